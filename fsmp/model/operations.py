"""A schedule's operations before they are checked, and all that follows from their starts."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import count

import numpy as np

from fsmp.common.arrays import Array, Ints
from fsmp.common.errors import SHOWN_PROBLEMS, quote
from fsmp.jit.compiling import kernel_set
from fsmp.jit.decorators import kernel
from fsmp.model.constraints.base import Breach
from fsmp.model.constraints.permutation import common_order
from fsmp.model.instance import Instance
from fsmp.model.network import UNLIMITED
from fsmp.model.stops import Stops
from fsmp.model.ticks import show, to_number

NOBODY = -1
NEVER = 2**60


@dataclass(frozen=True, eq=False)
class Operations:
    """All arrays are jobs × stages, and times are ticks. A machine of -1 marks no operation.

    `setups_from` has the starts of the set-ups that a crew does, or -1 for as late as can be.
    """

    shop: Instance
    machine: Ints
    start: Ints
    end: Ints
    setups_from: Ints | None = None

    @classmethod
    def starting(
        cls, shop: Instance, machine: Ints, start: Ints, setups_from: Ints | None = None
    ) -> "Operations":
        """With the ends that follow from these machines and starts."""
        begun = cls(shop, machine, start, start)
        end = begun.moment(begun.uptime(start) + begun.duration, ending=True)
        return cls(shop, machine, start, end, setups_from)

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
    def resource(self) -> Ints:
        """A number for each operation's machine, the same at every stage that shares it."""
        first, shared = self.shop.first_machines, self.shop.constraints.shared
        found = self.machine + np.array(first[:-1])
        for (stage, machine), (earlier, same) in shared.owner.items() if shared else ():
            found[self.machine[:, stage] == machine, stage] = first[earlier] + same
        return np.where(self.visits, found, NOBODY)

    @cached_property
    def _before(self) -> Ints:
        """The flat index of the operation before on the same machine, or NOBODY."""
        resource, found = self.resource.ravel(), np.full(self.machine.size, NOBODY)
        listed = np.flatnonzero(self.visits)
        listed = listed[np.lexsort((self.start.ravel()[listed], resource[listed]))]
        same_machine = resource[listed[:-1]] == resource[listed[1:]]
        found[listed[1:]] = np.where(same_machine, listed[:-1], NOBODY)
        return found.reshape(self.machine.shape)

    @cached_property
    def predecessor(self) -> Ints:
        """The job before on the same machine, or NOBODY."""
        return self._before // len(self.shop.stages)

    @cached_property
    def predecessor_stage(self) -> Ints:
        return self._before % len(self.shop.stages)

    @cached_property
    def setup(self) -> Ints:
        """The working time of each set-up."""
        setups = self.shop.constraints.setups
        if setups is None:
            return np.zeros_like(self.start)
        stages = map(setups.between, count(), self.machine.T, self.predecessor.T)
        return np.where(self.visits, np.column_stack(list(stages)), 0)

    @cached_property
    def setup_start(self) -> Ints:
        """Unless a crew does it earlier, a set-up runs so that its operation follows at once."""
        begins, crews = self.uptime(self.start) - self.setup, self.shop.constraints.crews
        if crews and self.setups_from is not None:
            is_given = crews.sets_up & (self.setups_from >= 0)
            begins = np.where(is_given, self.uptime(self.setups_from), begins)
        return np.where(self.setup > 0, self.moment(begins), self.start)

    @cached_property
    def setup_end(self) -> Ints:
        ends = self.moment(self.uptime(self.setup_start) + self.setup, ending=True)
        return np.where(self.setup > 0, ends, self.start)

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
        return self.of_previous_stage(self.first_lot_done) + self.transport

    @cached_property
    def first_lot_done(self) -> Ints:
        lots = self.shop.constraints.lots
        if lots is None:
            return self.end
        counts = lots.counts[:, None]
        return np.where(counts > 1, self.start - (-self.duration // counts), self.end)

    @cached_property
    def needed_again(self) -> Ints:
        """When the machine's next operation, or its set-up, begins."""
        found = np.full(self.machine.shape, NEVER)
        follows = self._before >= 0
        found.flat[self._before[follows]] = self.setup_start[follows]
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
        return np.where(self._before >= 0, values.take(self._before), otherwise)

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
            sentence = f"{self.name(job, stage)} {what(job, stage)}."
            yield Breach(sentence, job, int(self.predecessor[job, stage]))


def _arrivals(earliest: Ints, latest: Ints, entry: Ints, places: int) -> Ints:
    """Arrivals at a buffer, brought forward from the latest for as long as it has a place."""
    if not places:
        return latest
    moments, index = np.unique([earliest, latest, entry], return_inverse=True)
    first, arrival, gone = index.reshape(3, -1).astype(np.int64)
    changes = np.bincount(arrival, minlength=len(moments)) - np.bincount(
        gone, minlength=len(moments)
    )
    arrive = buffer_kernels.form_of(arrive_early, len(arrival) * (1 + places))
    arrive(np.argsort(earliest, kind="stable"), first, arrival, changes.cumsum(), places)
    return moments[arrival]


@kernel
def arrive_early(jobs: Ints, earliest: Ints, arrival: Ints, waiting: Ints, places: int) -> None:
    """Bring each job's `arrival` forward, in the order of `jobs`, while the buffer has a place.

    `earliest` and `arrival` are per job, and index `waiting`: how many wait from each moment on.
    """
    for job in jobs:
        while arrival[job] > earliest[job] and waiting[arrival[job] - 1] < places:
            arrival[job] -= 1
            waiting[arrival[job]] += 1


@kernel_set("buffer places", arrive_early, seconds=1)
def buffer_kernels() -> None:
    arrive_early(*np.zeros((4, 1), np.int64), 1)
