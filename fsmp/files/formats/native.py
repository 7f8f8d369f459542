"""Our own versioned formats for an instance: JSON, and CSV that declares its layout."""

import json
import re
from contextlib import suppress
from datetime import datetime
from typing import Any

import numpy as np

from fsmp.common.errors import InputError, quote
from fsmp.files.cells.grid import FORMULA_STARTS
from fsmp.model.calendar import Calendar, RoundingCalendar
from fsmp.model.constraints import DEFAULTS
from fsmp.model.instance import Instance
from fsmp.model.shifts import parse_shifts, parse_shifts_by_part

FORMAT = "fsmp-instance"
# An instance gets the lowest version whose readers understand it as it is meant.
# Version 3 has an exact clock, and what `has_resources` looks for.
VERSIONS = PLAIN, WITH_CONSTRAINTS, LATEST = 1, 2, 3
LONGEST_CELL = 30_000  # a spreadsheet takes little more
CSV_MARK = f"# {FORMAT}"
PER_JOB = ("release", "due", "weight")
_KEYS = {"name", "jobs", "stages", "machines", "times", "machine_times", "machine_names"}
_KEYS |= {"speeds", "calendar", *PER_JOB, *DEFAULTS}


def protect(value: Any) -> Any:
    """Keep a spreadsheet from taking text for a formula."""
    return "'" + value if isinstance(value, str) and value.startswith(FORMULA_STARTS) else value


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        return value.tolist()
    if isinstance(value, tuple):
        return [_plain(item) for item in value]
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, Calendar):
        return value.to_dict()
    return value.isoformat(" ") if isinstance(value, datetime) else value


def _needs_exact_clock(shop: Instance) -> bool:
    """Whether a `RoundingCalendar` might make another shop of it."""
    calendar = shop.calendar
    if calendar is None or isinstance(calendar, RoundingCalendar):
        return False
    texts = {calendar.shifts, *(row[2] for row in shop.machine_shifts or ())}
    return (
        bool(calendar.zone)
        or 10**4 % shop.scale != 0
        or any(set(parse_shifts(text)) != set(parse_shifts_by_part(text)) for text in texts)
        or any(re.search(r"\d\s*[ap]\.?m", text.lower()) for text in texts)
    )


def has_resources(shop: Instance) -> bool:
    """Shared machines, crews, transfer lots, or set-ups of single machines."""
    own = shop.constraints
    by_machine = own.setups is not None and bool(own.setups.machines_named())
    return by_machine or bool(own.shared or own.crews or own.lots)


def version_of(shop: Instance) -> int:
    if _needs_exact_clock(shop) or has_resources(shop):
        return LATEST
    return WITH_CONSTRAINTS if shop.constraints.present() else PLAIN


def to_dict(shop: Instance) -> dict[str, Any]:
    arguments = {key: _plain(value) for key, value in shop.arguments().items()}
    if isinstance(shop.calendar, RoundingCalendar) and has_resources(shop):
        arguments["calendar"]["rounds"] = True  # which a lower version says by itself
    return {"format": FORMAT, "version": version_of(shop), **arguments}


def is_own(data: dict[str, Any]) -> bool:
    """Declared as ours, or written by hand with our names and a row of times per job."""
    times = data.get("times", data.get("machine_times"))
    rows = times if isinstance(times, list) else []
    is_deeper = any(isinstance(row, list) and row and isinstance(row[0], list) for row in rows[:1])
    has_sizes = any(isinstance(data.get(key), int) for key in ("jobs", "stages"))
    unknown = data.keys() - _KEYS - {"version", "notes", "warnings"}
    states_more = any(isinstance(data[key], int | float) for key in unknown)
    return "format" in data or (times is not None and not (is_deeper or has_sizes or states_more))


def require_version(version: Any, newest: int, source: str) -> None:
    if version not in range(1, newest + 1):
        raise InputError(
            f"{source} has format version {quote(version)}, and this fsmp reads versions up to "
            f"{newest}. Update fsmp."
        )


def arguments_from_dict(data: Any, source: str) -> dict[str, Any]:
    if not isinstance(data, dict) or data.get("format", FORMAT) != FORMAT:
        raise InputError(f"{source} is JSON, but no fsmp instance.")
    if not {"times", "machine_times"} & data.keys():
        raise InputError(f'{source} is JSON, but no fsmp instance: it has no "times".')
    require_version(data.get("version", PLAIN), LATEST, source)
    if unknown := data.keys() - _KEYS - {"format", "version", "notes", "warnings"}:
        raise InputError(f"{source}: {quote(min(unknown))} is no field of an instance.")
    arguments = {key: data[key] for key in _KEYS if data.get(key) is not None}
    if "machine_times" in arguments:
        arguments.pop("times", None)  # `inspect --json` lists both
    if "calendar" in arguments:
        arguments["calendar"] = calendar_from(arguments["calendar"], source)
    return arguments


def calendar_from(data: Any, source: str) -> Calendar:
    try:
        fields = dict(**data)
        return (RoundingCalendar if fields.pop("rounds", False) else Calendar)(**fields)
    except TypeError:
        raise InputError(f"{source}: {quote(data)} is no calendar.") from None


def from_dict(data: Any, source: str) -> Instance:
    """For an instance that was stored with schedules, which must still fit it."""
    arguments = arguments_from_dict(data, source)
    if "calendar" not in arguments or data.get("version", PLAIN) >= LATEST:
        return Instance(**arguments)
    with suppress(InputError):
        if not _needs_exact_clock(shop := Instance(**arguments)):
            return shop
    arguments["calendar"] = RoundingCalendar(**data["calendar"])
    return Instance(**arguments)


def parse_json(text: str | bytes, source: str) -> Any:
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        place = f"{source}, row {error.lineno}, column {error.colno}"
        raise InputError(f"{place}: the JSON is broken here ({error.msg}).") from None
    except (ValueError, RecursionError):
        raise InputError(f"{source} is no readable JSON.") from None


def table_rows(shop: Instance) -> list[list[Any]]:
    """The template's layout: a row per job, under the headings and the machine counts."""
    data = to_dict(shop)
    extras = [key for key in PER_JOB if key in data]
    rows: list[list[Any]]
    if "times" in data:
        rows = [["job", *shop.stages, *extras], ["machines", *shop.machines, *[""] * len(extras)]]
    else:
        names = [
            f"{stage}/{shop.machine_name(index, machine)}"
            for index, stage in enumerate(shop.stages)
            for machine in range(shop.machines[index])
        ]
        rows = [["job", *names, *extras]]
    for job, times in enumerate(data.get("times") or data["machine_times"]):
        rows.append([shop.jobs[job], *times, *(data[key][job] for key in extras)])
    return rows


def declaration(shop: Instance) -> list[str]:
    """A first row that says all that the table below cannot, or might be misread on."""
    data = to_dict(shop)
    columns = [key for key in ("times", "machine_times", *PER_JOB) if key in data]
    rest = {key: value for key, value in data.items() if key not in (*columns, "jobs", "format")}
    if shop.constraints.present():
        rest["jobs"] = data["jobs"]  # the constraints go by these, whatever happens to the rows
    text = json.dumps({**rest, "columns": columns})
    return [CSV_MARK, *(text[at : at + LONGEST_CELL] for at in range(0, len(text), LONGEST_CELL))]
