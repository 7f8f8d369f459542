"""The research formats, which open with their sizes: Taillard, OR-Library, Carlier–Néron,
Fernandez-Viagas–Framinan, Naderi, Vallada's due times, Ruiz's set-ups and flexible job
shop (.fjs).

The sizes and the shape of the lines below them decide which it is, never the file's name.
"""

from dataclasses import replace
from itertools import permutations, product
from typing import Any, NamedTuple

import numpy as np

from fsmp.common.errors import InputError, in_a_list
from fsmp.files.cells.grid import Grid, Kind
from fsmp.files.cells.numbers import NumberReader
from fsmp.files.cells.ranges import range_of
from fsmp.files.cells.vocabulary import hint, split_words
from fsmp.files.options import FIELD_NAMES, Options
from fsmp.files.remarks import Answer, Remarks, either, note, question, which_way_round
from fsmp.files.tables.detect import Part
from fsmp.files.tables.job_routes import Route, arguments_from_routes
from fsmp.files.tables.table import counts_up, read_cells


class _Lines(NamedTuple):
    """The lines of a grid that hold nothing but numbers."""

    grid: Grid
    rows: list[int]
    widths: list[int]

    def integers(self, line: int) -> list[int]:
        """The line's whole numbers, up to the first that is none."""
        found = []
        for text in self.grid.row_texts(self.rows[line])[: self.widths[line]]:
            if not (text.isascii() and text.isdigit() and len(text) < 16):
                break
            found.append(int(text))
        return found

    def fit(self, first: int, count: int, width: int) -> bool:
        """Whether just so many lines of this width follow. Sizes may have the width too."""
        goes_on = self.widths[first + count : first + count + 1] == [width] and width not in (2, 5)
        is_there = first + count <= len(self.widths)
        return is_there and set(self.widths[first : first + count]) == {width} and not goes_on

    def block(self, begin: int, count: int) -> Grid:
        return self.grid.take(self.rows[begin : begin + count], slice(self.widths[begin]))


def find_sized(grid: Grid) -> list[Part]:
    """The instances of a file that consists of such blocks, or nothing."""
    lines = _lines_of_numbers(grid)
    if lines is None:
        return []
    for layout in (
        _with_due_times_or_setups,
        _several_lines_per_job,
        _with_a_line_per_due_time,
        _all_times_in_a_line,
    ):
        if part := layout(lines):
            return [part]
    parts: list[Part] = []
    line = 0
    while line < len(lines.rows) and (found := _block_at(lines, line)):
        parts.append(replace(found[0], label=_title(grid, lines.rows[line], len(parts) + 1)))
        line = found[1]
    if line == len(lines.rows) and (whole := _unless_by_chance(lines, parts)):
        return whole
    if routes := _job_routes(lines):
        how = "Read as a flexible job shop file whose machines fall into stages."
        arguments = arguments_from_routes(routes, grid.source)
        return [Part(grid.file, arguments=arguments, remarks=(note(how),))]
    return [] if line == len(lines.rows) else _cut_short(lines, line, parts)


def _lines_of_numbers(grid: Grid) -> _Lines | None:
    """Unless most of its numbers stand among words."""
    numbers, filled = grid.numeric.sum(axis=1), grid.filled.sum(axis=1)
    if not numbers.any():
        return None
    rows = np.flatnonzero((2 * numbers > filled) & (grid.kinds[:, 0] == Kind.NUMBER))
    if grid.separator == " ":  # prose may hold a few numbers too
        is_first = rows == filled.nonzero()[0][0]  # the sizes, which a name may follow
        rows = rows[
            (numbers == filled)[rows]
            | (numbers[rows] > 4)
            | (is_first & grid.numeric[rows, :2].all(axis=1))
        ]
    if len(rows) < 2 or filled[rows].sum() < numbers.sum() / 2:
        return None
    return _Lines(grid, rows.tolist(), filled[rows].tolist())


def _unless_by_chance(lines: _Lines, parts: list[Part]) -> list[Part]:
    """A table of equal rows may happen to begin with its own sizes."""
    if len(set(lines.widths)) > 1:
        return parts if len(parts) > 1 else [replace(parts[0], label="")]
    if len(parts) > 1 or lines.widths[0] > 2 or _has_heading(lines):
        return []
    asked = question(
        "The first numbers were read as sizes, not as times.",
        "What is in the first row?",
        Answer("Sizes", {"sheet": 1}),
        Answer("Times", {"cells": range_of(lines.block(0, len(lines.rows)))}),
    )
    return [replace(parts[0], label="", remarks=(*parts[0].remarks, asked))]


