"""Annealing for any objective and constraint."""

import numpy as np

from fsmp.kernels.job_costs import Measure
from fsmp.kernels.list_moves import Walk, try_moves
from fsmp.kernels.shop_arrays import ANY_MACHINE, ShopArrays
from fsmp.search.coarse import mean_time
from fsmp.search.generation import ScheduleGenerator
from fsmp.search.list_walk import FIRST_COME, OWN_ORDERS, best_of, new_walk
from fsmp.search.runtime import SLICE, Search, Worker
from fsmp.search.solution import Solution

# One order makes big strides quickly, but only an order per segment can reach every schedule.
FIRST_COME_SHARE = 0.75
COLDEST = 1 / 200  # of the starting temperature; at 0, the last moves could not cross plateaus
POLISHING_SHARES = ((2.0, 3.0, 4.0), (0.0, 0.2, 0.6))  # by the digits of the moves per operation
POLISHING_HEAT = (0.1, 0.3)  # of a fresh start's; workers take turns
MOVES_TO_START_ANEW = 3_000  # per operation


def cost_unit(shop: ShopArrays) -> float:
    """The size of a typical change in cost, from which temperatures are set.

    Higher factors wander further, and need longer to settle.
    """
    weight = float(shop.weight.mean())
    if shop.measure == Measure.MAKESPAN:
        return mean_time(shop) / 30
    if shop.measure == Measure.TARDY_JOBS:
        return weight / 10
    return mean_time(shop) * weight * (0.4 if shop.measure == Measure.TARDINESS else 1)


def anneal_generally(worker: Worker) -> None:
    """First one order with first-come segments, then an order for each and pinned machines."""
    assert worker.best is not None
    generator = worker.decoder.generator
    # Half the workers make sure of a result, and the others are free to move the fixed jobs too.
    if worker.index % 2 == 0:
        generator = worker.decoder.generator_for(worker.best.order)
    generator, spare = generator.copy(), generator.copy()
    walk, first_come = new_walk(generator, worker.best.order, FIRST_COME, worker.rng), True
    moves, unit = 1 + SLICE // generator.work, cost_unit(generator.shop)
    offered = np.inf
    while worker.keep_going(moves * generator.work):
        done = worker.fraction()
        if first_come and done > FIRST_COME_SHARE:
            generator.cost(walk.orders)
            walk = new_walk(generator, generator.timing.queues[:-1], OWN_ORDERS, worker.rng)
            first_come = False
        try_moves(*generator, walk, moves, unit * ((1 - done) ** 2 + COLDEST))
        if walk.best_cost[0] < offered:
            offered = walk.best_cost[0]
            worker.offer(best_of(walk, spare))


def polishing_share(search: Search) -> float:
    """For `polish`, whose moves are slow: worth much on small shops, and nothing on large ones."""
    generator = search.decoder.generator
    if len(generator.shop.segments) == 2 and generator.shop.first[-1] == len(generator.shop.times):
        return 0.0  # one order says it all
    moves_per_operation = search.total_work / generator.work / generator.shop.times.size
    return float(np.interp(np.log10(moves_per_operation), *POLISHING_SHARES))


def polish(worker: Worker, makespan_weight: float = 0.0) -> None:
    """From the best schedule as it is, an order for each segment and pinned machines."""
    assert worker.best is not None
    generator = worker.decoder.generator_for(worker.best.order)
    generator, spare = generator.copy(), generator.copy()
    orders = np.argsort(worker.best.start[generator.shop.segments[:-1]], kind="stable")
    walk = new_walk(generator, orders, OWN_ORDERS, worker.rng)._replace(
        makespan_weight=makespan_weight
    )
    if walk.mix.repin:
        _pin_where_needed(generator, walk, worker.best)
    moves, offered = 1 + SLICE // generator.work, np.inf
    unit = (
        makespan_weight * mean_time(generator.shop) / 30
        if makespan_weight
        else cost_unit(generator.shop)
    )
    is_small = worker.work_left() / generator.work > MOVES_TO_START_ANEW * generator.shop.times.size
    unit *= 1.0 if is_small and worker.index % 2 else POLISHING_HEAT[worker.index % 2]
    while worker.keep_going(moves * generator.work):
        try_moves(*generator, walk, moves, unit * ((1 - worker.fraction()) ** 2 + COLDEST))
        if walk.best_cost[0] < offered:
            offered = walk.best_cost[0]
            worker.offer(best_of(walk, spare))


def _pin_where_needed(generator: ScheduleGenerator, walk: Walk, solution: Solution) -> None:
    usable = solution.machine < np.diff(generator.shop.first)[:, None]
    if (generator.run(walk.orders).completion > solution.completion).any():
        walk.pinned[:] = np.where(usable, solution.machine, ANY_MACHINE)
