"""Lower bounds on each objective, as whole costs. They decide what is called optimal.

Where a bound assumes equal machines, unequal ones count at their fastest time: a relaxation.
"""

import heapq
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from fsmp.common.arrays import Ints
from fsmp.kernels.bounds.subsets import subset_bound
from fsmp.model import objectives
from fsmp.model.instance import NEVER_DUE, Instance
from fsmp.model.shd import heads_and_tails

# Both bounds below get weaker, never wrong, where they would take more steps than this.
SUBSET_STEPS = 10_000_000
UPSTREAM_STEPS = 1_000_000
BALANCING_ROUNDS = 30


class _Stage(NamedTuple):
    """One stage seen alone: the jobs that visit it, and the machines that can be busy."""

    number: int
    jobs: Ints
    heads: Ints
    times: Ints
    tails: Ints
    machines: int


def lower_bound(shop: Instance, objective: str) -> int:
    unhindered = shop.release_ticks + shop.ticks.sum(axis=1)
    alone = objectives.cost(shop, objective, unhindered)
    if objective == "makespan":
        step = time_step(shop)
        return -(-max(alone, _makespan_bound(shop)) // step) * step
    of_stage = {"flow-time": _flow_time, "tardiness": _tardiness, "tardy-jobs": _tardy_jobs}
    return max([alone, *(of_stage[objective](shop, stage) for stage in _stages(shop))])


def time_step(shop: Instance) -> int:
    """The greatest common divisor of the times. Some optimal schedule keeps to its multiples."""
    durations = shop.ticks if shop.machine_ticks is None else shop.machine_ticks
    return int(np.gcd(np.gcd.reduce(durations, axis=None), np.gcd.reduce(shop.release_ticks))) or 1


def _stages(shop: Instance) -> Iterator[_Stage]:
    heads, tails = heads_and_tails(shop.ticks, shop.release_ticks)
    for stage, machines in enumerate(shop.machines):
        jobs = np.flatnonzero(shop.ticks[:, stage])
        if jobs.size:
            times, busy = shop.ticks[jobs, stage], min(machines, jobs.size)
            yield _Stage(stage, jobs, heads[jobs, stage], times, tails[jobs, stage], busy)


def _makespan_bound(shop: Instance) -> int:
    best = 0
    last = len(shop.stages) - 1
    machines = np.array(shop.machines)
    tries = max(1, SUBSET_STEPS // shop.ticks.size)
    reach = max(1, UPSTREAM_STEPS // shop.ticks.size)
    forward = shop.ticks, machines, shop.release_ticks
    mirrored = shop.ticks[:, ::-1], machines[::-1], np.zeros_like(shop.release_ticks)
    for stage in _stages(shop):
        by_tail = np.argsort(-stage.tails)
        heads, times, tails = (array[by_tail] for array in (stage.heads, stage.times, stage.tails))
        least = np.unique(heads)
        least = least[:: -(-least.size // tries)].copy()
        best = max(best, subset_bound(heads, times, tails, stage.machines, least))

        starts = _first_arrivals(*forward, stage.jobs, stage.number, stage.heads, reach)
        ends = _first_arrivals(*mirrored, stage.jobs, last - stage.number, stage.tails, reach)
        best = max(best, -(-(starts + int(times.sum()) + ends) // stage.machines))
        if shop.machine_ticks is not None:
            best = max(best, _unequal_machines(shop, stage))
    return int(best)


def _unequal_machines(shop: Instance, stage: _Stage) -> int:
    """The longest load is at least any weighted mean of the loads, to which each job adds at least
    its cheapest weighted time. Any weights are valid; those that balance the loads are best.
    """
    assert shop.machine_ticks is not None
    first, end = shop.first_machines[stage.number : stage.number + 2]
    times = shop.machine_ticks[stage.jobs, first:end]
    times = times[:, times.any(axis=0)]
    costs = np.where(times > 0, times, np.inf)
    weights = best = (times > 0).sum(axis=0) / times.sum(axis=0)
    highest = 0.0
    for step in range(min(BALANCING_ROUNDS, 1 + SUBSET_STEPS // shop.machine_ticks.size)):
        chosen = (costs * weights).argmin(axis=1)
        loads = np.bincount(chosen, costs[np.arange(len(costs)), chosen], len(weights))
        if (mean := loads @ weights / weights.sum()) > highest:
            highest, best = mean, weights
        weights = weights * np.exp((loads - mean) / loads.max() / (2 + step))
    whole = np.ceil(1000 * best / best.max()).astype(np.int64)  # so that the bound is exact
    work = sum(np.where(times > 0, times * whole, NEVER_DUE).min(axis=1).tolist())
    return int(stage.heads.min() + stage.tails.min()) - (-work // int(whole.sum()))


def _first_arrivals(
    ticks: Ints, machines: Ints, release: Ints, jobs: Ints, stage: int, heads: Ints, reach: int
) -> int:
    """A bound on the sum of the first k arrivals at a stage with k machines.

    The i-th arrival is no earlier than the i-th least head. And if an upstream stage has fewer
    than i machines, some of these jobs had to queue there: one machine served ceil(i / machines)
    of them, one after the other, and all together served the i shortest at least.
    """
    count = min(int(machines[stage]), jobs.size)
    arrivals = np.sort(heads)[:count]
    rank = np.arange(1, count + 1)
    narrower = np.flatnonzero(machines[:stage] < count)
    for upstream in narrower[np.argsort(machines[narrower], kind="stable")][:reach]:
        times = ticks[jobs, upstream]
        if not times.all():
            continue
        before = release[jobs] + ticks[jobs, :upstream].sum(axis=1)
        between = heads - before - times
        shortest = np.r_[0, np.sort(times)[:count].cumsum()]
        in_line = -(-rank // machines[upstream])
        one_machine = _least_sum_of_two_jobs(before + times, times + between)
        one_machine = one_machine + shortest[(in_line - 2).clip(min=0)]
        all_machines = before.min() - (-shortest[rank] // machines[upstream]) + between.min()
        arrivals = np.maximum(arrivals, np.maximum(one_machine * (in_line > 1), all_machines))
    return int(arrivals.sum())


def _least_sum_of_two_jobs(first: Ints, second: Ints) -> int:
    firsts, seconds = np.argpartition(first, 1)[:2], np.argpartition(second, 1)[:2]
    return min(int(first[a] + second[b]) for a in firsts for b in seconds if a != b)


def _flow_time(shop: Instance, stage: _Stage) -> int:
    """The bound of Eastman, Even and Isaacs, from Smith's rule on a single machine."""
    weights = shop.weight_ticks[stage.jobs]
    times, weights = stage.times[weights > 0], weights[weights > 0]
    if not times.size or int(times.max()) * int(weights.max()) > 2**50:
        return 0  # beyond this, floats could put the ratios in the wrong order
    by_ratio = np.argsort(times / weights)
    times, weights = times[by_ratio].astype(object), weights[by_ratio].astype(object)
    doubled = 2 * np.dot(weights, times.cumsum()) + (stage.machines - 1) * np.dot(weights, times)
    around = shop.release_ticks + shop.ticks.sum(axis=1)
    around[stage.jobs] = stage.heads.min() + stage.tails
    return objectives.cost(shop, "flow-time", around) - (-int(doubled) // (2 * stage.machines))


def _deadlines(shop: Instance, stage: _Stage) -> tuple[Ints, Ints, Ints]:
    """Times, weights and latest ends (from the stage's first start) of jobs that are due."""
    assert shop.due_ticks is not None
    due, weights = shop.due_ticks[stage.jobs], shop.weight_ticks[stage.jobs]
    counts = (due < NEVER_DUE) & (weights > 0)
    return stage.times[counts], weights[counts], (due - stage.tails - stage.heads.min())[counts]


def _tardiness(shop: Instance, stage: _Stage) -> int:
    """The earliest possible ends, matched in order with the deadlines."""
    times, weights, deadlines = _deadlines(shop, stage)
    ends = -(-np.sort(times).cumsum() // stage.machines)
    lateness = (ends - np.sort(deadlines)).clip(min=0)
    return sum(lateness.tolist()) * int(weights.min()) if times.size else 0


def _tardy_jobs(shop: Instance, stage: _Stage) -> int:
    """Moore and Hodgson's rule on one machine as fast as all the stage's together."""
    times, weights, deadlines = _deadlines(shop, stage)
    on_time: list[int] = []
    busy = 0
    for deadline, time in sorted(zip(deadlines.tolist(), times.tolist(), strict=True)):
        heapq.heappush(on_time, -time)
        busy += time
        if busy > deadline * stage.machines:
            busy += heapq.heappop(on_time)
    return int(np.sort(weights)[: times.size - len(on_time)].sum())
