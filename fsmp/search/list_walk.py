"""The state of the general annealing, and the mixes of moves that it can draw from."""

import numpy as np

from fsmp.common.arrays import Array, Ints
from fsmp.kernels.list_moves import Mix, Walk
from fsmp.kernels.shop_arrays import ANY_MACHINE
from fsmp.search.coarse import mean_time
from fsmp.search.generation import ScheduleGenerator
from fsmp.search.solution import Solution

FIRST_COME = Mix(reweigh=0.04, repin=0.0, far=0.4, reach=8)
OWN_ORDERS = Mix(reweigh=0.0, repin=0.3, far=0.1, reach=4)


def new_walk(generator: ScheduleGenerator, orders: Ints, mix: Mix, rng: Array) -> Walk:
    shop = generator.shop
    if generator.plant is None and not shop.machine_times.size:
        # The machine that is free first is as good as any.
        mix = mix._replace(reweigh=0.0, repin=0.0)
    orders, pinned = np.array(orders, ndmin=2), np.full(shop.times.shape, ANY_MACHINE)
    return Walk(
        orders=orders,
        pinned=pinned,
        mix=mix,
        mean_time=mean_time(shop),
        makespan_weight=0.0,
        earlier=np.zeros((2, 0, 0), np.int64),
        deviation_weight=0.0,
        best_cost=np.array([np.inf]),
        best_orders=orders.copy(),
        best_pinned=pinned.copy(),
        best_work_weight=generator.timing.work_weight.copy(),
        rng=rng,
    )


def best_of(walk: Walk, spare: ScheduleGenerator) -> Solution:
    spare.timing.work_weight[:] = walk.best_work_weight
    return spare.run(walk.best_orders, walk.best_pinned)
