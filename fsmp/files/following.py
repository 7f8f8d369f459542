"""Finding the cells that a mapping was saved for in the next file, where the table has moved.

A mapping keeps the table's headings as `Landmarks`. Those before version 3 have only addresses, so
whatever has changed in their file is a doubt. All here is said of a table with a row per job.
"""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from difflib import SequenceMatcher
from typing import NamedTuple

import numpy as np

from fsmp.common.arrays import Array
from fsmp.common.errors import InputError, plural, quote
from fsmp.files import limits
from fsmp.files.cells.grid import Grid, Kind
from fsmp.files.cells.names import listing
from fsmp.files.cells.numbers import NumberReader
from fsmp.files.cells.ranges import range_of, sheet_named, spans_of
from fsmp.files.cells.vocabulary import hint, meaning
from fsmp.files.remarks import Answer, Remarks, question
from fsmp.files.tables.table import read_cells

SEARCHED_ROWS, MOST_HEADINGS = 200, 2000
ROWS_ABOVE = 4  # in which the times' headings may stand


@dataclass(frozen=True)
class Landmarks:
    """The `headings` from the sheet's first column on, their `row`, and the table's last row."""

    headings: list[str]
    row: int
    last_row: int
    sheets: list[str]


class _Area(NamedTuple):
    """The rows and columns of a saved range. An open one has only its first row."""

    sheet: str
    rows: list[int]
    columns: list[int]
    is_open: bool


def landmarks_of(sheets: Sequence[Grid], sheet: Grid, times: Grid) -> Landmarks:
    """`sheet` and `times` have a row per job."""
    first, columns = int(times.rows[0]), times.columns.tolist()
    above = (row for row in range(first - 1, first - 1 - ROWS_ABOVE, -1) if row > 0)
    row = next((r for r in above if (_cells(sheet, [r], columns).kinds == Kind.TEXT).any()), 0)
    last = _last_job_row(sheet, first, int(times.rows[-1]), columns)
    return Landmarks(_headings(sheet, row), row, last, [each.sheet for each in sheets])


def followed(
    sheets: Sequence[Grid], ranges: Mapping[str, str], marks: Landmarks | None, is_turned: bool
) -> tuple[dict[str, str], Remarks]:
    """The ranges as they now are, and what a person should know about that."""
    search = _Search(sheets, ranges, marks, is_turned)
    return search.ranges(), search.remarks


def _cells(sheet: Grid, rows: Sequence[int], columns: Sequence[int]) -> Grid:
    return sheet.take(np.isin(sheet.rows, rows), np.isin(sheet.columns, columns))


def _headings(sheet: Grid, row: int) -> list[str]:
    texts = sheet.take(sheet.rows == row, slice(MOST_HEADINGS)).texts()
    return [""] * int(sheet.columns[0] - 1) + texts if texts else []


def _are_job_rows(sheet: Grid, first: int, columns: Sequence[int]) -> Array:
    """For each row of the sheet: whether it has times, and is no total."""
    cells = sheet.take(columns=np.isin(sheet.columns, columns))
    has_words = (cells.kinds >= Kind.DATE).any(axis=1)
    is_job = cells.numeric.any(axis=1) | (cells.filled.any(axis=1) & ~has_words)
    before = sheet.take(columns=sheet.columns < min(columns))
    totals = [
        code for code in np.unique(before.codes) if meaning(str(sheet.values[code])) == "total"
    ]
    numbers = np.nan_to_num(read_cells(cells, NumberReader())) * (sheet.rows >= first)[:, None]
    is_sum = np.isclose(numbers.cumsum(axis=0), 2 * numbers).all(axis=1) & (len(columns) > 1)
    is_sum &= sheet.rows > first + 1
    return np.asarray(is_job & ~is_sum & ~np.isin(before.codes, totals).any(axis=1))


def _last_job_row(sheet: Grid, first: int, since: int, columns: Sequence[int]) -> int:
    """Of those that follow each other without a gap."""
    goes_on = _are_job_rows(sheet, first, columns)[sheet.rows > since]
    return since + int(np.logical_and.accumulate(goes_on).sum())


def _area_of(text: str, is_turned: bool) -> _Area:
    name, spans = spans_of(text)
    rows: set[int] = set()
    columns: set[int] = set()
    for span in spans:
        rows.update(range(span.top, min(span.bottom or span.top, limits.MOST_ROWS) + 1))
        columns.update(range(span.left, span.right + 1))
    is_open = any(span.bottom is None for span in spans)
    if is_turned:
        return _Area(name, sorted(columns), sorted(rows), is_open)
    return _Area(name, sorted(rows), sorted(columns), is_open)


