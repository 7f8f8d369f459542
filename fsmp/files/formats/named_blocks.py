"""Files of named blocks of numbers: a solver's data, a program's JSON, or text with sections.

Shapes decide what each block is, and its name where shapes cannot.
"""

from collections import Counter
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from fsmp.common.arrays import Floats, Ints
from fsmp.common.errors import InputError, quote
from fsmp.files.cells.grid import Grid, Kind
from fsmp.files.cells.names import listing
from fsmp.files.cells.numbers import NumberReader
from fsmp.files.cells.ranges import range_of
from fsmp.files.cells.vocabulary import hint, split_words
from fsmp.files.formats.benchmarks import changeover_arguments, find_sized
from fsmp.files.formats.native import PER_JOB
from fsmp.files.remarks import Answer, Remarks, note, question, which_way_round
from fsmp.files.sources.structured import UNNAMED
from fsmp.files.tables.detect import Part
from fsmp.files.tables.job_routes import are_routes, require_one_route
from fsmp.files.tables.table import read_cells
from fsmp.model.constraints.inputs import plain

MOST_BLOCKS = 200
_OF_STAGES = ("count", "machine", "stage")


class Block(NamedTuple):
    name: str
    cells: Grid

    @property
    def word(self) -> str:
        letters = {
            "n": "job",
            "m": "count",
            "s": "stage",
            "r": "release",
            "w": "weight",
            "d": "due",
        }
        return letters.get(self.name.lower()) or hint(self.name)

    @property
    def is_known(self) -> bool:
        return bool(self.word) or self.name.lower() == "reldue"

    @property
    def shape(self) -> tuple[int, int]:
        return self.cells.height, self.cells.width

    @property
    def top(self) -> int:
        """The row of its name."""
        is_below_it = self.cells.columns[0] == 1
        return int(self.cells.rows[0] - is_below_it)

    @property
    def is_table(self) -> bool:
        return min(self.shape) > 1 or (self.shape[0] > 1 and self.word == "time")

    @property
    def is_text(self) -> bool:
        return bool((self.cells.kinds >= Kind.DATE).any())

    @property
    def numbers(self) -> Floats:
        return read_cells(self.cells, NumberReader())


def keyed_blocks(grid: Grid) -> list[Block]:
    """Of a grid with names in its first column. Rows of unequal length make a block each."""
    widths = (grid.kinds > Kind.MISSING).sum(axis=1)
    begins = np.flatnonzero(grid.filled[:, 0] | (np.diff(widths, prepend=-1) != 0))
    runs = np.split(np.arange(grid.height), begins[1 : MOST_BLOCKS + 1])[:MOST_BLOCKS]
    return [
        Block(grid.text(run[0], 0), grid.take(run, slice(1, widths[run[0]])))
        for run in runs
        if run.size and widths[run[0]] > 1
    ]


def titled_blocks(grid: Grid) -> list[Block]:
    """Runs of equally long rows of numbers, each named by the words before it."""
    leads = np.logical_and.accumulate(grid.kinds >= Kind.DATE, axis=1).sum(axis=1)
    if not 0 < np.count_nonzero(leads) <= MOST_BLOCKS:
        return []
    ends = grid.width - grid.filled[:, ::-1].argmax(axis=1)
    runs: list[tuple[str, list[int], slice]] = []
    name, is_open = "", False
    for row in np.flatnonzero(grid.filled.any(axis=1)).tolist():
        lead, end = int(leads[row]), int(ends[row])
        if lead:
            name, is_open = " ".join(grid.row_texts(row)[:lead]).strip(" #:=/"), False
        if is_open and runs[-1][2] == slice(0, end):
            runs[-1][1].append(row)
        elif lead < end:
            runs.append((name, [row], slice(lead, end)))
            name, is_open = "", not lead
        if len(runs) > MOST_BLOCKS:
            return []
    return [Block(name, grid.take(rows, columns)) for name, rows, columns in runs]


def read_sections(grid: Grid) -> Part | None:
    """`None` unless the text has a block of times, and another with a name that tells its use."""
    blocks = titled_blocks(grid)
    names = [block.name for block in blocks if block.name]
    first = next((block for block in blocks if block.is_table), None)
    if first is None or len(names) > len(set(names)) or _is_a_table(grid, blocks, first):
        return None
    later = [block for block in blocks if block.name and block.top > first.cells.rows[0]]
    if (later or len(names) > 1) and (sized := _with_sizes(grid, later)):
        return _with_the_rest(sized, later) if any(block.is_known for block in later) else None
    is_heading = len(split_words(first.name)) >= first.shape[1]
    return read_blocks(blocks, grid.file) if len(names) > 1 and not is_heading else None


