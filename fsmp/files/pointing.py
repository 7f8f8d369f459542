"""Reading the cells that the user points at, whatever else the file holds."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from fsmp.common.errors import InputError, plural, quote
from fsmp.files.cells.grid import Grid, Kind
from fsmp.files.cells.ranges import cells_at, range_of
from fsmp.files.cells.vocabulary import meaning
from fsmp.files.following import Landmarks, followed, landmarks_of
from fsmp.files.options import Options, Role, role_named
from fsmp.files.remarks import Remarks, note
from fsmp.files.tables.detect import Part
from fsmp.files.tables.drafting import build
from fsmp.files.tables.machine_stages import Known
from fsmp.files.tables.orientation import find_orientation
from fsmp.files.tables.table import SourceTable
from fsmp.files.tables.values import Builder

OF_STAGES = ("stages", "machines")
_OF_OPERATIONS: dict[str, Role] = {
    "times": "time",
    "jobs": "job",
    "stages": "stage-name",
    "machines": "machine-count",
}


def sheets_of(parts: list[Part]) -> list[Grid]:
    """All cells of all files, also of those that were refused."""
    return [sheet for load in dict.fromkeys(part.sheets for part in parts) for sheet in load()]


def pointed_part(parts: list[Part], options: Options) -> tuple[Part, Landmarks]:
    sheets, remarks = sheets_of(parts), Remarks()
    if not sheets:
        raise InputError(parts[0].error or f"{parts[0].file} has no cells to point at.")
    ranges = options.ranges
    if options.mapping is not None and options.cells == options.mapping["options"].get("cells"):
        saved = options.mapping.get("landmarks")
        is_turned = options.orientation == "columns"
        ranges, remarks = followed(sheets, ranges, saved and Landmarks(**saved), is_turned)
    usual = next((own for own in sheets if own.sheet == options.sheet), None)
    times = cells_at(sheets, ranges.pop("times"), usual)
    sheet = sheet_of(times, sheets)
    blocks = {name: cells_at(sheets, text, sheet) for name, text in ranges.items()}
    if _are_operations(times, blocks):
        blocks["times"] = times
        parse = partial(_operations, blocks)
        part = Part(times.file, marks=blocks, remarks=tuple(remarks), parse=parse)
        return part, landmarks_of(sheets, sheet, times)
    orientation = options.orientation or _orientation(sheet, times, blocks)
    turned = (sheet.flipped(), times.flipped()) if orientation == "columns" else (sheet, times)
    blocks = _labels_beside(*turned) | blocks
    arguments = {
        name: values_of(name, own, turned[1].kinds.shape, options, remarks)
        for name, own in blocks.items()
    }
    part = Part(
        times.file,
        grid=times,
        arguments={name: values for name, values in arguments.items() if values},
        bare=orientation,
        remarks=(note(f"The times are those in {quote(range_of(times))}."), *remarks),
        marks=blocks,
    )
    return part, landmarks_of(sheets, *turned)


def sheet_of(block: Grid, sheets: list[Grid]) -> Grid:
    return next(own for own in sheets if (own.file, own.sheet) == (block.file, block.sheet))


def _are_operations(times: Grid, blocks: dict[str, Grid]) -> bool:
    """Whether there is a job and a stage for each time."""
    shapes = [blocks[name].kinds.shape for name in ("jobs", "stages") if name in blocks]
    return times.kinds.size > 1 and shapes == [times.kinds.shape] * 2


def _operations(blocks: dict[str, Grid], options: Options, remarks: Remarks) -> dict[str, Any]:
    """Each time has its job and its stage beside it."""
    times = blocks["times"]
    for name, block in blocks.items():
        _require_size(name, block, times.kinds.size, "time")
    cells = ([own.values[code] for code in own.codes.ravel()] for own in blocks.values())
    grid = Grid.of(list(zip(*cells, strict=True)), times.file, separator=times.separator)
    columns = np.array([block.columns[0] for block in blocks.values()])
    grid = replace(
        grid, sheet=times.sheet, rows=np.repeat(times.rows, times.width), columns=columns
    )
    table = SourceTable(grid, list(blocks), options)
    draft = build(table, [_OF_OPERATIONS.get(name) or role_named(name) for name in blocks], Known())
    remarks.add(*table.remarks)
    return draft.arguments


def _orientation(sheet: Grid, times: Grid, blocks: dict[str, Grid]) -> str:
    """By how the other cells lie, or else by what the labels around the times say."""
    for name, block in blocks.items():
        if times.height != times.width or block.kinds.size > 1:
            is_down = block.kinds.size == times.height
            if times.height == times.width:
                is_down = block.width == 1
            return "rows" if is_down != (name in OF_STAGES) else "columns"
    if len(_labels_beside(sheet, times).keys() & {"jobs", "stages"}) < 2:
        return "rows"
    around = (np.r_[own[0] - 1, own] for own in (times.rows, times.columns))
    found, doubt = find_orientation(sheet.take(*map(np.isin, (sheet.rows, sheet.columns), around)))
    return "rows" if doubt else found


def _labels_beside(sheet: Grid, times: Grid) -> dict[str, Grid]:
    """Names just left of the times and above them, and a row between that says "machines"."""
    left = sheet.columns == times.columns[0] - 1
    columns, found = np.isin(sheet.columns, times.columns), {}
    above = sheet.rows == times.rows[0] - 1
    if (
        "count" in map(meaning, sheet.take(above, left).texts())
        and sheet.take(above, columns).numeric.all()
    ):
        found["machines"], above = sheet.take(above, columns), sheet.rows == times.rows[0] - 2
    beside = {
        "jobs": sheet.take(np.isin(sheet.rows, times.rows), left),
        "stages": sheet.take(above, columns),
    }
    for name, block in beside.items():
        if (
            block.kinds.size
            and (block.kinds == Kind.TEXT).all()
            and len(set(block.texts())) == block.kinds.size
        ):
            found[name] = block
    return found


def _require_size(name: str, block: Grid, count: int, noun: str) -> None:
    if block.kinds.size != count or min(block.kinds.shape) > 1:
        raise InputError(
            f"{block.source}: {quote(range_of(block))} has {plural(block.kinds.size, 'cell')}, "
            f"but {quote(name)} needs one row or column of {count:,}, one for each {noun}."
        )


def values_of(
    name: str, block: Grid, shape: tuple[int, ...], options: Options, remarks: Remarks
) -> list[Any]:
    """`shape` has the numbers of jobs and of stages."""
    count, noun = (shape[1], "stage") if name in OF_STAGES else (shape[0], "job")
    _require_size(name, block, count, noun)
    table = SourceTable(block if block.width == 1 else block.flipped(), [name], options)
    builder = Builder(table, [role_named(name)])
    values: list[Any]
    if name == "machines":
        values = [builder.whole(table.body, row, 0) for row in range(count)]
    elif name in ("jobs", "stages"):
        values = builder.labels(0, noun)
    else:
        values = builder.per_job().get(role_named(name), [])
    builder.finish()
    remarks.add(*table.remarks)
    return values
