"""Bounds on sums of job costs from one stage, with all other stages only as heads and tails.

They rest on Eastman, Even and Isaacs (1964) for the flow time, and on Moore (1968) for tardy jobs.
Each solves an easier problem on that stage exactly, in whole numbers.
"""

import heapq

import numpy as np

from fsmp.bounds.heads_and_tails import Relaxation, Stage
from fsmp.common.arrays import Ints
from fsmp.model.instance import Instance
from fsmp.model.ticks import NEVER_DUE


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
    rest = np.dot((around - shop.release_ticks).astype(object), shop.weight_ticks.astype(object))
    return int(rest) - (-int(doubled) // (2 * stage.machines))


def _deadlines(shop: Instance, stage: Stage) -> tuple[Ints, Ints, Ints]:
    """Times, weights and latest ends (from the stage's first start) of jobs that are due."""
    assert shop.due_ticks is not None
    due, weights = shop.due_ticks[stage.jobs], shop.weight_ticks[stage.jobs]
    counts = (due < NEVER_DUE) & (weights > 0)
    return stage.times[counts], weights[counts], (due - stage.tails - stage.heads.min())[counts]


def tardiness_bound(relaxed: Relaxation, stage: Stage) -> int:
    """The earliest possible ends, matched in order with the deadlines."""
    shop = relaxed.shop
    times, weights, deadlines = _deadlines(shop, stage)
    ends = -(-np.sort(times).cumsum() // stage.machines)
    lateness = (ends - np.sort(deadlines)).clip(min=0)
    return sum(lateness.tolist()) * int(weights.min()) if times.size else 0


def tardy_jobs_bound(relaxed: Relaxation, stage: Stage) -> int:
    """Moore and Hodgson's rule on one machine as fast as all the stage's together."""
    shop = relaxed.shop
    times, weights, deadlines = _deadlines(shop, stage)
    on_time: list[int] = []
    busy = 0
    for deadline, time in sorted(zip(deadlines.tolist(), times.tolist(), strict=True)):
        heapq.heappush(on_time, -time)
        busy += time
        if busy > deadline * stage.machines:
            busy += heapq.heappop(on_time)
    return int(np.sort(weights)[: times.size - len(on_time)].sum())