def _is_a_table(grid: Grid, blocks: list[Block], first: Block) -> bool:
    """With a heading for each column, or with words among its numbers."""
    words = (grid.kinds[grid.rows < first.cells.rows[0]] == Kind.TEXT).sum(axis=1)
    has_headings = grid.separator != " " and words.max(initial=0) >= max(3, first.shape[1])
    return has_headings or any(block.is_text for block in blocks)


def _with_sizes(grid: Grid, later: list[Block]) -> Part | None:
    """A research format, above the later blocks."""
    sized = find_sized(grid.take(grid.rows < later[0].top) if later else grid)
    return sized[0] if len(sized) == 1 and sized[0].grid and not sized[0].error else None


def read_keyed(grid: Grid) -> Part:
    blocks = keyed_blocks(grid) if grid.width else []
    if any(block.is_table and not block.is_text and block.word != "setup" for block in blocks):
        return read_blocks(blocks, grid.file)
    # Records of single values are a table, with a field in each row.
    lengths = Counter(block.shape[1] for block in blocks if block.shape[0] == 1 < block.shape[1])
    length, fields = lengths.most_common(1)[0] if lengths else (0, 0)
    if fields < 2:
        raise InputError(f"{grid.file} holds no times: it has no table of them, jobs × stages.")
    rows = [block.cells.rows[0] for block in blocks if block.shape == (1, length)]
    left_out = [block.name for block in blocks if block.shape != (1, length) and block.shape[1] > 1]
    asked = (question(f"Left out: {listing(left_out)}."),) if left_out else ()
    table = grid.take(np.isin(grid.rows, rows), slice(length + 1)).flipped()
    return Part(grid.file, grid=table, remarks=asked)


def _without_unused_index(block: Block) -> Block:
    """Solvers' arrays of machine counts often begin with a 0, so that stages count from 1."""
    is_padded = (
        block.word in _OF_STAGES
        and block.shape[0] == 1 < block.shape[1]
        and block.cells.text(0, 0) == "0"
    )
    return Block(block.name, block.cells.take(columns=slice(1, None))) if is_padded else block


def _sizes(blocks: list[Block]) -> tuple[int | None, int | None]:
    """The jobs and the stages, as single numbers or the lengths of lists tell them."""
    jobs, stages, machines = list[int](), list[int](), list[int]()
    for block in blocks:
        word, count = block.word, block.cells.kinds.size
        if count == 1 and block.cells.text(0, 0).isdecimal():
            size = int(block.cells.text(0, 0)[:9])
            own = {"job": jobs, "stage": stages, "count": machines, "machine": machines}
            own.get(word, []).insert(0, size)
        elif not block.is_table and count > 1:
            jobs += [count] * (word in (*PER_JOB, "job", "product"))
            stages += [count] * (word in _OF_STAGES)
    return next(iter(jobs), None), next(iter(stages + machines), None)


def read_blocks(blocks: list[Block], file: str) -> Part:
    blocks = list(map(_without_unused_index, blocks))
    jobs, stages = _sizes(blocks)

    def likelihood(block: Block) -> int:
        by_name = {"time": 3, "": 0, "job": 0, "routing": 0, "stage": 0}.get(block.word, -3)
        fits = (jobs in block.shape) + (stages in block.shape)
        return by_name + fits - 5 * are_routes(block.cells)

    tables = [block for block in blocks if block.is_table and not block.is_text]
    main, *rivals = sorted(tables, key=lambda block: -likelihood(block))
    remarks = Remarks([note("Read as arrays with names.")])
    if rivals := [block for block in rivals if likelihood(block) >= likelihood(main) - 1]:
        answers = (
            Answer(quote(block.name or range_of(block.cells)), {"cells": range_of(block.cells)})
            for block in (main, *rivals[:3])
        )
        doubt = f"{quote(main.name)} was read as the times."
        remarks.add(question(doubt, "Which block holds the times?", *answers))
    by_rows, by_columns = (
        (jobs == rows) + (stages == columns) + 2 * any(_are_counts(b, columns) for b in blocks)
        for rows, columns in (main.shape, main.shape[::-1])
    )
    is_tagged = main.name == "pt"  # scheptk's, with a row per machine
    orientation = "columns" if by_columns + is_tagged / 2 > by_rows else "rows"
    if (
        by_rows == by_columns
        and not is_tagged
        and (main.name != UNNAMED or main.shape[0] < main.shape[1])
    ):
        doubt = f"{quote(main.name or 'The array')} was read as the times, with a row per job."
        remarks.add(which_way_round(doubt, orientation))
    part = Part(file, "", main.cells, {}, orientation, tuple(remarks))
    return _with_the_rest(part, [block for block in blocks if block is not main])


