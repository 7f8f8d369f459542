"""The instance: jobs, stages, machines and times."""

from dataclasses import dataclass, fields
from functools import cached_property
from itertools import accumulate
from typing import Any

import numpy as np

from fsmp.common.arrays import Array, Ints, frozen
from fsmp.common.errors import InputError, plural, quote
from fsmp.model.building import Durations, constraints_of, outline_of, ticks_of, weights_of
from fsmp.model.calendar import Calendar
from fsmp.model.constraints import DEFAULTS, Constraints
from fsmp.model.features import Feature, Features
from fsmp.model.network import Network
from fsmp.model.outline import name_of_machine
from fsmp.model.ticks import (
    NEVER_DUE,
    Number,
    common_step,
    to_number,
    to_ticks,
    to_units,
)


def _as_given(name: str) -> Any:
    """A property for a constraint's argument."""
    return property(lambda shop: shop.constraints.arguments().get(name, DEFAULTS[name]))


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Instance:
    """A hybrid flow shop. Immutable, and valid once built.

    Args:
        times: a row per job and a column per stage. 0 skips the stage. A data frame's labels
            name the jobs and stages.
        machines: the machine count of each stage, or one count for all.
        jobs, stages, name: names.
        release, due, weight: a value per job, `None` where a job has none. With a `calendar`,
            release and due times may be dates.
        machine_names: for each stage, its machines' names.
        speeds: for each stage, its machines' speeds. An operation takes time / speed.
        machine_times: in place of `times`, a row per job and a column per machine, stage after
            stage. `None` or 0 where the machine cannot do the job.
        calendar: maps working time to dates.
        permutation: whether every stage starts its jobs in one and the same order.
        setup_times: jobs × stages, a set-up before each operation, whatever came before.
        family: a label per job. Jobs of one family share changeovers; by default each is alone.
        changeovers: per stage, `None` or a table with a row per family before and a column per
            family after, in order of first appearance, or a labelled data frame. An extra first
            row is for a machine's first job. They add to `setup_times`.
        setup_ahead: whether a set-up may run before its job arrives.
        transport: one value, one per stage, or jobs × stages: the time from leaving the previous
            machine to arriving at this stage.
        buffers: one value or one per stage: how many jobs may wait in front of it. Without a
            place, a job blocks its previous machine. `None` is unlimited.
        max_wait: as `transport`: the most time from the previous operation's end to this one's
            start, transport aside. `None` is unlimited.
        downtime: rows of (stage, machine, from, to), during which work and set-ups pause.
        machine_shifts: rows of (stage, machine, shifts), for machines with fewer hours.
        fixed: rows of (job, stage, machine, start), which no method may move.
        now: nothing else starts, or is set up, before it.
        shared_machines: {stage: an earlier stage} whose machines it runs on, or
            {"Stage/Machine": "Stage/Machine"} for single machines.
        crews: rows of (name, size, stages, task). One of so many people is needed throughout each
            of the "setups", the "work" or "both" at those stages.
        transfer_lots: one count or one per job: it moves on in so many equal lots.

    `setup_times` and `changeovers` may be mappings, with "Stage/Machine" for a machine's own.

    In rows, jobs and stages go by name, and machines by name or from 1. With a calendar, moments
    may be dates.

    Raises:
        InputError: names the argument, the place and the value that cannot be used.

    The `*ticks` attributes hold the same times as whole numbers, `scale` to the unit. Where
    machines differ, `ticks` has each operation's time on its fastest machine.
    """

    name: str
    jobs: tuple[str, ...]
    stages: tuple[str, ...]
    machines: tuple[int, ...]
    machine_names: tuple[tuple[str, ...], ...] | None
    speeds: tuple[tuple[float, ...], ...] | None
    calendar: Calendar | None
    scale: int
    ticks: Ints
    machine_ticks: Ints | None
    release_ticks: Ints
    due_ticks: Ints | None
    weight_scale: int
    weight_ticks: Ints
    constraints: Constraints
    _nominal_times: Array | None
    _dates: dict[str, tuple[Any, ...]]
    folder: str = ""  # that its file came from; like its name, it is no part of the shop

    def __init__(
        self,
        times: Any = None,
        machines: Any = 1,
        *,
        jobs: Any = None,
        stages: Any = None,
        name: str = "",
        release: Any = None,
        due: Any = None,
        weight: Any = None,
        machine_names: Any = None,
        speeds: Any = None,
        machine_times: Any = None,
        calendar: Calendar | None = None,
        permutation: bool = False,
        setup_times: Any = None,
        family: Any = None,
        changeovers: Any = None,
        setup_ahead: bool = True,
        transport: Any = None,
        buffers: Any = None,
        max_wait: Any = None,
        downtime: Any = None,
        machine_shifts: Any = None,
        fixed: Any = None,
        now: Any = None,
        shared_machines: Any = None,
        crews: Any = None,
        transfer_lots: Any = None,
    ) -> None:
        durations = Durations(times, machine_times, speeds)
        outline = outline_of(durations, jobs, stages, machines, machine_names, calendar)
        table, timing = durations.read(outline)
        constraints = constraints_of(
            outline,
            permutation=permutation,
            setup_times=setup_times,
            family=family,
            changeovers=changeovers,
            setup_ahead=setup_ahead,
            transport=transport,
            buffers=buffers,
            max_wait=max_wait,
            downtime=downtime,
            machine_shifts=machine_shifts,
            fixed=fixed,
            now=now,
            shared_machines=shared_machines,
            crews=crews,
            transfer_lots=transfer_lots,
        )
        timing |= ticks_of(outline, table, durations.are_unequal, release, due)
        self._take({"name": str(name), **vars(outline), **timing, **weights_of(outline, weight)})
        for constraint in constraints.present():
            constraint.settle(self)

    def _take(self, attributes: dict[str, Any]) -> None:
        """All at once, as the `__init__` of a frozen dataclass does."""
        for name, value in attributes.items():
            object.__setattr__(self, name, value)

    permutation = _as_given("permutation")
    family = _as_given("family")
    changeovers = _as_given("changeovers")
    setup_ahead = _as_given("setup_ahead")
    transport = _as_given("transport")
    buffers = _as_given("buffers")
    max_wait = _as_given("max_wait")
    downtime = _as_given("downtime")
    machine_shifts = _as_given("machine_shifts")
    fixed = _as_given("fixed")
    now = _as_given("now")
    shared_machines = _as_given("shared_machines")
    crews = _as_given("crews")
    transfer_lots = _as_given("transfer_lots")

    @property
    def setup_times(self) -> Array | None:
        """Jobs × stages."""
        if Feature.SETUP_TIMES not in self.features or self.constraints.setups is None:
            return None
        return to_units(self.constraints.setups.ticks, self.scale)

    @cached_property
    def features(self) -> Features:
        """What it has beyond one machine per stage. Fast paths and bounds are chosen by these."""
        has = {
            Feature.PARALLEL_MACHINES: max(self.machines) > 1,
            Feature.SKIPS: not self.ticks.all(),
            Feature.UNEQUAL_MACHINES: self.machine_ticks is not None,
            Feature.RELEASE_TIMES: self.release_ticks.any(),
            Feature.DUE_TIMES: self.due_ticks is not None,
            Feature.WEIGHTS: (self.weight_ticks != self.weight_scale).any(),
        }
        added = [feature for each in self.constraints.present() for feature in each.features()]
        return frozenset([*added, *(feature for feature, present in has.items() if present)])

    @cached_property
    def network(self) -> Network:
        """Its operations, resources and time lags, as the solver reads them."""
        return Network.of(self)

    @cached_property
    def previous_stage(self) -> Ints:
        """Jobs × stages: the stage of the job's operation before, or -1 if there is none."""
        visited = np.where(self.ticks > 0, np.arange(len(self.stages)), -1)
        latest = np.maximum.accumulate(visited, axis=1)
        return frozen(np.column_stack([np.full(len(self.jobs), -1), latest[:, :-1]]))

    @cached_property
    def time_step(self) -> int:
        """The ticks' greatest common divisor. Some optimal schedule keeps to its multiples."""
        if {Feature.DOWNTIME, Feature.WAITING_LIMITS} <= self.features:
            return 1  # it can pay to leave one tick of an operation until after a stop
        if Feature.TRANSFER_LOTS in self.features:
            return 1
        others = [
            to_ticks(t, self.scale) for each in self.constraints.present() for t in each.times()
        ]
        durations = self.ticks if self.machine_ticks is None else self.machine_ticks
        if self.constraints.fixed_work:
            others.append(self.constraints.fixed_work.start)
            others.append(self.constraints.fixed_work.setup_start.clip(min=0))
        return common_step(durations, self.release_ticks, *others)

    @cached_property
    def follows(self) -> Array:
        """Jobs × stages: the operations that are not their job's first."""
        return frozen((self.ticks > 0) & (self.previous_stage >= 0))

    def durations_on(self, machine: Ints) -> Ints:
        """Each operation's ticks on these machines, both jobs × stages; 0 on machine -1."""
        if self.machine_ticks is None:
            return np.where(machine >= 0, self.ticks, 0)
        columns = machine.clip(min=0) + np.array(self.first_machines[:-1])
        return np.where(machine >= 0, np.take_along_axis(self.machine_ticks, columns, axis=1), 0)

    @property
    def times(self) -> Array:
        """Jobs × stages: at speed 1 where there are speeds, else on the fastest machine."""
        if self._nominal_times is not None:
            return self._nominal_times
        return to_units(self.ticks, self.scale)

    @property
    def machine_times(self) -> Array | None:
        """Jobs × machines, 0 where a machine cannot do the job. `None` if machines are equal."""
        return None if self.machine_ticks is None else to_units(self.machine_ticks, self.scale)

    @property
    def release(self) -> tuple[Number, ...] | None:
        if not self.release_ticks.any():
            return None
        return tuple(to_units(self.release_ticks, self.scale).tolist())

    @property
    def due(self) -> tuple[Number | None, ...] | None:
        if self.due_ticks is None:
            return None
        return tuple(None if t == NEVER_DUE else to_number(t, self.scale) for t in self.due_ticks)

    @property
    def weight(self) -> tuple[Number, ...] | None:
        if (self.weight_ticks == self.weight_scale).all():
            return None
        return tuple(to_units(self.weight_ticks, self.weight_scale).tolist())

    @property
    def first_machines(self) -> list[int]:
        """Each stage's first column in `machine_times`, and the number of columns last."""
        return [0, *accumulate(self.machines)]

    def machine_name(self, stage: int, machine: int) -> str:
        return name_of_machine(self.stages, self.machine_names, stage, machine)

    def arguments(self) -> dict[str, Any]:
        """The arguments that build this instance again."""
        by_machine = self.machine_ticks is not None and self.speeds is None
        given = {
            "name": self.name,
            "jobs": self.jobs,
            "stages": self.stages,
            "machines": self.machines,
            "times": None if by_machine else self.times,
            "machine_times": self.machine_times if by_machine else None,
            "machine_names": self.machine_names,
            "speeds": self.speeds,
            "release": self.release,
            "due": self.due,
            "weight": self.weight,
            "calendar": self.calendar,
            **self._dates,
            **self.constraints.arguments(),
        }
        return {key: value for key, value in given.items() if value is not None}

    def replace(self, **changes: Any) -> "Instance":
        """A copy with some arguments changed. Changeovers stay with their families."""
        arguments = {**self.arguments(), **changes}
        setups = self.constraints.setups
        if setups and setups.has_changeovers and "changeovers" not in changes:
            arguments["changeovers"] = setups.tables_after_renaming(arguments)
        return Instance(**arguments).in_folder(self.folder)

    def _with(self, **changes: Any) -> "Instance":
        """A copy with some fields changed, and nothing checked."""
        other = Instance.__new__(Instance)
        other._take({each.name: getattr(self, each.name) for each in fields(self)} | changes)
        return other

    def in_folder(self, folder: str) -> "Instance":
        return self if folder == self.folder else self._with(folder=folder)

    def with_whole_times(self, times: Ints, due: Ints | None, name: str) -> "Instance":
        """A textbook shop like this one, from generated times that need no checking."""
        due_ticks = None if due is None else frozen(due.copy())
        return self._with(ticks=frozen(times.copy()), due_ticks=due_ticks, name=name)

    def __eq__(self, other: object) -> bool:
        """Equal instances are the same shop; their `name` may differ."""
        if not isinstance(other, Instance):
            return NotImplemented
        if self is other:
            return True
        ours, theirs = self.arguments(), other.arguments()
        return ours.keys() == theirs.keys() and all(
            _same(value, theirs[key]) for key, value in ours.items() if key != "name"
        )

    def __hash__(self) -> int:
        return hash((self.jobs, self.machines, self.ticks.tobytes()))

    def __repr__(self) -> str:
        size = f"{plural(len(self.jobs), 'job')}, {plural(len(self.stages), 'stage')}"
        return f"<Instance: {size}, machines {machines_label(self.machines)}>"


def _same(ours: Any, theirs: Any) -> bool:
    if isinstance(ours, np.ndarray) or isinstance(theirs, np.ndarray):
        return np.array_equal(ours, theirs)
    if isinstance(ours, dict) and isinstance(theirs, dict):
        return ours.keys() == theirs.keys() and all(_same(ours[key], theirs[key]) for key in ours)
    if isinstance(ours, tuple) and any(isinstance(item, np.ndarray) for item in ours):
        return len(ours) == len(theirs) and all(map(_same, ours, theirs))
    return bool(ours == theirs)


def machines_label(machines: tuple[int, ...]) -> str:
    """`4` where all stages agree, else `2-3-2`."""
    return str(machines[0]) if len(set(machines)) == 1 else "-".join(map(str, machines))


def require_instance(shop: object) -> Instance:
    if not isinstance(shop, Instance):
        raise InputError(f"Expected an fsmp.Instance, not {quote(shop)}.")
    return shop
