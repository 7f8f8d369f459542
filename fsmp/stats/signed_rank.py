"""Wilcoxon's signed-rank test, with the estimate and the interval that belong to it.

The test's statistic counts the positive ones among the averages of all pairs of differences
(Walsh averages). So their median is its estimate (Hodges and Lehmann), and two of their quantiles
enclose exactly the shifts that it does not reject.
"""

import math

import numpy as np
from scipy import special, stats

from fsmp.common.arrays import Floats, Ints
from fsmp.stats.scores import SMALLEST_P

# Up to so many differences p is exact, without ties and with them; these are SciPy's limits.
EXACT, EXACT_WITH_TIES = 50, 13
JUST_OFF_ZERO = 1e-12  # an interval's end, where all up to 0 is inside but 0 itself is not


class SignedRanks:
    """Differences of 0 are dropped, so all of this is about the cases where two methods differ."""

    def __init__(self, differences: Floats) -> None:
        unequal = differences[differences != 0]
        # In whole units, so that a pair's sum compares alike whichever comes first.
        self._unit = max(1e-9, float(np.abs(unequal).max(initial=0)) / 2**50)
        whole = np.rint(unequal / self._unit).astype(np.int64)
        self._values, self._counts = np.unique(whole, return_counts=True)
        self._size = len(unequal)
        self._averages = self._size * (self._size + 1) // 2
        ranks = stats.rankdata(np.abs(unequal))
        self._positive = float(ranks[unequal > 0].sum())
        self._spread = float(np.sqrt(ranks @ ranks)) / 2
        exact = self._size <= EXACT_WITH_TIES or (
            self._size <= EXACT and len(np.unique(ranks)) == self._size
        )
        self._exact = _cumulative_chances(np.rint(2 * ranks).astype(np.int64)) if exact else None

    @property
    def p(self) -> float:
        smaller = min(self._positive, self._averages - self._positive)
        if self._exact is not None:
            return min(1.0, 2 * float(self._exact[int(2 * smaller)]))
        return max(
            SMALLEST_P, 2 * float(special.ndtr((smaller - self._averages / 2) / self._spread))
        )

    @property
    def rank_biserial(self) -> float:
        """1 if every difference is negative, and −1 if every one is positive."""
        return (self._averages - 2 * self._positive) / max(self._averages, 1)

    def estimate(self) -> float:
        if not self._size:
            return 0.0
        middle = {(self._averages + 1) // 2, self._averages // 2 + 1}
        return sum(map(self._walsh_average, middle)) / len(middle)

    def interval(self, level: float) -> tuple[float, float]:
        """It leaves out 0 exactly if p < level. Too few differences give infinite ends."""
        if self._exact is not None:
            critical = (int(np.searchsorted(self._exact, level / 2)) - 1) / 2
        else:
            critical = self._averages / 2 + self._spread * float(special.ndtri(level / 2))
        if critical < 0:
            return -math.inf, math.inf
        low = self._walsh_average(int(critical) + 1)
        high = self._walsh_average(self._averages - int(critical))
        if self.p >= level:
            return min(low, 0.0), max(high, 0.0)
        # Averages of exactly 0 count half for each side, so the end can be 0 and yet rejected.
        if self.rank_biserial > 0:
            return low, min(high, -JUST_OFF_ZERO)
        return max(low, JUST_OFF_ZERO), high

    def _walsh_average(self, rank: int) -> float:
        """The rank-th least, from 1. There are too many to list, so this narrows in on it."""
        values, counts = self._values, self._counts
        before = np.r_[0, counts.cumsum()]
        own = np.arange(len(values))

        def at_most(partners: Ints) -> int:
            """How many averages pair each value with one of its first `partners` values."""
            return (int(counts @ before[partners]) + int(counts[own < partners].sum())) // 2

        low, high = 2 * values[0] - 1, 2 * values[-1] + 1  # sums; the one sought lies between
        below, above = np.zeros_like(own), np.full_like(own, len(values))
        while (above - below).sum() > 4 * len(values) and high - low > 1:
            middle = (low + high) // 2
            partners = np.searchsorted(values, middle - values, side="right")
            if at_most(partners) >= rank:
                high, above = middle, partners
            else:
                low, below = middle, partners
        widths = above - below
        first = np.repeat(own, widths)
        second = np.arange(widths.sum()) - np.repeat(widths.cumsum() - above, widths)
        sums = values[first] + values[second]
        # Each pair shows up in both orders, so these weights count every average twice.
        weights = counts[first] * (counts[second] + (first == second))
        rising = np.argsort(sums)
        place = np.searchsorted(weights[rising].cumsum(), 2 * (rank - at_most(below)))
        return round(float(sums[rising[place]]) * self._unit / 2, 10)


def _cumulative_chances(doubled_ranks: Ints) -> Floats:
    """For each doubled sum, the chance that ranks picked by fair coins add up to at most that."""
    chances = np.zeros(int(doubled_ranks.sum()) + 1)
    chances[0] = 1
    for rank in doubled_ranks:
        chances = (chances + np.roll(chances, rank)) / 2
    return chances.cumsum()
