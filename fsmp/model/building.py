"""From the arguments of `Instance` to its attributes, checking each on the way."""

from bisect import bisect
from datetime import datetime
from itertools import accumulate
from typing import Any

import numpy as np

from fsmp.common.arrays import Floats, frozen
from fsmp.common.errors import InputError, quote
from fsmp.model import fields, machine_fields
from fsmp.model.calendar import Calendar
from fsmp.model.constraints import KINDS, Constraints, inputs
from fsmp.model.frames import is_frame, usable_names
from fsmp.model.outline import Outline
from fsmp.model.ticks import NEVER_DUE, fitting_scale, to_ticks

Attributes = dict[str, Any]


class Durations:
    """The processing times as they were given: by stage, by stage with speeds, or by machine."""

    def __init__(self, times: Any, machine_times: Any, speeds: Any) -> None:
        if (times is None) == (machine_times is None):
            raise InputError("Give either times or machine_times.")
        if speeds is not None and times is None:
            raise InputError("Give speeds or machine_times, not both.")
        self.by_machine, self._speeds = times is None, speeds
        self.are_unequal = self.by_machine or speeds is not None
        self.given = machine_times if times is None else times
        self.cells = fields.table(self.given, "The times")

    def read(self, shop: Outline) -> tuple[Floats, Attributes]:
        """A column per stage, or per machine where those differ."""

        def place(job: int, column: int) -> str:
            if not self.by_machine:
                return f"Job {quote(shop.jobs[job])}, stage {quote(shop.stages[column])}"
            firsts = [0, *accumulate(shop.machines)]
            stage = bisect(firsts, column) - 1
            machine = shop.machine_name(stage, column - firsts[stage])
            return f"Job {quote(shop.jobs[job])}, machine {quote(machine)}"

        if self.by_machine:
            fields.listed(self.cells[0], sum(shop.machines), "Machine times", "machine")
            table = fields.numbers(self.cells, place, blank=0)
        else:
            table = fields.numbers(self.cells, place)
        if self._speeds is None:
            return table, {"speeds": None, "_nominal_times": None}
        fields.check_size(len(shop.jobs), sum(shop.machines))
        speeds = machine_fields.speeds(self._speeds, shop.stages, shop.machines)
        nominal, table = machine_fields.times_at_speeds(table, speeds)
        return table, {"speeds": speeds, "_nominal_times": frozen(nominal)}


def outline_of(
    durations: Durations, jobs: Any, stages: Any, machines: Any, machine_names: Any, calendar: Any
) -> Outline:
    if calendar is not None and not isinstance(calendar, Calendar):
        raise InputError(f"The calendar must be an fsmp.Calendar, not {quote(calendar)}.")
    if durations.by_machine and not fields.is_list(machines):
        raise InputError("With machine_times, give a machine count for each stage.")
    if is_frame(durations.given):
        jobs = usable_names(durations.given.index) if jobs is None else jobs
        if stages is None and not durations.by_machine:
            stages = usable_names(durations.given.columns)
    stage_count = len(machines) if durations.by_machine else durations.cells.shape[1]
    jobs = fields.names(jobs, len(durations.cells), "job", "J")
    stages = fields.names(stages, stage_count, "stage", "Stage ")
    machines = fields.machine_counts(machines, stages)
    machine_names = machine_fields.names(machine_names, stages, machines)
    return Outline(jobs, stages, machines, machine_names, calendar, Constraints())


def constraints_of(shop: Outline, **given: Any) -> Constraints:
    """Each joins the outline, as later ones may read it."""
    for name, kind in KINDS.items():
        own = {key: given[key] for key in kind.DEFAULTS}
        if any(value is not kind.DEFAULTS[key] for key, value in own.items()):
            constraint: Any = kind(shop, **own)
            if constraint.arguments():
                shop.constraints = shop.constraints._replace(**{name: constraint})
    return shop.constraints


def ticks_of(shop: Outline, table: Floats, are_unequal: bool, release: Any, due: Any) -> Attributes:
    """On one scale, which holds every time of the shop and its constraints."""
    dates: dict[str, tuple[Any, ...]] = {}
    release = _job_times(shop, "release", release, 0, dates)
    due = _job_times(shop, "due", due, np.nan, dates)
    has_due = ~np.isnan(due)
    others = [times.ravel() for each in shop.constraints.present() for times in each.times()]
    every_time = np.concatenate([table.ravel(), release, due[has_due], *others])
    fractions = shop.calendar.CLOCK_FRACTIONS if shop.calendar else (1,)
    with np.errstate(over="ignore"):
        total = float(np.abs(every_time).sum())
    if fixed := shop.constraints.fixed_work:  # however much is fixed, the scale stays as fine
        every_time = np.r_[every_time, fixed.given_starts]
    scale = fitting_scale(every_time, fractions=fractions, total=total)
    ticks = to_ticks(table, scale)
    due_ticks = np.where(has_due, to_ticks(np.nan_to_num(due), scale), NEVER_DUE)
    return {
        "scale": scale,
        "ticks": frozen(machine_fields.fastest(ticks, shop.machines) if are_unequal else ticks),
        "machine_ticks": frozen(ticks) if are_unequal else None,
        "release_ticks": frozen(to_ticks(release, scale)),
        "due_ticks": frozen(due_ticks) if has_due.any() else None,
        "_dates": dates,
    }


def weights_of(shop: Outline, weight: Any) -> Attributes:
    given = [1] * len(shop.jobs) if weight is None else weight
    weights = fields.per_job(shop.jobs, "weight", given, 1)
    scale = fitting_scale(weights, "The weights")
    return {"weight_scale": scale, "weight_ticks": frozen(to_ticks(weights, scale))}


def _job_times(
    shop: Outline, field: str, values: Any, blank: float, dates: dict[str, tuple[Any, ...]]
) -> Floats:
    if values is None:
        return np.full(len(shop.jobs), blank, float)
    values = fields.one_each(values, shop.jobs, field.capitalize(), "job")
    values = inputs.moments(shop, values, end_of_day=field == "due")
    if any(isinstance(value, datetime) for value in values):
        dates[field] = tuple(values)  # kept, so that another calendar maps them anew
    earliest = -np.inf if field == "due" else 0
    times = fields.in_working_time(values, shop.calendar, earliest)
    return fields.per_job(shop.jobs, field, times, blank)
