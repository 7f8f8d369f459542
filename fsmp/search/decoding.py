"""From orders to costs and solutions, on the fastest generator that supports the instance."""

import copy

import numpy as np

from fsmp.common.arrays import Floats, Ints
from fsmp.kernels import lanes
from fsmp.kernels.shop_arrays import INFEASIBLE
from fsmp.kernels.vector import LANES
from fsmp.model.features import Feature
from fsmp.model.instance import Instance
from fsmp.search.fast_paths import Engine, engines_for, has_lanes
from fsmp.search.feasibility import around_fixed_jobs, some_schedule
from fsmp.search.generation import ScheduleGenerator
from fsmp.search.solution import Solution

FEWEST_FOR_LANES = 3  # fewer orders are quicker one by one
_NO_LANES = lanes.Packed(np.zeros((0, 0), np.int32), np.zeros(0, np.int64), 0, 0, 0)


def pack(times: Ints, machines: Ints) -> lanes.Packed:
    """Plain shops × jobs × stages for the lanes. The result has no jobs if they do not fit."""
    shops, jobs, stages = times.shape
    bits = (jobs - 1).bit_length()
    if times.min() == 0 or int(times.max()) << bits >= 2**31:
        return _NO_LANES
    shifted = np.zeros((stages, shops * jobs + LANES), np.int32)
    shifted[:, :-LANES] = times.reshape(-1, stages).T << bits
    return lanes.Packed(shifted, np.minimum(machines, jobs), jobs, bits, jobs if shops > 1 else 0)


class Decoder:
    """Scores orders on one shop. Not for two threads at once."""

    def __init__(
        self, general: ScheduleGenerator, engines: list[Engine], instance: Instance | None = None
    ) -> None:
        self._instance = instance
        self._around_fixed_jobs: ScheduleGenerator | None = None
        self.generator, self.engines, self.shop = general, engines, general.shop
        self.packed = _NO_LANES
        if has_lanes(engines):
            self.packed = pack(self.shop.times.T[None], self.shop.first[1:] - self.shop.first[:-1])

    @classmethod
    def of(cls, shop: Instance, objective: str = "makespan") -> "Decoder":
        return cls(
            ScheduleGenerator.of(shop, objective), engines_for(shop.features, objective), shop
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
            self.packed = _NO_LANES

    def costs(self, orders: Ints) -> Floats:
        found = np.full(len(orders), lanes.OVERFLOW)
        if self.packed.jobs and len(orders) >= FEWEST_FOR_LANES:
            lanes.makespans(self.packed, orders, found)
        return self.complete(found, orders)

    def complete(self, found: Ints, orders: Ints) -> Floats:
        """The lanes' results, with those that they could not give filled in."""
        costs = found.astype(float)
        for index in np.flatnonzero(found == lanes.OVERFLOW):
            costs[index] = self.generator.cost(orders[index])
            if costs[index] >= INFEASIBLE:
                costs[index] = self.generator_for(orders[index]).cost(orders[index])
        return costs

    def solution(self, order: Ints) -> Solution:
        found = self.generator.run(order)
        return found if found.feasible else self.generator_for(order).run(order)

    def generator_for(self, order: Ints) -> ScheduleGenerator:
        """If this order cannot keep the fixed operations, one that settles their jobs first."""
        shop = self._instance
        if (
            shop is None
            or Feature.FIXED_OPERATIONS not in shop.features
            or self.generator.cost(order) < INFEASIBLE
        ):
            return self.generator
        if self._around_fixed_jobs is None:
            self._around_fixed_jobs = around_fixed_jobs(self.generator, shop, some_schedule(shop))
        return self._around_fixed_jobs
