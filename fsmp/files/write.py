"""Instances, schedules and tables as files. Users' text stays text in all of them."""

import csv
import io
import json
import re
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np

from fsmp.common.errors import InputError, quote
from fsmp.files.formats import native, workbook
from fsmp.files.read import inspect
from fsmp.model.analysis import duties_by_person, stop_rows
from fsmp.model.instance import Instance
from fsmp.model.schedule import Schedule

MOST_MACHINE_SHEETS = 100
LONGEST_SHEET_TITLE = 31


def file_name(name: str, suffix: str) -> str:
    """A user's title as a name that every file system takes."""
    return (re.sub(r"[^\w-]+", "-", name).strip("-")[:80] or "fsmp") + suffix


def rows_csv(rows: Iterable[Sequence[Any]]) -> bytes:
    buffer = io.StringIO()
    csv.writer(buffer).writerows([native.protect(cell) for cell in row] for row in rows)
    content = buffer.getvalue()
    return content.encode("utf-8" if content.isascii() else "utf-8-sig")  # Excel needs the mark


def columns_csv(columns: dict[str, list[Any]]) -> bytes:
    return rows_csv([list(columns), *zip(*columns.values(), strict=True)])


def instance_json(shop: Instance) -> bytes:
    return json.dumps(native.to_dict(shop), ensure_ascii=False).encode()


def instance_csv(shop: Instance) -> bytes:
    """The plain template if that reads back the same, and otherwise with a declaration."""
    rows = native.table_rows(shop)
    plain = rows_csv(rows)
    reading = inspect(plain)
    if reading.sure and reading.instance == shop:
        return plain
    return rows_csv([native.declaration(shop), *rows])


def schedule_csv(schedule: Schedule) -> bytes:
    return columns_csv(schedule.columns())


def _stop_columns(schedule: Schedule) -> dict[str, list[Any]]:
    shop, rows = schedule.instance, stop_rows(schedule)
    if not rows:
        return {}
    stages, machines, since, until = map(list, zip(*rows, strict=True))
    columns = {
        "stage": [shop.stages[stage] for stage in stages],
        "machine": list(map(shop.machine_name, stages, machines)),
        "from": since,
        "to": until,
    }
    if shop.calendar is not None:
        columns["starts_at"] = shop.calendar.to_clock(np.array(since)).tolist()
        columns["ends_at"] = shop.calendar.to_clock(np.array(until), ending=True).tolist()
    return columns


def _sheet_title(name: str, taken: set[str]) -> str:
    """A title that Excel allows, and that no other sheet has in any mix of cases."""
    allowed = re.sub(r"[\[\]:*?/\\'\x00-\x1f\ufffe\uffff]", " ", name).strip() or "Machine"
    units = allowed.encode("utf-16-le")  # Excel counts an emoji as two characters
    for number in count(1):
        suffix = f" ({number})" if number > 1 else ""
        start = units[: 2 * (LONGEST_SHEET_TITLE - len(suffix))]
        title = start.decode("utf-16-le", errors="ignore").strip() + suffix
        if title.lower() not in taken:
            break
    return title


def _lists(schedule: Schedule, rows: list[tuple[Any, ...]]) -> list[tuple[str, list[Any]]]:
    """Each row begins with the job, the stage, the machine and the start."""
    shop, of_machine = schedule.instance, dict[tuple[int, int], list[Any]]()
    for row in sorted(rows, key=lambda row: row[3]):
        owner = shop.constraints.listings(shop.stages.index(row[1]), row[2] - 1)[0]
        of_machine.setdefault(owner, []).append(row)
    row_of = {row[:2]: row for row in rows}
    people = [
        (person, list(dict.fromkeys(row_of[shop.jobs[d.job], shop.stages[d.stage]] for d in own)))
        for person, own in duties_by_person(schedule).items()
    ]
    return [(shop.machine_name(*key), of_machine[key]) for key in sorted(of_machine)] + people


def schedule_xlsx(schedule: Schedule) -> bytes:
    """All operations on the first sheet, then any downtime, then a list for each machine and
    person.
    """
    columns = schedule.columns()
    rows = list(zip(*columns.values(), strict=True))
    sheets: dict[str, Sequence[Sequence[Any]]] = {"Schedule": [list(columns), *rows]}
    taken = {"schedule", "history"}
    if stops := _stop_columns(schedule):
        sheets["Downtime"] = [list(stops), *zip(*stops.values(), strict=True)]
        taken.add("downtime")
    lists = _lists(schedule, rows)
    if len(lists) <= MOST_MACHINE_SHEETS:  # beyond, the first sheet is sorted by machine
        for name, lines in lists:
            title = _sheet_title(name, taken)
            taken.add(title.lower())
            sheets[title] = [list(columns), *lines]
    return _workbook(sheets, "CSV")


def instance_xlsx(shop: Instance) -> bytes:
    return _workbook(workbook.sheet_rows(shop), "JSON")


def _workbook(sheets: Mapping[str, Sequence[Sequence[Any]]], other_format: str) -> bytes:
    """Each sheet's first row holds its headings."""
    import xlsxwriter  # only needed here

    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as book:
        bold = book.add_format({"bold": True, "bottom": 1})
        clock = book.add_format({"num_format": "yyyy-mm-dd hh:mm"})
        for title, lines in sheets.items():
            sheet = book.add_worksheet(title)
            if len(lines) > sheet.xls_rowmax:
                raise InputError(
                    f"{len(lines) - 1:,} rows do not fit on a sheet. Use {other_format}."
                )
            sheet.freeze_panes(1, 0)
            sheet.set_column(0, len(lines[0]), 20)
            for row, line in enumerate(lines):
                plain = bold if row == 0 else None
                for column, cell in enumerate(line):
                    write = sheet.write_string if isinstance(cell, str) else sheet.write
                    write(row, column, cell, clock if isinstance(cell, datetime) else plain)
    return buffer.getvalue()


def require_folder(path: str | Path) -> None:
    """Refuse before a long run what would fail after it."""
    if not Path(path).parent.is_dir() or Path(path).is_dir():
        raise InputError(f"{quote(path)} cannot be written: it is no file in an existing folder.")


def save(path: str | Path, data: bytes) -> None:
    try:
        Path(path).write_bytes(data)
    except OSError as error:
        raise InputError(f"{quote(path)} cannot be written: {error.strerror}.") from None


def writer_for(kind: type, path: str | Path) -> Any:
    writers: dict[str, Any] = {".csv": schedule_csv, ".xlsx": schedule_xlsx}
    if kind is Instance:
        writers = {".csv": instance_csv, ".json": instance_json, ".xlsx": instance_xlsx}
    suffix = Path(path).suffix.lower()
    if suffix not in writers:
        raise InputError(f"{quote(path)} should end in {' or '.join(writers)}.")
    return writers[suffix]


def write(item: Instance | Schedule, path: str | Path) -> None:
    """Save an instance or a schedule.

    Args:
        item: an `Instance` or a `Schedule`.
        path: ends in .csv or .xlsx, or for an instance in .json.

    Raises:
        InputError: for another ending, or a file that cannot be written.
    """
    if not isinstance(item, Instance | Schedule):
        raise InputError(f"Expected an instance or a schedule, not {quote(item)}.")
    save(path, writer_for(type(item), path)(item))
