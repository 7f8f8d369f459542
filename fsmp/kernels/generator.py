"""The general engine: segment by segment, and job by job within each, so nothing can deadlock.

It is slower than the lanes, but takes every instance and objective.
"""

from fsmp.common.arrays import Ints
from fsmp.kernels.jit import helper, kernel, routine
from fsmp.kernels.job_costs import Measure, job_cost
from fsmp.kernels.placing import choose_machine, occupy, reset, reset_machines, route_job
from fsmp.kernels.shop_arrays import (
    ANY_MACHINE,
    FOR_EVER,
    INFEASIBLE,
    SHORTFALL,
    PlantArrays,
    ShopArrays,
    Timing,
)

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
            assigned = pinned[stage, job] if len(pinned) else ANY_MACHINE
            machine, placed = choose_machine(
                shop, None, timing, stage, job, start, FOR_EVER, assigned
            )
            start, end = placed.start, placed.end
            occupy(shop, timing, stage, machine, end)
        timing.machine[stage, job] = machine - shop.first[stage]
        timing.start[stage, job] = start
        timing.end[stage, job] = timing.done[job] = end


@helper
def _cost(shop: ShopArrays, done: Ints, jobs: Ints) -> float:
    total = 0.0
    for job in jobs:
        amount = job_cost(shop.measure, done[job], shop.release[job], shop.due[job])
        if shop.measure == Measure.MAKESPAN:
            total = max(total, amount)
        else:
            total += shop.weight[job] * amount
    return total


@kernel
def decode(
    shop: ShopArrays, plant: PlantArrays | None, timing: Timing, orders: Ints, pinned: Ints
) -> float:
    """Fill `timing` and return the cost.

    `orders` has a row for each of the first segments, and may leave out jobs. Later segments serve
    the jobs as they come. `pinned` is stages × jobs, with a machine or ANY_MACHINE, or has no rows.
    """
    jobs = orders[0]
    for job in jobs:
        timing.done[job] = shop.release[job]
    timing.violation[0] = 0
    if plant is not None:
        reset(plant, timing)
    for segment in range(len(shop.segments) - 1):
        queue = timing.queues[segment, : len(jobs)]
        source = orders[segment] if segment < len(orders) else timing.queues[segment - 1]
        for position in range(len(jobs)):
            queue[position] = source[position]
        if segment >= len(orders):
            sort_by_arrival(queue, timing.queues[len(timing.queues) - 1], timing.done)
        if plant is None:
            _run_stage(shop, timing, segment, queue, pinned)
        else:
            if len(plant.lead):
                bring_forward(queue, plant.lead[segment])
            for job in queue:
                route_job(
                    shop,
                    plant,
                    timing,
                    shop.segments[segment],
                    shop.segments[segment + 1],
                    job,
                    pinned,
                )
    if plant is not None:
        for row in range(len(plant.fixed)):
            timing.violation[0] += plant.fixed[row, SHORTFALL]
    if timing.violation[0]:
        return INFEASIBLE * timing.violation[0]
    return _cost(shop, timing.done, jobs)
