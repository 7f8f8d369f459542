"""A schedule with the operations that the planner has pinned."""

from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any

import numpy as np

from fsmp.common.arrays import Array, Ints
from fsmp.model.instance import Instance
from fsmp.model.schedule import Schedule
from fsmp.model.ticks import to_number
from fsmp.model.timetable import Timetable
from fsmp.planning.changes import Changes


def is_fixed(shop: Instance) -> Array:
    fixed = shop.constraints.fixed_work
    return fixed.is_fixed if fixed else np.zeros(shop.ticks.shape, bool)


def fixed_rows(shop: Instance, marked: Array, machine: Ints, start: Ints) -> list[tuple[Any, ...]]:
    """For `Instance.fixed`, of those that are not fixed yet. The arrays are jobs × stages."""
    return [
        (
            shop.jobs[job],
            shop.stages[stage],
            int(machine[job, stage]) + 1,
            to_number(start[job, stage], shop.scale),
        )
        for job, stage in np.argwhere(marked & ~is_fixed(shop))
    ]


def with_fixed(shop: Instance, marked: Array, machine: Ints, start: Ints) -> Instance:
    """The shop with these operations fixed too."""
    rows = fixed_rows(shop, marked, machine, start)
    return shop.replace(fixed=[*(shop.fixed or ()), *rows]) if rows else shop


def on_shop(schedule: Schedule, shop: Instance) -> Schedule:
    """The same operations, checked against a shop that differs only in what is fixed."""
    return Schedule.of(schedule.operations, shop)


@dataclass(frozen=True, eq=False)
class Plan:
    """`pinned` is jobs × stages. `earlier` is the plan that a replan replaced."""

    schedule: Schedule
    pinned: Array
    step: str  # what made it, in words
    earlier: Timetable | None = None
    finished: frozenset[str] = frozenset()  # as in `Changes`

    @classmethod
    def of(cls, schedule: Schedule, step: str) -> "Plan":
        return cls(schedule, np.zeros(schedule.machine.shape, bool), step)

    @property
    def shop(self) -> Instance:
        return self.schedule.instance

    @property
    def changes(self) -> Changes | None:
        """What differs from the plan that a replan replaced."""
        return Changes(self.earlier, self.schedule, self.finished) if self.earlier else None

    def pinned_schedule(self) -> Schedule:
        """On a shop in which the pins are fixed operations, for a search to start from."""
        own = self.schedule
        return on_shop(own, with_fixed(self.shop, self.pinned, own.machine, own.start_ticks))

    @cached_property
    def just_in_time(self) -> "Plan":
        """Pins stay where they are."""
        return replace(self, schedule=on_shop(self.pinned_schedule().just_in_time(), self.shop))

    def with_pins(self, job: int, stage: int | None, pinned: bool) -> "Plan":
        """For one operation, or else for all of the job's."""
        pins = self.pinned.copy()
        pins[job, slice(None) if stage is None else stage] = pinned
        pins &= self.schedule.operations.visits & ~is_fixed(self.shop)
        place = "" if stage is None else f" at {self.shop.stages[stage]}"
        step = f"{'Pinned' if pinned else 'Unpinned'} {self.shop.jobs[job]}{place}."
        return replace(self, pinned=pins, step=step)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Plan) and all(
            np.array_equal(self.pinned, other.pinned)
            if each.name == "pinned"
            else getattr(self, each.name) == getattr(other, each.name)
            for each in fields(self)
        )
