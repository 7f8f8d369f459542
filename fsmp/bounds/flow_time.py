"""A bound on the weighted flow time from one stage."""

import numpy as np

from fsmp.bounds.stages import Relaxation, Stage
from fsmp.model import objectives


def flow_time_bound(relaxed: Relaxation, stage: Stage) -> int:
    """The bound of Eastman, Even and Isaacs, from Smith's rule on a single machine."""
    shop = relaxed.shop
    weights = shop.weight_ticks[stage.jobs]
    times, weights = stage.times[weights > 0], weights[weights > 0]
    if not times.size or int(times.max()) * int(weights.max()) > 2**50:
        return 0  # beyond this, floats could put the ratios in the wrong order
    by_ratio = np.argsort(times / weights)
    times, weights = times[by_ratio].astype(object), weights[by_ratio].astype(object)
    doubled = 2 * np.dot(weights, times.cumsum()) + (stage.machines - 1) * np.dot(weights, times)
    around = relaxed.completion.copy()
    around[stage.jobs] = stage.heads.min() + stage.tails
    return objectives.cost(shop, "flow-time", around) - (-int(doubled) // (2 * stage.machines))
