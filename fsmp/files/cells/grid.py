"""A rectangle of cells that remembers where each came from."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from itertools import chain
from typing import Any

import numpy as np

from fsmp.common.arrays import Array, Ints
from fsmp.common.errors import quote
from fsmp.files import limits
from fsmp.files.cells.dates import looks_like_date
from fsmp.files.cells.numbers import SKIP_MARKS, looks_like_number

FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "'")
# Most of a large export's different cells are such codes.
_PLAIN_CODE = re.compile(r"[A-Za-z]{1,10}[-_]?\d\w*(-\d+)?")


class Kind(IntEnum):
    MISSING = 0  # beyond the end of a short row
    BLANK = 1
    SKIP = 2  # a dash or the like
    NUMBER = 3  # or an attempt at one, such as 12..5 or NaN
    DATE = 4
    TEXT = 5


def unprotect(text: str) -> str:
    """Drop the apostrophe with which exports keep a name from being a formula."""
    return text[1:] if text.startswith("'") and text[1:].startswith(FORMULA_STARTS) else text


def as_text(cell: Any) -> str:
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return "" if cell is None else unprotect(str(cell).strip().strip("\u200b\ufeff"))


def _kind(cell: Any) -> Kind:
    if cell is None:
        return Kind.MISSING
    if not isinstance(cell, str):
        return Kind.NUMBER
    if _PLAIN_CODE.fullmatch(cell):
        return Kind.TEXT
    text = as_text(cell)
    if text.isdigit():
        return Kind.NUMBER
    if not text or re.fullmatch(r":?[-=_+*]{3,}[-=_+*:]*", text):
        return Kind.BLANK
    if text.lower() in SKIP_MARKS:
        return Kind.SKIP
    if looks_like_date(text):
        return Kind.DATE
    return Kind.NUMBER if looks_like_number(text) else Kind.TEXT


@dataclass(frozen=True)
class Grid:
    """Cells are stored as `codes` into the distinct `values`, so each is parsed only once."""

    file: str
    sheet: str
    separator: str
    values: list[Any]
    codes: Array
    kinds: Array
    rows: Ints  # the numbers of these rows in the file, from 1; of its columns if `transposed`
    columns: Ints
    transposed: bool = False
    title: str = ""  # what tells it from the other sheets of all the files, in a range

    @classmethod
    def of(
        cls,
        rows: Sequence[Sequence[Any]],
        file: str,
        *,
        sheet: str = "",
        separator: str = "",
        origin: Sequence[int] = (0, 0),
    ) -> "Grid":
        widths = np.array([len(row) for row in rows], np.int64)
        width = int(widths.max(initial=0))
        limits.require(len(rows) * width, limits.MOST_CELLS, file, "cells")
        if not separator:  # or True would pass for the number 1
            rows = [[str(c).upper() if isinstance(c, bool) else c for c in row] for row in rows]
        values = list(dict.fromkeys(chain([None], chain.from_iterable(rows))))
        code_of = {value: code for code, value in enumerate(values)}
        codes = np.zeros((len(rows), width), np.int32)
        in_order = map(code_of.__getitem__, chain.from_iterable(rows))
        codes[np.arange(width) < widths[:, None]] = np.fromiter(in_order, np.int32)
        kinds = np.array([_kind(value) for value in values], np.int8)[codes]
        row_numbers = np.arange(len(rows)) + origin[0] + 1
        column_numbers = np.arange(width) + origin[1] + 1
        return cls(file, sheet, separator, values, codes, kinds, row_numbers, column_numbers)

    @property
    def height(self) -> int:
        return len(self.rows)

    @property
    def width(self) -> int:
        return len(self.columns)

    @property
    def filled(self) -> Array:
        return self.kinds > Kind.BLANK

    @property
    def numeric(self) -> Array:
        return self.kinds == Kind.NUMBER

    @property
    def source(self) -> str:
        return f"{self.file}, sheet {quote(self.sheet)}" if self.sheet else self.file

    def take(self, rows: Any = slice(None), columns: Any = slice(None)) -> "Grid":
        return replace(
            self,
            codes=self.codes[rows][:, columns],
            kinds=self.kinds[rows][:, columns],
            rows=self.rows[rows],
            columns=self.columns[columns],
        )

    def flipped(self) -> "Grid":
        return replace(
            self,
            codes=self.codes.T,
            kinds=self.kinds.T,
            rows=self.columns,
            columns=self.rows,
            transposed=not self.transposed,
        )

    def rewritten(self, change: Callable[[Any], Any]) -> "Grid":
        """With each cell passed through `change`."""
        values = list(map(change, self.values))
        pairs = zip(self.values, values, strict=True)
        new = np.array([-1 if old == value else _kind(value) for old, value in pairs], np.int8)
        kinds = np.where(new[self.codes] < 0, self.kinds, new[self.codes])
        return replace(self, values=values, kinds=kinds)

    def _text(self, code: int) -> str:
        return as_text(self.values[code])

    def text(self, row: int, column: int) -> str:
        return self._text(self.codes[row, column])

    def row_texts(self, row: int) -> list[str]:
        return list(map(self._text, self.codes[row].tolist()))

    def texts(self) -> list[str]:
        return list(map(self._text, self.codes.ravel().tolist()))

    def column_texts(self, column: int) -> list[str]:
        codes = self.codes[:, column].tolist()
        texts = {code: self._text(code) for code in set(codes)}
        return [texts[code] for code in codes]

    def line(self, row: int) -> str:
        """What the file calls this grid's row."""
        return f"{'column' if self.transposed else 'row'} {self.rows[row]}"

    def place(self, row: int, column: int, heading: str = "") -> str:
        if self.transposed:
            named = f" ({quote(heading)})" if heading else ""
            return f"{self.source}, row {self.columns[column]}{named}, column {self.rows[row]}"
        where = quote(heading) if heading else self.columns[column]
        return f"{self.source}, row {self.rows[row]}, column {where}"
