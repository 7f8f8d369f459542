"""The one description of a shop: its operations, its resources, and the time lags between them.

This is the activity network of project scheduling with minimal and maximal time lags (Neumann,
Schwindt and Zimmermann, 2003). Each constraint says in its `describe` what it adds. The schedule
generator, its fast paths, CP-SAT, the bounds and the reasons for a wait read this. The checker does
not.

Times are ticks. Machines are numbered through all stages, and an array without rows means none.
"""

from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from fsmp.common.arrays import Array, Ints
from fsmp.model.stops import Stops

if TYPE_CHECKING:
    from fsmp.model.instance import Instance

UNLIMITED = -1
FOR_EVER = 2**60
# A crew's tasks. Numba would compile a callee anew for each plain number.
SETUPS: Any = np.int64(1)
WORK: Any = np.int64(2)


def _none() -> Ints:
    return np.zeros((0, 0), np.int64)


def by_stage(ticks: Array) -> Ints:
    """From jobs × stages, as the network and the kernels keep it."""
    return np.array(ticks.T, np.int64, order="C")


@dataclass(eq=False)
class Network:
    # Operations.
    times: Ints  # stages × jobs, on the fastest machine; 0 skips
    machine_times: Ints  # jobs × machines, 0 where unable; no rows if machines are equal
    release: Ints  # per job
    previous: Ints  # stages × jobs: the stage of the job's operation before, or -1
    # Resources: machines with their calendars and set-ups, buffer places, and crews.
    first: Ints  # each stage's first machine, and the machine count last
    resource: Ints  # per machine: the lowest number under which a stage lists it
    setup_of: Ints  # per machine: its row in `setup_times`, or -1
    table_of: Ints  # per machine: its table in `changeovers`, or -1
    family: Ints  # per job
    places: Ints  # per stage: in the buffer before it, or UNLIMITED
    stops: dict[int, Stops] = field(default_factory=dict)  # by machine
    setup_times: Ints = field(default_factory=_none)  # rows × jobs
    # Tables × (1 + families) × families: sequence-dependent set-ups. Row 0 is a machine's start.
    changeovers: Ints = field(default_factory=lambda: np.zeros((0, 1, 1), np.int64))
    setup_ahead: bool = True
    crew_sizes: Ints = field(default_factory=lambda: np.zeros(0, np.int64))
    crew_tasks: Ints = field(default_factory=_none)  # crews × stages: the bits SETUPS and WORK
    # Time lags, as stages × jobs: from the end of the job's operation before to this one's start.
    least_lag: Ints = field(default_factory=_none)
    most_wait: Ints = field(default_factory=_none)  # beyond the least lag, or FOR_EVER
    # Per job. With several, the least lag counts from the first lot's end, and to the last's start.
    lots: Ints = field(default_factory=lambda: np.zeros(0, np.int64))
    same_order: bool = False  # whether all stages start their jobs in one order
    # Decisions that are made already, as stages × jobs with -1 for none.
    now: int = 0
    fixed_machine: Ints = field(default_factory=_none)  # counted within the stage
    fixed_start: Ints = field(default_factory=_none)
    fixed_setup_start: Ints = field(default_factory=_none)

    @classmethod
    def of(cls, shop: "Instance") -> "Network":
        first = np.r_[0, _usable_machines(shop).cumsum()]
        network = cls(
            times=by_stage(shop.ticks),
            machine_times=_none() if shop.machine_ticks is None else shop.machine_ticks.copy(),
            release=shop.release_ticks.copy(),
            previous=by_stage(shop.previous_stage),
            first=first,
            resource=np.arange(first[-1]),
            setup_of=np.full(first[-1], -1),
            table_of=np.full(first[-1], -1),
            family=np.arange(len(shop.jobs)),
            places=np.full(len(shop.stages), UNLIMITED),
        )
        for constraint in shop.constraints.present():
            constraint.describe(network)
        return network

    def machines_at(self, stage: int) -> range:
        return range(self.first[stage], self.first[stage + 1])

    def duration(self, stage: int, job: int, machine: int) -> int:
        if self.machine_times.size:
            return int(self.machine_times[job, machine])
        return int(self.times[stage, job])

    def lag(self, stage: int, job: int) -> int:
        return int(self.least_lag[stage, job]) if self.least_lag.size else 0

    def waiting_limit(self, stage: int, job: int) -> int:
        return int(self.most_wait[stage, job]) if self.most_wait.size else FOR_EVER

    def lots_of(self, job: int) -> int:
        return int(self.lots[job]) if self.lots.size else 1

    def is_fixed(self, stage: int, job: int) -> bool:
        return bool(self.fixed_machine.size and self.fixed_machine[stage, job] >= 0)

    def setup(self, machine: int, before: int, job: int) -> int:
        """`before` is the job that the machine did last, or -1."""
        row, table = self.setup_of[machine], self.table_of[machine]
        length = self.setup_times[row, job] if row >= 0 else 0
        if table >= 0:
            since = self.family[before] + 1 if before >= 0 else 0
            length += self.changeovers[table, since, self.family[job]]
        return int(length)

    def crews_for(self, stage: int, task: int) -> list[int]:
        return [crew for crew, tasks in enumerate(self.crew_tasks) if tasks[stage] & task]

    @property
    def has_early_setups(self) -> bool:
        """Whether a set-up may end before its operation starts, and so has a start of its own."""
        return bool((self.crew_tasks & SETUPS).any())

    @cached_property
    def shares_machines(self) -> bool:
        return bool((self.resource != np.arange(len(self.resource))).any())

    @cached_property
    def is_interleaved(self) -> bool:
        """Whether stages compete for a resource, so that none can be scheduled before the rest."""
        return self.shares_machines or bool(((self.crew_tasks > 0).sum(axis=1) > 1).any())

    @cached_property
    def tied_stages(self) -> Ints:
        """The first of each run of stages in which a later one can hold a job back at an earlier
        one, and the stage count last.
        """
        stages = len(self.times)
        tied = (self.places != UNLIMITED)[:, None] & (self.times > 0) & (self.previous >= 0)
        if self.most_wait.size:
            tied |= self.most_wait < FOR_EVER
        tied_to = np.where(tied, self.previous, stages).min(axis=1)
        reaches_back = np.minimum.accumulate(tied_to[::-1])[::-1] < np.arange(stages)
        return np.r_[np.flatnonzero(~reaches_back), stages]

    @property
    def segments(self) -> Ints:
        """The runs of stages that the generator takes a job through in one go, as `tied_stages`."""
        is_one = self.same_order and not self.is_interleaved
        return np.array([0, len(self.times)]) if is_one else self.tied_stages

    @property
    def slowest_times(self) -> Ints:
        """Stages × jobs, on the slowest machine that can do the job."""
        if not self.machine_times.size:
            return self.times
        return np.maximum.reduceat(self.machine_times, self.first[:-1], axis=1).T

    @cached_property
    def least_gaps(self) -> tuple[Ints, Ints]:
        """Stages × jobs: the least time from the start of the job's operation before to this one's
        start, and likewise between their ends. Both are 0 where there is no such pair.
        """
        follows = (self.times > 0) & (self.previous >= 0)
        before = np.take_along_axis(self.times, self.previous.clip(min=0), axis=0)
        lots, lag = self.lots if self.lots.size else 1, self.least_lag if self.least_lag.size else 0
        starts, ends = lag - (-before // lots), lag - (-self.times // lots)
        if not (self.machine_times.size or self.stops):  # each lasts just its time
            starts = np.maximum(starts, ends + before - self.times)
            ends = starts + self.times - before
        return np.where(follows, starts, 0), np.where(follows, ends, 0)


def _usable_machines(shop: "Instance") -> Ints:
    """Per stage. Of machines that nothing tells apart, one for each job is enough."""
    if shop.machine_ticks is not None:
        return np.array(shop.machines)
    named = np.zeros(len(shop.stages), np.int64)
    for constraint in shop.constraints.present():
        for stage, machine in constraint.machines_named():
            named[stage] = max(named[stage], machine + 1)
    return np.minimum(shop.machines, named + len(shop.jobs))
