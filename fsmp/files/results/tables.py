"""Finding the tables of results in some files, each with its headings and without its summaries."""

import re
from collections import Counter
from dataclasses import dataclass, replace
from pathlib import PurePosixPath
from typing import Any

import numpy as np

from fsmp.common.errors import InputError, quote
from fsmp.files.cells.grid import Grid, Kind
from fsmp.files.cells.numbers import looks_like_number
from fsmp.files.cells.vocabulary import meaning
from fsmp.files.options import Options
from fsmp.files.parts import find_sheets, stem_of
from fsmp.files.remarks import Level, Remarks
from fsmp.files.results.headings import SIZES, Heading
from fsmp.files.sources import containers
from fsmp.files.tables.detect import Part, find_tables
from fsmp.files.tables.layout import header_rows
from fsmp.files.tables.table import SourceTable
from fsmp.model.frames import is_frame

# A number in bold or with a star, or followed by a percent sign, its spread or a remark.
_MARKED_NUMBER = re.compile(
    r"(?:\\\w+\{|[*$_])*([-+−]?[\d.,]+(?:e[-+]?\d+)?)\s*[*$_}%†]*(?:\s*(?:±|\+/-|\().*)?"
)
_UNNAMED_SOURCES = ("the data", "the data frame")
LEAST_ROWS_SUMMARISED, MOST_UNKNOWN_SUMMARIES = 3, 4


@dataclass(frozen=True, eq=False)
class ResultTable:
    """A table of results.

    Its `label` tells it from the other tables. Its `name` is that of its title, sheet or file,
    and stands for a method or an instance if no column does.
    """

    label: str
    name: str
    source: SourceTable
    headings: tuple[Heading, ...]


def find_result_tables(source: Any) -> tuple[list[ResultTable], Remarks]:
    sheets, remarks = find_sheets(containers.load(_with_plain_indexes(source)))
    found = [
        (sheet, part)
        for sheet in sheets
        for part in find_tables(sheet.rewritten(_plain_number))
        if part.grid is not None
    ]
    if not found:
        raise InputError(f"{sheets[0].file if sheets else 'The file'} holds no table.")
    parts = [part for _, part in found]
    names = _names(parts)
    labels = [f"{part.file} {part.label}".strip() for part in parts]
    if len({part.file for part in parts}) == 1:
        labels = [part.label or part.file for part in parts]
    if len(set(labels)) < len(labels):
        labels = [f"{label} ({number})" for number, label in enumerate(labels, 1)]
    tables = []
    for (sheet, part), label, name in zip(found, labels, names, strict=True):
        assert part.grid is not None
        table, headings = _with_headings(part.grid)
        table.label = label if len(parts) > 1 else ""
        table.remarks.add(*(each for each in part.remarks if each.level is Level.NOTE))
        _leave_out_summaries(table, headings)
        tables.append(ResultTable(label, name, table, _with_percent_signs(table, headings, sheet)))
    return tables, remarks


def _with_plain_indexes(source: Any) -> Any:
    """A data frame's index is a column only if it has a name, or if it holds names itself."""
    if isinstance(source, list | tuple) and not isinstance(source, containers.File):
        return list(map(_with_plain_indexes, source))
    if not is_frame(source) or source.index.nlevels > 1 or source.index.name is not None:
        return source
    has_names = any(Heading.of(str(each)).sense == "instance" for each in source.columns)
    if has_names or source.index.dtype.kind in "iu":
        return source.reset_index(drop=True).rename(columns=str)
    return source.rename_axis("name")


def _plain_number(cell: Any) -> Any:
    if not isinstance(cell, str):
        return cell
    if cell.strip().lower() in ("nan", "#n/a"):
        return ""
    marked = _MARKED_NUMBER.fullmatch(cell.strip()[:100])
    return marked[1] if marked and looks_like_number(marked[1]) else cell


def _names(parts: list[Part]) -> list[str]:
    """The first of the titles, sheets, files and folders that tell all the tables apart."""
    paths = [PurePosixPath("" if p.file in _UNNAMED_SOURCES else stem_of(p.file)) for p in parts]
    stems, sheets = [path.name for path in paths], [p.grid.sheet if p.grid else "" for p in parts]
    if len(parts) == 1:
        return stems
    choices = (stems, sheets, [part.title for part in parts], [path.parent.name for path in paths])
    for names in choices:
        if all(names) and len(set(names)) == len(names):
            return names
    files = Counter(part.file for part in parts)
    return [
        stem if files[part.file] == 1 else f"{stem} {part.title or part.label}".strip()
        for part, stem in zip(parts, stems, strict=True)
    ]


