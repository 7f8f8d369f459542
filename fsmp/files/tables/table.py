"""A table: its headings apart from its body, with what has been remarked on it."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from fsmp.common.arrays import Floats, Ints
from fsmp.common.errors import quote
from fsmp.files.cells.grid import Grid, Kind
from fsmp.files.cells.numbers import NumberReader
from fsmp.files.options import Options
from fsmp.files.remarks import Remark, Remarks, note


@dataclass
class SourceTable:
    """A table as a file has it, with a heading for each column of its body."""

    body: Grid
    headings: list[str]  # empty strings if there is no header
    options: Options
    groups: list[str] = field(default_factory=list)  # a second header row, above the headings
    special: dict[str, Grid] = field(default_factory=dict)  # rows such as "count" and "speed"
    given_rows: dict[str, str] = field(default_factory=dict)  # the user's roles, by label
    remarks: Remarks = field(default_factory=Remarks)
    has_header: bool = False
    label: str = ""  # of a table beside the times
    idle: list[str] = field(default_factory=list)  # columns that surely have no part in the plan

    def all_remarks(self) -> list[Remark]:
        left_out = f"Left out as no part of the plan: {', '.join(self.idle[:20])}."
        return [*self.remarks, *[note(left_out)] * bool(self.idle)]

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
        if not written[:1].all() or (labels[1:] == labels[:-1]).any():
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

    def role_key(self, column: int) -> str | int:
        """What the option `roles` calls this column."""
        return f"{self.label}:{column + 1}" if self.label else column + 1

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