class _Search:
    """It settles the sheet, then where each column has gone, and then the jobs' rows."""

    def __init__(
        self,
        sheets: Sequence[Grid],
        ranges: Mapping[str, str],
        marks: Landmarks | None,
        is_turned: bool,
    ) -> None:
        self.remarks = Remarks()
        self._saved, self._marks, self._is_turned = dict(ranges), marks, is_turned
        self._sheets = [s.flipped() if is_turned else s for s in sheets if s.filled.any()]
        self._areas = {name: _area_of(text, is_turned) for name, text in ranges.items()}
        self._times = self._areas["times"]
        self._line = "column" if is_turned else "row"

    def ranges(self) -> dict[str, str]:
        by_headings = self._by_headings() if self._marks and self._marks.headings else None
        sheet, shift = by_headings or (self._by_address(), 0)
        if sheet is None or (self._is_turned and self._times.is_open):
            return self._saved
        first = self._times.rows[0] + shift
        if not (by_headings or _cells(sheet, [first], self._times.columns).kinds.size):
            return self._saved  # which are then refused as empty
        if by_headings:
            places, stages = self._columns_by_headings(sheet, shift, first)
        else:
            places, stages = self._columns_by_address(sheet, first)
        rows = self._job_rows(sheet, shift, stages)
        found = {}
        for name, area in self._areas.items():
            is_along_jobs = area.rows[0] == self._times.rows[0] and (
                area.is_open or area.rows == self._times.rows
            )
            if area.sheet not in ("", self._times.sheet):
                found[name] = self._saved[name]
                continue
            own_rows = rows if is_along_jobs else [row + shift for row in area.rows]
            columns = [places[column] for column in area.columns if column in places]
            block = _cells(
                sheet, own_rows, stages if area.columns == self._times.columns else columns
            )
            if block.kinds.size:
                found[name] = range_of(block)
            elif name == "times" or not by_headings:
                found[name] = self._saved[name]
        return found

    def _named_sheet(self) -> Grid | None:
        with suppress(InputError, IndexError):
            name = self._times.sheet
            return sheet_named(self._sheets, name) if name else self._sheets[0]
        return None

    def _by_headings(self) -> tuple[Grid, int] | None:
        """The sheet with most of the headings, and how far down they have moved."""
        assert self._marks is not None
        saved, named = [text.casefold() for text in self._marks.headings], self._named_sheet()
        of_times = {saved[column - 1] for column in self._times.columns if column <= len(saved)}
        found = []
        for number, sheet in enumerate(self._sheets):
            for row in sheet.rows[:SEARCHED_ROWS].tolist():
                texts = {text.casefold() for text in _headings(sheet, row)} - {""}
                if 2 * len(texts & of_times) >= max(1, len(of_times - {""})):
                    shift = row - self._marks.row
                    found.append(
                        (sheet is named, len(texts & set(saved)), -abs(shift), -number, shift)
                    )
        if not found:
            names = listing(
                self._marks.headings[c - 1] for c in self._times.columns if c <= len(saved)
            )
            self.remarks.add(
                question(f"The mapping's headings {names} are gone, so it went by its addresses.")
            )
            return None
        *_, number, shift = max(found)
        sheet = self._sheets[-number]
        others = {self._sheets[-own[3]].sheet for own in found} - {sheet.sheet, *self._marks.sheets}
        if others:
            self.remarks.doubt(
                f"The mapping read {quote(sheet.sheet)}, but {listing(sorted(others))} has the "
                "same headings."
            )
        return sheet, shift

    def _by_address(self) -> Grid | None:
        if (named := self._named_sheet()) is not None:
            return named
        for sheet in self._sheets:
            if _cells(sheet, self._times.rows[:1], self._times.columns).numeric.any():
                self.remarks.doubt(
                    f"There is no sheet {quote(self._times.sheet)}, so the mapping's cells were "
                    f"taken from {quote(sheet.sheet or sheet.file)}."
                )
                return sheet
        return None

    def _columns_by_headings(
        self, sheet: Grid, shift: int, first: int
    ) -> tuple[dict[int, int], list[int]]:
        """Where each column is now, and the columns of the times."""
        assert self._marks is not None
        old, new = self._marks.headings, _headings(sheet, self._marks.row + shift)
        places = _aligned([text.casefold() for text in old], [text.casefold() for text in new])
        for column in sorted({c for area in self._areas.values() for c in area.columns}):
            was = old[column - 1] if column <= len(old) else ""
            if column not in places:
                self.remarks.doubt(f"The mapping's column {quote(was or column)} is missing.")
            elif (now := new[places[column] - 1]).casefold() != was.casefold():
                self.remarks.doubt(f"{quote(now)} was taken for the mapping's {quote(was)}.")
        stages = [places[column] for column in self._times.columns if column in places]
        if stages != sorted(stages):
            self.remarks.doubt(
                "The stages stand in another order now, and were read in that order."
            )
        rows = range(first, _last_job_row(sheet, first, first, stages or [1]) + 1)
        added = [c for c in range(1, len(new) + 1) if c not in places.values()]
        added = [c for c in added if _cells(sheet, rows, [c]).numeric.any()]
        has_a_column_per_stage = (
            "stages" not in self._areas or self._areas["stages"].rows != self._times.rows
        )
        for column in sorted(added, key=lambda c: min(abs(c - own) for own in stages or [0])):
            heading = new[column - 1]
            is_beside = bool(stages) and min(stages) - 1 <= column <= max(stages) + 1
            may_be_a_stage = not meaning(heading) and hint(heading) != "measure"
            if has_a_column_per_stage and is_beside and may_be_a_stage:
                stages.append(column)
                self.remarks.doubt(f"The column {quote(heading)} is new, and was read as a stage.")
            else:
                self.remarks.doubt(f"The column {quote(heading)} is new, and was left out.")
        return places, sorted(stages)

    def _columns_by_address(self, sheet: Grid, first: int) -> tuple[dict[int, int], list[int]]:
        """A new stage shows in the row of machine counts, and pushes the later columns aside."""
        stages, counts = list(self._times.columns), self._areas.get("machines")
        last = stages[-1]
        while counts and counts.columns == self._times.columns and counts.rows != self._times.rows:
            if _cells(sheet, [*counts.rows, first], [stages[-1] + 1]).numeric.sum() < 2:
                break
            stages.append(stages[-1] + 1)
        added = stages[-1] - last
        every = {column for area in self._areas.values() for column in area.columns}
        if added:
            self._ask(
                "The machine counts go on beyond the mapping's cells, so "
                f"{plural(added, 'more stage')} {'was' if added == 1 else 'were'} read, and the "
                "later columns were moved along."
            )
        elif self._is_like_a_stage(sheet, first, last + 1) and not self._marks:
            names = [name for name, area in self._areas.items() if area.columns == [last + 1]]
            if names != ["weight"] and names != ["jobs"]:
                taken = f"reads it as {quote(names[0])}" if names else "leaves it out"
                self.remarks.doubt(
                    f"The {'row' if self._is_turned else 'column'} after the mapping's times looks "
                    f"like a stage, but the mapping {taken}. If it is one, point at the cells "
                    "again."
                )
        return {column: column + added * (column > last) for column in every}, stages

    def _is_like_a_stage(self, sheet: Grid, first: int, column: int) -> bool:
        rows = range(first, _last_job_row(sheet, first, first, self._times.columns) + 1)
        own, times = (
            read_cells(_cells(sheet, rows, columns), NumberReader())
            for columns in ([column], self._times.columns)
        )
        above = _cells(sheet, range(first - ROWS_ABOVE, first), [column]).texts()
        if not own.size or any(meaning(text) or hint(text) == "measure" for text in above):
            return False
        return bool((own[:, 0] < np.nansum(times, axis=1)).mean() > 0.8)

    def _job_rows(self, sheet: Grid, shift: int, stages: list[int]) -> list[int]:
        saved = [row + shift for row in self._times.rows]
        first, last, stages = saved[0], saved[-1], stages or self._times.columns
        was_last = self._marks.last_row + shift if self._marks else last
        if last - first >= len(saved) or was_last != last:  # only some rows were pointed at
            if _last_job_row(sheet, first, last, stages) != was_last:
                self.remarks.add(
                    question(
                        "The table has another length now, but the mapping reads only some of its "
                        f"{self._line}s."
                    )
                )
            return saved
        end = _last_job_row(sheet, first, first, stages)
        rows, is_job = list(range(first, end + 1)), _are_job_rows(sheet, first, stages)
        if end != last and not (self._marks or self._times.is_open):
            now = range_of(_cells(sheet, rows, stages))
            self._ask(
                f"The mapping was saved for {plural(len(saved), 'job')}, but the times now fill "
                f"{quote(now)}, and those cells were read."
            )
        later = sheet.rows[is_job & (sheet.rows > end) & (sheet.rows <= end + 3)]
        if later.size and (end != last or self._marks is None or later[0] == end + 2):
            self.remarks.doubt(
                f"The jobs end before {self._line} {end + 1}, but {self._line} {later[0]} has "
                "numbers again. It was left out."
            )
        return rows

    def _ask(self, text: str) -> None:
        answers = (
            Answer("The table as it is now", {}),
            Answer("Only the mapping's own cells", {"cells": self._saved, "mapping": None}),
        )
        self.remarks.add(question(text, "Which cells are meant?", *answers))


def _aligned(old: list[str], new: list[str]) -> dict[int, int]:
    """Each old column's new number: by its heading, or else by its place among the others."""
    places = {
        at: new.index(text)
        for at, text in enumerate(old)
        if text and old.count(text) == 1 == new.count(text)
    }
    for _, since, until, new_since, new_until in SequenceMatcher(
        None, old, new, False
    ).get_opcodes():
        if until - since == new_until - new_since:
            for at, new_at in zip(range(since, until), range(new_since, new_until), strict=True):
                if at not in places and new_at not in places.values():
                    places[at] = new_at
    return {at + 1: new_at + 1 for at, new_at in places.items()}
