"""Ranges of cells as spreadsheets write them: Sheet2!B4:F23."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fsmp.common.arrays import Ints
from fsmp.common.errors import InputError, quote
from fsmp.files.cells.grid import Grid
from fsmp.files.cells.names import listing

MOST_SPANS = 1000
_RANGE = re.compile(r"\$?([A-Z]{1,4})\$?(\d{1,8})(?::\$?([A-Z]{1,4})\$?(\d{0,8}))?", re.IGNORECASE)


def column_letters(number: int) -> str:
    """From 1."""
    return "" if number < 1 else column_letters((number - 1) // 26) + chr(65 + (number - 1) % 26)


def _column_number(letters: str) -> int:
    return sum(26**power * (ord(c) - 64) for power, c in enumerate(reversed(letters.upper())))


def range_of(block: Grid) -> str:
    """With its sheet's `title` if it has one."""
    block = block.flipped() if block.transposed else block
    rows, columns = _runs(block.rows), _runs(block.columns)
    if len(rows) * len(columns) > MOST_SPANS:
        rows, columns = [(rows[0][0], rows[-1][1])], [(columns[0][0], columns[-1][1])]
    spans = ",".join(
        f"{column_letters(left)}{top}:{column_letters(right)}{bottom}"
        for top, bottom in rows
        for left, right in columns
    )
    return f"{block.title}!{spans}" if block.title else spans


def _runs(numbers: Ints) -> list[tuple[int, int]]:
    """The first and the last of each run of consecutive numbers."""
    ranked = np.unique(numbers)
    return [(run[0], run[-1]) for run in np.split(ranked, np.flatnonzero(np.diff(ranked) > 1) + 1)]


class Span(NamedTuple):
    """A rectangle of cells, by their numbers from 1. One without a `bottom` is open below."""

    left: int
    right: int
    top: int
    bottom: int | None


def spans_of(text: str) -> tuple[str, list[Span]]:
    """The sheet's name, which may be empty, and the rectangles."""
    name, _, written = str(text).strip().rpartition("!")
    spans = []
    for span in written.replace(" ", "").split(",")[:MOST_SPANS]:
        found = _RANGE.fullmatch(span)
        if found is None:
            raise InputError(f"The cells {quote(text)} should read like B4:F23 or Sheet2!B4:F23.")
        left, right = sorted(map(_column_number, (found[1], found[3] or found[1])))
        top, bottom = sorted((int(found[2]), int(found[4] or found[2])))
        spans.append(Span(left, right, top, None if found[3] and not found[4] else bottom))
    return name, spans


def cells_at(sheets: Sequence[Grid], text: str, usual: Grid | None = None) -> Grid:
    """Without a sheet's name it is the `usual` one, or the first.

    B4:F goes down to the first blank row, and B4:B9,D4:F9 leaves out a column.
    """
    name, spans = spans_of(text)
    sheet = sheet_named(sheets, name) if name else usual or sheets[0]
    rows, columns = np.zeros(sheet.height, bool), np.zeros(sheet.width, bool)
    for left, right, top, bottom in spans:
        across, above = (left <= sheet.columns) & (sheet.columns <= right), sheet.rows < top
        if bottom is None:
            down = np.logical_and.accumulate(sheet.filled[:, across].any(axis=1) | above)
        else:
            down = sheet.rows <= bottom
        rows, columns = rows | down & ~above, columns | across
    block = sheet.take(rows, columns)
    if not block.filled.any():
        written = str(text).strip().rpartition("!")[2]
        raise InputError(f"{sheet.source}: the cells {quote(written)} are empty.")
    return block


def sheet_named(sheets: Sequence[Grid], name: str) -> Grid:
    unquoted = name[1:-1].replace("''", "'") if name[0] == name[-1] == "'" else name
    for matches in (str.__eq__, lambda a, b: a.casefold() == b.casefold()):
        for sheet in sheets:
            names = (sheet.title, sheet.sheet, sheet.file)
            if any(matches(own, given) for own in names for given in (name, unquoted)):
                return sheet
    known = listing(sheet.title or sheet.file for sheet in sheets)
    raise InputError(f"{sheets[0].file} has no sheet {quote(unquoted)}. It has {known}.")
