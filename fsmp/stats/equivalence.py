"""Whether a difference is too small to matter, and how large a one the data rule out.

A t test alone would trust a few instances that happen to agree, although a method may lose badly on
a rare kind of shop. So the mean must also stay within the margin under the bound of Gaffke (2005),
which adds one such loss to the sample and weights all values at random. Its distribution is taken
from its first three moments.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy import stats

from fsmp.common.arrays import Array, Floats

UNSEEN_LOSS = 10.0  # points that either method might lose on a shop, if none has lost more


class Moments(NamedTuple):
    """Of one sample of differences, or of many. `second` and `third` are central."""

    size: int
    mean: Any
    second: Any
    third: Any
    largest: float  # in size

    @classmethod
    def of(cls, values: Floats, counts: Array | None = None) -> "Moments":
        """`counts` has a row per sample, which says how often it holds each value."""
        counts = np.ones(len(values)) if counts is None else counts
        count = int(np.ravel(counts.sum(axis=-1))[0])
        mean = counts @ values / count
        apart = values - np.expand_dims(mean, -1)
        second, third = ((counts * apart**power).sum(axis=-1) / count for power in (2, 3))
        return cls(count, mean, second, third, float(np.abs(values).max()))

    def mirrored(self) -> "Moments":
        return self._replace(mean=-self.mean, third=-self.third)

    @property
    def standard_error(self) -> Any:
        return np.sqrt(self.second / max(self.size - 1, 1))

    def with_an_unseen_loss(self) -> tuple[Any, Any, Any]:
        """The skewness, the mean and the standard deviation of the randomly weighted mean."""
        count, size = self.size, self.size + 1
        loss = max(UNSEEN_LOSS, self.largest) - self.mean
        shift = loss / size
        second = (count * self.second + loss**2) / size - shift**2
        third = (count * self.third + loss**3) / size - 3 * shift * second - shift**3
        variance = np.maximum(second / (size + 1), 1e-24)
        skewness = 2 * third / ((size + 1) * (size + 2)) / variance**1.5
        return skewness, self.mean + shift, np.sqrt(variance)


def _p_of_at_least(moments: Moments, margin: float) -> Any:
    with np.errstate(all="ignore"):
        t = (margin - moments.mean) / moments.standard_error
    by_t = stats.t.sf(np.nan_to_num(t, nan=-np.inf), max(moments.size - 1, 1))
    return np.maximum(by_t, stats.pearson3.sf(margin, *moments.with_an_unseen_loss()))


def equivalence_ps(moments: Moments, margin: float) -> Any:
    """Against a mean of `margin` or more either way, as in Schuirmann's (1987) two tests."""
    return np.maximum(_p_of_at_least(moments, margin), _p_of_at_least(moments.mirrored(), margin))


def equivalence_p(differences: Floats, margin: float) -> float:
    return float(equivalence_ps(Moments.of(differences), margin)) if len(differences) > 1 else 1.0


def largest_difference(differences: Floats, level: float) -> float:
    """The least margin within which the mean is shown to lie at this level."""
    if len(differences) < 2:
        return np.inf
    moments, t = Moments.of(differences), stats.t.isf(level, len(differences) - 1)
    bounds = [
        stats.pearson3.isf(level, *own.with_an_unseen_loss())
        for own in (moments, moments.mirrored())
    ]
    return float(max(*bounds, abs(moments.mean) + t * moments.standard_error))
