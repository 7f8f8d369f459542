"""From a grid to a table: which of its first rows are headings."""

import numpy as np

from fsmp.files.cells.grid import Grid, Kind
from fsmp.files.cells.numbers import is_unit
from fsmp.files.cells.vocabulary import meaning, sense
from fsmp.files.options import Options
from fsmp.files.remarks import either
from fsmp.files.tables.special_rows import (
    drop_row_of_sums,
    question_row_of_counts,
    set_given_rows_apart,
    set_labelled_rows_apart,
)
from fsmp.files.tables.table import SourceTable


def _is_wordy(grid: Grid, row: int) -> bool:
    """Whether the row has words where the rows below have numbers."""
    below = grid.numeric[row + 1 : row + 200].any(axis=0)
    cells = grid.kinds[row, below] if below.any() else grid.kinds[row]
    words, numbers = (cells == Kind.TEXT).sum(), (cells == Kind.NUMBER).sum()
    if row == 0:
        return bool(words > numbers)
    # A further header row, unlike a job with bad times, has no name of its own under a heading.
    named = any(
        grid.text(row - 1, column)
        and grid.text(row, column)
        and not meaning(grid.text(row, column))
        for column in np.flatnonzero(~below).tolist()
    )
    return bool(words and not numbers and below.any() and not named)


def header_rows(grid: Grid) -> tuple[int, str]:
    """How many rows are headings, and a doubt."""
    wordy = 0
    while wordy < min(grid.height, 4) and _is_wordy(grid, wordy):
        wordy += 1
    if wordy or grid.height < 2:
        return wordy, ""
    texts = grid.row_texts(0)
    if _has_corner(grid, texts):
        return 1, ""
    if _numbered(texts) and len(texts) >= (3 if texts[0] == "0" else 4):
        return 1, f"The numbers {', '.join(texts[:3])}, … in {grid.line(0)} were read as headings."
    return 0, ""


def _has_corner(grid: Grid, texts: list[str]) -> bool:
    """Whether the first cell shows the numbers beside it to be headings."""
    corner, counts_across = texts[0], _numbered(texts[1:])
    if grid.kinds[0, 0] == Kind.NUMBER or meaning(corner) == "count":
        return False
    if not corner:
        return counts_across and bool(grid.filled[1:, 0].all())
    if len(corner) > 1 and meaning(corner) in ("job", "id", "stage", "machine"):
        return True
    if len(texts) > 5:  # too many for chance
        return counts_across or _numbered(texts[1:-1])
    return counts_across and ("/" in corner or "\\" in corner)


def _numbered(texts: list[str]) -> bool:
    return texts in ([str(first + index) for index in range(len(texts))] for first in (0, 1))


def plain_table(grid: Grid, options: Options) -> SourceTable:
    """The headings apart from the body, and no more guessing: for tables that hold no times."""
    top = grid.row_texts(0)
    side = set(grid.take(slice(1, None)).column_texts(0))
    square = grid.width > 2 and sum(text in side for text in top[1:]) > 0.7 * (grid.width - 1)
    count = 1 if square else header_rows(grid)[0]
    headings = grid.row_texts(count - 1) if count else [""] * grid.width
    table = SourceTable(grid.take(slice(count, None)), headings, options, has_header=bool(count))
    if table.body.height and sense(table.body.text(-1, 0)) == "total":
        table.body = table.body.take(slice(-1))
    return table


def make_table(grid: Grid, options: Options) -> SourceTable:
    count, doubt = header_rows(grid)
    if options.header is not None:
        count, doubt = (max(count, 1) if options.header else 0), ""
    rows = [grid.row_texts(row) for row in range(count)]
    # Of several header rows, some only give units or a title.
    rows = rows[:1] + [row for row in rows[1:] if not all(map(is_unit, filter(None, row[1:])))]
    rows = [row for row in rows if len(set(filter(None, row[1:]))) > 1] or rows[-1:]
    headings = rows[-1] if rows else [""] * grid.width
    table = SourceTable(grid.take(slice(count, None)), headings, options, has_header=bool(count))
    if len(rows) > 1:
        table.groups = rows[-2]
        table.headings = [own or above for own, above in zip(headings, table.groups, strict=True)]
    if doubt:
        answers = {True: "Headings", False: "The first job's times"}
        table.remarks.add(either(doubt, "What is in the first row?", "header", answers, True))
    set_given_rows_apart(table)
    set_labelled_rows_apart(table)
    question_row_of_counts(table)
    drop_row_of_sums(table)
    return table