def _cut_short(lines: _Lines, line: int, parts: list[Part]) -> list[Part]:
    """An error for the sizes at this line, if they are sizes."""
    only_sizes = len(lines.integers(line)) == 2 and min(lines.widths[line + 1 :], default=0) > 2
    if len(set(lines.widths)) == 1 or not (parts or (only_sizes and not _has_heading(lines))):
        return []
    label = f"instance {len(parts) + 1}" if parts else ""
    return [*parts, Part(lines.grid.file, label, error=_mismatch(lines, line))]


def _with_due_times_or_setups(lines: _Lines) -> Part | None:
    """A row per job, with the due times above or a table of set-ups per stage below."""
    begin = 2 if lines.widths[:2] == [1, 1] else 1
    sizes = [size for line in range(begin) for size in lines.integers(line)]
    if len(sizes) != 2 or lines.widths[0] > 2 or min(sizes) < 2:
        return None
    (jobs, stages), widths = sizes, lines.widths[begin:]
    has_due = len(widths) == 1 + jobs and widths == [jobs] + [stages] * jobs
    has_setups = len(widths) == jobs * (1 + stages) and widths == [stages] * jobs + [jobs] * (
        jobs * stages
    )
    if not (has_due or has_setups) or len(set(lines.widths)) == 1:
        return None
    rest = lines.block(begin, 1) if has_due else lines.block(begin + jobs, jobs * stages)
    values = read_cells(rest, NumberReader())
    remarks = Remarks()
    if has_due and jobs == stages and values.max() <= max(jobs, 50):
        return None  # machine counts
    if has_due:
        arguments, what = {"due": values[0].tolist()}, "the due times, then a row per job"
    else:
        arguments = changeover_arguments(values.reshape(stages, jobs, jobs), remarks)
        what = "a row per job, then each stage's changeovers"
    how = f"Read as the sizes ({jobs} jobs, {stages} stages), {what}."
    return Part(
        lines.grid.file,
        "",
        lines.block(begin + 1 if has_due else begin, jobs),
        arguments,
        "rows",
        (note(how), *remarks),
    )


def _several_lines_per_job(lines: _Lines) -> Part | None:
    """After the sizes, each job has a line of times and up to three lines of one number."""
    sizes = [size for line in range(2) for size in lines.integers(line)][:2]
    if len(sizes) < 2 or min(sizes) < 2:
        return None
    for (jobs, stages), count in product((sizes, sizes[::-1]), (3, 4, 2)):
        begin = len(lines.widths) - count * jobs
        widths = lines.widths[begin : begin + count] if 1 <= begin <= 4 else []
        if sorted(widths) == [1] * (count - 1) + [stages] and lines.widths[begin:] == widths * jobs:
            blocks = [
                lines.grid.take(lines.rows[begin + line :: count], slice(width))
                for line, width in enumerate(widths)
            ]
            times = blocks.pop(widths.index(stages))
            how = f"Read as the sizes ({jobs} jobs, {stages} stages), then {count} lines per job."
            return _with_lists(lines, Part(times.file, "", times, {}, "rows", (note(how),)), blocks)
    return None


def _with_a_line_per_due_time(lines: _Lines) -> Part | None:
    """After the sizes, a number per job on a line of its own, before or after the times."""
    sizes, widths = lines.integers(0)[:2], lines.widths[1:]
    if len(sizes) < 2 or min(sizes) < 2 or lines.widths[0] > 5:
        return None
    for jobs, stages in (sizes, sizes[::-1]):
        for orientation, table in (("rows", [stages] * jobs), ("columns", [jobs] * stages)):
            if len(widths) == jobs + len(table) and widths in (
                [1] * jobs + table,
                table + [1] * jobs,
            ):
                is_first = widths[0] == 1
                times = lines.block(1 + jobs * is_first, len(table))
                part = _part(times, orientation, jobs, stages, [])
                square = "The table is square, so its rows could be jobs or stages."
                asked = [which_way_round(square, orientation)] * (jobs == stages)
                part = replace(part, remarks=(*part.remarks, *asked))
                return _with_lists(
                    lines, part, [lines.block(1 if is_first else 1 + len(table), jobs)]
                )
    return None


