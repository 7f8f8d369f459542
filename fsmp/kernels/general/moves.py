"""Annealing for any objective and for unequal machines, on the 64-bit decoder."""

from typing import NamedTuple

import numpy as np

from fsmp.common.arrays import Array, Floats, Ints
from fsmp.kernels.general.engine import (
    ANY_MACHINE,
    MAKESPAN,
    TARDY_JOBS,
    Plan,
    Shop,
    decode_order,
    decode_stage_orders,
)
from fsmp.kernels.orders.insertion import move
from fsmp.kernels.support.jit import allocating_kernel, helper, routine
from fsmp.kernels.support.rng import random_below, random_slack

NEAR = 8


class Walk(NamedTuple):
    orders: Ints  # stages × jobs; while `first_come`, only the first row counts
    pinned: Ints  # stages × jobs: a machine, or ANY_MACHINE
    first_come: bool
    mean_time: float
    best_cost: Floats  # one entry
    best_end: Ints  # stages × jobs
    best_machine: Ints  # stages × jobs
    rng: Array


@helper
def _tie_break(shop: Shop, done: Ints, mean_time: float) -> float:
    """A slope across the plateaus of the makespan and of the count of tardy jobs."""
    total = 0.0
    for job in range(len(done)):
        if shop.objective == MAKESPAN:
            total += 0.3 * done[job] / len(done)
        elif shop.objective == TARDY_JOBS:
            late = max(done[job] - shop.due[job], 0)
            total += shop.weight[job] * late / (late + 2 * mean_time)
            total += (
                0.02 * shop.weight[job] * (late == 0) * done[job] / mean_time / len(done) ** 0.5
            )
    return total


@routine
def _score(shop: Shop, plan: Plan, walk: Walk) -> float:
    if walk.first_come:
        cost = decode_order(shop, plan, walk.orders[0])
    else:
        cost = decode_stage_orders(shop, plan, walk.orders, walk.pinned)
    if cost < walk.best_cost[0]:
        walk.best_cost[0] = cost
        for stage in range(len(shop.times)):
            for job in range(len(plan.done)):
                walk.best_end[stage, job] = plan.end[stage, job]
                walk.best_machine[stage, job] = plan.machine[stage, job]
    return cost + _tie_break(shop, plan.done, walk.mean_time)


@routine
def _shift(orders: Ints, places: Ints, begin: int, end: int, swap: bool, undo: bool) -> None:
    """In each of these stages, move the job at `places[stage, 0]` to `places[stage, 1]`."""
    for stage in range(begin, end):
        source, target = places[stage, int(undo)], places[stage, 1 - undo]
        if swap:
            orders[stage, source], orders[stage, target] = (
                orders[stage, target],
                orders[stage, source],
            )
        else:
            move(orders[stage], source, target)


@helper
def _draw_shift(walk: Walk, places: Ints) -> tuple[int, int]:
    """Fill `places` with two jobs' positions, and return the range of stages to change."""
    rng = walk.rng
    stages, jobs = walk.orders.shape
    pivot = 0 if walk.first_come else random_below(rng, stages)
    source, target = random_below(rng, jobs), random_below(rng, jobs)
    far = random_below(rng, 10) < (4 if walk.first_come else 1)
    if not far:
        distance = 1 + random_below(rng, NEAR if walk.first_come else NEAR // 2)
        target = min(max(source + (distance if target & 1 else -distance), 0), jobs - 1)
    begin = 0 if far or random_below(rng, 2) else random_below(rng, pivot + 1)
    end = stages if far or random_below(rng, 2) else pivot + 1 + random_below(rng, stages - pivot)
    end = 1 if walk.first_come else end
    for stage in range(begin, end):
        for position in range(jobs):
            if walk.orders[stage, position] == walk.orders[pivot, source]:
                places[stage, 0] = position
            if walk.orders[stage, position] == walk.orders[pivot, target]:
                places[stage, 1] = position
    return begin, end


@allocating_kernel
def anneal(shop: Shop, plan: Plan, walk: Walk, moves: int, temperature: float) -> None:
    rng = walk.rng
    stages, jobs = walk.orders.shape
    places = np.zeros((stages, 2), np.int64)
    current = _score(shop, plan, walk)
    for _ in range(moves):
        limit = current + random_slack(rng, temperature)
        stage, job = random_below(rng, stages), random_below(rng, jobs)
        thrift, pinned = plan.thrift[stage], walk.pinned[stage, job]
        begin = end = 0
        swap = random_below(rng, 3) == 0
        kind = random_below(rng, 100) if len(shop.machine_times) else 100
        if walk.first_come and kind < 4:
            plan.thrift[stage] = (1.5 ** random_below(rng, 10) - 1) / 2
        elif not walk.first_come and kind < 30:
            machine = random_below(rng, shop.first[stage + 1] - shop.first[stage])
            able = shop.machine_times[job, shop.first[stage] + machine] > 0
            walk.pinned[stage, job] = machine if able and pinned == ANY_MACHINE else ANY_MACHINE
        else:
            begin, end = _draw_shift(walk, places)
            _shift(walk.orders, places, begin, end, swap, np.bool_(False))
        score = _score(shop, plan, walk)
        if score <= limit:
            current = score
        else:
            _shift(walk.orders, places, begin, end, swap, np.bool_(True))
            plan.thrift[stage], walk.pinned[stage, job] = thrift, pinned
