"""Our own workbook: a sheet for each kind of table. It is the template, and an export."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime
from typing import Any, NamedTuple

import numpy as np

from fsmp.common.errors import InputError, one_of, quote
from fsmp.files.cells.grid import Grid, as_text
from fsmp.files.formats.native import PER_JOB
from fsmp.files.tables.detect import Part
from fsmp.model.calendar import Calendar
from fsmp.model.constraints.inputs import at, per_operation, per_stage
from fsmp.model.instance import Instance
from fsmp.model.shorthand import items

FORMAT, VERSION = "fsmp-workbook", 1
SETTINGS = "Settings"


class Sheet(NamedTuple):
    kind: str
    roles: dict[str, str]  # by heading
    about: str


_PLACE = {"stage": "stage-name", "machine": "machine-name"}
SHEETS = {
    "Orders": Sheet(
        "orders",
        {name: name for name in ("job", "product", "quantity", "family", *PER_JOB)},
        "A row per job. With a product, the job takes that product's routing.",
    ),
    "Routings": Sheet(
        "times",
        {
            "job or product": "job",
            **_PLACE,
            "time": "time",
            "set-up": "setup",
            "transport": "transport",
            "longest wait": "max-wait",
        },
        "A row per operation, in order. Name machines in all rows, or in none.",
    ),
    "Machines": Sheet(
        "machines",
        {**_PLACE, "count": "machine-count", "speed": "speed", "buffer places": "buffer"},
        "A row per stage with its count, or a row per machine. "
        "The buffer is in front of the stage.",
    ),
    "Changeovers": Sheet(
        "changeovers",
        {"stage": "stage-name", "from family": "from", "to family": "to", "time": "time"},
        "No stage means every stage, and no family before means a machine's first job.",
    ),
    "Downtime": Sheet(
        "downtime", {**_PLACE, "from": "from", "to": "to"}, "No machine means all of the stage."
    ),
    "Shifts": Sheet(
        "shifts",
        {**_PLACE, "shifts": "shifts"},
        "For machines with fewer hours, such as Mon-Fri 08:00-12:00. Needs a start.",
    ),
    "Fixed": Sheet(
        "fixed", {"job": "job", **_PLACE, "start": "from"}, "Operations that may not move."
    ),
}
_SWITCHES = {
    "one job order": "permutation",
    "set-ups run ahead": "setup_ahead",
    "times are per piece": "per_piece",
}


def _cell(value: Any) -> Any:
    """A date goes as text, as a spreadsheet cannot tell midnight from the whole day."""
    if isinstance(value, datetime):
        return value.isoformat(" ")
    value = value.item() if isinstance(value, np.generic) else value
    if isinstance(value, float) and not np.isfinite(value):
        return None
    return repr(value) if isinstance(value, float) and float(f"{value:.15g}") != value else value


def sheet_rows(shop: Instance) -> dict[str, list[list[Any]]]:
    """Each sheet's rows, with its headings first."""
    given, blank = shop.arguments(), [None] * len(shop.jobs)

    def named(stage: str, machine: int | None) -> list[Any]:
        return [stage, machine and shop.machine_name(shop.stages.index(stage), machine - 1)]

    bodies: dict[str, Any] = {
        "Orders": zip(
            shop.jobs,
            blank,
            blank,
            *(given.get(name, blank) for name in ("family", *PER_JOB)),
            strict=True,
        ),
        "Routings": _routings(shop, given),
        "Machines": _machines(shop),
        "Changeovers": _changeovers(shop),
        "Downtime": ([*named(*row[:2]), *row[2:]] for row in shop.downtime or ()),
        "Shifts": ([*named(*row[:2]), row[2]] for row in shop.machine_shifts or ()),
        "Fixed": ([row[0], *named(*row[1:3]), row[3]] for row in shop.fixed or ()),
    }
    sheets = {name: [list(SHEETS[name].roles), *rows] for name, rows in bodies.items()}
    sheets[SETTINGS] = _settings(shop)
    return {name: [list(map(_cell, row)) for row in rows] for name, rows in sheets.items()}


def _routings(shop: Instance, given: dict[str, Any]) -> Iterator[list[Any]]:
    blanks = {"setup_times": 0, "transport": 0, "max_wait": np.inf}
    extras = [
        per_operation(shop, given[name], name, blank) if name in given else None
        for name, blank in blanks.items()
    ]
    by_machine, first = "machine_times" in given, shop.first_machines
    times = given["machine_times" if by_machine else "times"].tolist()
    for job, name in enumerate(shop.jobs):
        for stage, count in enumerate(shop.machines):
            rest = [None if values is None else values[job, stage] for values in extras]
            for machine in range(count if by_machine else 1):
                time = times[job][first[stage] + machine if by_machine else stage]
                yield [
                    name,
                    shop.stages[stage],
                    shop.machine_name(stage, machine) if by_machine else None,
                    time,
                    *rest,
                ]


