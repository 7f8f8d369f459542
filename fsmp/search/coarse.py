"""The 32-bit copy of a shop that the makespan searches work on."""

import numpy as np

from fsmp.kernels.shop_arrays import ShopArrays
from fsmp.model.ticks import common_step

LONGEST_SCHEDULE = 2**28  # so that sums of a few stay within 32 bits
LARGEST_MEAN_TIME = 2**12  # larger keeps more digits, and overflows the beam's weighted scores


def mean_time(shop: ShopArrays) -> float:
    return float(shop.times.sum() / max(1, np.count_nonzero(shop.times))) or 1.0


def coarsen(shop: ShopArrays) -> ShopArrays:
    """Times in the largest unit that keeps them whole, so the user's unit has no effect.

    Times with too many digits are rounded, to about one part in 4,000. That only guides the
    search: every schedule is decoded again with the exact times.
    """
    step = common_step(shop.times, shop.release)
    times, release = shop.times // step, shop.release // step
    longest = release.max() + (times.sum(axis=1) / np.diff(shop.first) + times.max(axis=1)).sum()
    unit = max(1.0, longest / LONGEST_SCHEDULE, mean_time(shop) / step / LARGEST_MEAN_TIME)
    return shop._replace(
        times=np.ceil(times / unit).astype(np.int64),
        release=np.ceil(release / unit).astype(np.int64),
    )
