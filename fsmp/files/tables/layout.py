"""A grid seen as a table: turned so that jobs run down, its headings apart from its body."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from fsmp.common.arrays import Floats, Ints
from fsmp.common.errors import quote
from fsmp.files.cells.grid import Grid, Kind
from fsmp.files.cells.numbers import NumberReader, is_unit
from fsmp.files.cells.vocabulary import hint, meaning, sense, series_meaning
from fsmp.files.options import Options

STAGE_WORDS = ("stage", "machine", "step", "count")
MOST_LABEL_COLUMNS = 4
LABELLED_ROWS = ("count", "speed", "total", "buffer", "transport", "wait", "setup")


@dataclass
class Table:
    body: Grid
    headings: list[str]  # empty strings if there is no header
    options: Options
    groups: list[str] = field(default_factory=list)  # a second header row, above the headings
    special: dict[str, Grid] = field(default_factory=dict)  # rows such as "count" and "speed"
    notes: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
    has_header: bool = False
    idle: list[str] = field(default_factory=list)  # columns that surely have no part in the plan

    def all_notes(self) -> list[str]:
        left_out = f"Left out as no part of the plan: {', '.join(self.idle[:20])}."
        return [*self.notes, left_out] if self.idle else self.notes

    def reader(self, columns: list[int], unit: str | None = None) -> NumberReader:
        part = self.body.take(columns=columns)
        cells = [part.values[code] for code in np.unique(part.codes[part.numeric])]
        unit = self.options.calendar.unit if self.options.calendar else unit
        return NumberReader(cells, part.separator, self.options.decimal, unit)

    @cached_property
    def rough_numbers(self) -> Floats:
        """Good enough to judge columns by. NaN where a cell holds no number."""
        numbers = read_cells(self.body, self.reader(list(range(self.body.width))))
        return numbers.clip(-1e30, 1e30)

    def label_rows(self, column: int) -> Ints:
        """The row that holds each row's label: itself, or one above if labels stand once."""
        rows, written = np.arange(self.body.height), self.body.filled[:, column]
        labels = self.body.codes[written, column]
        if self.body.verbatim or not written[:1].all() or (labels[1:] == labels[:-1]).any():
            return rows
        return np.maximum.accumulate(np.where(written, rows, 0))

    def kind(self, column: int) -> Kind:
        """What the column mostly holds."""
        counts = np.bincount(self.body.kinds[:, column], minlength=len(Kind))
        numbers = counts[Kind.NUMBER]
        if numbers or not counts[Kind.TEXT]:  # among words alone, a dash is no skipped stage
            numbers += counts[Kind.SKIP]
        if numbers and numbers >= counts[Kind.TEXT] and counts[Kind.NUMBER] >= counts[Kind.DATE]:
            return Kind.NUMBER
        if counts[Kind.DATE] > counts[Kind.TEXT]:
            return Kind.DATE
        return Kind.TEXT if counts[Kind.TEXT] else Kind.BLANK

    def title(self, column: int) -> str:
        """The column, as a note names it."""
        if self.headings[column]:
            return quote(self.headings[column])
        return f"{'Row' if self.body.transposed else 'Column'} {self.body.columns[column]}"


def read_cells(grid: Grid, reader: NumberReader) -> Floats:
    numbers = np.full(len(grid.values), np.nan)
    codes = np.flatnonzero(np.bincount(grid.codes[grid.numeric]))
    numbers[codes] = [reader.read(grid.values[code]) for code in codes]
    return numbers[grid.codes]


def counts_up(numbers: Floats) -> bool:
    """Whether these are 0, 1, 2, … or 1, 2, 3, …"""
    return bool(numbers.size and numbers[0] in (0, 1) and (np.diff(numbers) == 1).all())


