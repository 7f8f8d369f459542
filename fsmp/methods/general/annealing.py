"""Annealing for any objective and for unequal machines."""

import numpy as np

from fsmp.common.arrays import Array, Ints
from fsmp.kernels.general import engine
from fsmp.kernels.general.moves import Walk, anneal
from fsmp.methods.classic.coarse import mean_time
from fsmp.methods.runtime import SLICE, Worker
from fsmp.model.schedule import durations

FIRST_COME_SHARE = 0.75


def cost_unit(shop: engine.Shop) -> float:
    """The size of a typical change in cost, from which temperatures are set."""
    weight = float(shop.weight.mean())
    if shop.objective == engine.MAKESPAN:
        return mean_time(shop) / 30
    if shop.objective == engine.TARDY_JOBS:
        return weight / 10
    return mean_time(shop) * weight * (0.4 if shop.objective == engine.TARDINESS else 1)


def new_walk(shop: engine.Shop, order: Ints, rng: Array) -> Walk:
    shape = shop.times.shape
    return Walk(
        orders=np.tile(order, (shape[0], 1)),
        pinned=np.full(shape, engine.ANY_MACHINE),
        first_come=True,
        mean_time=mean_time(shop),
        best_cost=np.array([np.inf]),
        best_end=np.zeros(shape, np.int64),
        best_machine=np.zeros(shape, np.int64),
        rng=rng,
    )


def anneal_generally(worker: Worker) -> None:
    """First one order with first-come stages, then an order for each stage and pinned machines."""
    assert worker.best is not None
    shop = worker.decoder.shop
    plan = engine.new_plan(shop)
    walk = new_walk(shop, worker.best.order, worker.rng)
    move_work = 100 + 14 * shop.times.size + shop.machine_times.size * 2
    moves, unit = 1 + SLICE // move_work, cost_unit(shop)
    offered = np.inf
    while worker.keep_going(moves * move_work):
        done = worker.fraction()
        if walk.first_come and done > FIRST_COME_SHARE:
            engine.decode_order(shop, plan, walk.orders[0])
            starts = plan.end - durations(worker.search.shop, plan.machine)
            walk = walk._replace(orders=np.argsort(starts, kind="stable"), first_come=False)
        anneal(shop, plan, walk, moves, unit * (1 - done) ** 2 + unit / 200)
        if walk.best_cost[0] < offered:
            offered = walk.best_cost[0]
            worker.offer(walk.best_machine.copy(), walk.best_end.copy())
