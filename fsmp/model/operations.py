"""A schedule's operations before they are checked, and all that follows from their starts."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from fsmp.common.arrays import Array, Ints
from fsmp.common.errors import SHOWN_PROBLEMS, quote
from fsmp.kernels.buffer_places import arrive_early
from fsmp.model.constraints.buffers import UNLIMITED
from fsmp.model.constraints.permutation import common_order
from fsmp.model.constraints.stops import Stops
from fsmp.model.instance import Instance
from fsmp.model.ticks import show, to_number

NOBODY = -1
NEVER = 2**60


@dataclass(frozen=True, eq=False)
class Operations:
    """All arrays are jobs × stages, and times are ticks. A machine of -1 marks no operation."""

    shop: Instance
    machine: Ints
    start: Ints
    end: Ints

    @classmethod
    def starting(cls, shop: Instance, machine: Ints, start: Ints) -> "Operations":
        """With the ends that follow from these machines and starts."""
        begun = cls(shop, machine, start, start)
        return cls(
            shop, machine, start, begun.moment(begun.uptime(start) + begun.duration, ending=True)
        )

    @cached_property
    def visits(self) -> Array:
        return self.machine >= 0

    @property
    def order(self) -> Ints:
        """The jobs by when they start their first operation, or the order that all stages keep."""
        if self.shop.permutation:
            return common_order(self.visits, self.start)
        jobs = np.arange(len(self.machine))
        first_stage = self.visits.argmax(axis=1)
        return np.lexsort((self.machine[jobs, first_stage], self.start[jobs, first_stage]))

    @cached_property
    def duration(self) -> Ints:
        """The working time that each operation needs on its machine."""
        return self.shop.durations_on(self.machine)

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

    @cached_property
    def setup(self) -> Ints:
        """The working time of each set-up."""
        setups, jobs = self.shop.constraints.setups, np.arange(len(self.machine))
        if setups is None:
            return np.zeros_like(self.start)
        stages = [setups.between(s, before, jobs) for s, before in enumerate(self.predecessor.T)]
        return np.where(self.visits, np.column_stack(stages), 0)

    @cached_property
    def setup_start(self) -> Ints:
        """A set-up runs as late as it can, so that its operation follows at once."""
        begins = self.moment(self.uptime(self.start) - self.setup)
        return np.where(self.setup > 0, begins, self.start)

    @cached_property
    def entry(self) -> Ints:
        """When the job goes onto its machine."""
        setups = self.shop.constraints.setups
        return self.start if setups is None or setups.ahead else self.setup_start

    @cached_property
    def transport(self) -> Ints:
        transport = self.shop.constraints.transport
        return np.zeros_like(self.start) if transport is None else transport.ticks

    @cached_property
    def ready(self) -> Ints:
        """When the job could be at this stage, if nothing held it on its previous machine."""
        return self.of_previous_stage(self.end) + self.transport

    @cached_property
    def needed_again(self) -> Ints:
        """When the machine's next operation, or its set-up, begins."""
        found = np.full(self.machine.shape, NEVER)
        job, stage = np.nonzero(self.predecessor >= 0)
        found[self.predecessor[job, stage], stage] = self.setup_start[job, stage]
        return found

    @cached_property
    def leaves(self) -> Ints:
        """When the job frees its machine: once it can go on or wait, or else when it must."""
        shop, leaves = self.shop, self.end.copy()
        if shop.constraints.buffers is None:
            return leaves
        for stage, places in enumerate(shop.constraints.buffers.places.tolist()):
            jobs = np.flatnonzero(shop.follows[:, stage] & self.visits[:, stage])
            jobs = jobs[self.visits[jobs, shop.previous_stage[jobs, stage]]]
            if places == UNLIMITED or not jobs.size:
                continue
            before, transport = shop.previous_stage[jobs, stage], self.transport[jobs, stage]
            earliest = self.ready[jobs, stage]
            entry = np.maximum(self.entry[jobs, stage], earliest)
            latest = (self.needed_again[jobs, before] + transport).clip(earliest, entry)
            leaves[jobs, before] = _arrivals(earliest, latest, entry, places) - transport
        return leaves

    @cached_property
    def arrival(self) -> Ints:
        return self.of_previous_stage(self.leaves) + self.transport

    def uptime(self, times: Ints) -> Ints:
        """Each time on the clock of its operation's machine, which stands still in downtime."""
        return self._by_machine(times, Stops.uptime)

    def moment(self, uptimes: Ints, *, ending: bool = False) -> Ints:
        return self._by_machine(uptimes, partial(Stops.moment, ending=ending))

    def _by_machine(self, values: Ints, convert: Callable[[Stops, Ints], Ints]) -> Ints:
        found = np.array(values)
        for (stage, machine), stops in self.shop.constraints.stops.items():
            jobs = self.machine[:, stage] == machine
            found[jobs, stage] = convert(stops, values[jobs, stage])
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


def _arrivals(earliest: Ints, latest: Ints, entry: Ints, places: int) -> Ints:
    """Arrivals at a buffer, brought forward from the latest for as long as it has a place."""
    if not places:
        return latest
    moments, index = np.unique([earliest, latest, entry], return_inverse=True)
    first, arrival, gone = index.reshape(3, -1).astype(np.int64)
    changes = np.bincount(arrival, minlength=len(moments)) - np.bincount(
        gone, minlength=len(moments)
    )
    arrive_early(np.argsort(earliest, kind="stable"), first, arrival, changes.cumsum(), places)
    return moments[arrival]
