"""The one form in which the generator, the searches and CP-SAT pass schedules around."""

from dataclasses import dataclass

import numpy as np

from fsmp.common.arrays import Ints
from fsmp.model.instance import Instance
from fsmp.model.operations import Operations
from fsmp.model.schedule import Schedule


@dataclass(frozen=True, eq=False)
class Solution:
    """Not yet checked. The arrays are stages × jobs, and a skip takes no time where the job is.

    `order` is a job order that decodes to this schedule, or to one like it.
    """

    machine: Ints
    start: Ints
    end: Ints
    order: Ints
    feasible: bool = True
    setup_start: Ints | None = None  # where crews do set-ups

    @classmethod
    def of(cls, operations: Operations) -> "Solution":
        """The same machines and times, which no decoder need be able to give."""
        shop, visits = operations.shop, operations.visits
        ends = np.where(visits, operations.end, shop.release_ticks[:, None])
        done = np.maximum.accumulate(ends, axis=1)
        start = np.where(visits, operations.start, done)
        setup_start = operations.setup_start.T if shop.network.has_early_setups else None
        return cls(operations.machine.T, start.T, done.T, operations.order, True, setup_start)

    @property
    def completion(self) -> Ints:
        return self.end[-1]

    def operations(self, shop: Instance) -> Operations:
        setups = None if self.setup_start is None else self.setup_start.T
        return Operations(shop, self.machine.T, self.start.T, self.end.T, setups)

    def schedule(self, shop: Instance) -> Schedule:
        """This runs the checker."""
        return Schedule.of(self.operations(shop))
