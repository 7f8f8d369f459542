"""The sizes that a file states beside its times, and whether a reading agrees with them."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from fsmp.common.errors import plural, quote
from fsmp.files.cells.grid import Grid, Kind
from fsmp.files.cells.vocabulary import WORDS, sense, split_words
from fsmp.files.reading import NO_MACHINE_COUNTS, Reading
from fsmp.files.remarks import Answer, Remark, question
from fsmp.files.tables.detect import Part

MOST_SETTINGS, LINES_ABOVE = 30, 6
_SINGULAR = ("job", "stage", "machine")
_COUNT_AND_NOUN = re.compile(r"(?<![\w.,-])(\d{1,6})\s+([^\W\d]+)")
_NOUN_AND_COUNT = re.compile(r"([^\W\d][^\d:=,;]*?)\s*[:=]\s*(\d{1,6})\b(?![.,:]\d)")


class Sizes(NamedTuple):
    """`machines` may count the stages of a plain flow shop, or all machines together."""

    jobs: int | None = None
    stages: int | None = None
    machines: int | None = None
    machines_per_stage: int | None = None


def _what_is_counted(name: str) -> str:
    words = set(split_words(name))
    counted = [size for size in Sizes._fields[:3] if words & WORDS[f"results_{size}"]]
    if counted == ["stages", "machines"]:
        return "machines_per_stage"
    if len(counted) == 1 and sense(name) in (
        "job",
        "stage",
        "count",
        "machine",
        "quantity",
        "total",
    ):
        return counted[0]
    return ""


def stated(parts: list[Part], main: Part) -> Sizes:
    """In small tables of settings, or in the lines above the times."""
    grids = [p.grid for p in parts if p is not main and p.grid and p.size <= MOST_SETTINGS]
    pairs = [
        tuple(grid.row_texts(row))
        for grid in grids
        if grid.width == 2 and grid.file == main.file
        for row in range(min(grid.height, MOST_SETTINGS))
    ]
    for line in _lines_above(main):
        found = [pair[::-1] for pair in _COUNT_AND_NOUN.findall(line)] + _NOUN_AND_COUNT.findall(
            line
        )
        # In a title, "Stage: 2" names one stage, and counts none.
        pairs += [pair for pair in found if pair[0].strip().lower() not in _SINGULAR]
    sizes = [(_what_is_counted(name), int(text[:9])) for name, text in pairs if text.isdecimal()]
    return Sizes(**{name: count for name, count in reversed(sizes) if name})


def _above(main: Part) -> Grid | None:
    table = main.grid
    sheets = (s for s in main.sheets() if table and (s.file, s.sheet) == (table.file, table.sheet))
    sheet = next(sheets, None)
    if sheet is None or table is None or table.transposed:
        return None
    return sheet.take((sheet.rows < table.rows[0]) & (sheet.rows >= table.rows[0] - LINES_ABOVE))


def _lines_above(main: Part) -> list[str]:
    above = _above(main)
    rows = range(above.height) if above else ()
    return [" ".join(filter(None, above.row_texts(row)))[:300] for row in rows if above]


def questions(reading: Reading, main: Part, parts: list[Part]) -> Iterator[Remark]:
    shop = reading.instance
    if shop is None or main.grid is None or main.bare:
        return
    sizes, (jobs, stages) = stated(parts, main), shop.ticks.shape
    was_read = f"{plural(jobs, 'job')} and {plural(stages, 'stage')} were read"
    lacks_counts = NO_MACHINE_COUNTS in reading.doubts
    fits_machines = sizes.machines in (None, stages, sum(shop.machines)) or sizes.stages == stages
    for noun, count, fits in (
        ("job", sizes.jobs, sizes.jobs in (None, jobs)),
        ("stage", sizes.stages, sizes.stages in (None, stages)),
        ("machine", sizes.machines, fits_machines),
    ):
        if not fits:
            yield question(f"The file states {plural(count or 0, noun)}, but {was_read}.")
    for line in _lines_above(main):
        numbers = line.split()
        if (
            1 < len(numbers) < 6
            and all(map(str.isdecimal, numbers))
            and sorted(int(text[:9]) for text in numbers[:2]) != sorted((jobs, stages))
        ):
            yield question(f"The line {quote(line)} may state the sizes, but {was_read}.")
    if lacks_counts and (sizes.machines_per_stage or 1) > 1:
        yield _about_machines(sizes, stages, parts)


def _about_machines(sizes: Sizes, stages: int, parts: list[Part]) -> Remark:
    """Another table may have a column for each of those machines."""
    assert sizes.machines_per_stage is not None
    each = sizes.machines_per_stage
    counts = [each] * (sizes.stages or stages)
    answers = [
        Answer("One machine at each stage", {"machines": 1}),
        Answer(f"{each} equal machines at each stage", {"machines": each}),
    ]
    for part in parts:
        if part.grid and np.count_nonzero((part.grid.kinds[1:] == Kind.NUMBER).any(axis=0)) == sum(
            counts
        ):
            options = {"sheet": part.label or 1, "by_machine": True, "machines": counts}
            answers.append(
                Answer(f"{each} at each stage, with the times of {quote(part.label)}", options)
            )
    text = f"The file states {plural(each, 'machine')} per stage, but each stage was given 1."
    return question(text, "How many machines does each stage have?", *answers)
