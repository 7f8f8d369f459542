"""The one score by which readings are compared: points for and against each, with the reason."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from fsmp.common.arrays import Floats
from fsmp.common.errors import quote
from fsmp.files import stated_sizes
from fsmp.files.cells.grid import Kind
from fsmp.files.cells.numbers import NumberReader
from fsmp.files.cells.vocabulary import WORDS, hint, sense, series_meaning, split_words, stem
from fsmp.files.plant.side import titles_of
from fsmp.files.reading import Reading
from fsmp.files.tables.detect import Part
from fsmp.files.tables.job_routes import are_routes
from fsmp.files.tables.table import SourceTable, counts_up, read_cells

CLEAR_LEAD = 3  # over the next best, with which a reading wins without a question
HEAD_START = 2  # of the first large table, which is where people put the times
LIKELY = 2  # from here on, no other table need be tried
NO_TIMES = 0  # below, a reading is refused
DECLARED = 8  # for a format that says where its times are
NO_TIMES_AT_ALL = -4.5  # for numbers with the pattern of something else
SAMPLED_ROWS = 2000
UNLIKE = 1000  # the ratio of two columns that are hardly both times
# What a title may say that a table holds, if not times.
OTHER_CONTENTS = {
    "from": "starts",
    "to": "ends",
    "quantity": "quantities",
    "measure": "measurements",
    "due": "due times",
    "setup": "set-ups",
    "result": "results",
}


class Evidence(NamedTuple):
    points: float
    reason: str = ""  # against, as the end of a sentence


def weigh(reading: Reading, main: Part, parts: list[Part]) -> list[Evidence]:
    table = reading._table
    if main.grid is None or main.bare:
        return [Evidence(0 if reading.error else DECLARED)]
    columns = [c for c, role in enumerate(reading.roles) if role in ("stage", "time", "rate")]
    if table is None or not columns or not table.body.height:
        return [Evidence(-1)]
    return [
        Evidence(1 if reading.error else 2),
        *_by_words(main, table, columns, reading, parts),
        _by_numbers(table, columns),
        *_by_the_other_tables(reading, main, parts),
        *(
            Evidence(NO_TIMES_AT_ALL, "it holds the moments at which another table's times end")
            for part in parts
            if part is not main and _is_schedule_of(table, columns, part)
        ),
    ]


def score(evidence: list[Evidence]) -> float:
    return sum(each.points for each in evidence)


def _by_the_other_tables(reading: Reading, main: Part, parts: list[Part]) -> Iterator[Evidence]:
    """The share of all numbers that it explains, names that join, and sizes that agree."""
    read = {each.label for each in reading.tables if each.kind != "none"}
    explained = sum(part.size for part in parts if part.label in read)
    yield Evidence(3 * explained / max(1, sum(part.size for part in parts)))
    yield Evidence(min(2, len(read) - 1))
    stated = stated_sizes.stated(parts, main)
    sizes = reading.instance.ticks.shape if reading.instance else ()
    for size, own in zip(sizes, stated, strict=False):
        if own is not None:
            yield Evidence(1.5 if size == own else -1.5)


def _by_words(
    main: Part, table: SourceTable, columns: list[int], reading: Reading, parts: list[Part]
) -> list[Evidence]:
    headings = [table.headings[column] for column in columns]
    is_timed = "time" in map(hint, headings)
    found = [Evidence(2 * (is_timed or series_meaning(headings) in ("stage", "machine", "step")))]
    if by_title := _by_title(main, is_timed, is_alone=len(parts) == 1):
        return [*found, by_title]
    found += [_by_other_headings(table.headings, is_timed), Evidence("job" in reading.roles)]
    if not (found[0].points or "count" in table.special) and _may_be_demand(main, table, headings):
        found.append(
            Evidence(0, "no word says that its numbers are times, and they may be amounts")
        )
    return found


def _may_be_demand(main: Part, table: SourceTable, stages: list[str]) -> bool:
    """Products by periods, or a table among words for amounts, whatever else those say."""
    around = [*titles_of(main), *(table.headings[:1] * table.has_header), *table.groups]
    words = {word for text in around for word in split_words(text)}
    if words & WORDS["demand"]:
        return True
    labels = [*stages[:50], *table.body.take(slice(50)).column_texts(0)]
    periods = [
        text for text in labels if WORDS["short_period"] & set(split_words(stem(text) or text))
    ]
    if len(periods) >= max(2, min(len(stages), table.body.height, 50) - 1):
        return True
    is_of_products = any(sense(text) == "product" for text in table.headings[:1])
    return is_of_products and len(stages) > 1 and series_meaning(stages) == ""


def _by_title(main: Part, is_timed: bool, is_alone: bool) -> Evidence | None:
    for title in titles_of(main):
        word = hint(title.replace("_", " "))
        if word in ("time", "routing") and len(title) > 1:
            return Evidence(3)
        is_own = title in (main.title, main.grid and main.grid.sheet)
        # A lone file's name is about all of it, as "orders with due dates" is.
        if word in OTHER_CONTENTS and not is_timed and (is_own or not is_alone):
            reason = f"its title {quote(title)} says that it holds {OTHER_CONTENTS[word]}"
            return Evidence(-4 if is_own else -2.5, reason)
    return None


def _by_other_headings(headings: list[str], is_timed: bool) -> Evidence:
    if results := [heading for heading in headings if hint(heading) == "result"]:
        reason = f"its column {quote(results[0])} belongs to a search or its results"
        return Evidence(-2.5 * min(3, len(results)), reason)
    others = [heading for heading in headings if hint(heading) in ("attribute", "quantity")]
    if not is_timed and 2 * len(others) > max(3, len(headings)):
        return Evidence(-4, f"its columns are about other things, as {quote(others[0])} is")
    return Evidence(0)


def _by_numbers(table: SourceTable, columns: list[int]) -> Evidence:
    times: Floats = np.nan_to_num(table.rough_numbers[:SAMPLED_ROWS, columns])
    cells = table.body.take(slice(SAMPLED_ROWS), columns)
    if len(times) < 3:
        return Evidence(-1)
    if (cells.kinds >= Kind.DATE).sum() > max(10, cells.numeric.sum() / 10):
        return Evidence(-3.5, "words and dates stand all over it")
    for is_so, reason in _OTHER_NUMBERS.items():
        if is_so(times):
            return Evidence(NO_TIMES_AT_ALL, reason)
    if len(columns) < 3:
        return Evidence(-0.5 * (len(columns) == 1 and hint(table.headings[columns[0]]) != "time"))
    if len(times) > 3 and are_routes(cells):
        reason = "each row lists the same few numbers, as an order of machines does"
        return Evidence(NO_TIMES_AT_ALL, reason)
    return Evidence(-2 * float((np.ptp(times, axis=0) == 0).mean()))


def _are_flags(times: Floats) -> bool:
    return times.size >= 12 and set(np.unique(times)) == {0, 1}


def _are_row_numbers(times: Floats) -> bool:
    return times.shape[1] == 1 and len(times) > 3 and counts_up(times[:, 0])


def _are_distances(times: Floats) -> bool:
    return np.array_equal(times, times.T) and not times.diagonal().any()


def _are_moments(times: Floats) -> bool:
    rise = (np.diff(times) > 0).all() and len(set(times[:, 0])) == len(times)
    return bool(times.shape[1] > 2 and times.size >= 15 and rise and times.min() == 0)


def _are_measurements(times: Floats) -> bool:
    sizes = times.mean(axis=0)[times.all(axis=0)]
    is_unrounded = bool((times.round(6) != times).any())
    return (
        is_unrounded
        and times.shape[1] > 2
        and bool(sizes.size and sizes.max() > UNLIKE * sizes.min())
    )


_OTHER_NUMBERS = {
    _are_flags: "it has only 0 and 1, as a table of yes and no does",
    _are_row_numbers: "its only numbers count the rows",
    _are_distances: "it is the same both ways, as distances are",
    _are_moments: "every row rises, as the moments of a schedule do",
    _are_measurements: "its columns differ in size as measurements of different things do",
}


def _is_schedule_of(table: SourceTable, columns: list[int], other: Part) -> bool:
    moments = table.rough_numbers[:, columns]
    if other.grid is None or not 9 <= moments.size == other.size <= 100_000:
        return False
    times = read_cells(other.grid, NumberReader())[other.grid.numeric].reshape(moments.shape)
    return bool((np.diff(moments, prepend=0) >= times).all())
