"""A schedule's operations before they are checked, and all that follows from their starts."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fsmp.common.arrays import Array, Ints
from fsmp.common.errors import SHOWN_PROBLEMS, quote
from fsmp.model.instance import Instance
from fsmp.model.ticks import show, to_number

NOBODY = -1


@dataclass(frozen=True, eq=False)
class Operations:
    """All arrays are jobs × stages, and times are ticks. A machine of -1 marks no operation."""

    shop: Instance
    machine: Ints
    start: Ints
    end: Ints

    @cached_property
    def visits(self) -> Array:
        return self.machine >= 0

    @cached_property
    def duration(self) -> Ints:
        """The working time that each operation needs on its machine."""
        if self.shop.machine_ticks is None:
            return np.where(self.visits, self.shop.ticks, 0)
        columns = self.machine.clip(min=0) + np.array(self.shop.first_machines[:-1])
        return np.where(self.visits, np.take_along_axis(self.shop.machine_ticks, columns, 1), 0)

    @cached_property
    def predecessor(self) -> Ints:
        """The job before on the same machine, or NOBODY."""
        found = np.full(self.machine.shape, NOBODY)
        for stage in range(len(self.shop.stages)):
            jobs = np.flatnonzero(self.visits[:, stage])
            jobs = jobs[np.lexsort((self.start[jobs, stage], self.machine[jobs, stage]))]
            same_machine = self.machine[jobs[:-1], stage] == self.machine[jobs[1:], stage]
            found[jobs[1:], stage] = np.where(same_machine, jobs[:-1], NOBODY)
        return found

    def of_predecessor(self, values: Ints, otherwise: int = 0) -> Ints:
        taken = np.take_along_axis(values, self.predecessor.clip(min=0), axis=0)
        return np.where(self.predecessor >= 0, taken, otherwise)

    def of_previous_stage(self, values: Ints) -> Ints:
        """The values at each job's operation before; at its first, its release time."""
        previous = self.shop.previous_stage
        taken = np.take_along_axis(values, previous.clip(min=0), axis=1)
        return np.where(previous >= 0, taken, self.shop.release_ticks[:, None])

    def name(self, job: int, stage: int) -> str:
        shop = self.shop
        place = f"stage {quote(shop.stages[stage])}"
        if 0 <= self.machine[job, stage] < shop.machines[stage]:
            place = (
                f"machine {quote(shop.machine_name(stage, self.machine[job, stage]))} of {place}"
            )
        return f"Job {quote(shop.jobs[job])} on {place}"

    def time(self, ticks: int) -> str:
        return show(to_number(ticks, self.shop.scale))

    def report(self, broken: Array, what: Callable[[int, int], str]) -> Iterator[str]:
        """A sentence for each of the first few marked operations."""
        for job, stage in np.argwhere(broken)[:SHOWN_PROBLEMS].tolist():
            yield f"{self.name(job, stage)} {what(job, stage)}."
