"""Annealing for any objective and constraint."""

import numpy as np

from fsmp.kernels.job_costs import Measure
from fsmp.kernels.list_moves import Walk, try_moves
from fsmp.kernels.shop_arrays import ANY_MACHINE, Shop
from fsmp.search.coarse import mean_time
from fsmp.search.generation import GeneralEngine
from fsmp.search.list_walk import FIRST_COME, OWN_ORDERS, best_of, new_walk
from fsmp.search.runtime import SLICE, Search, Worker
from fsmp.search.solution import Solution

# One order makes big strides quickly, but only an order per segment can reach every schedule.
FIRST_COME_SHARE = 0.75
COLDEST = 1 / 200  # of the starting temperature; at 0, the last moves could not cross plateaus
POLISHING_SHARES = ((2.0, 3.0, 4.0), (0.0, 0.2, 0.6))  # by the digits of the moves per operation
POLISHING_HEAT = (0.1, 0.3)  # of a fresh start's; workers take turns
MOVES_TO_START_ANEW = 3_000  # per operation


def cost_unit(shop: Shop) -> float:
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
    engine = worker.decoder.general
    # Half the workers make sure of a result, and the others are free to move the fixed jobs too.
    if worker.index % 2 == 0:
        engine = worker.decoder.engine_for(worker.best.order)
    engine, spare = engine.copy(), engine.copy()
    walk, first_come = new_walk(engine, worker.best.order, FIRST_COME, worker.rng), True
    moves, unit = 1 + SLICE // engine.work, cost_unit(engine.shop)
    offered = np.inf
    while worker.keep_going(moves * engine.work):
        done = worker.fraction()
        if first_come and done > FIRST_COME_SHARE:
            engine.cost(walk.orders)
            walk = new_walk(engine, engine.plan.queues[:-1], OWN_ORDERS, worker.rng)
            first_come = False
        try_moves(*engine, walk, moves, unit * ((1 - done) ** 2 + COLDEST))
        if walk.best_cost[0] < offered:
            offered = walk.best_cost[0]
            worker.offer(best_of(walk, spare))


def polishing_share(search: Search) -> float:
    """For `polish`, whose moves are slow: worth much on small shops, and nothing on large ones."""
    engine = search.decoder.general
    if len(engine.shop.segments) == 2 and engine.shop.first[-1] == len(engine.shop.times):
        return 0.0  # one order says it all
    moves_per_operation = search.total_work / engine.work / engine.shop.times.size
    return float(np.interp(np.log10(moves_per_operation), *POLISHING_SHARES))


def polish(worker: Worker, haste: float = 0.0) -> None:
    """From the best schedule as it is, an order for each segment and pinned machines."""
    assert worker.best is not None
    engine = worker.decoder.engine_for(worker.best.order)
    engine, spare = engine.copy(), engine.copy()
    orders = np.argsort(worker.best.start[engine.shop.segments[:-1]], kind="stable")
    walk = new_walk(engine, orders, OWN_ORDERS, worker.rng)._replace(haste=haste)
    if walk.mix.repin:
        _pin_where_needed(engine, walk, worker.best)
    moves, offered = 1 + SLICE // engine.work, np.inf
    unit = haste * mean_time(engine.shop) / 30 if haste else cost_unit(engine.shop)
    is_small = worker.work_left() / engine.work > MOVES_TO_START_ANEW * engine.shop.times.size
    unit *= 1.0 if is_small and worker.index % 2 else POLISHING_HEAT[worker.index % 2]
    while worker.keep_going(moves * engine.work):
        try_moves(*engine, walk, moves, unit * ((1 - worker.fraction()) ** 2 + COLDEST))
        if walk.best_cost[0] < offered:
            offered = walk.best_cost[0]
            worker.offer(best_of(walk, spare))


def _pin_where_needed(engine: GeneralEngine, walk: Walk, solution: Solution) -> None:
    usable = solution.machine < np.diff(engine.shop.first)[:, None]
    if (engine.run(walk.orders).completion > solution.completion).any():
        walk.pinned[:] = np.where(usable, solution.machine, ANY_MACHINE)
