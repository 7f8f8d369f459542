"""Which of a stage's equal machines is free first."""

import numpy as np

from fsmp.kernels.general.layout import Plan, Shop
from fsmp.kernels.support.jit import helper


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


@helper
def free_first(shop: Shop, plan: Plan, stage: int) -> int:
    return plan.winners[2 * shop.first[stage] + 1]
