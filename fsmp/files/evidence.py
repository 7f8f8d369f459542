"""The one score by which readings are compared: points for and against each, with the reason."""

from typing import NamedTuple

import numpy as np

from fsmp.common.arrays import Floats
from fsmp.common.errors import quote
from fsmp.files.cells.grid import Kind
from fsmp.files.cells.numbers import NumberReader
from fsmp.files.cells.vocabulary import hint, sense, series_meaning
from fsmp.files.plant.side import titles_of
from fsmp.files.reading import Reading
from fsmp.files.tables.detect import Part
from fsmp.files.tables.routes import are_routes
from fsmp.files.tables.table import Table, counts_up, read_cells

CLEAR_LEAD = 3  # over the next best, with which a reading wins without a question
HEAD_START = 2  # of the first large table, which is where people put the times
LIKELY = 2  # from here on, no other table need be tried
NO_TIMES = 0  # below, a reading is refused
DECLARED = 8  # for a format that says where its times are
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
    found = [
        Evidence(1 if reading.error else 2),
        *_by_words(main, table, columns, reading, parts),
        *_by_numbers(table, columns),
    ]
    if any(_is_schedule_of(table, columns, part) for part in parts if part is not main):
        found.append(Evidence(-4.5, "it holds the moments at which another table's times end"))
    read = {each.label for each in reading.tables if each.kind != "none"}
    explained = sum(part.size for part in parts if part.label in read)
    found.append(Evidence(3 * explained / max(1, sum(part.size for part in parts))))
    found.append(Evidence(min(2, len(read) - 1)))  # names that join
    if reading.instance:
        stated, sizes = _stated_sizes(parts, main), reading.instance.ticks.shape
        for word, size in zip(("job", "stage"), sizes, strict=True):
            found += [Evidence(1.5 if size == stated[word] else -1.5)] if word in stated else []
    return found


def score(evidence: list[Evidence]) -> float:
    return sum(each.points for each in evidence)


def _by_words(
    main: Part, table: Table, columns: list[int], reading: Reading, parts: list[Part]
) -> list[Evidence]:
    headings = [table.headings[column] for column in columns]
    is_timed = "time" in map(hint, headings)
    found = [Evidence(2 * (is_timed or series_meaning(headings) in ("stage", "machine", "step")))]
    for title in titles_of(main):
        word = hint(title.replace("_", " "))
        if word in ("time", "routing") and len(title) > 1:
            return [*found, Evidence(3)]
        is_own = title in (main.title, main.grid and main.grid.sheet)
        # A lone file's name is about all of it, as "orders with due dates" is.
        if word in OTHER_CONTENTS and not is_timed and (is_own or len(parts) > 1):
            reason = f"its title {quote(title)} says that it holds {OTHER_CONTENTS[word]}"
            return [*found, Evidence(-4 if is_own else -2.5, reason)]
    results = [heading for heading in table.headings if hint(heading) == "result"]
    if results:
        reason = f"its column {quote(results[0])} belongs to a search or its results"
        found.append(Evidence(-2.5 * min(3, len(results)), reason))
    others = [heading for heading in table.headings if hint(heading) in ("attribute", "quantity")]
    if not (is_timed or results) and 2 * len(others) > max(3, len(table.headings)):
        found.append(Evidence(-4, f"its columns are about other things, as {quote(others[0])} is"))
    return [*found, Evidence("job" in reading.roles)]


def _by_numbers(table: Table, columns: list[int]) -> list[Evidence]:
    times: Floats = np.nan_to_num(table.rough_numbers[:2000, columns])
    kinds = table.body.kinds[:2000, columns]
    if len(times) < 3:
        return [Evidence(-1)]
    if (kinds >= Kind.DATE).sum() > max(10, (kinds == Kind.NUMBER).sum() / 10):
        return [Evidence(-3.5, "words and dates stand all over it")]
    if times.size >= 12 and set(np.unique(times)) == {0, 1}:
        return [Evidence(-4.5, "it has only 0 and 1, as a table of yes and no does")]
    if len(columns) == 1 and len(times) > 3 and counts_up(times[:, 0]):
        return [Evidence(-4.5, "its only numbers count the rows")]
    if len(columns) < 3:
        return [Evidence(-0.5 * (len(columns) == 1 and hint(table.headings[columns[0]]) != "time"))]
    if len(times) > 3 and are_routes(table.body.take(slice(2000), columns)):
        return [Evidence(-4.5, "each row lists the same few numbers, as an order of machines does")]
    if times.shape[0] == times.shape[1] and (times == times.T).all() and not times.diagonal().any():
        return [Evidence(-4.5, "it is the same both ways, as distances are")]
    if (
        times.size >= 15
        and (np.diff(times) > 0).all()
        and (np.diff(np.sort(times[:, 0])) > 0).all()
        and times.min() == 0
    ):
        return [Evidence(-4.5, "every row rises, as the moments of a schedule do")]
    sizes = times.mean(axis=0)[times.all(axis=0)]
    if sizes.size and sizes.max() > UNLIKE * sizes.min() and (times.round(6) != times).any():
        return [Evidence(-4.5, "its columns differ in size as measurements of different things do")]
    return [Evidence(-2 * float((np.ptp(times, axis=0) == 0).mean()))]


def _stated_sizes(parts: list[Part], main: Part) -> dict[str, int]:
    """The whole numbers in small tables of settings, by what their names mean."""
    grids = [part.grid for part in parts if part is not main and part.grid and part.size <= 20]
    rows = [
        grid.row_texts(row)
        for grid in grids
        if grid.width == 2
        for row in range(min(grid.height, 30))
    ]
    sizes = [(sense(name), int(text[:9])) for name, text in rows if text.isdecimal()]
    return dict(reversed(sizes))


def _is_schedule_of(table: Table, columns: list[int], other: Part) -> bool:
    moments = table.rough_numbers[:, columns]
    if other.grid is None or not 9 <= moments.size == other.size <= 100_000:
        return False
    times = read_cells(other.grid, NumberReader())[other.grid.numeric].reshape(moments.shape)
    return bool((np.diff(moments, prepend=0) >= times).all())
