"""Tables of when things happen: downtime, working hours and fixed operations."""

import re
from dataclasses import replace
from datetime import date, datetime, time, timedelta
from typing import Any

import numpy as np

from fsmp.common.errors import InputError
from fsmp.files.cells.grid import Kind
from fsmp.files.cells.names import Names
from fsmp.files.options import Role
from fsmp.files.plant.references import machines_by_stage, offer_place, places
from fsmp.files.plant.side import MissingColumn, Side
from fsmp.files.tables.draft import Draft
from fsmp.files.tables.values import UNTIL_CALENDAR, Builder
from fsmp.model.calendar import UNIT_SECONDS, Calendar

_NEEDS_CALENDAR = f"Its working hours are {UNTIL_CALENDAR}"


def _offer_span(side: Side) -> None:
    for role in ("from", "to"):
        side.offer(role, side.hinted([role], Kind.DATE) + side.hinted([role], Kind.NUMBER))
    side.offer(
        "time", side.hinted(["time", "downtime"], Kind.NUMBER) if "to" not in side.roles else []
    )
    side.offer("from", side.open(Kind.DATE) + side.hinted([""], Kind.NUMBER), "the start")
    if "time" not in side.roles:
        side.offer("to", side.open(Kind.DATE) + side.hinted([""], Kind.NUMBER), "the end")


def _moments(side: Side, builder: Builder, role: Role, day: int | None) -> list[Any]:
    """With a column of days, this one holds times of the day."""
    column = side.roles.index(role)
    if day is None:
        return builder.moments(column)
    days, clocks = builder.moments(day), side.body.column_texts(column)
    found = []
    for row, (when, clock) in enumerate(zip(days, clocks, strict=False)):
        hours = _hours(clock)
        if hours is None:
            builder.problem(side.body, row, column, "a time of the day, such as 14:30, is missing.")
        found.append(when and datetime.combine(when, time()) + timedelta(hours=hours or 0))
    return found


def _hours(text: str) -> float | None:
    if match := re.fullmatch(r"(\d{1,2})(?::(\d\d))?(?::\d\d)?", text):
        return int(match[1]) + int(match[2] or 0) / 60
    return None


def join_downtime(side: Side, draft: Draft) -> None:
    offer_place(side, draft)
    _offer_span(side)
    for roles in (("stage-name", "machine-name"), ("from",), ("to", "time")):
        side.require(*roles)
    clocks = (
        side.proposal.kinds[side.roles.index("from")] == Kind.NUMBER
        and ":" in side.texts("from")[0]
    )
    if clocks and not side.open(Kind.DATE) and "days" not in side.roles:
        raise MissingColumn(
            side.body.source, 'Times of the day need a column of dates, with the role "days".'
        )
    day = next(iter(side.open(Kind.DATE)), side.column("days")) if clocks else None
    if day is not None:
        side.roles[day] = "days"
    builder = side.builder(draft)
    starts = _moments(side, builder, "from", day)
    ends = _moments(side, builder, "to", day) if "to" in side.roles else _after(starts, builder)
    rows = []
    for row, (place, start, end) in enumerate(zip(places(side, draft), starts, ends, strict=False)):
        if start is None or end is None:
            builder.problem(
                side.body, row, side.roles.index("from"), "a stop needs a start and an end."
            )
        elif place is not None:
            if day is not None and end < start:  # through the night
                end += timedelta(days=1)
            machine = None if place.machine is None else place.machine + 1
            rows.append((draft.stages[place.stage], machine, start, end))
    builder.finish()
    draft.arguments.setdefault("downtime", []).extend(rows)


def _after(starts: list[Any], builder: Builder) -> list[Any]:
    lengths = builder.durations(builder.columns("time")[:1])[:, 0]
    ends: list[Any] = []
    for start, length in zip(starts, lengths.clip(max=1e6).tolist(), strict=False):
        if start is None or np.isnan(length):
            ends.append(None)
        elif isinstance(start, date):
            start = start if isinstance(start, datetime) else datetime.combine(start, time())
            ends.append(start + timedelta(seconds=length * UNIT_SECONDS[builder.unit or "minutes"]))
        else:
            ends.append(start + length)
    return ends


def join_shifts(side: Side, draft: Draft) -> None:
    offer_place(side, draft)
    side.offer("shifts", side.hours_columns())
    side.offer("days", side.weekday_columns() + side.hinted(["days"]))
    if "shifts" not in side.roles:
        _offer_span(side)
        side.require("shifts", "from")
        side.require("shifts", "to")
    builder, hours = side.builder(draft), side.texts("shifts")
    if "shifts" not in side.roles:
        hours = [
            f"{_clock(a)}-{_clock(b)}"
            for a, b in zip(side.texts("from"), side.texts("to"), strict=True)
        ]
    days = side.texts("days", fill=True)
    if "days" not in side.roles and not any(re.search("[a-zA-Z]", text) for text in hours):
        side.table.remarks.doubt(
            "It names no weekdays, so its hours hold on every day that the shop works."
        )
    builder.finish()
    add_shifts(
        side, draft, [f"{day} {text}".strip() for day, text in zip(days, hours, strict=True)]
    )


def _clock(text: str) -> str:
    return re.sub(r"^(\d+:\d\d):\d\d$", r"\1", text)


def add_shifts(side: Side, draft: Draft, hours: list[str]) -> None:
    """A text for each row. Where no column names a machine, they are the whole shop's."""
    calendar = draft.arguments.get("calendar")
    if not any(hours):
        return
    if calendar is None:
        side.table.remarks.doubt(_NEEDS_CALENDAR)
        return
    for row, text in enumerate(hours):
        try:
            Calendar(calendar.start, shifts=text)
        except InputError as error:
            raise InputError(f"{side.body.source}, {side.body.line(row)}: {error}") from None
    if {"stage-name", "machine-name"} & set(side.roles):
        draft.arguments.setdefault("machine_shifts", []).extend(
            (draft.stages[place.stage], None if place.machine is None else place.machine + 1, text)
            for place, text in zip(places(side, draft), hours, strict=True)
            if place and text
        )
    elif calendar.shifts:
        side.table.remarks.doubt("Its hours were left out, as the calendar has shifts of its own.")
    else:
        draft.arguments["calendar"] = replace(calendar, shifts="; ".join(filter(None, hours)))


def join_fixed(side: Side, draft: Draft) -> None:
    side.offer("job", side.naming(Names(draft.jobs), "job", "product", "id"))
    offer_place(side, draft)
    side.offer("from", side.hinted(["from"]) + side.open(Kind.DATE, Kind.NUMBER))
    for roles in (("job",), ("stage-name", "machine-name"), ("from",)):
        side.require(*roles)
    builder = side.builder(draft)
    jobs = draft.jobs
    column = side.roles.index("from")
    numbers = side.match(Names(jobs), builder.names("job", "job"), "job")
    rows = []
    given = zip(numbers, places(side, draft), builder.moments(column), strict=False)
    for row, (job, place, start) in enumerate(given):
        if start is None:
            builder.problem(side.body, row, column, "a fixed operation needs its start.")
        elif job is not None and place is not None:
            if place.machine is None and len(machines_by_stage(draft)[place.stage]) > 1:
                builder.problem(side.body, row, column, "a fixed operation needs its machine.")
            rows.append((jobs[job], draft.stages[place.stage], (place.machine or 0) + 1, start))
    builder.finish()
    draft.arguments.setdefault("fixed", []).extend(rows)
