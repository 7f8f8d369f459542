"""A makespan bound for a stage of unequal machines."""

import numpy as np

from fsmp.bounds.stages import Relaxation, Stage
from fsmp.model.ticks import NEVER_DUE

BALANCING_ROUNDS = 30  # more bring the weights closer to the best, and take longer
MOST_STEPS = 10_000_000  # large shops get fewer rounds: weaker, never wrong


def machine_load_bound(relaxed: Relaxation, stage: Stage) -> int:
    """The longest load is at least any weighted mean of the loads, to which each job adds at least
    its cheapest weighted time. Any weights are valid; those that balance the loads are best.
    """
    shop = relaxed.shop
    assert shop.machine_ticks is not None
    first, end = shop.first_machines[stage.number : stage.number + 2]
    times = shop.machine_ticks[stage.jobs, first:end]
    times = times[:, times.any(axis=0)]
    costs = np.where(times > 0, times, np.inf)
    weights = best = (times > 0).sum(axis=0) / times.sum(axis=0)
    highest = 0.0
    for step in range(min(BALANCING_ROUNDS, 1 + MOST_STEPS // shop.machine_ticks.size)):
        chosen = (costs * weights).argmin(axis=1)
        loads = np.bincount(chosen, costs[np.arange(len(costs)), chosen], len(weights))
        if (mean := loads @ weights / weights.sum()) > highest:
            highest, best = mean, weights
        weights = weights * np.exp((loads - mean) / loads.max() / (2 + step))
    whole = np.ceil(1000 * best / best.max()).astype(np.int64)  # so that the bound is exact
    work = sum(np.where(times > 0, times * whole, NEVER_DUE).min(axis=1).tolist())
    return int(stage.heads.min() + stage.tails.min()) - (-work // int(whole.sum()))