def _with_lists(lines: _Lines, part: Part, lists: list[Grid]) -> Part:
    """Each has a number per job. The file's words say what they are, or else their size does."""
    assert part.grid is not None
    work = np.nansum(read_cells(part.grid, NumberReader()), axis=int(part.bare == "rows"))
    values = [read_cells(block, NumberReader())[:, 0] for block in lists]
    kept = [place for place, own in enumerate(values) if not counts_up(own)]
    words = lines.grid.take(lines.grid.rows < part.grid.rows[0]).texts()[:200]
    named = list(dict.fromkeys(hint(word) for text in words for word in split_words(text)))
    fields: list[str] = [name for name in named if name in FIELD_NAMES]
    is_sure = len(fields) == len(kept)
    if not is_sure:
        by_size = sorted(kept, key=lambda place: -values[place].mean())
        fields = [("due", "release", "weight")[by_size.index(place)] for place in kept]
        is_sure = (
            len(kept) == 1
            and (values[kept[0]] >= work).mean() >= 0.8
            and not set(named) & {"release", "weight"}
        )
    marks = {name: lists[place] for name, place in zip(fields, kept, strict=True)}
    remarks = list(part.remarks)
    if marks:
        nouns = {str(role): noun for role, noun in FIELD_NAMES.items()}
        text = f"The single numbers were read as {in_a_list([nouns[name] for name in marks])}."
        cells = [range_of(block) for block in marks.values()]
        answers = (
            Answer(
                in_a_list([nouns[name] for name in names]).capitalize(),
                {
                    "cells": {"times": range_of(part.grid), **dict(zip(names, cells, strict=True))},
                    "orientation": part.bare,
                },
            )
            for names in dict.fromkeys([tuple(fields), *permutations(nouns, len(marks))])
        )
        remarks.append(
            note(text) if is_sure else question(text, "What are the single numbers?", *answers)
        )
    arguments = {name: values[place].tolist() for name, place in zip(fields, kept, strict=True)}
    return replace(part, arguments=arguments, remarks=tuple(remarks), marks=marks)


def _all_times_in_a_line(lines: _Lines) -> Part | None:
    sizes = lines.integers(0)
    if (
        len(lines.rows) != 2
        or not 2 <= len(sizes) <= 3
        or min(sizes[:2]) < 2
        or lines.widths[1] != sizes[0] * sizes[1]
    ):
        return None
    times = read_cells(lines.block(1, 1), NumberReader()).reshape(sizes[:2])
    doubt = f"The line of times was read job by job, as {sizes[0]} jobs with {sizes[1]} stages."

    def parse(options: Options, remarks: Remarks) -> dict[str, Any]:
        if options.orientation is None:
            answers = {"rows": "Job by job", "columns": "Stage by stage"}
            remarks.add(either(doubt, "How do the times run?", "orientation", answers, "rows"))
        return {
            "times": times.reshape(sizes[1::-1]).T if options.orientation == "columns" else times
        }

    return Part(lines.grid.file, marks={"times": lines.block(1, 1)}, parse=parse)


def _named_first(lines: _Lines, line: int) -> str:
    """Which of "job" and "stage" the words above the sizes name first, if they name both."""
    above = lines.grid.take(slice(max(0, lines.rows[line] - 1), lines.rows[line]))
    words = split_words(" ".join(above.row_texts(0))) if above.height else []
    kinds = {"job": "job", "stage": "stage", "machine": "stage", "count": "stage"}
    named = list(dict.fromkeys(filter(None, (kinds.get(hint(word)) for word in words))))
    return named[0] if len(named) == 2 else ""


def _has_heading(lines: _Lines) -> bool:
    above = lines.grid.filled[: lines.rows[0]].sum(axis=1)
    if lines.grid.separator == " ":  # prose has many words too
        return bool(above.size and above[-1] == max(lines.widths) == min(lines.widths))
    return bool((above > 1).any())


def _mismatch(lines: _Lines, line: int) -> str:
    where = f"{lines.grid.source}, {lines.grid.line(lines.rows[line])}"
    sizes, body = lines.integers(line)[:2], lines.widths[line + 1 :]
    if len(sizes) < 2 or lines.widths[line] > 5:
        return f"{where}: more rows follow than the sizes above announce."
    lengths = " or ".join(map(str, sorted(set(body))[:4])) or "no"
    return (
        f"{where}: the sizes say {sizes[0]} jobs and {sizes[1]} stages, but {len(body)} rows "
        f"of {lengths} numbers follow. Is the file cut short?"
    )


def _title(grid: Grid, row: int, number: int) -> str:
    for above in range(row - 1, max(row - 8, -1), -1):
        words = [text for text in grid.row_texts(above) if text]
        if len(words) == 2 and words[0].lower() == "instance":
            return words[1]
    return f"instance {number}"


class _Sizes(NamedTuple):
    jobs: int
    stages: int
    lines: int  # that they take: two in Naderi's format
    numbers: int  # five in Taillard's
    named_first: str


def _sizes_at(lines: _Lines, line: int) -> _Sizes | None:
    taken = 2 if lines.widths[line : line + 2] == [1, 1] else 1
    sizes = [size for own in range(taken) for size in lines.integers(line + own)]
    if len(sizes) < 2 or not all(sizes[:2]) or lines.widths[line] > 5:
        return None
    named_first = _named_first(lines, line)
    jobs, stages = sizes[1::-1] if named_first == "stage" else sizes[:2]
    return _Sizes(jobs, stages, taken, len(sizes), named_first)


