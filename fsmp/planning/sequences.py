"""From target start times to a schedule with the same sequence on each machine."""

import heapq
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from fsmp.common.arrays import Array, Floats, Ints
from fsmp.generation.schedule_generator import ScheduleGenerator
from fsmp.generation.solution import Solution
from fsmp.model.instance import Instance
from fsmp.model.operations import Operations
from fsmp.model.timetable import Matched


def segment_orders(generator: ScheduleGenerator, machine: Ints, start: Array) -> Ints:
    """A job order per segment. The arrays are jobs × stages, with machine -1 where any will do."""
    visits = generator.shop.times.T > 0
    return np.array(
        [
            _common_order(
                visits[:, begin:end],
                machine[:, begin:end],
                start[:, begin:end],
                bool(generator.plant and generator.plant.same_order),
            )
            for begin, end in pairwise(generator.shop.segments)
        ]
    )


def _common_order(visits: Array, machine: Ints, start: Array, by_stage: bool) -> Ints:
    """One that agrees with every machine's sequence where there is one; else by the starts."""
    first_start = start[np.arange(len(start)), visits.argmax(axis=1)]
    by_start = np.argsort(first_start, kind="stable")
    if start.shape[1] == 1:
        return by_start
    rank, waits_for = by_start.argsort().tolist(), [0] * len(start)
    followers: list[list[int]] = [[] for _ in rank]
    for stage in range(start.shape[1]):
        jobs = np.flatnonzero(visits[:, stage] & (machine[:, stage] >= 0))
        group = 0 * machine[:, stage] if by_stage else machine[:, stage]
        jobs = jobs[np.lexsort((start[jobs, stage], group[jobs]))]
        for before, after in pairwise(jobs.tolist()):
            if group[before] == group[after] and start[before, stage] < start[after, stage]:
                followers[before].append(after)
                waits_for[after] += 1
    free = [rank[job] for job in by_start if not waits_for[job]]
    order: dict[int, None] = {}
    unplaced = iter(by_start.tolist())
    while len(order) < len(rank):
        job = int(by_start[heapq.heappop(free)]) if free else next(unplaced)  # breaks a circle
        if job not in order:
            order[job] = None
            for after in followers[job]:
                waits_for[after] -= 1
                if not waits_for[after]:
                    heapq.heappush(free, rank[after])
    return np.array(list(order))


def with_job_before(order: Ints, job: int, others: Array) -> Ints:
    """The job just ahead of the first of the marked others, or else last."""
    rest = order[order != job]
    return np.insert(rest, int(others[rest].argmax()) if others[rest].any() else len(rest), job)


def assigned_machines(generator: ScheduleGenerator, machine: Ints) -> Ints:
    """Jobs × stages as the generator takes them. It has no more equal machines than jobs."""
    return np.where(machine < np.diff(generator.shop.first), machine, -1).T


def earlier_schedules(shop: Instance, was: Matched) -> Iterator[Solution]:
    """The earlier plan in today's shop: with its times, and then with only its sequences."""
    start = np.rint(was.start * shop.scale).astype(np.int64)
    setups = np.where(was.setup_start < was.start, np.rint(was.setup_start * shop.scale), -1)
    setups = setups.astype(np.int64)
    if (was.machine >= 0)[shop.ticks > 0].all():
        yield Solution.of(Operations.starting(shop, was.machine, start.clip(min=0), setups))
    generator = ScheduleGenerator.of(shop, "makespan")
    target = target_starts(was, start)
    orders = segment_orders(generator, was.machine, target)
    yield generator.keeping(target.T).run(orders, assigned_machines(generator, was.machine))


def target_starts(was: Matched, start: Ints) -> Floats:
    """An operation without a time goes after its job's others, and a new job last."""
    target = np.where(was.known, start, -1).astype(float)
    target[~was.known.any(axis=1)] = np.inf
    return np.maximum.accumulate(target, axis=1)