def _machines(shop: Instance) -> Iterator[list[Any]]:
    for stage, places in enumerate(per_stage(shop, shop.buffers, "buffers")):
        name, count = shop.stages[stage], shop.machines[stage]
        if shop.machine_names is None and shop.speeds is None:
            yield [name, None, count, None, places]
            continue
        for machine in range(count):
            own = (
                shop.machine_names and shop.machine_names[stage][machine],
                None,
                shop.speeds and shop.speeds[stage][machine],
            )
            yield [name, *own, places]


def _changeovers(shop: Instance) -> Iterator[list[Any]]:
    setups = shop.constraints.setups
    for stage, table in zip(shop.stages, setups.tables if setups else (), strict=False):
        if setups is None or table is None:
            continue
        before = (None, *setups.families)[-len(table) :]
        for row, column in np.argwhere(table).tolist():
            yield [stage, before[row], setups.families[column], table[row, column]]


def _settings(shop: Instance) -> list[list[Any]]:
    calendar, word = shop.calendar, {True: "yes", False: "no"}
    return [
        [FORMAT, VERSION, "Keep this row."],
        ["name", shop.name],
        ["start", calendar and calendar.start, "When time 0 is. With it, moments may be dates."],
        ["unit", calendar and calendar.unit, "seconds, minutes, hours or days"],
        [
            "shifts",
            calendar and calendar.shifts,
            "Such as Mon-Fri 08:00-17:00. Blank is round the clock.",
        ],
        [
            "holidays",
            calendar and ", ".join(map(str, calendar.holidays)),
            "Such as 2027-12-24, 2027-12-31",
        ],
        ["now", shop.now, "Nothing starts before it."],
        [
            "one job order",
            word[shop.permutation],
            "Whether every stage starts its jobs in one order.",
        ],
        [
            "set-ups run ahead",
            word[shop.setup_ahead],
            "Whether a set-up may run before its job arrives.",
        ],
        ["times are per piece", None, "Whether times are multiplied by the orders' quantities."],
        [
            "time zone",
            calendar and calendar.zone,
            "Such as Europe/Berlin, for dates that have one.",
        ],
        [],
        *([f"The sheet {name}", None, sheet.about] for name, sheet in SHEETS.items()),
    ]


def is_template(grids: list[Grid]) -> bool:
    return any(
        grid.sheet == SETTINGS and grid.filled.any() and grid.text(0, 0) == FORMAT for grid in grids
    )


def template_parts(grids: list[Grid]) -> list[Part]:
    """A part for each sheet with rows, whose text counts as it is. Settings go with the times."""
    settings = _read_settings(next(grid for grid in grids if grid.sheet == SETTINGS))
    parts = []
    for grid in grids:
        own = replace(grid, verbatim=grid.sheet in SHEETS)
        own = own.take([row for row in range(own.height) if any(own.row_texts(row))])
        least_rows = 1 if grid.sheet == "Routings" else 2  # empty routings deserve an error
        if grid.sheet != SETTINGS and own.height >= least_rows:
            parts.append(
                Part(grid.file, grid.sheet, own, settings if grid.sheet == "Routings" else {})
            )
    return parts


def _read_settings(grid: Grid) -> dict[str, Any]:
    exact = replace(grid, verbatim=True)
    given = {grid.text(row, 0): exact.text(row, 1) for row in range(grid.height) if grid.width > 1}
    if as_text(given.get(FORMAT)) != str(VERSION):
        raise InputError(
            f"{grid.source} has format version {quote(given.get(FORMAT, ''))}, "
            f"and this fsmp reads version {VERSION}. Update fsmp."
        )
    found: dict[str, Any] = {name: given[name] for name in ("name", "now") if given.get(name)}
    with at(grid.source):
        for label, name in _SWITCHES.items():
            if text := given.get(label, "").strip().lower():
                found[name] = one_of(
                    text, ("yes", "no", "true", "false"), f"answer to {quote(label)}"
                ) in ("yes", "true")
        if given.get("start"):
            found["calendar"] = Calendar(
                given["start"],
                unit=given.get("unit") or "minutes",
                shifts=given.get("shifts", ""),
                holidays=items(given.get("holidays", "")),
                zone=given.get("time zone", ""),
            )
        elif given.get("shifts") or given.get("holidays"):
            raise InputError("Shifts and holidays need a start, such as 2027-03-01 08:00.")
    return found
