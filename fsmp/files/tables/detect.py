"""Finding the tables on a sheet, among titles, comments, blank lines and other tables."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from fsmp.common.errors import quote
from fsmp.files import limits
from fsmp.files.cells.grid import Grid, Kind
from fsmp.files.cells.names import listing
from fsmp.files.cells.vocabulary import meaning
from fsmp.files.options import Options
from fsmp.files.remarks import Remark, Remarks, doubt, note


@dataclass(frozen=True, eq=False)
class Part:
    """One possible instance in a file: a table still to be laid out, or finished arguments."""

    file: str
    label: str = ""
    grid: Grid | None = None
    arguments: dict[str, Any] = field(default_factory=dict)
    bare: str | None = None  # the orientation of a grid that a format says holds only times
    remarks: tuple[Remark, ...] = ()
    error: str = ""
    folder: str = ""
    title: str = ""  # the line above a table
    marks: dict[str, Grid] = field(default_factory=dict)  # the cells that `arguments` came from
    sheets: Callable[[], list[Grid]] = list  # all cells of its file
    # In place of `arguments`, where they depend on the options. It adds to the remarks.
    parse: Callable[[Options, Remarks], dict[str, Any]] | None = None

    @property
    def size(self) -> int:
        return 0 if self.grid is None else int(self.grid.numeric.sum())


def find_tables(sheet: Grid) -> list[Part]:
    tables = []
    for band, notes in _stacked(sheet):
        blocks = _side_by_side(band)
        if len(blocks) == 1:
            tables.append((blocks[0], notes))
        else:
            tables += [(_trim(t), notes + more) for b in blocks for t, more in _stacked(b)]
    parts = []
    for number, (grid, notes) in enumerate(tables, 1):
        label = sheet.sheet if len(tables) == 1 else f"{sheet.sheet} table {number}".strip()
        remarks = (*map(note, notes), *map(doubt, _names_without_times(sheet, grid)))
        parts.append(Part(sheet.file, label, grid, remarks=remarks, title=_title(sheet, grid)))
    return parts


def _names_without_times(sheet: Grid, table: Grid) -> tuple[str, ...]:
    """A lone name right below a row of the table may be a job whose times were forgotten."""
    is_below = np.isin(sheet.rows - 1, table.rows[table.numeric.any(axis=1)])
    lone = sheet.take(is_below & ~np.isin(sheet.rows, table.rows), table.columns - sheet.columns[0])
    lone = lone.take(lone.filled[:, 0] & (lone.filled.sum(axis=1) == 1))
    names = [name for name in lone.column_texts(0) if not name.startswith(("#", "//", "*", "-"))]
    names = [name for name in names if meaning(name) != "total"]
    if not names or sheet.separator == " ":
        return ()
    return (f"No time is given for {listing(names)}, so there is nothing to plan.",)


def _title(sheet: Grid, table: Grid) -> str:
    top = int(table.rows[0] - sheet.rows[0])
    above = sheet.take(slice(max(0, top - 2), top), table.columns - sheet.columns[0])
    for row in reversed(range(above.height)):
        if texts := list(filter(None, above.row_texts(row))):
            return texts[0] if len(texts) == 1 else ""
    return ""


def _trim(grid: Grid) -> Grid:
    return grid.take(columns=grid.filled.any(axis=0))


class _Row(NamedTuple):
    number: int
    cells: int  # that are filled
    wordy: bool  # without numbers, like headings
    after_gap: bool


def _table_rows(sheet: Grid) -> tuple[list[_Row], list[int]]:
    """The rows that may belong to a table, and the titles and comments between them."""
    filled = sheet.filled
    counts = filled.sum(axis=1).tolist()
    has_values = (filled & (sheet.kinds < Kind.TEXT)).sum(axis=1).tolist()
    beyond_dashes = (sheet.kinds > Kind.SKIP).sum(axis=1).tolist()
    firsts, widest = filled.argmax(axis=1).tolist(), max(counts)
    numbers = sheet.rows.tolist()
    rows: list[_Row] = []
    left_out = []
    for index, cells in enumerate(counts):
        wordy = not has_values[index] and widest > 1
        first = sheet.text(index, firsts[index]) if wordy or cells < widest else ""
        comment = first.startswith(("# ", "//")) and (cells < widest or len(first) > 12)
        # As pandas writes one column: its heading, beside a blank above the names.
        heads_values = (
            wordy and counts[index + 1 : index + 2] == [2] and firsts[index] > firsts[index + 1]
        )
        title = cells == 1 and widest > 1 and (wordy or not rows) and not heads_values
        if not beyond_dashes[index] or comment or title:
            if cells:
                left_out.append(index)
        else:
            after_gap = bool(rows) and numbers[rows[-1].number] < numbers[index] - 1
            rows.append(_Row(index, cells, wordy, after_gap))
    return rows, left_out


def _starts_table(rows: list[_Row], place: int, width: int, has_data: bool) -> bool:
    row = rows[place]
    if row.wordy:
        wider = row.cells > width
        return (row.after_gap or wider) if has_data else (row.after_gap and wider)
    # Settings are pairs of a name and a value, which a gap parts from the wider table.
    settings_end = width <= 2 < row.cells
    settings_begin = width > 2 and all(later.cells <= 2 for later in rows[place : place + 50])
    return has_data and row.after_gap and (settings_end or settings_begin)


def _corner(sheet: Grid, row: int) -> str:
    column = int(sheet.filled[row].argmax())
    return sheet.text(row, column) if sheet.kinds[row, column] == Kind.TEXT else ""


def _counts_across(sheet: Grid, row: int) -> bool:
    """Whether it holds numbered headings, such as weeks 9, 10 and 11."""
    numbers = [int(text[:9]) for text in sheet.row_texts(row) if text.isdecimal()]
    return len(numbers) > 2 and bool((np.diff(numbers) == 1).all())


def _stacked(sheet: Grid) -> list[tuple[Grid, list[str]]]:
    """The tables that lie one below the other, each with a note on the lines left out."""
    if not sheet.filled.any():
        return []
    rows, left_out = _table_rows(sheet)
    tables: list[list[int]] = []
    width, has_data = 0, False
    for place, row in enumerate(rows):
        repeats_corner = (
            row.after_gap
            and has_data
            and _corner(sheet, row.number) == _corner(sheet, tables[-1][0]) != ""
        )
        if (
            not tables
            or (repeats_corner and _counts_across(sheet, row.number))
            or _starts_table(rows, place, width, has_data)
        ):
            if tables and not has_data:
                left_out += tables.pop()
            limits.require(len(tables), limits.MOST_TABLES, sheet.source, "or more tables")
            tables.append([])
            width, has_data = 0, False
        tables[-1].append(row.number)
        width, has_data = max(width, row.cells), has_data or not row.wordy
    if len(tables) > 1 and not has_data:
        left_out += tables.pop()
    notes = _left_out_note(sheet, sorted(left_out))
    return [(sheet.take(table), notes) for table in tables]


def _left_out_note(sheet: Grid, rows: list[int]) -> list[str]:
    if not rows:
        return []
    shown = [
        f"{sheet.line(row)} ({quote(' '.join(filter(None, sheet.row_texts(row))))})"
        for row in rows[:4]
    ]
    more = f" and {len(rows) - len(shown):,} more" if len(rows) > len(shown) else ""
    return [f"Left out as a title, a comment or a name without times: {', '.join(shown)}{more}."]


def _side_by_side(band: Grid) -> list[Grid]:
    """An empty column parts two tables only if what follows it begins anew."""
    used = np.flatnonzero(band.filled.any(axis=0))
    groups = np.split(used, np.flatnonzero(np.diff(used) > 1) + 1)
    limits.require(len(groups), limits.MOST_TABLES, band.source, "groups of columns")
    blocks = [groups[0]]
    for group in groups[1:]:
        if _begins_anew(band.take(columns=blocks[-1]), band.take(columns=group)):
            blocks.append(group)
        else:
            blocks[-1] = np.r_[blocks[-1], group]
    return [band.take(columns=block) for block in blocks]


def _begins_anew(left: Grid, right: Grid) -> bool:
    left_rows, right_rows = np.any(left.filled, axis=1), np.any(right.filled, axis=1)
    if left_rows.all() and not left.numeric.any():
        return False  # only the names of the jobs to its right
    heading = right.text(0, 0) if right.kinds[0, 0] == Kind.TEXT else ""
    names = (right.kinds[1:, 0] == Kind.TEXT).sum() > right.numeric[1:, 0].sum()
    return bool(
        (heading and heading in left.row_texts(0))
        or (right.width > 1 and (names or meaning(heading) in ("job", "id")))
        or (right_rows & ~left_rows).sum() > 1
        or not (right.filled[0].any() or left.numeric[0].any())
    )
