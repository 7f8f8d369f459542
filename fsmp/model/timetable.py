"""A schedule by names alone, so that it can be held against a shop that has changed."""

from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, NamedTuple

import numpy as np

from fsmp.common.arrays import Array, Floats, Ints
from fsmp.model.calendar import UNIT_SECONDS
from fsmp.model.instance import Instance
from fsmp.model.schedule import Schedule


class Entry(NamedTuple):
    job: str
    stage: str
    machine: int  # from 1
    start: float
    end: float
    late: bool = False
    machine_name: str | None = None
    starts_at: datetime | None = None
    setup_start: float | None = None

    @property
    def begins(self) -> float:
        """With its set-up, if it has one."""
        return self.start if self.setup_start is None else self.setup_start


class Matched(NamedTuple):
    """Jobs × stages of a shop. The machine is -1 where there was no such operation or machine."""

    known: Array
    machine: Ints
    start: Floats
    end: Floats
    setup_start: Floats


@dataclass(frozen=True)
class Timetable:
    """`shop` is the one that it was made for, where that is known."""

    entries: tuple[Entry, ...]
    shop: Instance | None = field(default=None, compare=False)

    @classmethod
    def of(cls, schedule: Schedule) -> "Timetable":
        columns: dict[str, Any] = schedule.columns()
        count = len(columns["job"])
        values = (
            columns.get(name, [Entry._field_defaults.get(name)] * count) for name in Entry._fields
        )
        return cls(tuple(map(Entry, *values)), schedule.instance)

    @property
    def jobs(self) -> dict[str, bool]:
        """Whether each was late."""
        return {entry.job: entry.late for entry in self.entries}

    def matched(self, shop: Instance) -> Matched:
        """Jobs and stages go by name, and machines by name where both sides have names."""
        jobs, stages = (
            {name: i for i, name in enumerate(names)} for names in (shop.jobs, shop.stages)
        )
        known, machine = np.zeros(shop.ticks.shape, bool), np.full(shop.ticks.shape, -1)
        start, end, setup_start = np.zeros((3, *shop.ticks.shape))
        own = [entry for entry in self.entries if entry.job in jobs and entry.stage in stages]
        at = [jobs[entry.job] for entry in own], [stages[entry.stage] for entry in own]
        known[at] = True
        start[at], end[at] = [entry.start for entry in own], [entry.end for entry in own]
        setup_start[at] = [entry.begins for entry in own]
        machine[at] = [machine_in(shop, stages[entry.stage], entry) for entry in own]
        known &= shop.ticks > 0
        machine = np.where(known & (shop.durations_on(machine) > 0), machine, -1)
        shift = self.shift_to(shop)
        return Matched(known, machine, start + shift, end + shift, setup_start + shift)

    def shift_to(self, shop: Instance) -> float:
        """From these times to the shop's, whose calendar may start at another moment."""
        dated = [entry for entry in self.entries if entry.starts_at]
        if shop.calendar is None or not dated:
            return 0.0
        first = min(dated, key=lambda entry: entry.start)
        assert first.starts_at is not None
        shift = float(shop.calendar.to_working_time([first.starts_at])[0]) - first.start
        unit = UNIT_SECONDS[shop.calendar.unit]
        # Calendars start on whole seconds, and a spreadsheet may have cut the date to one.
        return round(shift * unit) / unit if abs(shift) > max(1e-3, 1 / unit) else 0.0


def machine_in(shop: Instance, stage: int, entry: Entry) -> int:
    """From 0; -1 if the shop no longer has it."""
    if shop.machine_names is not None and entry.machine_name is not None:
        names = shop.machine_names[stage]
        return names.index(entry.machine_name) if entry.machine_name in names else -1
    return entry.machine - 1 if 1 <= entry.machine <= shop.machines[stage] else -1