def _with_headings(grid: Grid) -> tuple[SourceTable, list[Heading]]:
    top = grid.row_texts(0)
    has_known_word = any(Heading.of(text).is_only("instance", "method", *SIZES) for text in top)
    count = max(header_rows(grid)[0], has_known_word)
    own = grid.row_texts(count - 1) if count else [""] * grid.width
    groups = grid.row_texts(count - 2) if count > 1 else [""] * grid.width
    spread = list(groups)
    for column in range(1, grid.width):
        spread[column] = spread[column] or spread[column - 1]
    headings = [
        Heading.of(text, above) if text else Heading.of(group)
        for text, group, above in zip(own, groups, spread, strict=True)
    ]
    body = grid.take(slice(count, None))
    if count:  # files that were joined end to end repeat their headings
        body = body.take((body.codes != grid.codes[count - 1]).any(axis=1))
    texts = [heading.text for heading in headings]
    return SourceTable(body, texts, Options(), has_header=bool(count)), headings


def _with_percent_signs(
    table: SourceTable, headings: list[Heading], sheet: Grid
) -> tuple[Heading, ...]:
    """A column of cells such as "1.5%" holds deviations, whatever its heading is."""
    has_sign = np.array([str(value).rstrip("* ").endswith("%") for value in sheet.values])
    shares = has_sign[table.body.codes].sum(axis=0) / table.body.filled.sum(axis=0).clip(min=1)
    return tuple(
        replace(heading, sense="deviation") if share > 0.5 else heading
        for heading, share in zip(headings, shares, strict=True)
    )


def _names_a_summary(text: str) -> bool:
    heading = Heading.of(text)
    if heading.statistic == "mean" or meaning(text) == "total" or text.lower() == "overall":
        return len(heading.rest) < 2 and not "".join(heading.rest).isdecimal()
    return bool(heading.statistic or heading.sense in ("spread", "deviation")) and not heading.rest


def _leave_out_summaries(table: SourceTable, headings: list[Heading]) -> None:
    body = table.body
    labelling = [c for c, heading in enumerate(headings) if heading.sense in ("instance", *SIZES)]
    labels: dict[int, str] = {}
    for column in {0, *labelling}:
        texts, is_label = body.column_texts(column), body.kinds[:, column] == Kind.TEXT
        if headings[column].sense == "method":  # with an instance, "Best" is a method's name
            is_label &= ~body.filled[:, labelling].any(axis=1)
        rows = np.flatnonzero(is_label).tolist()
        words = set(filter(_names_a_summary, {texts[row] for row in rows}))
        labels |= {row: texts[row] for row in rows if texts[row] in words}
    if len(labels) == body.height:
        return
    places = [f"{body.line(row)} ({quote(labels[row])})" for row in sorted(labels)]
    if places:
        more = f" and {len(places) - 4:,} more" if len(places) > 4 else ""
        table.remarks.note(f"Left out as a summary: {', '.join(places[:4])}{more}.")
    is_kept = ~np.isin(np.arange(body.height), list(labels))
    first = min(labels, default=body.height)
    if 0 < is_kept[first:].sum() <= min(MOST_UNKNOWN_SUMMARIES, first / 3):
        below = [body.line(row) for row in np.flatnonzero(is_kept).tolist() if row > first]
        table.remarks.doubt(f"Left out as further summaries, below the first: {', '.join(below)}.")
        is_kept[first:] = False
    table.body = body = body.take(is_kept)
    if _ends_in_a_summary(replace(table)):
        table.remarks.note(
            f"Left out, because it holds the mean or the sum of the rows above: {body.line(-1)}.",
            doubtful=bool(body.filled[-1, 0]),
        )
        table.body = body.take(slice(-1))


def _ends_in_a_summary(table: SourceTable) -> bool:
    if table.body.height <= LEAST_ROWS_SUMMARISED:
        return False
    numbers = table.rough_numbers
    numbers = numbers[:, np.isfinite(numbers).all(axis=0) & (np.ptp(numbers[:-1], axis=0) > 0)]
    last, above = numbers[-1], numbers[:-1]
    # A mean may have been rounded, but by far less than its numbers differ.
    slack = np.minimum(np.where(last % 1, 0.051, 0.51), above.std(axis=0) / 20)
    fits = (np.abs(above.mean(axis=0) - last) <= slack) | np.isclose(above.sum(axis=0), last)
    return bool(fits.all() and len(fits) >= (2 if table.body.filled[-1, 0] else 1))
