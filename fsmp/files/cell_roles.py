"""What a reading made of each cell of a sheet, so that it can be shown in colour."""

from collections.abc import Iterator

import numpy as np

from fsmp.common.arrays import Array
from fsmp.files.cells.grid import Grid
from fsmp.files.options import POINTED
from fsmp.files.reading import Reading

OTHER = "other"  # a part of the shop that cannot be pointed at, such as a set-up
_CONTENTS = {
    "stage": "times",
    "time": "times",
    "rate": "times",
    "job": "jobs",
    "stage-name": "stages",
    "machine-count": "machines",
    "count": "machines",
}


def used_cells(reading: Reading) -> Iterator[tuple[str, Grid]]:
    """Each block that went into the shop, with one of `POINTED` or `OTHER`."""

    def content(role: str) -> str:
        return _CONTENTS.get(role, role if role in POINTED else OTHER)

    for each in reading.tables:
        if each._table is None or each.kind == "none":
            continue
        roles, table = np.array(each.roles), each._table
        for role in dict.fromkeys(each.roles):
            is_other = each.kind != "times" and content(role) == "times"
            if role != "ignore":
                yield OTHER if is_other else content(role), table.body.take(columns=roles == role)
        for role, row in table.special.items():
            yield content(role), row.take(columns=roles == "stage")
    yield from ((content(name), block) for name, block in reading._marks.items())


def times_of(reading: Reading) -> Grid | None:
    """With the jobs running down."""
    return next((block for content, block in used_cells(reading) if content == "times"), None)


def covered(sheet: Grid, block: Grid) -> Array:
    """Which of the sheet's cells belong to the block."""
    block = block.flipped() if block.transposed else block
    is_on_it = (block.file, block.sheet) == (sheet.file, sheet.sheet)
    return is_on_it & np.outer(
        np.isin(sheet.rows, block.rows), np.isin(sheet.columns, block.columns)
    )


def contents_of(sheet: Grid, reading: Reading) -> Array:
    """For each cell what `used_cells` says, or "" if it was left out."""
    contents = np.full(sheet.kinds.shape, "", object)
    for content, block in used_cells(reading):
        contents[covered(sheet, block)] = content
    return contents
