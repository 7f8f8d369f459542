"""Our own workbook: a sheet for each kind of table. It is the template, and an export."""

from collections.abc import Iterator
from datetime import datetime
from typing import Any, NamedTuple

import numpy as np

from fsmp.files.formats.native import PER_JOB, has_resources
from fsmp.model.constraints.inputs import per_operation, per_stage, stage_or_machine
from fsmp.model.instance import Instance

FORMAT, SETTINGS = "fsmp-workbook", "Settings"
VERSIONS = (1, 2)  # 2 where a shop has what `has_resources` looks for


class Sheet(NamedTuple):
    headings: tuple[str, ...]
    about: str


SHEETS = {
    "Orders": Sheet(
        ("job", "product", "quantity", "family", *PER_JOB, "transfer lots"),
        "A row per job. With a product, the job takes that product's routing.",
    ),
    "Routings": Sheet(
        ("job or product", "stage", "machine", "time", "set-up", "transport", "longest wait"),
        "A row per operation, in order. Name machines in all rows, or in none.",
    ),
    "Machines": Sheet(
        ("stage", "machine", "count", "speed", "buffer places"),
        "A row per stage with its count, or a row per machine. "
        "The buffer is in front of the stage.",
    ),
    "Changeovers": Sheet(
        ("stage", "from family", "to family", "time", "machine"),
        "No stage means every stage, and no family before means a machine's first job.",
    ),
    "Downtime": Sheet(("stage", "machine", "from", "to"), "No machine means all of the stage."),
    "Shifts": Sheet(
        ("stage", "machine", "shifts"),
        "For machines with fewer hours, such as Mon-Fri 08:00-12:00. Needs a start.",
    ),
    "Fixed": Sheet(
        ("job", "stage", "machine", "start", "set-up start"), "Operations that may not move."
    ),
    "Shared machines": Sheet(
        ("stage", "machine", "earlier stage", "earlier machine"),
        "Where jobs come back to a machine. No machines means all of both stages.",
    ),
    "Crews": Sheet(
        ("crew", "people", "stage", "task"),
        "A row for each stage of a crew, or none for all. The task is setups, work or both.",
    ),
    "Machine set-ups": Sheet(
        ("job", "stage", "machine", "time"), "In place of the routing's. No job means every job."
    ),
}
SWITCHES = {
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


def _place(shop: Instance, stage: int, machine: int | None) -> list[Any]:
    return [shop.stages[stage], None if machine is None else shop.machine_name(stage, machine)]


def sheet_rows(shop: Instance) -> dict[str, list[list[Any]]]:
    """Each sheet's rows, with its headings first."""
    given, blank = shop.arguments(), [None] * len(shop.jobs)
    setups = shop.constraints.setups

    def named(stage: str, machine: int | None) -> list[Any]:
        return [stage, machine and shop.machine_name(shop.stages.index(stage), machine - 1)]

    bodies: dict[str, Any] = {
        "Orders": zip(
            shop.jobs,
            blank,
            blank,
            *(given.get(name, blank) for name in ("family", *PER_JOB)),
            shop.constraints.lots.counts if shop.constraints.lots else blank,
            strict=True,
        ),
        "Routings": _routings(shop, given),
        "Machines": _machines(shop),
        "Changeovers": _changeovers(shop),
        "Downtime": ([*named(*row[:2]), *row[2:]] for row in shop.downtime or ()),
        "Shifts": ([*named(*row[:2]), row[2]] for row in shop.machine_shifts or ()),
        "Fixed": ([row[0], *named(*row[1:3]), *row[3:]] for row in shop.fixed or ()),
        "Shared machines": (
            [cell for key in pair for cell in _place(shop, *stage_or_machine(shop, key))]
            for pair in (shop.shared_machines or {}).items()
        ),
        "Crews": ([name, size, s, task] for name, size, own, task in shop.crews or () for s in own),
        "Machine set-ups": (
            [job, *_place(shop, *at), time]
            for at, times in (setups.own_durations.items() if setups else ())
            for job, time in zip(shop.jobs, times, strict=True)
        ),
    }
    sheets = {name: [list(SHEETS[name].headings), *rows] for name, rows in bodies.items()}
    sheets[SETTINGS] = _settings(shop)
    return {name: [list(map(_cell, row)) for row in rows] for name, rows in sheets.items()}


def _routings(shop: Instance, given: dict[str, Any]) -> Iterator[list[Any]]:
    if shop.constraints.setups and "setup_times" in given:
        given = given | {"setup_times": shop.constraints.setups.durations}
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
    if setups is None:
        return
    of_stages = {(stage, None): t for stage, t in enumerate(setups.tables) if t is not None}
    for at, table in [*of_stages.items(), *setups.own_tables.items()]:
        stage, machine = _place(shop, *at)
        if table is None:  # a machine without the changeovers of its stage
            yield [stage, None, setups.families[0], 0, machine]
            continue
        before = (None, *setups.families)[-len(table) :]
        for row, column in np.argwhere(table).tolist():
            yield [stage, before[row], setups.families[column], table[row, column], machine]


def _settings(shop: Instance) -> list[list[Any]]:
    calendar, word = shop.calendar, {True: "yes", False: "no"}
    return [
        [FORMAT, VERSIONS[has_resources(shop)], "Keep this row."],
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