def _with_the_rest(part: Part, blocks: list[Block]) -> Part:
    assert part.grid is not None
    times = part.grid.flipped() if part.bare == "columns" else part.grid
    arguments, remarks, marks, unused = dict(part.arguments), Remarks(part.remarks), {}, []
    counts = next((b for b in blocks if _are_counts(b, times.width)), None)
    stages = counts.cells.kinds.size if counts else times.width
    for block in blocks:
        if block.shape == part.grid.kinds.shape and are_routes(block.cells):
            require_one_route(block.cells, quote(block.name or range_of(block.cells)))
            continue
        found = _arguments(block, times.height, stages, remarks, counts)
        if found and not found.keys() & arguments.keys():
            arguments |= found
            marks[next(iter(found))] = block.cells
        elif block.cells.kinds.size > 1 and not (block.is_text or found.keys() == {"machines"}):
            unused.append(block.name or range_of(block.cells))
    if unused:
        remarks.add(question(f"Left out: {listing(unused)}."))
    part = replace(part, arguments=arguments, remarks=tuple(remarks), marks=marks)
    if stages == times.width:
        return part
    arguments["machine_times"] = np.nan_to_num(read_cells(times, NumberReader()))
    return replace(part, grid=None, marks=marks | {"times": times})


def _are_counts(block: Block, columns: int) -> bool:
    """Of machines: one for each column of times, or adding up to the columns."""
    if block.word not in _OF_STAGES or block.is_table or block.is_text:
        return False
    counts = block.numbers
    return counts.size == columns or (counts.size > 1 and counts.sum() == columns)


def _arguments(
    block: Block, jobs: int, stages: int, remarks: Remarks, counts: Block | None
) -> dict[str, Any]:
    """What the block adds to the shop, if its name and its shape agree on that."""
    if block.is_text:
        return _names(block, jobs, stages, remarks)
    if block.word == "setup":
        machines = counts.numbers.ravel() if counts else np.ones(stages)
        return _setups(block.numbers, jobs, machines.clip(1, 1e6).astype(int), remarks)
    if block.name.lower() == "reldue" and block.shape == (jobs, 4):
        release, due, _, weight = map(_listed, np.where(block.numbers < 0, np.nan, block.numbers).T)
        return {"due": due, "release": release, "weight": weight}
    return {} if block.is_table else _values(block.word, block.numbers.ravel(), jobs, stages)


def _listed(values: Floats) -> list[float | None]:
    return [None if np.isnan(value) else value for value in values.tolist()]


def _values(word: str, values: Floats, jobs: int, stages: int) -> dict[str, Any]:
    if word in PER_JOB and len(values) == jobs:
        return {word: _listed(values)}
    if word in ("job", "id") and len(set(values)) == len(values) == jobs:
        return {"jobs": [f"{value:g}" for value in values]}
    if word in _OF_STAGES and len(values) == stages and values.min() > 0:
        return {"machines": list(map(plain, values.tolist()))}
    return {}


def _names(block: Block, jobs: int, stages: int, remarks: Remarks) -> dict[str, Any]:
    word, texts = block.word, block.cells.texts()
    different = len(texts) if len(set(texts)) == len(texts) else 0
    if word in ("release", "due") and len(texts) == jobs:
        remarks.doubt(f"{quote(block.name)} holds dates or words, and was left out.")
    elif different == stages and word in _OF_STAGES:
        return {"stages": texts}
    elif different == jobs and word in ("job", "product", "id", "time"):
        return {"jobs": texts}
    return {}


def _setups(values: Floats, jobs: int, machines: Ints, remarks: Remarks) -> dict[str, Any]:
    """Changeovers may go by stage or by machine, and that index may come first or last."""
    stages = len(machines)
    if values.shape in ((jobs, stages), (stages, jobs)):
        return {"setup_times": values if values.shape == (jobs, stages) else values.T}
    count, rest = divmod(values.size, jobs * jobs)
    if rest or count not in (stages, machines.sum()):
        return {}
    tables, last = (
        values.reshape(count, jobs, jobs),
        np.moveaxis(values.reshape(jobs, jobs, count), 2, 0),
    )
    is_free = [not np.diagonal(own, axis1=1, axis2=2).any() for own in (tables, last)]
    if is_free == [False, True] or (is_free[0] == is_free[1] and values.shape[1] % jobs):
        tables = last
    if count != stages:
        firsts = np.cumsum([0, *machines[:-1]])
        longest = np.maximum.reduceat(tables, firsts)
        if (longest != np.minimum.reduceat(tables, firsts)).any():
            remarks.doubt(
                "The changeovers differ between a stage's machines. The longest were taken."
            )
        tables = longest
    return changeover_arguments(tables, remarks)
