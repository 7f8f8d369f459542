"""The schedule: a machine and a start for each operation."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from fsmp.common import notebook
from fsmp.common.arrays import Array, Ints, frozen
from fsmp.common.errors import InputError, raise_problems
from fsmp.model import objectives
from fsmp.model.check import violations
from fsmp.model.features import Feature
from fsmp.model.instance import Instance
from fsmp.model.latest_times import as_late_as_possible
from fsmp.model.network import SETUPS, WORK
from fsmp.model.operations import Operations
from fsmp.model.ticks import MOST_TICKS, NEVER_DUE, Number, to_units

if TYPE_CHECKING:
    import pandas as pd


# For each column of times, that of its dates, and whether they fall before a break or after it.
_ON_THE_CLOCK = {
    "start": ("starts_at", False),
    "end": ("ends_at", True),
    "setup_start": ("setup_starts_at", False),
    "setup_end": ("setup_ends_at", True),
    "leaves": ("leaves_at", True),
}


@dataclass(frozen=True, eq=False, repr=False)
class Schedule:
    """A feasible schedule: building one runs the checker. The arrays are jobs × stages.

    Args:
        instance: the shop.
        machine: counts from 0 within a stage; -1 marks a skip.
        start_ticks, end_ticks: whole numbers, `instance.scale` to the unit of time.
        setup_ticks: when each set-up that a crew does begins; by default as late as it can.

    Raises:
        InputError: names the jobs, the machines and the rules that are broken.
    """

    instance: Instance
    machine: Ints
    start_ticks: Ints
    end_ticks: Ints
    setup_ticks: Ints | None = None

    @classmethod
    def of(cls, operations: Operations, shop: Instance | None = None) -> "Schedule":
        """These operations, in their own shop or in one with other constraints."""
        own = operations
        return cls(shop or own.shop, own.machine, own.start, own.end, own.setups_from)

    def __post_init__(self) -> None:
        shape = self.instance.ticks.shape
        crews = self.instance.constraints.crews
        if crews is None or not crews.sets_up.any():
            vars(self)["setup_ticks"] = None
        given = () if self.setup_ticks is None else ("setup_ticks",)
        for name in ("machine", "start_ticks", "end_ticks", *given):
            array = np.asarray(getattr(self, name))
            if array.shape != shape or array.dtype.kind != "i":
                raise InputError(f"A schedule's {name} must be {shape[0]} × {shape[1]} integers.")
            if array.min() < -1 or array.max() > 2 * MOST_TICKS:
                raise InputError(f"A schedule's {name} is out of range.")
            unused = -1 if name == "machine" else 0
            keep = (self.instance.ticks > 0) | (name == "machine")
            vars(self)[name] = frozen(np.where(keep, array.astype(np.int64), unused))
        raise_problems(violations(self.operations))

    @cached_property
    def operations(self) -> Operations:
        times = (self.start_ticks, self.end_ticks, self.setup_ticks)
        return Operations(self.instance, self.machine, *times)

    @property
    def completion_ticks(self) -> Ints:
        return np.maximum(self.end_ticks.max(axis=1), self.instance.release_ticks)

    @property
    def makespan(self) -> Number:
        """When the last job ends."""
        return self.value("makespan")

    @property
    def order(self) -> tuple[int, ...]:
        """The jobs by when they start their first operation, or the order that all stages keep."""
        return tuple(self.operations.order.tolist())

    @property
    def delay_ticks(self) -> Ints:
        due = self.instance.due_ticks
        return (
            0 * self.completion_ticks if due is None else (self.completion_ticks - due).clip(min=0)
        )

    @property
    def late(self) -> Array:
        """Whether each job ends after its due time."""
        return self.delay_ticks > 0

    def cost(self, objective: str) -> int:
        """The objective as a whole number, for exact comparisons."""
        return objectives.cost(self.instance, objective, self.completion_ticks)

    def value(self, objective: str) -> Number:
        """The value of an objective, named as in `solve`."""
        objectives.require_objective(self.instance, objective)
        return objectives.value_of(self.instance, objective, self.cost(objective))

    def values(self) -> dict[str, Number]:
        """Every objective that applies to the instance."""
        return {name: self.value(name) for name in objectives.applicable(self.instance)}

    def just_in_time(self) -> "Schedule":
        """Every operation as late as it can be, on the same machines in the same order.

        No job ends later than the larger of its due time and its present end, or without a due
        time than the makespan.
        """
        ends, due = self.completion_ticks, self.instance.due_ticks
        deadlines = np.full_like(ends, ends.max())
        if due is not None:
            deadlines = np.where(due == NEVER_DUE, deadlines, np.maximum(ends, due))
        return self.of(as_late_as_possible(self.operations, deadlines))

    def columns(self) -> dict[str, list[Any]]:
        """The operations as named columns, by stage, machine and start. Machines count from 1."""
        shop = self.instance
        job, stage = np.nonzero(self.machine >= 0)
        by_machine = np.lexsort((self.start_ticks[job, stage], self.machine[job, stage], stage))
        job, stage = job[by_machine], stage[by_machine]
        machine = self.machine[job, stage]
        start = to_units(self.start_ticks[job, stage], shop.scale)
        end = to_units(self.end_ticks[job, stage], shop.scale)
        columns: dict[str, list[Any]] = {
            "job": [shop.jobs[index] for index in job],
            "stage": [shop.stages[index] for index in stage],
            "machine": (machine + 1).tolist(),
        }
        moments = {"start": start, "end": end}
        if shop.features & {Feature.SETUP_TIMES, Feature.CHANGEOVERS}:
            moments["setup_start"] = to_units(self.operations.setup_start[job, stage], shop.scale)
        if self.setup_ticks is not None:
            moments["setup_end"] = to_units(self.operations.setup_end[job, stage], shop.scale)
        if shop.buffers is not None:
            moments["leaves"] = to_units(self.operations.leaves[job, stage], shop.scale)
        columns |= {name: times.tolist() for name, times in moments.items()}
        if Feature.DOWNTIME in shop.features:
            own = self.operations
            paused = own.end - own.setup_start - (own.uptime(own.end) - own.uptime(own.setup_start))
            columns["downtime"] = to_units(paused[job, stage], shop.scale).tolist()
        if shop.machine_names is not None:
            columns["machine_name"] = list(map(shop.machine_name, stage.tolist(), machine.tolist()))
        if shop.calendar is not None:
            for name, times in moments.items():
                title, ending = _ON_THE_CLOCK[name]
                columns[title] = shop.calendar.to_clock(times, ending=ending).tolist()
        if shop.due_ticks is not None:
            columns |= self._due_columns(job)
        return columns | self._people_columns(job, stage)

    def _people_columns(self, job: Ints, stage: Ints) -> dict[str, list[Any]]:
        """Who does each set-up, and who each operation."""
        crews, names = self.instance.constraints.crews, defaultdict[Any, list[str]](list)
        if crews is None:
            return {}
        for number, crew in enumerate(crews.rows):
            for duty in crews.duties(self.operations, number):
                names[duty.job, duty.stage, duty.is_setup].append(crew.person(duty.person))
        places = list(zip(job.tolist(), stage.tolist(), strict=True))
        return {
            title: [", ".join(names[*place, is_setup]) for place in places]
            for title, is_setup, task in (("set_up_by", True, SETUPS), ("worked_by", False, WORK))
            if (crews.tasks & task).any()
        }

    def _due_columns(self, job: Ints) -> dict[str, list[Any]]:
        """Each row has its job's due time, and by how much working time the job misses it."""
        shop, due = self.instance, self.instance.due or ()
        columns = {"late": self.late[job].tolist(), "due": [due[index] for index in job]}
        if shop.calendar is not None:
            given = shop.arguments()["due"]
            times = np.array([0 if isinstance(time, datetime) else time or 0 for time in given])
            clock = shop.calendar.to_clock(times, ending=True).tolist()
            dates = [
                own if own is None or isinstance(own, datetime) else found
                for own, found in zip(given, clock, strict=True)
            ]
            columns["due_at"] = [dates[index] for index in job]
        return columns | {"delay": to_units(self.delay_ticks, shop.scale)[job].tolist()}

    def to_frame(self) -> "pd.DataFrame":
        """A row per operation."""
        import pandas as pd  # slow to load, and the command line does without it

        return pd.DataFrame(self.columns())

    def _repr_html_(self) -> str:
        """A notebook shows its Gantt chart."""
        return notebook.draw_schedule(self)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Schedule):
            return NotImplemented
        return (
            self.instance == other.instance
            and np.array_equal(self.machine, other.machine)
            and np.array_equal(self.start_ticks, other.start_ticks)
            and np.array_equal(self.operations.setup_start, other.operations.setup_start)
        )

    def __hash__(self) -> int:
        return hash(self.start_ticks.tobytes())

    def __repr__(self) -> str:
        return f"<Schedule: makespan {self.makespan}>"
