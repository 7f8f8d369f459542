"""The one threshold on one feature that best explains where a method wins.

This is a regression tree with a single split (Breiman and others, 1984). Some split always fits the
data at hand, so it only counts if it also predicts instances that it was not chosen on.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import stats

from fsmp.common.arrays import Floats

FOLDS, LEVEL = 10, 0.01
FEWEST_INSTANCES, FEWEST_ON_A_SIDE, LEAST_SHARE = 12, 4, 0.05
NEARLY_AS_GOOD = 0.98  # of the best gain; a feature that is listed earlier is easier to understand


@dataclass(frozen=True)
class Split:
    """The mean difference `below` the threshold and `above` it. For a feature that is text, the
    instances above are those of one `level`.
    """

    feature: str
    threshold: float
    below: float
    above: float
    level: str | None = None
    holds: bool = False  # under cross-validation

    def is_above(self, features: pd.DataFrame) -> "pd.Series[bool]":
        column = features[self.feature]
        return column > self.threshold if self.level is None else column == self.level


def _columns(features: pd.DataFrame) -> dict[tuple[str, str | None], Floats]:
    found: dict[tuple[str, str | None], Floats] = {}
    for name, column in features.items():
        if not pd.api.types.is_numeric_dtype(column):
            levels = column.value_counts().index[:30]
            found |= {(str(name), level): (column == level).to_numpy(float) for level in levels}
        elif column.notna().all():
            found[str(name), None] = column.to_numpy(float)
    return {key: column for key, column in found.items() if np.ptp(column)}


def _best_cut(sorted_values: Floats, differences: Floats) -> tuple[float, float, float, float]:
    """The sum of squares that it explains, the threshold, and the means on both sides."""
    count, left = len(differences), np.arange(1, len(differences))
    sums, fewest = differences.cumsum(), max(FEWEST_ON_A_SIDE, LEAST_SHARE * count)
    below, above = sums[:-1] / left, (sums[-1] - sums[:-1]) / (count - left)
    is_allowed = (np.diff(sorted_values) > 0) & (left >= fewest) & (count - left >= fewest)
    gains = np.where(is_allowed, (below - above) ** 2 * left * (count - left) / count, -1)
    cut = int(gains.argmax())
    return gains[cut], sorted_values[cut : cut + 2].mean(), below[cut], above[cut]


def best_split(features: pd.DataFrame, differences: Floats, margin: float) -> Split | None:
    """`None` if there are too few instances, or no feature varies enough."""
    count, columns = len(differences), _columns(features)
    if count < FEWEST_INSTANCES or not columns:
        return None
    orders = {key: np.argsort(column, kind="stable") for key, column in columns.items()}

    def fitted(is_used: np.ndarray) -> Split | None:
        rows = {key: order[is_used[order]] for key, order in orders.items()}
        cuts = {key: _best_cut(columns[key][own], differences[own]) for key, own in rows.items()}
        most = max(cut[0] for cut in cuts.values())
        good = (key for key, cut in cuts.items() if cut[0] >= max(0, NEARLY_AS_GOOD * most))
        if (key := next(good, None)) is None:
            return None
        _, threshold, below, above = map(float, cuts[key])
        return Split(key[0], threshold, below, above, key[1])

    if (split := fitted(np.ones(count, bool))) is None:
        return None
    fold, saved = np.random.default_rng(0).permutation(count) % FOLDS, np.zeros(count)
    for is_held_out in (fold == number for number in range(FOLDS)):
        if own := fitted(~is_held_out):
            is_above = columns[own.feature, own.level][is_held_out] > own.threshold
            seen, guess = differences[is_held_out], np.where(is_above, own.above, own.below)
            saved[is_held_out] = (seen - differences[~is_held_out].mean()) ** 2 - (
                seen - guess
            ) ** 2
    predicts = saved.mean() > stats.t.isf(LEVEL, count - 1) * saved.std(ddof=1) / count**0.5
    holds = bool(predicts and abs(split.above - split.below) >= margin)
    return Split(split.feature, split.threshold, split.below, split.above, split.level, holds)
