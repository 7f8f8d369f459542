"""Reading a table's cells as times, dates, counts and names, with errors that name the cell."""

from collections.abc import Callable
from typing import Any

import numpy as np

from fsmp.common.arrays import Array, Floats
from fsmp.common.errors import SHOWN_PROBLEMS, InputError, plural, quote, raise_problems
from fsmp.files.cells.dates import find_day_first, read_date
from fsmp.files.cells.grid import Grid, Kind
from fsmp.files.cells.numbers import UNCALCULATED, NumberReader
from fsmp.files.cells.units import Scale, scale_of, unit_named
from fsmp.files.options import FIELD_NAMES, Role
from fsmp.files.remarks import Level
from fsmp.files.tables.table import SourceTable, read_cells
from fsmp.model.calendar import UNIT_SECONDS

UNTIL_CALENDAR = "left out until you give a calendar: the start and the unit of the times."

_DURATIONS = ("stage", "time", "rate", "setup", "transport", "max-wait")


class Builder:
    """Collects problems as it goes, so that one error can list several."""

    def __init__(self, table: SourceTable, roles: list[Role], unit: str | None = None) -> None:
        """`unit` is the shop's, if another table has settled it."""
        self.table, self.roles, self.body = table, roles, table.body
        self.problems: list[tuple[int, str]] = []  # the first few, each after its row
        self.total = 0
        timed = [c for c, role in enumerate(roles) if role in _DURATIONS]
        named = {scale_of(table.headings[c]).unit for c in timed}
        named |= {
            unit_named(text)
            for c in self.columns("unit")
            for text in set(self.body.column_texts(c))
        }
        self.units = sorted(filter(None, named), key=UNIT_SECONDS.__getitem__)
        calendar = table.options.calendar
        self.unit = calendar.unit if calendar else unit or next(iter(self.units), None)

    def columns(self, role: Role) -> list[int]:
        return [column for column, own in enumerate(self.roles) if own == role]

    def problem(self, grid: Grid, row: int, column: int, what: str) -> None:
        self.total += 1
        if len(self.problems) < 10 * SHOWN_PROBLEMS:
            place = grid.place(row, column, self.table.headings[column])
            self.problems.append((int(grid.rows[row]), f"{place}: {what}"))

    def finish(self) -> None:
        raise_problems([text for _, text in sorted(self.problems, key=lambda p: p[0])], self.total)

    def numbers(self, columns: list[int], reader: NumberReader, *, signed: bool = False) -> Floats:
        """The columns' numbers, NaN where blank."""
        part = self.body.take(columns=columns)
        values = read_cells(part, reader)
        bad = (part.kinds > Kind.SKIP) & (~np.isfinite(values) | ((values < 0) & (not signed)))
        self._report(bad, columns, values)
        return values

    def _report(self, bad: Array, columns: list[int], values: Floats) -> None:
        spots = np.argwhere(bad)
        self.total += max(0, len(spots) - SHOWN_PROBLEMS)
        for row, index in spots[:SHOWN_PROBLEMS]:
            text = self.body.text(row, columns[index])
            what = "is negative" if values[row, index] < 0 else "is not a number"
            problem = f"{quote(text)} {what}."
            if text == UNCALCULATED:
                problem = "the formula has no saved value. Open the workbook and save it again."
            self.problem(self.body, row, columns[index], problem)

    def durations(self, columns: list[int]) -> Floats:
        """In the shop's unit, and NaN where blank. A rate becomes the time for one piece."""
        table, reader = self.table, self.table.reader(columns, self.unit)
        table.remarks.add(*reader.remarks)
        if self.unit is None and reader.remarks.notes:  # the cells name their units
            self.unit = reader.unit
        scales = [self.scale(column) for column in columns]
        if self.units in ([], [self.unit]) and not any(
            s.basis == "rate" or s.pieces > 1 for s in scales
        ):
            return self.numbers(columns, reader)
        return np.column_stack(
            [self._converted(c, s, reader) for c, s in zip(columns, scales, strict=True)]
        )

    def scale(self, column: int) -> Scale:
        found, role = scale_of(self.table.headings[column]), self.roles[column]
        if role == "rate":
            return found._replace(basis="rate")
        return found._replace(basis="") if found.basis == "rate" and role != "stage" else found

    def _converted(self, column: int, scale: Scale, reader: NumberReader) -> Floats:
        title, unit = self.table.title(column), self.unit or "minutes"
        reader.unit = scale.unit or unit
        values = self.numbers([column], reader)[:, 0]
        seconds = np.full(len(values), UNIT_SECONDS[reader.unit])
        by_row = [] if scale.unit else self.columns("unit")[:1]
        for row, text in enumerate(self.body.column_texts(by_row[0]) if by_row else ()):
            seconds[row] = UNIT_SECONDS[unit_named(text) or unit]
        if (seconds != UNIT_SECONDS[unit]).any():
            self.table.remarks.note(f"{title} was converted to {unit}.")
        if len(self.units) > 1 and not (scale.unit or by_row):
            self.table.remarks.doubt(f"{title} names no unit, and was read as {unit}.")
        if scale.basis == "rate":
            values = np.divide(1, values, out=values, where=values > 0)
        return values * seconds / UNIT_SECONDS[unit] / scale.pieces

    def amounts(self, column: int) -> Floats:
        """Plain numbers, such as quantities; NaN where blank."""
        reader = self.table.reader([column])
        self.table.remarks.add(*(each for each in reader.remarks if each.level > Level.NOTE))
        return self.numbers([column], reader)[:, 0]

    def whole(self, grid: Grid, row: int, column: int, least: int = 1) -> int:
        text = grid.text(row, column)
        count = NumberReader([text]).read(text)
        if count >= least and count.is_integer():
            return int(count)
        noun = "machine count" if least else "number of places"
        self.problem(grid, row, column, f"{quote(text)} is no {noun} of {least} or more.")
        return 1

    def per_job(self) -> dict[Role, list[Any]]:
        """Release, due and weight, for each row."""
        found = {
            field: self.moments(column) if field != "weight" else self._numbers_at(column)
            for field in FIELD_NAMES
            for column in self.columns(field)[:1]
        }
        return {field: values for field, values in found.items() if values}

    def moments(self, column: int) -> list[Any]:
        """Dates, or times in the shop's unit; `None` where blank. Empty for want of a calendar."""
        if (self.body.kinds[:, column] == Kind.DATE).any():
            return self._dates(column)
        values, own = self._numbers_at(column), scale_of(self.table.headings[column]).unit
        if own is None or self.unit in (None, own):
            if own and not self.unit and own in ("hours", "days"):
                self.table.remarks.doubt(
                    f"{self.table.title(column)} is in {own}; the times were taken to be too."
                )
            return values
        factor = UNIT_SECONDS[own] / UNIT_SECONDS[self.unit or own]
        self.table.remarks.note(
            f"{self.table.title(column)} was converted to {self.unit} of work, {factor:g} for "
            "each.",
            doubtful=own == "days",
        )
        return [None if value is None else value * factor for value in values]

    def _numbers_at(self, column: int) -> list[Any]:
        reader = self.table.reader([column, *self.columns("stage"), *self.columns("time")])
        reader.unit = scale_of(self.table.headings[column]).unit or self.unit or reader.unit
        values = self.numbers([column], reader, signed=self.roles[column] == "due")[:, 0]
        return [None if np.isnan(value) else value for value in values.tolist()]

    def _dates(self, column: int) -> list[Any]:
        options, title = self.table.options, self.table.title(column)
        dated = [c for role in ("release", "due", "from", "to", "days") for c in self.columns(role)]
        day_first, unclear = find_day_first(t for c in dated for t in self.body.column_texts(c))
        day_first = day_first if options.day_first is None else options.day_first
        question = f"is {quote(unclear)} day first or month first? Say which with the date order."
        if options.calendar is None:
            self.table.remarks.withdraw_notes(f"{title} was")
            self.table.remarks.doubt(
                f"{title} holds dates, which are {UNTIL_CALENDAR}"
                + (f" Also, {question}" if day_first is None else "")
            )
            return []
        if day_first is None:
            raise InputError(f"{self.body.source}, column {title}: {question}")
        texts = self.body.column_texts(column)
        known: dict[str, Any] = {text: read_date(text, day_first) for text in set(texts)}
        dates = [known[text] for text in texts]
        for row in np.flatnonzero(self.body.kinds[:, column] > Kind.SKIP).tolist():
            if dates[row] is None:
                self.problem(self.body, row, column, f"{quote(texts[row])} is not a date.")
        return dates

    def names(self, role: Role, noun: str, *, fill: bool = False) -> list[str]:
        """From one column, or from several that name something together."""
        parts = [self.labels(column, noun, fill=fill) for column in self.columns(role)]
        return [" ".join(row) for row in zip(*parts, strict=True)]

    def other_names(self) -> dict[str, list[Any]]:
        """Columns by which another table may know each row's job: by role, or else by title."""
        found: dict[str, list[Any]] = {}
        for column, role in enumerate(self.roles):
            if role in ("product", "family") or (
                role == "ignore" and self.table.kind(column) == Kind.TEXT
            ):
                texts = self.body.column_texts(column)
                found.setdefault(self.table.title(column) if role == "ignore" else role, texts)
        return found

    def filled_down(self, column: int) -> list[str]:
        """A label that is merged, or written once, holds for the rows below it."""
        texts, rows = self.body.column_texts(column), self.table.label_rows(column)
        if (rows != np.arange(len(rows))).any():
            self.table.remarks.note(
                f"In {self.table.title(column)}, a blank repeats the name above it."
            )
        return [texts[row] for row in rows.tolist()]

    def labels(self, column: int, noun: str, *, fill: bool = False) -> list[str]:
        texts = self.filled_down(column) if fill else self.body.column_texts(column)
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
        used = sorted(self.columns("stage") + self.columns("time") + self.columns("rate"))
        stray = [c for c in self._stray_columns(used) if not body.filled[:, c].all()]
        for column in stray:
            for row in np.flatnonzero(body.filled[:, column]).tolist():
                text = quote(body.text(row, column))
                self.problem(body, row, column, f"{text} lies beyond the table's last column.")
        last = max(set(used) - set(stray), default=used[0])
        for row in np.flatnonzero(body.kinds[:, last] == Kind.MISSING).tolist():
            column = int((body.kinds[row] == Kind.MISSING).argmax())
            what = f"the row ends after {plural(column, 'cell')}. Write 0 for a skipped stage."
            self.problem(body, row, column, what)