def find_orientation(grid: Grid) -> tuple[str, str]:
    """Whether jobs are "rows" or "columns", and a doubt if nothing in the table says so."""
    top, side = grid.row_texts(0), grid.take(slice(200)).column_texts(0)
    labelled_top = bool((grid.kinds[0, 1:] == Kind.TEXT).sum() > grid.numeric[0, 1:].sum())
    labelled_side = bool((grid.kinds[min(1, grid.height - 1) :, 0] == Kind.TEXT).any())
    across = series_meaning(top[1:]) if labelled_top else None
    down = series_meaning(side[labelled_top:]) if labelled_side else None
    corner = meaning(top[0])
    # A row of job numbers under the label "job", over rows that are named after stages.
    job_row = corner == "job" and not labelled_top and down in (*STAGE_WORDS, "time")
    if grid.height > 1 and (grid.kinds[1:, 1:] == Kind.TEXT).mean(axis=0).max(initial=0) > 0.5:
        return "rows", ""  # a second column of text: names, or a long table
    names = [text for text in side if hint(text) != "buffer"]
    if len(set(names)) < 0.7 * len(names) and labelled_side:
        return "rows", ""
    if across == "job" or job_row:
        return "columns", ""
    if down == "job" or across in STAGE_WORDS or "count" in map(meaning, side[1:]):
        return "rows", ""
    if labelled_top and {"job", "time"} <= set(map(meaning, top)):
        return "rows", ""
    if down in STAGE_WORDS or corner in STAGE_WORDS[:3] or "count" in map(meaning, top[1:]):
        return "columns", ""
    if corner in ("job", "id") or across == "time":
        return "rows", ""
    jobs, stages = grid.height - labelled_top, grid.width - labelled_side
    numbered_across = across is not None or not labelled_top
    named_down = labelled_side and down is None
    if numbered_across and ((stages > jobs and named_down) or stages >= max(10, 2 * jobs)):
        return "columns", "The table is wider than tall, so its columns were read as the jobs."
    unclear = stages > jobs or (stages == jobs and not labelled_top)
    return (
        "rows",
        (
            "Rows were read as jobs and columns as stages; it may be the other way round."
            if unclear and (numbered_across or named_down)
            else ""
        ),
    )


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


def _header_rows(grid: Grid) -> tuple[int, str]:
    """How many rows are headings, and a doubt."""
    wordy = 0
    while wordy < min(grid.height, 4) and _is_wordy(grid, wordy):
        wordy += 1
    if wordy or grid.height < 2:
        return wordy, ""
    texts = grid.row_texts(0)
    if grid.kinds[0, 0] != Kind.NUMBER and meaning(texts[0]) != "count":
        labels_below = grid.filled[1:, 0].all()
        if (
            (
                not texts[0]
                and labels_below
                and len(set(texts)) == len(texts)
                and _numbered(texts[1:])
            )
            or (len(texts[0]) > 1 and meaning(texts[0]) in ("job", "id", "stage", "machine"))
            or (("/" in texts[0] or "\\" in texts[0]) and _numbered(texts[1:]))
        ):
            return 1, ""
    if _numbered(texts) and len(texts) >= (3 if texts[0] == "0" else 4):
        return 1, f"The numbers {', '.join(texts[:3])}, … in {grid.line(0)} were read as headings."
    return 0, ""


def _numbered(texts: list[str]) -> bool:
    return texts in ([str(first + index) for index in range(len(texts))] for first in (0, 1))


def plain_table(grid: Grid, options: Options) -> Table:
    """The headings apart from the body, and no more guessing: for tables that hold no times."""
    top = grid.row_texts(0)
    side = set(grid.take(slice(1, None)).column_texts(0))
    square = grid.width > 2 and sum(text in side for text in top[1:]) > 0.7 * (grid.width - 1)
    count = 1 if square or grid.verbatim else _header_rows(grid)[0]
    headings = grid.row_texts(count - 1) if count else [""] * grid.width
    table = Table(grid.take(slice(count, None)), headings, options, has_header=bool(count))
    if not grid.verbatim and table.body.height and sense(table.body.text(-1, 0)) == "total":
        table.body = table.body.take(slice(-1))
    return table


