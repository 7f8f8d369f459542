"""A walk over the schedule generator's input, and the mixes of moves that it can draw from."""

import numpy as np

from fsmp.common.arrays import Array, Ints
from fsmp.kernels.list_moves import Mix, Walk, try_moves
from fsmp.kernels.shop_arrays import ANY_MACHINE, JOB, STAGE, START
from fsmp.search.budget import SLICE
from fsmp.search.generation import ScheduleGenerator, generator_kernel_sets, mean_time
from fsmp.search.solution import Solution

FIRST_COME = Mix(reweigh=0.04, repin=0.0, reprioritise=0.15, far=0.4, reach=8)
OWN_ORDERS = Mix(reweigh=0.0, repin=0.3, reprioritise=0.25, far=0.1, reach=4)


def _pins(generator: ScheduleGenerator) -> Ints:
    """The jobs just before one decide how long its machine stands idle."""
    plant = generator.plant
    if plant is None:
        return np.zeros((0, 2), np.int64)
    ahead = plant.fixed_at_first[plant.fixed_at_first[:, START] > plant.now]
    segments = np.searchsorted(generator.shop.segments, ahead[:, STAGE], "right") - 1
    return np.column_stack([segments, ahead[:, JOB]])


def new_walk(generator: ScheduleGenerator, orders: Ints, mix: Mix, rng: Array) -> Walk:
    shop, timing = generator.shop, generator.timing
    if generator.plant is None and not shop.machine_times.size:
        # The machine that is free first is as good as any.
        mix = mix._replace(reweigh=0.0, repin=0.0)
    if not len(timing.priority):
        mix = mix._replace(reprioritise=0.0)
    orders, pinned = np.array(orders, ndmin=2, order="C"), np.full(shop.times.shape, ANY_MACHINE)
    if generator.plant and generator.plant.same_order:
        orders = orders[:1]
    return Walk(
        orders=orders,
        pinned=pinned,
        mix=mix,
        focus=_pins(generator),
        mean_time=mean_time(shop),
        makespan_weight=0.0,
        earlier=np.zeros((2, 0, 0), np.int64),
        deviation_weight=0.0,
        best_cost=np.array([np.inf]),
        best_orders=orders.copy(),
        best_pinned=pinned.copy(),
        best_work_weight=timing.work_weight.copy(),
        best_priority=timing.priority.copy(),
        rng=rng,
    )


class ListChain:
    """It takes the generator for its own."""

    def __init__(self, generator: ScheduleGenerator, walk: Walk) -> None:
        self.generator, self.walk, self._spare = generator, walk, generator.copy()

    @property
    def best_cost(self) -> float:
        return float(self.walk.best_cost[0])

    def best_solution(self) -> Solution:
        walk, timing = self.walk, self._spare.timing
        timing.work_weight[:], timing.priority[:] = walk.best_work_weight, walk.best_priority
        timing.follows_clock[:] = self.generator.timing.follows_clock
        return self._spare.run(walk.best_orders, walk.best_pinned)

    def advance(self, temperature: float, progress: float) -> int:
        work = self.generator.work * (2 if self.walk.deviation_weight else 1)
        moves = 1 + SLICE // work
        try_moves(*self.generator, self.walk, moves, temperature)
        return moves * work

    def free_the_orders(self) -> None:
        """Go on with an order for each segment, from where it stands."""
        self.generator.cost(self.walk.orders)
        queues = self.generator.timing.queues[:-1, : self.walk.orders.shape[1]]
        self.walk = new_walk(self.generator, queues, OWN_ORDERS, self.walk.rng)


@generator_kernel_sets("annealing", try_moves, seconds=(2, 5))
def list_kernels(generator: ScheduleGenerator) -> None:
    walk = new_walk(generator, np.arange(64), FIRST_COME, np.ones(1, np.uint64))
    try_moves(*generator, walk, 1, 1.0)
