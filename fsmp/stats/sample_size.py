"""How many instances would decide between two methods, found by simulating larger studies."""

import math

import numpy as np
from scipy import stats

from fsmp.common.arrays import Floats
from fsmp.stats.equivalence import Moments, equivalence_ps

POWER, STUDIES = 0.8, 200
MOST_INSTANCES = 10**6
FEWEST_SEEN = 5  # fewer differences say too little about their distribution
CLASSES = 24


def _classes(differences: Floats) -> tuple[Floats, Floats]:
    """The mean and the count of each class: 0, then by rising size below 0, then above it."""
    sizes = np.abs(differences[differences != 0])
    shares = np.linspace(0, 1, CLASSES + 1)[1:]
    edges = np.unique([shares * sizes.max(), np.quantile(sizes, shares)]) if sizes.size else [1.0]
    place = 1 + np.searchsorted(edges, np.abs(differences)) + len(edges) * (differences > 0)
    place[differences == 0] = 0
    counts = np.bincount(place, minlength=1 + 2 * len(edges)).astype(float)
    return np.bincount(place, differences, len(counts)) / counts.clip(min=1), counts


def instances_to_settle(differences: Floats, margin: float, level: float) -> float:
    """The size at which four in five simulated studies decide, or NaN if there is none.

    Each study draws from its own reweighting of the differences, as in Rubin's (1981) Bayesian
    bootstrap, because the true distribution is only roughly known.
    """
    if len(differences) < FEWEST_SEEN:
        return math.nan
    (values, seen), rng = _classes(differences), np.random.default_rng(0)
    weights = rng.gamma(seen, size=(STUDIES, len(seen)))
    weights /= weights.sum(axis=1, keepdims=True)

    def settles(size: int) -> bool:
        counts = rng.multinomial(size, weights).astype(float)
        moments, (below, above) = Moments.of(values, counts), np.split(counts[:, 1:], 2, axis=1)
        tied = below + above
        ranks = tied.cumsum(axis=1) - (tied - 1) / 2
        z = ((above - below) * ranks).sum(axis=1) / np.sqrt(
            (tied * ranks**2).sum(axis=1).clip(min=1)
        )
        differs = (z * np.sign(moments.mean) > stats.norm.isf(level / 2)) & (
            abs(moments.mean) >= margin
        )
        return bool((differs | (equivalence_ps(moments, margin) < level)).mean() >= POWER)

    low, high = len(differences), MOST_INSTANCES
    if low >= high or not settles(high):
        return math.nan
    while high > 1.2 * low + 1:
        middle = round(math.sqrt(low * high))
        low, high = (low, middle) if settles(middle) else (middle, high)
    return high