def make_table(grid: Grid, options: Options) -> Table:
    count, doubt = _header_rows(grid)
    if options.header is not None:
        count, doubt = (max(count, 1) if options.header else 0), ""
    rows = [grid.row_texts(row) for row in range(count)]
    # Of several header rows, some only give units or a title.
    rows = rows[:1] + [row for row in rows[1:] if not all(map(is_unit, filter(None, row[1:])))]
    rows = [row for row in rows if len(set(filter(None, row[1:]))) > 1] or rows[-1:]
    headings = rows[-1] if rows else [""] * grid.width
    table = Table(grid.take(slice(count, None)), headings, options, has_header=bool(count))
    if len(rows) > 1:
        table.groups = rows[-2]
        table.headings = [own or above for own, above in zip(headings, table.groups, strict=True)]
    table.doubts += [doubt] if doubt else []
    _set_labelled_rows_apart(table)
    _drop_row_of_sums(table)
    _question_small_first_row(table)
    return table


def _row_meaning(body: Grid, row: int, column: int) -> str:
    text = body.text(row, column)
    found = sense(text)
    if found == "total" and " " in text and row:
        # A job such as "Total Care 5" has times no larger than those above it.
        rows = read_cells(body.take([row, row - 1]), NumberReader([], "", None, None))
        return "" if np.nansum(rows[0]) < np.nansum(rows[1]) else found
    once = (body.codes[:, column] == body.codes[row, column]).sum() == 1
    return found if found in LABELLED_ROWS and (once or found == "total") else ""


def _set_labelled_rows_apart(table: Table) -> None:
    """Machine counts, speeds, summaries and repeated headings are no jobs."""
    body = table.body
    keep = np.ones(body.height, bool)
    wordy = (body.kinds == Kind.TEXT).any(axis=0) & (body.width > 1)
    for column in np.flatnonzero(wordy)[:MOST_LABEL_COLUMNS].tolist():
        texts = body.column_texts(column)
        for row in np.flatnonzero(body.kinds[:, column] == Kind.TEXT).tolist():
            text = texts[row]
            if text == table.headings[column] and body.row_texts(row) == table.headings:
                keep[row] = False
            # Only subtotals stand far from both ends.
            if not keep[row] or (4 <= row < body.height - 6 and "total" not in text.lower()):
                continue
            leads = not body.numeric[row, :column].any() or table.kind(column) == Kind.TEXT
            role = _row_meaning(body, row, column) if leads else ""
            if role == "total":
                table.notes.append(f"Left out as a summary: {body.line(row)} ({quote(text)}).")
            elif role:
                table.special[role] = body.take([row])
            if role not in ("", "count", "speed", "total"):
                table.doubts.append(
                    f"{body.line(row).capitalize()} ({quote(text)}) was read as a value per "
                    "stage, not as a job."
                )
            keep[row] = not role
    table.body = body.take(keep)


def _drop_row_of_sums(table: Table) -> None:
    numbers = np.nan_to_num(table.rough_numbers)
    if len(numbers) < 3:
        return
    counted = numbers[-1] > 0
    sums = counted & np.isclose(numbers[:-1].sum(axis=0), numbers[-1])
    # Among few rows and columns, sums also come about by chance.
    if sums.sum() >= max(2, counted.sum() - 1) and sums.sum() * len(numbers) >= 9:
        table.doubts.append(f"Left out as the sum of the others: {table.body.line(-1)}.")
        table.body = table.body.take(slice(-1))
        del table.rough_numbers


def _question_small_first_row(table: Table) -> None:
    """Machine counts under a label that is not known would pass for a job."""
    numbers = table.rough_numbers[:, 1:]
    if (
        "count" in table.special
        or len(numbers) < 4
        or numbers.shape[1] < 2
        or table.body.numeric[0, 0]
    ):
        return
    first, rest = numbers[0], np.nan_to_num(numbers[1:])
    if (first % 1 == 0).all() and first.min() >= 1 and first.max() <= min(20, rest.mean() / 4):
        table.doubts.append(
            f"{table.body.line(0).capitalize()} ({quote(table.body.text(0, 0))}) was "
            "read as a job. "
            'If it holds the machine counts, name it "machines".'
        )
