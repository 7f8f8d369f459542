"""Finding the tables on a sheet, among titles, comments, blank lines and other tables."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from fsmp.errors import quote
from fsmp.files.grid import Grid, Kind
from fsmp.files.words import meaning

MOST_TABLES = 200


@dataclass(frozen=True)
class Part:
    """One possible instance in a file: a table still to be laid out, or finished arguments."""

    file: str
    label: str = ""
    grid: Grid | None = None
    arguments: dict[str, Any] = field(default_factory=dict)
    bare: str | None = None  # the orientation of a grid that a format says holds only times
    notes: tuple[str, ...] = ()
    doubts: tuple[str, ...] = ()
    error: str = ""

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
    tables = tables[:MOST_TABLES]
    parts = []
    for number, (grid, notes) in enumerate(tables, 1):
        label = sheet.sheet if len(tables) == 1 else f"{sheet.sheet} table {number}".strip()
        parts.append(Part(sheet.file, label, grid, notes=tuple(notes)))
    return parts


def _trim(grid: Grid) -> Grid:
    return grid.take(columns=grid.filled.any(axis=0))


def _stacked(sheet: Grid) -> list[tuple[Grid, list[str]]]:
    """The tables that lie one below the other, each with a note on the lines left out."""
    filled = sheet.filled
    if not filled.any():
        return []
    counts = filled.sum(axis=1)
    numbers = (filled & (sheet.kinds < Kind.TEXT)).sum(axis=1).tolist()
    firsts = filled.argmax(axis=1).tolist()
    widest = int(counts.max())
    worded = (sheet.kinds > Kind.SKIP).any(axis=1).tolist()
    tables: list[list[int]] = []
    left_out: list[int] = []
    width, has_data, after_gap = 0, False, False
    for row, count in enumerate(counts.tolist()):
        first = (
            sheet.text(row, firsts[row]) if (count and not numbers[row]) or count < widest else ""
        )
        comment = (first.startswith(("# ", "//")) and count < widest) or (
            first.startswith("# ") and len(first) > 12
        )
        lone = count == 1 and widest > 1 and (not numbers[row] or not has_data)
        if not worded[row] or comment or lone:
            left_out += [row] * bool(count)
            after_gap = True
            continue
        wordy = not numbers[row] and widest > 1
        starts_table = has_data and (
            (wordy and (after_gap or count > width))
            or (
                after_gap
                and min(count, width) <= 2
                and max(count, width) > 2
                and _stays(counts, row, width)
            )
        )
        if starts_table or not tables or (wordy and after_gap and count > width):
            if tables and not has_data:
                left_out += tables.pop()
            tables.append([])
            width, has_data = 0, False
        tables[-1].append(row)
        width, has_data, after_gap = max(width, count), has_data or not wordy, False
        if len(tables) > MOST_TABLES:
            break
    if len(tables) > 1 and not has_data:
        left_out += tables.pop()
    return [(sheet.take(rows), _left_out_note(sheet, sorted(left_out))) for rows in tables]


def _stays(counts: Any, row: int, width: int) -> bool:
    """Whether the rows from here on keep to this row's side of two cells: settings, not jobs."""
    following = counts[row : row + 50]
    following = following[following > 1]
    return bool(width <= 2 or (following <= 2).all())


def _left_out_note(sheet: Grid, rows: list[int]) -> list[str]:
    if not rows:
        return []
    shown = [
        f"{sheet.line(row)} ({quote(' '.join(filter(None, sheet.row_texts(row))))})"
        for row in rows[:4]
    ]
    more = f" and {len(rows) - len(shown):,} more" * (len(rows) > len(shown))
    return [f"Left out as a title, a comment or a name without times: {', '.join(shown)}{more}."]


def _side_by_side(band: Grid) -> list[Grid]:
    """An empty column parts two tables only if what follows it begins anew."""
    filled = band.filled
    used = np.flatnonzero(filled.any(axis=0))
    groups = np.split(used, np.flatnonzero(np.diff(used) > 1) + 1)
    blocks = [groups[0]]
    for group in groups[1:]:
        before = blocks[-1]
        headings = [
            band.text(0, column) for column in group[:1] if band.kinds[0, column] == Kind.TEXT
        ]
        repeats = bool(set(headings) & set(band.take(slice(1), before).row_texts(0)))
        body = band.kinds[1:, group[0]]
        labelled = len(group) > 1 and (
            (body == Kind.TEXT).sum() > (body == Kind.NUMBER).sum()
            or any(meaning(heading) in ("job", "id") for heading in headings)
        )
        extent, own = filled[:, before].any(axis=1), filled[:, group].any(axis=1)
        anew = (
            repeats
            or labelled
            or (own & ~extent).sum() > 1
            or (not filled[0, group].any() and band.numeric[0].sum() == 0)
        )
        if anew and (band.numeric[:, before].any() or not extent.all()):
            blocks.append(group)
        else:
            blocks[-1] = np.r_[before, group]
    return [band.take(columns=block) for block in blocks]
