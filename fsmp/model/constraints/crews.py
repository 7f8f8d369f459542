"""People of whom one is needed throughout each set-up or operation at some stages."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

import numpy as np

from fsmp.common.arrays import Array, frozen
from fsmp.common.errors import InputError, one_of, quote, whole_number
from fsmp.model import fields
from fsmp.model.constraints import inputs
from fsmp.model.constraints.base import Breach, Constraint
from fsmp.model.features import Feature
from fsmp.model.network import SETUPS, WORK
from fsmp.model.outline import Outline

if TYPE_CHECKING:
    from fsmp.model.constraints.edit import Edit
    from fsmp.model.network import Network
    from fsmp.model.operations import Operations


TASKS = {"setups": SETUPS, "work": WORK, "both": SETUPS | WORK}
MOST_PEOPLE = 10_000


class Crew(NamedTuple):
    name: str
    size: int
    stages: tuple[str, ...]
    task: str

    def person(self, number: int) -> str:
        return f"{self.name} {number + 1}" if self.size > 1 else self.name


class Duty(NamedTuple):
    """One set-up or operation. Its `person` counts from 0, and is too high if none is free."""

    job: int
    stage: int
    is_setup: bool
    since: int
    until: int
    person: int


class Crews(Constraint):
    """`tasks` is crews × stages, with the bits SETUPS and WORK. `sets_up` marks the stages at
    which a set-up has a start of its own.
    """

    DEFAULTS: ClassVar = {"crews": None}

    def __init__(self, shop: Outline, crews: Any) -> None:
        self.rows: list[Crew] = []
        for number, row in enumerate(inputs.rows(crews, Crew._fields, "Crews"), 1):
            with inputs.at(f"Crews, row {number}"):
                self.rows.append(self._read(shop, *row))
        self.tasks = np.array(
            [[TASKS[crew.task] * (s in crew.stages) for s in shop.stages] for crew in self.rows],
            np.int64,
        ).reshape(-1, len(shop.stages))
        setups = shop.constraints.setups
        if setups is None or not setups.features():
            self.tasks &= ~SETUPS
        machines = [
            {
                shop.constraints.listings(stage, machine)[0]
                for stage in np.flatnonzero(tasks).tolist()
                for machine in range(shop.machines[stage])
            }
            for tasks in self.tasks
        ]
        # With a person for every machine, nobody ever waits.
        self.binding = [n for n, crew in enumerate(self.rows) if crew.size < len(machines[n])]
        self.sets_up: Array = frozen((self.tasks[self.binding] & SETUPS).any(axis=0))

    def _read(self, shop: Outline, name: Any, size: Any, stages: Any, task: Any) -> Crew:
        if inputs.is_blank(name) or str(name) in (crew.name for crew in self.rows):
            raise InputError(f"A crew needs a name of its own, not {quote(name)}.")
        if inputs.is_blank(stages):
            stages = shop.stages
        elif isinstance(stages, str) and stages not in shop.stages:
            stages = [part.strip() for part in stages.replace(";", ",").split(",")]
        listed = stages if fields.is_list(stages) else [stages]
        numbers = sorted({inputs.stage_number(shop, stage) for stage in listed})
        if not numbers:
            raise InputError(f"The crew {quote(name)} needs at least one stage.")
        return Crew(
            str(name),
            whole_number(size, f"The size of the crew {quote(name)}", 1, MOST_PEOPLE),
            tuple(shop.stages[number] for number in numbers),
            one_of(task, list(TASKS), "task"),
        )

    def arguments(self) -> dict[str, Any]:
        return {"crews": tuple(map(tuple, self.rows))} if self.rows else {}

    def features(self) -> list[Feature]:
        return [Feature.CREWS] if self.binding else []

    def describe(self, network: "Network") -> None:
        network.crew_sizes = np.array([crew.size for crew in self.rows])[self.binding]
        network.crew_tasks = self.tasks[self.binding]

    def carried(self, edit: "Edit") -> dict[str, Any]:
        renamed = (
            crew._replace(stages=tuple(filter(None, map(edit.new_stage.get, crew.stages))))
            for crew in self.rows
        )
        return {"crews": [crew for crew in renamed if crew.stages]}

    def duties(self, operations: "Operations", crew: int) -> list[Duty]:
        """By their starts. Whoever was last at the machine stays there if they are free."""
        spans = []
        for task, needed, starts, ends in (
            (SETUPS, operations.setup > 0, operations.setup_start, operations.setup_end),
            (WORK, operations.visits, operations.start, operations.end),
        ):
            for job, stage in np.argwhere(needed & (self.tasks[crew] & task > 0)).tolist():
                spans.append((int(starts[job, stage]), int(ends[job, stage]), job, stage, task))
        free: list[int] = []
        last_at: dict[int, int] = {}
        duties = []
        for since, until, job, stage, task in sorted(spans):
            machine = int(operations.resource[job, stage])
            person = last_at.get(machine, -1)
            if person < 0 or free[person] > since:
                person = next((p for p, time in enumerate(free) if time <= since), len(free))
            free[person : person + 1], last_at[machine] = [until], person
            duties.append(Duty(job, stage, bool(task == SETUPS), since, until, person))
        return duties

    def first_unstaffed(self, operations: "Operations") -> Iterator[tuple[Crew, Duty]]:
        """For each crew that is too small, the first duty for which nobody is free."""
        for number in self.binding:
            crew, duties = self.rows[number], self.duties(operations, number)
            if duty := next((each for each in duties if each.person >= crew.size), None):
                yield crew, duty

    def breaches(self, operations: "Operations") -> Iterator[str]:
        for crew, duty in self.first_unstaffed(operations):
            yield Breach(
                f"{operations.name(duty.job, duty.stage)} needs one of the crew "
                f"{quote(crew.name)} at {operations.time(duty.since)}, when none is free.",
                duty.job,
            )
