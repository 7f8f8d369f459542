"""From orders to costs and solutions, in the lanes where they apply, and else by the generator."""

import copy

import numpy as np

from fsmp.common.arrays import Floats, Ints
from fsmp.generation.schedule_generator import ScheduleGenerator
from fsmp.generation.shop_arrays import INFEASIBLE, ShopArrays, shop_arrays
from fsmp.generation.solution import Solution
from fsmp.jit.vector import LANES
from fsmp.model.features import Feature
from fsmp.model.instance import Instance
from fsmp.model.ticks import common_step, mean_time
from fsmp.search import lanes
from fsmp.search.fast_paths import FastPath, fast_paths, has_lanes
from fsmp.search.feasibility import around_fixed_jobs, some_schedule
from fsmp.search.lanes import NO_LANES, lane_costs, lane_kernels, pack

LONGEST_COARSE_SCHEDULE = 2**28  # so that sums of a few stay within 32 bits
LARGEST_COARSE_TIME = 2**12  # on average; larger would overflow the beam's weighted scores
FEWEST_FOR_LANES = 3  # fewer orders are quicker one by one


class Decoder:
    """Scores orders on one shop. Not for two threads at once."""

    def __init__(
        self, generator: ScheduleGenerator, paths: list[FastPath], instance: Instance | None = None
    ) -> None:
        self.instance = instance
        self._around_fixed_jobs: ScheduleGenerator | None = None
        self.generator, self.paths, self.shop = generator, paths, generator.shop
        self.packed = NO_LANES
        if has_lanes(paths):
            self.packed = pack(self.shop.times.T[None], self.shop.first[1:] - self.shop.first[:-1])

    @classmethod
    def of(cls, shop: Instance, objective: str = "makespan") -> "Decoder":
        return cls(
            ScheduleGenerator.of(shop, objective), fast_paths(shop.features, objective), shop
        )

    def copy(self) -> "Decoder":
        """For another thread."""
        other = copy.copy(self)
        other.generator, other._around_fixed_jobs = self.generator.copy(), None
        return other

    @property
    def work(self) -> int:
        """Roughly the nanoseconds that one more order costs."""
        if not self.packed.jobs:
            return self.generator.work
        stages, jobs = self.shop.times.shape
        return 1 + jobs * (stages * 10 + int(self.shop.first[-1])) // 24

    def insertion_work(self, count: int, places: int) -> int:
        """Of trying a job at so many places among `count` jobs."""
        stages, jobs = self.shop.times.shape
        if not self.packed.jobs:
            return 300 + self.work * count * places // jobs
        if self.shop.first[-1] == stages:
            return 300 + 3 * stages * count
        return 300 + self.work * count * -(-places // LANES) * LANES // jobs

    def expect(self, makespan: float) -> None:
        """Do without the lanes if orders about this long would overflow them."""
        if 1.1 * makespan * 2**self.packed.bits >= 2**31:
            self.packed = NO_LANES

    def costs(self, orders: Ints) -> Floats:
        found = np.full(len(orders), lanes.OVERFLOW)
        is_few = len(orders) < FEWEST_FOR_LANES
        if self.packed.jobs and not (
            is_few or lane_kernels.is_interpreted(orders.size * len(self.shop.times) * 8)
        ):
            lane_costs(self.packed, orders, found)
        return self.complete(found, orders)

    def complete(self, found: Ints, orders: Ints) -> Floats:
        """The lanes' results, with those that they could not give filled in."""
        costs, is_open = found.astype(float), found == lanes.OVERFLOW
        if is_open.any():
            costs[is_open] = self.generator.costs(orders[is_open])
            for index in np.flatnonzero(costs >= INFEASIBLE):
                costs[index] = self.generator_for(orders[index]).cost(orders[index])
        return costs

    def solution(self, order: Ints) -> Solution:
        found = self.generator.run(order)
        return found if found.feasible else self.generator_for(order).run(order)

    def generator_for(self, order: Ints) -> ScheduleGenerator:
        """If this order cannot keep the fixed operations, one that settles their jobs first."""
        shop = self.instance
        if (
            shop is None
            or Feature.FIXED_OPERATIONS not in shop.features
            or self.generator.cost(order) < INFEASIBLE
        ):
            return self.generator
        if self._around_fixed_jobs is None:
            self._around_fixed_jobs = around_fixed_jobs(self.generator, shop, some_schedule(shop))
        return self._around_fixed_jobs


def coarse_shop(instance: Instance, objective: str) -> ShopArrays:
    """For the 32-bit makespan searches: in the largest unit that keeps the times whole.

    Times with too many digits are rounded, to about one part in 4,000. That only guides the
    search: every schedule is made again with the exact times.
    """
    shop = shop_arrays(instance, objective)
    step = common_step(shop.times, shop.release)
    times, release = shop.times // step, shop.release // step
    longest = release.max() + (times.sum(axis=1) / np.diff(shop.first) + times.max(axis=1)).sum()
    unit = max(
        1.0, longest / LONGEST_COARSE_SCHEDULE, mean_time(shop.times) / step / LARGEST_COARSE_TIME
    )
    return shop._replace(
        times=np.ceil(times / unit).astype(np.int64),
        release=np.ceil(release / unit).astype(np.int64),
    )
