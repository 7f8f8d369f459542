"""Scoring orders from inside a kernel, on one shop or on a stack of shops.

This is what `Decoder` does for Python: the lanes score what they can, and the generator the rest.
"""

from collections.abc import Callable
from functools import wraps
from typing import NamedTuple

import numpy as np

from fsmp.common.arrays import Array, Floats, Ints
from fsmp.generation.schedule_generator import ScheduleGenerator, decode, tiny_shop
from fsmp.generation.shop_arrays import (
    INFEASIBLE,
    PlantArrays,
    ShopArrays,
    Timing,
    identical_machines,
)
from fsmp.jit.compiling import KernelSet
from fsmp.jit.decorators import Jitted, helper, python_form
from fsmp.jit.vector import LANES, aligned_zeros
from fsmp.model.features import TEXTBOOK, Feature
from fsmp.model.instance import Instance
from fsmp.model.objectives import OBJECTIVES, Costs
from fsmp.model.stack import ShopStack, is_stackable
from fsmp.search.feasibility import around_fixed_jobs, some_schedule
from fsmp.search.lanes import (
    NO_LANES,
    OVERFLOW,
    Packed,
    decode_lanes,
    has_heads_and_tails,
    lane_work,
    pack_stack,
)


class Scorer(NamedTuple):
    """Shops as the kernels take them, with room for one order per lane. Not for two threads."""

    first_shop: ShopArrays  # the others differ from it only in the next four arrays
    times: Ints  # shops × stages × jobs
    release: Ints  # shops × jobs
    origin: Ints
    weight: Floats
    plant: PlantArrays | None
    # For an order that cannot keep the fixed operations, the plant with their jobs settled.
    around_fixed_jobs: PlantArrays | None
    has_fixed_operations: bool
    timing: Timing
    packed: Packed
    # What `score` reads and writes, with an entry per lane.
    orders: Ints
    shop_of: Ints
    costs: Floats
    # The lanes' working space.
    lane_costs: Ints
    vectors: Array

    @classmethod
    def of(cls, stack: ShopStack, objective: str) -> "Scorer":
        costs, jobs = OBJECTIVES[objective].costs(stack), stack.ticks.shape[1]
        times = np.array(stack.ticks.transpose(0, 2, 1), order="C")
        release = stack.release_ticks.copy()
        if shop := stack.unstackable:
            generator, packed = ScheduleGenerator.of(shop, objective), NO_LANES
        else:
            first_costs = costs._replace(origin=costs.origin[0], weight=costs.weight[0])
            first_shop = identical_machines(times[0], stack.machines, release[0], first_costs)
            generator, packed = ScheduleGenerator.on(first_shop), pack_stack(stack, objective)
        settled = generator
        if shop and Feature.FIXED_OPERATIONS in shop.features:
            settled = around_fixed_jobs(generator, shop, some_schedule(shop))
        return cls(
            first_shop=generator.shop,
            times=times,
            release=release,
            origin=costs.origin,
            weight=costs.weight,
            plant=generator.plant,
            around_fixed_jobs=settled.plant,
            has_fixed_operations=settled is not generator,
            timing=generator.timing,
            packed=packed,
            orders=np.zeros((LANES, jobs), np.int64),
            shop_of=np.zeros(LANES, np.int64),
            costs=np.zeros(LANES),
            lane_costs=np.zeros(LANES, np.int64),
            vectors=aligned_zeros(2 * packed.jobs + 1),
        )

    @property
    def work(self) -> int:
        """Roughly the nanoseconds that one more order costs."""
        if self.packed.jobs:
            return lane_work(self.packed)
        return ScheduleGenerator(self.first_shop, self.plant, self.timing).work

    @property
    def width(self) -> int:
        """How many orders it scores in the time of one."""
        return LANES if self.packed.jobs else 1

    def insertion_work(self, count: int) -> int:
        """Of trying a job at every place among so many."""
        stages, jobs = self.times.shape[1:]
        if python_form(has_heads_and_tails)(self.packed):
            return 300 + 3 * stages * count
        return 300 + self.work * count * max(count, self.width) // jobs

    def without_lanes(self) -> "Scorer":
        """For the interpreter, which has no vectors."""
        return self._replace(packed=NO_LANES)


@helper
def shop_at(scorer: Scorer, index: int) -> ShopArrays:
    """Not for an `allocating_kernel`, which would release these views without having held them."""
    first, shared = scorer.first_shop, scorer.first_shop.costs
    costs = Costs(
        scorer.origin[index], scorer.weight[index], shared.cap, shared.is_sum, shared.typical_change
    )
    return ShopArrays(
        scorer.times[index],
        first.first,
        first.machine_times,
        scorer.release[index],
        costs,
        first.segments,
    )


@helper
def generated_cost(scorer: Scorer, index: int, order: Ints) -> float:
    """The cost of one order on the shop at this index, by the schedule generator."""
    shop, timing, orders = shop_at(scorer, index), scorer.timing, order[np.newaxis]
    cost = decode(shop, scorer.plant, timing, orders, timing.machine[:0])
    if cost >= INFEASIBLE and scorer.has_fixed_operations:
        cost = decode(shop, scorer.around_fixed_jobs, timing, orders, timing.machine[:0])
    return float(cost)


@helper
def score(scorer: Scorer, count: int) -> None:
    """Fill `costs` for the first `count` rows of `orders`, each on its shop in `shop_of`."""
    jobs, vectors = scorer.packed.jobs, scorer.vectors
    if jobs:
        queue = vectors[LANES:]
        for lane in range(count):
            vectors[lane] = scorer.shop_of[lane] * jobs
            order = scorer.orders[lane]
            for position in range(np.uint64(jobs)):
                queue[np.uint64(position * LANES + lane)] = order[position]
        decode_lanes(scorer.packed, vectors, jobs, scorer.lane_costs[:count])
    for lane in range(count):
        if jobs and scorer.lane_costs[lane] != OVERFLOW:
            scorer.costs[lane] = scorer.lane_costs[lane]
        else:
            scorer.costs[lane] = generated_cost(scorer, scorer.shop_of[lane], scorer.orders[lane])


class ScorerKernels(NamedTuple):
    """A kernel that takes a scorer compiles twice: for textbook shops, and for plants."""

    textbook: KernelSet
    plant: KernelSet

    def of(self, shop: Instance | Scorer) -> KernelSet:
        if isinstance(shop, Scorer):
            return self.textbook if shop.plant is None else self.plant
        is_textbook = shop.features <= TEXTBOOK or is_stackable(shop.features)
        return self.textbook if is_textbook else self.plant


def scorer_kernel_sets(
    title: str, kernel: Jitted, seconds: tuple[float, float]
) -> Callable[[Callable[[Instance], object]], ScorerKernels]:
    """As `kernel_set`, for a function of a tiny shop."""

    def declare(call: Callable[[Instance], object]) -> ScorerKernels:
        def on(is_plant: bool) -> Callable[[], object]:
            return wraps(call)(lambda: call(tiny_shop(2, is_plant)))

        return ScorerKernels(
            KernelSet(title, kernel, on(False), seconds[0]),
            KernelSet(f"{title} for plants", kernel, on(True), seconds[1]),
        )

    return declare
