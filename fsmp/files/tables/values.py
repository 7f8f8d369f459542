"""Reading a table's cells as times, dates, counts and names, with errors that name the cell."""

from collections.abc import Callable
from typing import Any

import numpy as np

from fsmp.common.arrays import Array, Floats
from fsmp.common.errors import SHOWN_PROBLEMS, InputError, plural, quote, raise_problems
from fsmp.files.cells.dates import find_day_first, read_date
from fsmp.files.cells.grid import Grid, Kind
from fsmp.files.cells.numbers import UNCALCULATED, NumberReader
from fsmp.files.formats.native import PER_JOB
from fsmp.files.tables.layout import Table, read_cells


class Builder:
    """Collects problems as it goes, so that one error can list several."""

    def __init__(self, table: Table, roles: list[str]) -> None:
        self.table, self.roles, self.body = table, roles, table.body
        self._problems: list[tuple[int, str]] = []
        self._total = 0

    def columns(self, role: str) -> list[int]:
        return [column for column, own in enumerate(self.roles) if own == role]

    def problem(self, grid: Grid, row: int, column: int, what: str) -> None:
        self._total += 1
        if len(self._problems) < 10 * SHOWN_PROBLEMS:
            place = grid.place(row, column, self.table.headings[column])
            self._problems.append((int(grid.rows[row]), f"{place}: {what}"))

    def finish(self) -> None:
        raise_problems(
            [text for _, text in sorted(self._problems, key=lambda p: p[0])], self._total
        )

    def numbers(self, columns: list[int], reader: NumberReader, *, signed: bool = False) -> Floats:
        """The columns' numbers, NaN where blank."""
        part = self.body.take(columns=columns)
        values = read_cells(part, reader)
        bad = (part.kinds > Kind.SKIP) & (~np.isfinite(values) | ((values < 0) & (not signed)))
        self._report(bad, columns, values)
        return values

    def _report(self, bad: Array, columns: list[int], values: Floats) -> None:
        spots = np.argwhere(bad)
        self._total += max(0, len(spots) - SHOWN_PROBLEMS)
        for row, index in spots[:SHOWN_PROBLEMS]:
            text = self.body.text(row, columns[index])
            what = "is negative" if values[row, index] < 0 else "is not a number"
            problem = f"{quote(text)} {what}."
            if text == UNCALCULATED:
                problem = "the formula has no saved value. Open the workbook and save it again."
            self.problem(self.body, row, columns[index], problem)

    def times(self, columns: list[int]) -> tuple[Floats, NumberReader]:
        reader = self.table.reader(columns)
        self.table.notes += reader.notes
        self.table.doubts += reader.doubts
        return np.nan_to_num(self.numbers(columns, reader)), reader

    def whole(self, grid: Grid, row: int, column: int) -> int:
        text = grid.text(row, column)
        count = NumberReader([text], "", None, None).read(text)
        if count >= 1 and count.is_integer():
            return int(count)
        self.problem(grid, row, column, f"{quote(text)} is no machine count of 1 or more.")
        return 1

    def per_job(self, unit: str) -> dict[str, list[Any]]:
        """Release, due and weight, for each row."""
        found = {}
        for field in PER_JOB:
            for column in self.columns(field)[:1]:
                if field != "weight" and (self.body.kinds[:, column] == Kind.DATE).any():
                    found[field] = self._dates(column)
                    continue
                reader = self.table.reader([column, *self.columns("stage"), *self.columns("time")])
                reader.unit = unit
                values = self.numbers([column], reader, signed=field == "due")[:, 0]
                found[field] = [None if np.isnan(value) else value for value in values.tolist()]
        return {field: values for field, values in found.items() if values}

    def _dates(self, column: int) -> list[Any]:
        options, title = self.table.options, self.table.title(column)
        dated = self.columns("release") + self.columns("due")
        day_first, unclear = find_day_first(t for c in dated for t in self.body.column_texts(c))
        day_first = day_first if options.day_first is None else options.day_first
        question = f"is {quote(unclear)} day first or month first? Say which with the date order."
        if options.calendar is None:
            self.table.notes[:] = [n for n in self.table.notes if not n.startswith(f"{title} was")]
            self.table.doubts.append(
                f"{title} holds dates, which are left out until you give a calendar: "
                "the start and the unit of the times."
                + (f" Also, {question}" if day_first is None else "")
            )
            return []
        if day_first is None:
            raise InputError(f"{self.body.source}, column {title}: {question}")
        texts = self.body.column_texts(column)
        dates = [read_date(text, day_first) for text in texts]
        for row in np.flatnonzero(self.body.kinds[:, column] > Kind.SKIP).tolist():
            if dates[row] is None:
                self.problem(self.body, row, column, f"{quote(texts[row])} is not a date.")
        return dates

    def labels(self, column: int, noun: str) -> list[str]:
        texts = self.body.column_texts(column)
        for row, text in enumerate(texts):
            if not text:
                self.problem(self.body, row, column, f"the {noun} has no name.")
        return texts

    def refuse_repeats(self, keys: list[Any], column: int, describe: Callable[[Any], str]) -> None:
        first_rows: dict[Any, int] = {}
        for row, key in enumerate(keys):
            if key and first_rows.setdefault(key, row) != row:
                where = self.body.line(first_rows[key])
                self.problem(self.body, row, column, f"{describe(key)} is already in {where}.")

    def _stray_columns(self, used: list[int]) -> list[int]:
        """Last columns that only a few overlong rows reach."""
        if self.table.has_header:
            named = [column for column in used if self.table.headings[column]]
            return [column for column in used if named and column > named[-1]]
        mostly_missing = (self.body.kinds == Kind.MISSING).mean(axis=0) > 0.5
        return [column for column in used[1:] if mostly_missing[column]]

    def refuse_ragged_rows(self) -> None:
        body = self.body
        used = sorted(self.columns("stage") + self.columns("time"))
        stray = [c for c in self._stray_columns(used) if not body.filled[:, c].all()]
        for column in stray:
            for row in np.flatnonzero(body.filled[:, column]).tolist():
                text = quote(body.text(row, column))
                self.problem(body, row, column, f"{text} lies beyond the table's last column.")
        last = max(set(used) - set(stray))
        for row in np.flatnonzero(body.kinds[:, last] == Kind.MISSING).tolist():
            column = int((body.kinds[row] == Kind.MISSING).argmax())
            what = f"the row ends after {plural(column, 'cell')}. Write 0 for a skipped stage."
            self.problem(body, row, column, what)
