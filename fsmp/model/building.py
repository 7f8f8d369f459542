"""From the arguments of `Instance` to its attributes, checking each on the way."""

from datetime import datetime
from typing import TYPE_CHECKING, Any

import numpy as np

from fsmp.common.arrays import Floats, frozen
from fsmp.common.errors import InputError, quote
from fsmp.model import fields, machine_fields
from fsmp.model.calendar import Calendar
from fsmp.model.constraints import KINDS, Constraints, inputs
from fsmp.model.frames import is_frame, usable_names
from fsmp.model.ticks import NEVER_DUE, fitting_scale, to_ticks

if TYPE_CHECKING:
    from fsmp.model.instance import Instance


class InstanceBuilder:
    """Its steps go in the order in which they stand here, as each reads what earlier ones set."""

    def __init__(
        self, shop: "Instance", times: Any, machine_times: Any, speeds: Any, calendar: Any
    ) -> None:
        if (times is None) == (machine_times is None):
            raise InputError("Give either times or machine_times.")
        if speeds is not None and times is None:
            raise InputError("Give speeds or machine_times, not both.")
        if calendar is not None and not isinstance(calendar, Calendar):
            raise InputError(f"The calendar must be an fsmp.Calendar, not {quote(calendar)}.")
        self._shop = shop
        self._speeds = speeds
        self._by_machine = times is None
        self._table = machine_times if times is None else times
        self._set(calendar=calendar, speeds=None, _nominal_times=None, _dates={})

    def name_things(
        self, name: str, jobs: Any, stages: Any, machines: Any, machine_names: Any
    ) -> None:
        if self._by_machine and not fields.is_list(machines):
            raise InputError("With machine_times, give a machine count for each stage.")
        if is_frame(self._table):
            jobs = usable_names(self._table.index) if jobs is None else jobs
            if stages is None and not self._by_machine:
                stages = usable_names(self._table.columns)
        self._cells = fields.table(self._table, "The times")
        stage_count = len(machines) if self._by_machine else self._cells.shape[1]
        self._set(name=str(name), jobs=fields.names(jobs, len(self._cells), "job", "J"))
        self._set(stages=fields.names(stages, stage_count, "stage", "Stage "))
        self._set(machines=fields.machine_counts(machines, self._shop.stages))
        self._set(
            machine_names=machine_fields.names(
                machine_names, self._shop.stages, self._shop.machines
            )
        )

    def read_durations(self) -> None:
        """A column per stage, or per machine where those differ."""
        shop = self._shop
        if self._by_machine:
            fields.listed(self._cells[0], sum(shop.machines), "Machine times", "machine")
            self._durations = fields.numbers(self._cells, self._place_of_machine, blank=0)
        else:
            self._durations = fields.numbers(self._cells, self._place_of_stage)
        if self._speeds is not None:
            fields.check_size(len(shop.jobs), sum(shop.machines))
            rows = machine_fields.speeds(self._speeds, shop.stages, shop.machines)
            nominal, self._durations = machine_fields.times_at_speeds(self._durations, rows)
            self._set(speeds=rows, _nominal_times=frozen(nominal))

    def read_constraints(self, **given: Any) -> None:
        found: dict[str, Any] = {}
        for name, kind in KINDS.items():
            self._set(constraints=Constraints(**found))
            own = {key: given[key] for key in kind.DEFAULTS}
            if any(value is not kind.DEFAULTS[key] for key, value in own.items()):
                constraint = kind(self._shop, **own)
                found[name] = constraint if constraint.arguments() else None
        self._set(constraints=Constraints(**found))

    def turn_into_ticks(self, release: Any, due: Any) -> None:
        """On one scale, which holds every time of the shop and its constraints."""
        shop, constraints = self._shop, self._shop.constraints.present()
        release = self._job_times("release", release, blank=0)
        due = self._job_times("due", due, blank=np.nan)
        has_due = ~np.isnan(due)
        others = [times.ravel() for each in constraints for times in each.times()]
        every_time = np.concatenate([self._durations.ravel(), release, due[has_due], *others])
        fractions = shop.calendar.CLOCK_FRACTIONS if shop.calendar else (1,)
        with np.errstate(over="ignore"):
            total = float(np.abs(every_time).sum())
        if fixed := shop.constraints.fixed_work:  # however much is fixed, the scale stays as fine
            every_time = np.r_[every_time, fixed.given_starts]
        scale = fitting_scale(every_time, fractions=fractions, total=total)
        ticks = to_ticks(self._durations, scale)
        due_ticks = np.where(has_due, to_ticks(np.nan_to_num(due), scale), NEVER_DUE)
        are_unequal = self._by_machine or self._speeds is not None
        self._set(
            scale=scale,
            ticks=frozen(machine_fields.fastest(ticks, shop.machines) if are_unequal else ticks),
            machine_ticks=frozen(ticks) if are_unequal else None,
            release_ticks=frozen(to_ticks(release, scale)),
            due_ticks=frozen(due_ticks) if has_due.any() else None,
        )
        for constraint in constraints:
            constraint.settle(shop)

    def read_weights(self, weight: Any) -> None:
        jobs = self._shop.jobs
        weights = fields.per_job(jobs, "weight", [1] * len(jobs) if weight is None else weight, 1)
        scale = fitting_scale(weights, "The weights")
        self._set(weight_scale=scale, weight_ticks=frozen(to_ticks(weights, scale)))

    def _set(self, **values: Any) -> None:
        vars(self._shop).update(values)

    def _place_of_stage(self, job: int, stage: int) -> str:
        return f"Job {quote(self._shop.jobs[job])}, stage {quote(self._shop.stages[stage])}"

    def _place_of_machine(self, job: int, column: int) -> str:
        shop = self._shop
        stage = int(np.searchsorted(shop.first_machines, column, side="right")) - 1
        machine = shop.machine_name(stage, column - shop.first_machines[stage])
        return f"Job {quote(shop.jobs[job])}, machine {quote(machine)}"

    def _job_times(self, field: str, values: Any, blank: float) -> Floats:
        shop = self._shop
        if values is None:
            return np.full(len(shop.jobs), blank, float)
        values = fields.one_each(values, shop.jobs, field.capitalize(), "job")
        values = inputs.moments(shop, values, end_of_day=field == "due")
        if any(isinstance(value, datetime) for value in values):
            shop._dates[field] = tuple(values)  # kept, so that another calendar maps them anew
        earliest = -np.inf if field == "due" else 0
        times = fields.in_working_time(values, shop.calendar, earliest)
        return fields.per_job(shop.jobs, field, times, blank)
