"""The serial schedule generation scheme (Kelley, 1963; Kolisch, 1996), for every shop.

It takes one job through one segment at a time, at the earliest that its lags and resources allow,
and never moves what it has placed. So nothing can deadlock, and a schedule is feasible unless it
reports a violation. Every faster path is tested against it.
"""

import numpy as np

from fsmp.common.arrays import Ints
from fsmp.kernels.jit import helper, kernel, routine
from fsmp.kernels.placing import choose_plainly, duration_on, occupy, reset_machines
from fsmp.kernels.routing import reset, route_job, settle_fixed_setups
from fsmp.kernels.shop_arrays import (
    ANY_MACHINE,
    FOR_EVER,
    INFEASIBLE,
    Costs,
    PlantArrays,
    ShopArrays,
    Timing,
)

TAKEN, QUEUED = range(2)
RUN = 64  # longer runs suit nearly sorted queues better, and make the worst case slower


@helper
def _arrives_before(done: Ints, job: int, other: int) -> bool:
    """Ties go to the job listed first. `|` and `&` spare a branch that is hard to predict."""
    return bool((done[job] < done[other]) | ((done[job] == done[other]) & (job < other)))


@routine
def sort_by_arrival(queue: Ints, spare: Ints, done: Ints) -> None:
    """Insertion sort within runs, as queues are nearly sorted, then merges to bound the worst."""
    count, run = len(queue), RUN
    for position in range(1, count):
        job, slot = queue[position], position
        while slot % RUN and _arrives_before(done, job, queue[slot - 1]):
            queue[slot] = queue[slot - 1]
            slot -= 1
        queue[slot] = job
    while run < count:
        for middle in range(run, count, 2 * run):
            for index in range(run):
                spare[index] = queue[middle - run + index]
            left, right, end = 0, middle, min(middle + run, count)
            while left < run:
                slot = left + right - run
                if right < end and _arrives_before(done, queue[right], spare[left]):
                    queue[slot] = queue[right]
                    right += 1
                else:
                    queue[slot] = spare[left]
                    left += 1
        run *= 2


@routine
def bring_forward(queue: Ints, lead: Ints) -> None:
    """Put the jobs whose `lead` is below 0 first, by that key. All others keep their order."""
    for position in range(1, len(queue)):
        job, slot = queue[position], position
        while slot and lead[job] < lead[queue[slot - 1]]:
            queue[slot] = queue[slot - 1]
            slot -= 1
        queue[slot] = job


@helper
def _run_stage(shop: ShopArrays, timing: Timing, stage: int, queue: Ints, pinned: Ints) -> None:
    """A segment of a textbook shop."""
    reset_machines(shop, timing, stage)
    for listed in queue:
        job = listed & 0x7FFFFFFF  # spares Numba's checks for a negative index
        start = end = timing.done[job]
        machine = shop.first[stage] - 1
        if shop.times[stage, job]:
            if len(pinned) and pinned[stage, job] != ANY_MACHINE:
                machine = shop.first[stage] + pinned[stage, job]
            else:
                machine = choose_plainly(shop, timing, stage, job, start)
            start = max(start, timing.free[machine])
            end = start + duration_on(shop, stage, job, machine)
            occupy(shop, timing, stage, machine, end)
        timing.machine[stage, job] = machine - shop.first[stage]
        timing.start[stage, job] = start
        timing.end[stage, job] = timing.done[job] = end


@helper
def _fill_queue(timing: Timing, orders: Ints, segment: int, row: int) -> None:
    """From this row of `orders`, or where there is none, first come, first served."""
    queue = timing.queues[segment, : orders.shape[1]]
    source = orders[row] if row < len(orders) else timing.queues[segment - 1]
    for position in range(len(queue)):
        queue[position] = source[position]
    if row >= len(orders):
        sort_by_arrival(queue, timing.queues[len(timing.queues) - 1], timing.done)


@helper
def _earliest_start(
    shop: ShopArrays, plant: PlantArrays, timing: Timing, stage: int, job: int
) -> int:
    free = FOR_EVER if shop.times[stage, job] else 0
    for machine in range(shop.first[stage], shop.first[stage + 1]):
        free = min(free, timing.free[plant.resource[machine]])
    return max(free, timing.done[job], plant.now)


