"""The one step that times an operation, and the choice of its machine."""

import numpy as np

from fsmp.kernels.general.layout import ANY_MACHINE, Plan, Plant, Shop
from fsmp.kernels.support.jit import helper


@helper
def duration_on(shop: Shop, stage: int, job: int, machine: int) -> int:
    if len(shop.machine_times):
        return shop.machine_times[job, machine]
    return shop.times[stage, job]


@helper
def place(
    shop: Shop, plant: Plant | None, plan: Plan, stage: int, job: int, machine: int, ready: int
) -> tuple[int, int]:
    """The earliest start and end of a job that is `ready` for this stage, on this machine."""
    start = max(ready, plan.free[machine])
    if plant is not None and plant.permutation:
        start = max(start, plant.last_start[stage])
    return start, start + duration_on(shop, stage, job, machine)


@helper
def choose_machine(
    shop: Shop, plant: Plant | None, plan: Plan, stage: int, job: int, ready: int, pinned: int
) -> int:
    """The pinned machine; of equal ones, that which is free first; else that which ends first."""
    first = shop.first[stage]
    if pinned != ANY_MACHINE:
        return first + pinned
    if len(shop.machine_times) == 0:
        return plan.winners[2 * first + 1]
    best, lowest = first, np.inf
    for machine in range(first, shop.first[stage + 1]):
        duration = duration_on(shop, stage, job, machine)
        _, end = place(shop, plant, plan, stage, job, machine, ready)
        score = end + plan.work_weight[stage] * duration
        if duration > 0 and score < lowest:
            best, lowest = machine, score
    return best


@helper
def reset_machines(shop: Shop, plan: Plan, stage: int) -> None:
    """Node n of a stage's tournament plays nodes 2n and 2n + 1, and the machines are its leaves."""
    first, count = shop.first[stage], shop.first[stage + 1] - shop.first[stage]
    winners = plan.winners[2 * first :]
    for machine in range(count):
        plan.free[first + machine] = 0
        winners[count + machine] = first + machine
    for node in range(count - 1, 0, -1):
        winners[node] = min(winners[2 * node], winners[2 * node + 1])


@helper
def occupy(shop: Shop, plan: Plan, stage: int, machine: int, until: int) -> None:
    plan.free[machine] = until
    if len(shop.machine_times):
        return
    # Unsigned indices spare Numba's check for negative ones.
    first, one = shop.first[stage], np.uint64(1)
    root, node = np.uint64(2 * first), np.uint64(shop.first[stage + 1] - 2 * first + machine)
    while node > one:
        rival = plan.winners[root + (node ^ one)]
        rival_free = plan.free[np.uint64(rival)]
        # Ties go to the lower machine. `|` and `&` spare a branch that is hard to predict.
        rival_wins = (rival_free < until) | ((rival_free == until) & (rival < machine))
        machine, until = (rival if rival_wins else machine), min(until, rival_free)
        node >>= one
        plan.winners[root + node] = machine
