"""Annealing for any objective and constraint."""

import numpy as np

from fsmp.kernels.general.costs import Measure
from fsmp.kernels.general.layout import Shop
from fsmp.kernels.general.moves import try_moves
from fsmp.methods.classic.coarse import mean_time
from fsmp.methods.general.walk import FIRST_COME, OWN_ORDERS, best_of, new_walk
from fsmp.methods.runtime import SLICE, Worker

# One order makes big strides quickly, but only an order per segment can reach every schedule.
FIRST_COME_SHARE = 0.75
COLDEST = 1 / 200  # of the starting temperature; at 0, the last moves could not cross plateaus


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
