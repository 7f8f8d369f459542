"""Machines that stop: for a while, or outside hours of their own. Work pauses and resumes."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from functools import partial
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from fsmp.common.arrays import Floats, Ints
from fsmp.common.errors import InputError, quote
from fsmp.model.calendar import OwnWeek
from fsmp.model.constraints import inputs
from fsmp.model.constraints.base import Constraint
from fsmp.model.features import Feature
from fsmp.model.outline import Outline
from fsmp.model.stops import Stops
from fsmp.model.ticks import to_ticks

if TYPE_CHECKING:
    from fsmp.model.constraints.edit import Edit
    from fsmp.model.instance import Instance
    from fsmp.model.network import Network
    from fsmp.model.operations import Operations


MOST_STOPS = 2_000_000


class Downtime(Constraint):
    """`stops` has an entry for each stage and machine, both from 0, that ever stops."""

    DEFAULTS: ClassVar = {"downtime": None, "machine_shifts": None}

    def __init__(self, shop: Outline, downtime: Any, machine_shifts: Any) -> None:
        self.rows: list[tuple[Any, ...]] = []
        self.shift_rows: list[tuple[Any, ...]] = []
        self._machines: list[tuple[int, Sequence[int]]] = []  # for each of `rows`
        self._spans = self._read_downtime(shop, () if downtime is None else downtime)
        self._weeks = self._read_shifts(shop, () if machine_shifts is None else machine_shifts)

    def _read_downtime(self, shop: Outline, given: Any) -> Floats:
        rows = inputs.rows(given, ("stage", "machine", "from", "to"), "Downtime")
        for number, (name, machine, since, until) in enumerate(rows, 1):
            with inputs.at(f"Downtime, row {number}"):
                stage = inputs.stage_number(shop, name)
                stored, machines = inputs.machines_meant(shop, stage, machine)
                span = inputs.moment(shop, since), inputs.moment(shop, until, end_of_day=True)
                comparable: Any = span
                if (
                    isinstance(span[0], datetime) != isinstance(span[1], datetime)
                    or not shop.calendar
                ):
                    comparable = inputs.working_times(shop, span)
                if comparable[1] < comparable[0]:
                    raise InputError(
                        f"It ends at {quote(until)}, before it starts at {quote(since)}."
                    )
            self.rows.append((shop.stages[stage], stored, *span))
            self._machines.append((stage, machines))
        moments = [moment for row in self.rows for moment in row[2:]]
        return inputs.working_times(shop, moments).reshape(-1, 2)

    def _read_shifts(self, shop: Outline, given: Any) -> dict[tuple[int, int], OwnWeek]:
        texts: dict[tuple[int, int], str] = {}
        weeks: dict[str, OwnWeek] = {}
        rows = inputs.rows(given, ("stage", "machine", "shifts"), "Machine shifts")
        for number, (name, machine, shifts) in enumerate(rows, 1):
            with inputs.at(f"Machine shifts, row {number}"):
                if shop.calendar is None:
                    raise InputError("A machine's shifts need a calendar with a start and a unit.")
                if not isinstance(shifts, str) or not shifts.strip():
                    raise InputError(
                        f"The shifts {quote(shifts)} should read like Mon-Fri 08:00-17:00."
                    )
                stage = inputs.stage_number(shop, name)
                stored, machines = inputs.machines_meant(shop, stage, machine)
                for key in _listings(shop, stage, machines):  # a second row adds its hours
                    text = texts[key] = f"{texts.get(key, '')};{shifts}"
                    if text not in weeks:
                        weeks[text] = shop.calendar.own_week(text)
            self.shift_rows.append((shop.stages[stage], stored, shifts.strip()))
        for (stage, machine), text in texts.items():
            if weeks[text].never_works:
                name = shop.machine_name(stage, machine)
                raise InputError(
                    f"The shifts {quote(text[1:])} of machine {quote(name)} "
                    "lie wholly outside the shop's own."
                )
        return {key: weeks[text] for key, text in texts.items()}

    def arguments(self) -> dict[str, Any]:
        given = {"downtime": self.rows, "machine_shifts": self.shift_rows}
        return {name: tuple(rows) for name, rows in given.items() if rows}

    def features(self) -> list[Feature]:
        return [Feature.DOWNTIME] if self.stops else []

    def times(self) -> list[Floats]:
        weeks = [np.r_[w.pauses.ravel(), w.repeats_from, w.period] for w in self._weeks.values()]
        return [np.unique(np.concatenate([self._spans.ravel(), *weeks]))]

    def settle(self, shop: "Instance") -> None:
        spans: dict[tuple[int, int], list[Ints]] = {key: [] for key in self._weeks}
        for (stage, machines), span in zip(
            self._machines, to_ticks(self._spans, shop.scale), strict=True
        ):
            for key in _listings(shop, stage, machines) if span[0] < span[1] else ():
                spans.setdefault(key, []).append(span)
        self.stops: dict[tuple[int, int], Stops] = {}
        for key, own in sorted(spans.items()):
            week = self._weeks.get(key)
            if week is not None and len(week.pauses):
                self.stops[key] = _with_week(own, week, shop.scale)
            elif own:
                self.stops[key] = Stops.merged(np.array(own))

    def machines_named(self) -> Iterable[tuple[int, int]]:
        return self.stops

    def describe(self, network: "Network") -> None:
        network.stops = {int(network.first[s]) + m: own for (s, m), own in self.stops.items()}

    def carried(self, edit: "Edit") -> dict[str, Any]:
        return {"downtime": edit.rows(self.rows), "machine_shifts": edit.rows(self.shift_rows)}

    def breaches(self, operations: "Operations") -> Iterator[str]:
        start, end, uptime = operations.start, operations.end, operations.uptime

        def says(verb: str, moment: Ints, job: int, stage: int) -> str:
            return (
                f"{verb} at {operations.time(moment[job, stage])}, during that machine's downtime"
            )

        for verb, moment, tick in (("starts", start, start), ("ends", end, end - 1)):
            down = operations.visits & (uptime(tick + 1) == uptime(tick))
            yield from operations.report(down, partial(says, verb, moment))


def _listings(
    shop: "Outline | Instance", stage: int, machines: Sequence[int]
) -> list[tuple[int, int]]:
    """A shared machine stops at every stage that it serves."""
    return [key for machine in machines for key in shop.constraints.listings(stage, machine)]


def _with_week(spans: list[Ints], week: OwnWeek, scale: int) -> Stops:
    """The repeats begin only after the last of the spans, so that those do not recur."""
    repeats_from, period = to_ticks(np.array([week.repeats_from, week.period]), scale).tolist()
    weekly = Stops.merged(to_ticks(week.pauses, scale), repeats_from, period)
    last = max((int(end) for _, end in spans), default=0)
    repeats_from += max(0, -(-(last - repeats_from) // period)) * period
    horizon = repeats_from + period
    if weekly.count_until(horizon) > MOST_STOPS:
        raise InputError(
            f"Downtime until {last / scale:g} is too far off for a machine with shifts."
        )
    listed = weekly.until(horizon)
    pauses = np.column_stack([listed.starts, listed.ends.clip(max=horizon)])
    return Stops.merged(np.vstack([pauses, *spans]), repeats_from, period)
