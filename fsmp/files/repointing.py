"""Pointing at one part of a shop that has been read, so that all else stays as it was."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from fsmp.files.cells.grid import Grid
from fsmp.files.options import Options, Role
from fsmp.files.pointing import values_of
from fsmp.files.reading import Reading, TableReading
from fsmp.files.remarks import Remarks
from fsmp.model.editing import by_place, carried_constraints

_ROLES: dict[str, Role] = {"jobs": "job", "due": "due", "release": "release", "weight": "weight"}
_ROLES_IN_A_LIST: dict[str, Role] = {
    "times": "time",
    "stages": "stage-name",
    "machines": "machine-count",
}


def as_roles(reading: Reading, content: str, block: Grid) -> dict[str | int, Role] | None:
    """The roles that say the same, if the cells are whole columns of the table of times."""
    table = next((each for each in reading.tables if each.kind == "times"), None)
    columns = _whole_columns(table, block) if table else []
    if table is None or not columns:
        return None
    is_a_list = "stage" not in table.roles
    role = _ROLES.get(content) or (_ROLES_IN_A_LIST[content] if is_a_list else "stage")
    if (role == "stage" and content != "times") or (role != "stage" and len(columns) > 1):
        return None
    prefix = f"{table.label}:" if len(reading.tables) > 1 else ""
    roles: dict[int, Role] = {c: "ignore" for c, own in enumerate(table.roles) if own == role}
    roles |= dict.fromkeys(columns, role)
    return {f"{prefix}{c + 1}" if prefix else c + 1: own for c, own in roles.items()}


def _whole_columns(table: TableReading, block: Grid) -> list[int]:
    if table._table is None or not table._table.has_header:
        return []
    body = table._table.body
    block = block.flipped() if body.transposed else block
    if (block.file, block.sheet) != (body.file, body.sheet):
        return []
    if not (np.array_equal(block.rows, body.rows) and np.isin(block.columns, body.columns).all()):
        return []
    return np.flatnonzero(np.isin(body.columns, block.columns)).tolist()


def with_cells(reading: Reading, blocks: Mapping[str, Grid], options: Options) -> Reading:
    """The reading with these names or values per job in place of its own."""
    shop, remarks = reading.require(), Remarks()
    changes = {
        name: values_of(name, block, shop.ticks.shape, options, remarks) or None
        for name, block in blocks.items()
        if name != "machines"  # those went into the reading, as the option of that name
    }
    jobs = by_place(changes.get("jobs") or shop.jobs)
    stages = by_place(changes.get("stages") or shop.stages)
    shop = shop.replace(**carried_constraints(shop, jobs, stages) | changes)
    return replace(reading, instance=shop, _marks={**reading._marks, **blocks})._remarking(*remarks)