@helper
def _next_segment(shop: ShopArrays, plant: PlantArrays, timing: Timing) -> int:
    """Of those whose next job has come, that with the lowest priority; of equals, the last."""
    best, lowest = 0, np.inf
    for segment in range(len(shop.segments) - 1):
        taken = plant.progress[TAKEN, segment]
        job = timing.queues[segment, taken] if taken < plant.progress[QUEUED, segment] else -1
        if job >= 0 and plant.reached[job] == segment:
            key = timing.priority[segment, taken]
            if timing.follows_clock[0]:
                key += _earliest_start(shop, plant, timing, shop.segments[segment], job)
            if key <= lowest:
                best, lowest = segment, key
    return best


@helper
def _join_queue(plant: PlantArrays, timing: Timing, segment: int, job: int) -> None:
    queue, slot = timing.queues[segment], plant.progress[QUEUED, segment]
    while slot > plant.progress[TAKEN, segment] and _arrives_before(
        timing.done, job, queue[slot - 1]
    ):
        queue[slot] = queue[slot - 1]
        slot -= 1
    queue[slot] = job
    plant.progress[QUEUED, segment] += 1


@helper
def _run_plant(
    shop: ShopArrays, plant: PlantArrays, timing: Timing, orders: Ints, pinned: Ints
) -> None:
    """Segment after segment; or, where they compete for a resource, all of them in turns."""
    segments, count = len(shop.segments) - 1, orders.shape[1]
    ordered = segments if plant.same_order else len(orders)  # the rest are first come
    reset(plant, timing)
    for job in orders[0]:
        plant.reached[job] = 0
    for step in range(segments * count):
        segment = step // count
        if step % count == 0 and not (plant.is_interleaved and step):
            for each in range(segment, segments if plant.is_interleaved else segment + 1):
                plant.progress[TAKEN, each] = plant.progress[QUEUED, each] = 0
                if each < ordered or not plant.is_interleaved:
                    _fill_queue(timing, orders, each, 0 if plant.same_order else each)
                    plant.progress[QUEUED, each] = count
                    if len(plant.lead):
                        bring_forward(timing.queues[each, :count], plant.lead[each])
        if plant.is_interleaved:
            segment = _next_segment(shop, plant, timing)
        job = timing.queues[segment, plant.progress[TAKEN, segment]]
        route_job(shop, plant, timing, segment, job, pinned)
        plant.progress[TAKEN, segment] += 1
        plant.reached[job] += 1
        if plant.is_interleaved and ordered <= segment + 1 < segments:
            _join_queue(plant, timing, segment + 1, job)
    for job in orders[0]:
        timing.done[job] = timing.end[len(shop.times) - 1, job]
    settle_fixed_setups(plant, timing)


@helper
def _cost(costs: Costs, done: Ints, jobs: Ints) -> float:
    total = 0.0
    for job in jobs:
        amount = costs.weight[job] * min(max(done[job] - costs.origin[job], 0), costs.cap)
        total = total + amount if costs.is_sum else max(total, amount)
    return total


@kernel
def decode(
    shop: ShopArrays, plant: PlantArrays | None, timing: Timing, orders: Ints, pinned: Ints
) -> float:
    """Fill `timing` and return the cost.

    `orders` has a row for each of the first segments, and may leave out jobs. Later segments serve
    the jobs as they come. `pinned` is stages × jobs, with a machine or ANY_MACHINE, or has no rows.
    """
    for job in orders[0]:
        timing.done[job] = shop.release[job]
    timing.violation[0] = 0
    if plant is not None:
        _run_plant(shop, plant, timing, orders, pinned)
    else:
        for stage in range(len(shop.times)):
            _fill_queue(timing, orders, stage, stage)
            _run_stage(shop, timing, stage, timing.queues[stage, : orders.shape[1]], pinned)
    if timing.violation[0]:
        return INFEASIBLE * timing.violation[0]
    return _cost(shop.costs, timing.done, orders[0])
