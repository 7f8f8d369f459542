"""The SHD bound of a stage, on each subset of the jobs with at least some head and some tail."""

import numpy as np

from fsmp.common.arrays import Ints
from fsmp.kernels.bounds.subset_scan import raise_to_subset_bounds

MOST_STEPS = 10_000_000  # large shops try fewer subsets: weaker, never wrong


def subset_bounds(heads: Ints, times: Ints, tails: Ints, machines: Ints, floors: Ints) -> Ints:
    """For each shop, the bound or else its floor. The arrays are shops × jobs × stages."""
    tries = max(1, MOST_STEPS // times[0].size)
    heads, times, tails = (np.array(a.transpose(0, 2, 1), order="C") for a in (heads, times, tails))
    best = np.array(floors, np.int64)
    raise_to_subset_bounds(
        heads, times, tails, np.argsort(-tails), np.sort(heads), np.array(machines), tries, best
    )
    return best
