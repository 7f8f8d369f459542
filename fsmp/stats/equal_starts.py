"""Whether an improver's results depend on the order that it starts from."""

import numpy as np
from scipy import stats

from fsmp.common.arrays import Floats
from fsmp.stats.scores import SMALLEST_P
from fsmp.stats.signed_rank import SignedRanks


def p_of_equal_starts(runs: Floats) -> float:
    """`runs` is seeds × starts. Friedman's test, or Wilcoxon's for two starts."""
    if not np.ptp(runs, axis=1).any():
        return 1.0
    if runs.shape[1] == 2:
        return max(SMALLEST_P, SignedRanks(runs[:, 0] - runs[:, 1]).p)
    return max(SMALLEST_P, float(stats.friedmanchisquare(*runs.T).pvalue))
