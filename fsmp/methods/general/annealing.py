"""Annealing for any objective and constraint."""

import numpy as np

from fsmp.common.arrays import Array, Ints
from fsmp.kernels.general.costs import Measure
from fsmp.kernels.general.layout import ANY_MACHINE, Shop
from fsmp.kernels.general.moves import Mix, Walk, try_moves
from fsmp.methods.classic.coarse import mean_time
from fsmp.methods.general.engine import GeneralEngine
from fsmp.methods.runtime import SLICE, Worker
from fsmp.methods.solution import Solution

# One order makes big strides quickly, but only an order per segment can reach every schedule.
FIRST_COME_SHARE = 0.75
FIRST_COME = Mix(reweigh=0.04, repin=0.0, far=0.4, reach=8)
OWN_ORDERS = Mix(reweigh=0.0, repin=0.3, far=0.1, reach=4)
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


def new_walk(engine: GeneralEngine, orders: Ints, mix: Mix, rng: Array) -> Walk:
    shop = engine.shop
    if not shop.machine_times.size:  # the machine that is free first is as good as any
        mix = mix._replace(reweigh=0.0, repin=0.0)
    orders, pinned = np.array(orders, ndmin=2), np.full(shop.times.shape, ANY_MACHINE)
    best = (orders.copy(), pinned.copy(), engine.plan.work_weight.copy())
    return Walk(orders, pinned, mix, mean_time(shop), np.array([np.inf]), *best, rng)


def _best_of(walk: Walk, spare: GeneralEngine) -> Solution:
    spare.plan.work_weight[:] = walk.best_work_weight
    return spare.run(walk.best_orders, walk.best_pinned)


def anneal_generally(worker: Worker) -> None:
    """First one order with first-come segments, then an order for each and pinned machines."""
    assert worker.best is not None
    engine, spare = worker.decoder.general.copy(), worker.decoder.general.copy()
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
            worker.offer(_best_of(walk, spare))
