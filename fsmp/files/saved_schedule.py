"""Reading a schedule that `fsmp.write` or `fsmp solve --json` saved."""

from collections.abc import Collection, Mapping
from typing import Any

from fsmp.common.errors import InputError, quote, whole_number
from fsmp.files.cells.grid import as_text, unprotect
from fsmp.files.formats.native import parse_json
from fsmp.files.sources import containers, text, workbooks
from fsmp.files.sources.containers import File
from fsmp.model import fields
from fsmp.model.calendar import as_datetime
from fsmp.model.constraints.inputs import at
from fsmp.model.timetable import Entry, Timetable

NEEDED = ("job", "stage", "machine", "start", "end")
TELLING_NAMES = 200


def read_timetable(source: Any, names: Collection[str] = ()) -> Timetable:
    """The shop's `names` tell the encoding of a file that a spreadsheet has saved again."""
    file = containers.load(source)[0]
    entries = []
    known = {as_text(name): name for name in names} | {name: name for name in names}
    for number, row in enumerate(_rows(file, names), 2):
        if missing := [name for name in NEEDED if name not in row]:
            raise InputError(
                f"{file.name} is no saved schedule: it has no column {quote(missing[0])}. Save "
                "one with --out, or with “Schedule as CSV”."
            )
        if as_text(row["stage"]):  # or it is a total, or a remark
            with at(f"{file.name}, row {number}"):
                entries.append(_entry(row, known))
    if not entries:
        raise InputError(f"{file.name} holds no operations.")
    return Timetable(tuple(entries))


def _decoded(file: File, names: Collection[str]) -> str:
    content, doubts = text.decode(file.data, file.name, None)
    if not doubts:
        return content
    telling = [name for name in names if not name.isascii()][:TELLING_NAMES]
    readings = [content, *(file.data.decode(page, "replace") for page in text.ENCODINGS)]
    return max(readings, key=lambda reading: sum(name in reading for name in telling))


def _rows(file: File, names: Collection[str]) -> list[Mapping[str, Any]]:
    rows: Any = file.rows
    if rows is None and containers.is_workbook(file):
        grids = workbooks.sheets(file)[0]
        rows = [[grids[0].values[code] for code in row] for row in grids[0].codes] if grids else []
    elif rows is None:
        content = _decoded(file, names)
        if content.lstrip().startswith("{"):
            operations = parse_json(content, file.name).get("operations")
            is_listed = isinstance(operations, list) and all(
                isinstance(row, dict) for row in operations
            )
            return operations if is_listed else [{}]
        rows = text.split(content, file.name)[0]
    rows = [row for row in rows if any(map(as_text, row))]
    headings = [as_text(cell).lower() for cell in rows[0]] if rows else []
    return [dict.fromkeys(headings) | dict(zip(headings, row, strict=False)) for row in rows[1:]]


def _name(cell: Any, known: Mapping[str, str]) -> str:
    """As the shop writes it, which may be with spaces around it."""
    text = as_text(cell)
    return text and (known.get(unprotect(str(cell))) or known.get(text, text))


def _entry(row: Mapping[str, Any], known: Mapping[str, str]) -> Entry:
    names = ["machine", "start", "end"]
    if as_text(row.get("setup_start")):
        names.append("setup_start")
    texts = [as_text(row[name]).replace(",", ".") for name in names]
    numbers = fields.numbers(texts, lambda index: f"The {names[index]}")
    machine, start, end, *setup_start = numbers.tolist()
    clock = as_text(row.get("starts_at"))
    return Entry(
        _name(row["job"], known),
        _name(row["stage"], known),
        whole_number(int(machine) if machine.is_integer() else machine, "The machine", 1),
        start,
        end,
        as_text(row.get("late")).lower() in ("true", "1"),
        _name(row.get("machine_name"), known) or None,
        as_datetime(clock, "The start").replace(tzinfo=None) if clock else None,
        *setup_start,
    )