def _block_at(lines: _Lines, line: int) -> tuple[Part, int] | None:
    """The instance whose sizes stand at this line, and the line after it."""
    sizes = _sizes_at(lines, line)
    if sizes is None:
        return None
    begin = line + sizes.lines
    counts = lines.integers(begin) if lines.widths[begin : begin + 1] == [sizes.stages] else []
    are_counts = len(counts) == sizes.stages and max(counts) <= max(sizes.jobs, 50)
    with_counts = _times_at(lines, begin + 1, sizes, counts) if are_counts else None
    return with_counts or _times_at(lines, begin, sizes, [])


def _times_at(
    lines: _Lines, first: int, sizes: _Sizes, counts: list[int]
) -> tuple[Part, int] | None:
    jobs, stages = sizes.jobs, sizes.stages
    # On a square table the format decides: only Naderi's and the bare one list jobs.
    stage_rows = sizes.lines == 1 and bool(
        counts or sizes.numbers == 5 or sizes.named_first == "stage"
    )
    shapes = [("rows", jobs, stages), ("columns", stages, jobs)][:: -1 if stage_rows else 1]
    for orientation, count, width in (*shapes, ("rows", jobs, 2 * stages)):
        if lines.fit(first, count, width):
            part = _part(lines.block(first, count), orientation, jobs, stages, counts)
            doubt = "" if counts or width != stages else _doubt_on_sizes(sizes, stage_rows)
            asked = (which_way_round(doubt, orientation),) if doubt else ()
            return replace(part, remarks=(*part.remarks, *asked)), first + count
    return None


def _doubt_on_sizes(sizes: _Sizes, stage_rows: bool) -> str:
    if sizes.jobs == sizes.stages and sizes.lines == 1 and not stage_rows:
        return "The table is square, so its rows could be jobs or stages. They were read as jobs."
    if sizes.jobs < sizes.stages and not sizes.named_first and sizes.numbers == 2:
        return (
            f"The sizes were read as {sizes.jobs} jobs and {sizes.stages} stages, not the reverse."
        )
    return ""


def _part(block: Grid, orientation: str, jobs: int, stages: int, counts: list[int]) -> Part:
    layout = "a row per job" if orientation == "rows" else "a row per stage"
    error = ""
    if orientation == "rows" and block.width == 2 * stages:
        layout = "a row of machine and time pairs per job"
        routes = block.codes[:, ::2]
        if len(set(routes[0])) < stages:
            error = f"{block.source}, {block.line(0)}: {2 * stages} numbers for {stages} stages."
        for row in np.flatnonzero((routes != routes[0]).any(axis=1))[:1]:
            error = (
                f"{block.source}, {block.line(row)}: this job visits the machines in another order "
                "than the first. That is a job shop, and fsmp schedules flow shops."
            )
        block = block.take(columns=slice(1, None, 2))
    how = (
        f"Read as the sizes ({jobs} jobs, {stages} stages), "
        f"{'machine counts, ' if counts else ''}then {layout}."
    )
    arguments = {"machines": counts} if counts else {}
    return Part(block.file, "", block, arguments, orientation, (note(how),), error=error)


def _job_routes(lines: _Lines) -> dict[str, Route]:
    """The jobs of a flexible job shop file; nothing if the lines are not of that form."""
    sizes = lines.integers(0)
    if len(sizes) < 2 or lines.widths[0] > 3 or sizes[0] != len(lines.rows) - 1:
        return {}
    routes = {}
    for job in range(1, len(lines.rows)):
        texts = lines.grid.row_texts(lines.rows[job])[: lines.widths[job]]
        numbers = iter(texts)
        try:
            route: Route = [
                {f"M{int(next(numbers))}": float(next(numbers)) for _ in range(int(next(numbers)))}
                for _ in range(int(next(numbers)))
            ]
        except (StopIteration, ValueError):
            route = []
        if not route or not all(route) or next(numbers, None) is not None:
            if lines.grid.file.lower().endswith(".fjs"):
                raise InputError(
                    f"{lines.grid.source}, {lines.grid.line(lines.rows[job])}: the counts do not "
                    "match the machine and time pairs that follow them."
                )
            return {}
        routes[f"J{job}"] = route
    return routes


def changeover_arguments(tables: Any, remarks: Remarks) -> dict[str, Any]:
    """From stages × job before × job after. No job follows itself, which frees the diagonal."""
    diagonals = np.diagonal(tables, axis1=1, axis2=2)
    if not diagonals.any():
        return {"changeovers": list(tables)}
    remarks.doubt(
        "The changeovers' diagonal was read as the set-up of a machine's first job, and set-ups "
        "as waiting for their job, as in the benchmark of Naderi, Ruiz and Zandieh."
    )
    between = tables * (1 - np.eye(tables.shape[1]))
    return {
        "changeovers": list(np.concatenate([diagonals[:, None], between], axis=1)),
        "setup_ahead": False,
    }
