"""Shops of one shape, which rules and the paper's annealing handle together.

A single instance is a batch of one, so a study and `solve` run the very same code.
"""

from functools import cached_property

import numpy as np

from fsmp.common.arrays import Floats, Ints
from fsmp.common.time_sharing import KeepGoing
from fsmp.generation.schedule_generator import ScheduleGenerator
from fsmp.generation.shop_arrays import plain_shop
from fsmp.model.features import Feature, Support
from fsmp.model.instance import Instance
from fsmp.model.shd import bounds_by_speed, stage_bounds
from fsmp.search import lanes
from fsmp.search.decoding import Decoder
from fsmp.search.fast_paths import FastPath
from fsmp.search.lanes import lane_makespans, pack

# What a batch of several shops can hold: it has their times and machines alone.
BATCHES = Support(frozenset({Feature.PARALLEL_MACHINES, Feature.SKIPS}), objectives=("makespan",))


class Batch:
    def __init__(
        self,
        times: Ints,
        machines: Ints,
        keep_going: KeepGoing,
        instance: Instance | None = None,
        objective: str = "makespan",
    ) -> None:
        """`times` is shops × jobs × stages. Without an `instance`, the shops have nothing else."""
        self.times, self.machines, self.instance = times, machines, instance
        self.size, self.jobs, self.stages = times.shape
        self.objective = objective
        self.cut_short = False
        self._keep_going = keep_going

    @classmethod
    def of(cls, shop: Instance, objective: str, keep_going: KeepGoing, copies: int = 1) -> "Batch":
        """`copies` are for an improver's runs with several seeds."""
        times = (
            shop.ticks[None]
            if copies == 1
            else np.broadcast_to(shop.ticks, (copies, *shop.ticks.shape))
        )
        return cls(times, np.array(shop.machines), keep_going, shop, objective)

    def keep_going(self, work: int) -> bool:
        self.cut_short = self.cut_short or not self._keep_going(work)
        return not self.cut_short

    @cached_property
    def bounds(self) -> Floats:
        """LB(0) to LB(m) of each shop, in ticks. Machines count by their speeds."""
        if self.instance is not None and self.instance.speeds is not None:
            return bounds_by_speed(self.instance)[None]
        release = 0 if self.instance is None else self.instance.release_ticks
        return stage_bounds(self.times, self.machines, release)

    def decoder(self, index: int) -> Decoder:
        if self.instance is None:
            return Decoder(
                ScheduleGenerator.on(plain_shop(self.times[index], self.machines)), [FastPath.LANES]
            )
        return self._decoder

    def costs(self, orders: Ints) -> Floats:
        """The cost of row i of `orders` on shop i."""
        orders = np.ascontiguousarray(orders)
        if self.instance is not None:
            return self._decoder.costs(orders)
        found = np.full(self.size, lanes.OVERFLOW)
        if self._packed.jobs:
            lane_makespans(self._packed, orders, found)
        costs = found.astype(float)
        for index in np.flatnonzero(found == lanes.OVERFLOW):
            costs[index] = self.decoder(int(index)).costs(orders[index : index + 1])[0]
        return costs

    def costs_of_many(self, orders: Ints) -> Floats:
        """`orders` is shops × candidates × jobs."""
        if self.instance is not None:
            return self.costs(orders.reshape(-1, self.jobs)).reshape(self.size, -1)
        return np.column_stack([self.costs(orders[:, index]) for index in range(orders.shape[1])])

    @cached_property
    def _decoder(self) -> Decoder:
        assert self.instance is not None
        return Decoder.of(self.instance, self.objective)

    @cached_property
    def _packed(self) -> lanes.Packed:
        return pack(self.times, self.machines)
