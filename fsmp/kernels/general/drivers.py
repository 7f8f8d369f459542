"""The general engine: segment by segment, and job by job within each, so nothing can deadlock.

It is slower than the lanes, but takes every instance and objective.
"""

from fsmp.common.arrays import Ints
from fsmp.kernels.general.costs import Measure, job_cost
from fsmp.kernels.general.layout import (
    ANY_MACHINE,
    FOR_EVER,
    INFEASIBLE,
    SHORTFALL,
    Plan,
    Plant,
    Shop,
)
from fsmp.kernels.general.placing import choose_machine
from fsmp.kernels.general.queues import bring_forward, sort_by_arrival
from fsmp.kernels.general.routing import reset, route_job
from fsmp.kernels.general.tournament import occupy, reset_machines
from fsmp.kernels.support.jit import helper, kernel


@helper
def _run_stage(shop: Shop, plan: Plan, stage: int, queue: Ints, pinned: Ints) -> None:
    """A segment of a textbook shop."""
    reset_machines(shop, plan, stage)
    for listed in queue:
        job = listed & 0x7FFFFFFF  # spares Numba's checks for a negative index
        start = end = plan.done[job]
        machine = shop.first[stage] - 1
        if shop.times[stage, job]:
            wish = pinned[stage, job] if len(pinned) else ANY_MACHINE
            machine, placed = choose_machine(shop, None, plan, stage, job, start, FOR_EVER, wish)
            start, end = placed.start, placed.end
            occupy(shop, plan, stage, machine, end)
        plan.machine[stage, job] = machine - shop.first[stage]
        plan.start[stage, job] = start
        plan.end[stage, job] = plan.done[job] = end


@helper
def _cost(shop: Shop, done: Ints, jobs: Ints) -> float:
    total = 0.0
    for job in jobs:
        amount = job_cost(shop.measure, done[job], shop.release[job], shop.due[job])
        if shop.measure == Measure.MAKESPAN:
            total = max(total, amount)
        else:
            total += shop.weight[job] * amount
    return total


@kernel
def decode(shop: Shop, plant: Plant | None, plan: Plan, orders: Ints, pinned: Ints) -> float:
    """Fill `plan` and return the cost.

    `orders` has a row for each of the first segments, and may leave out jobs. Later segments serve
    the jobs as they come. `pinned` is stages × jobs, with a machine or ANY_MACHINE, or has no rows.
    """
    jobs = orders[0]
    for job in jobs:
        plan.done[job] = shop.release[job]
    plan.violation[0] = 0
    if plant is not None:
        reset(plant, plan)
    for segment in range(len(shop.segments) - 1):
        queue = plan.queues[segment, : len(jobs)]
        source = orders[segment] if segment < len(orders) else plan.queues[segment - 1]
        for position in range(len(jobs)):
            queue[position] = source[position]
        if segment >= len(orders):
            sort_by_arrival(queue, plan.queues[len(plan.queues) - 1], plan.done)
        if plant is None:
            _run_stage(shop, plan, segment, queue, pinned)
        else:
            if len(plant.lead):
                bring_forward(queue, plant.lead[segment])
            for job in queue:
                route_job(
                    shop,
                    plant,
                    plan,
                    shop.segments[segment],
                    shop.segments[segment + 1],
                    job,
                    pinned,
                )
    if plant is not None:
        for row in range(len(plant.fixed)):
            plan.violation[0] += plant.fixed[row, SHORTFALL]
    if plan.violation[0]:
        return INFEASIBLE * plan.violation[0]
    return _cost(shop, plan.done, jobs)
