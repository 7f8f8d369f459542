"""The best of the bounds."""

import numpy as np

from fsmp.bounds.due_times import tardiness_bound, tardy_jobs_bound
from fsmp.bounds.flow_time import flow_time_bound
from fsmp.bounds.machine_loads import machine_load_bound
from fsmp.bounds.queues import queue_bounds
from fsmp.bounds.stages import stages_of
from fsmp.bounds.subsets import subset_bounds
from fsmp.common.arrays import Ints
from fsmp.model import objectives
from fsmp.model.instance import Instance
from fsmp.model.shd import heads_and_tails
from fsmp.model.ticks import common_step


def lower_bound(shop: Instance, objective: str) -> int:
    unhindered = shop.release_ticks + shop.ticks.sum(axis=1)
    alone = objectives.cost(shop, objective, unhindered)
    if objective == "makespan":
        floor = np.array([alone])
        best = int(
            _of_stages(shop.ticks[None], np.array(shop.machines), shop.release_ticks, floor)[0]
        )
        if shop.machine_ticks is not None:
            best = max([best, *(machine_load_bound(shop, stage) for stage in stages_of(shop))])
        step = time_step(shop)
        return -(-best // step) * step
    of_stage = {
        "flow-time": flow_time_bound,
        "tardiness": tardiness_bound,
        "tardy-jobs": tardy_jobs_bound,
    }
    return max([alone, *(of_stage[objective](shop, stage) for stage in stages_of(shop))])


def time_step(shop: Instance) -> int:
    """The greatest common divisor of the times. Some optimal schedule keeps to its multiples."""
    durations = shop.ticks if shop.machine_ticks is None else shop.machine_ticks
    return common_step(durations, shop.release_ticks)


def _of_stages(times: Ints, machines: Ints, release: Ints, floors: Ints) -> Ints:
    heads, tails = heads_and_tails(times, release)
    floors = np.maximum(floors, queue_bounds(times, machines, release))
    return subset_bounds(heads, times, tails, machines, floors)


def meet_their_bounds(times: Ints, machines: Ints, makespans: Ints) -> Ints:
    """Whether `lower_bound` proves each makespan optimal, on shops of nothing but times.

    `times` is shops × jobs × stages. This is far quicker than working out each bound in full.
    """
    step = np.gcd.reduce(times.reshape(len(times), -1), axis=1).clip(min=1)
    floors = np.maximum(makespans - step, times.sum(axis=2).max(axis=1))
    return (
        _of_stages(times, machines, np.zeros(times.shape[1], np.int64), floors) > makespans - step
    )
