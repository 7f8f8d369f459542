"""Keeping the constraints with their jobs, stages and machines when those change."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from fsmp.common.arrays import Floats
from fsmp.model.instance import Instance

# For each argument that has rows, where its stage stands. The machine follows it.
_STAGE_COLUMN = {"downtime": 0, "machine_shifts": 0, "fixed": 1}

Lineage = Sequence[tuple[str, int | None]]  # each new name, and which of the old ones it was


def by_name(new: Sequence[str], old: Sequence[str]) -> Lineage:
    numbers = {name: number for number, name in enumerate(old)}
    return [(name, numbers.get(name)) for name in new]


def rows_without_machine(shop: Instance, stage: int, machine: int) -> dict[str, Any]:
    """Its rows go, and the machines after it move up."""
    found = {}
    for name, column in _STAGE_COLUMN.items():
        rows = [list(row) for row in getattr(shop, name) or ()]
        rows = [
            row for row in rows if row[column : column + 2] != [shop.stages[stage], machine + 1]
        ]
        for row in rows:
            if row[column] == shop.stages[stage] and (row[column + 1] or 0) > machine:
                row[column + 1] -= 1
        found[name] = rows
    return found


def carried_constraints(shop: Instance, jobs: Lineage, stages: Lineage) -> dict[str, Any]:
    """The constraints' arguments after jobs and stages were renamed, moved, added or dropped.

    A new job takes what all jobs share at a stage, and a new stage has no constraints.
    """
    constraints, found = shop.constraints, shop.constraints.arguments()

    def table(values: Floats, blank: float) -> Floats:
        shared = np.where((values == values[0]).all(axis=0), values[0], blank)
        padded = np.pad(np.vstack([values, shared]), ((0, 0), (0, 1)), constant_values=blank)
        rows, columns = ([-1 if old is None else old for _, old in each] for each in (jobs, stages))
        return padded[rows][:, columns]

    def per_stage(values: Sequence[Any]) -> list[Any]:
        return [None if old is None else values[old] for _, old in stages]

    if setups := constraints.setups:
        known = setups.labels or shop.jobs
        families = [name if old is None else known[old] for name, old in jobs]
        found["setup_times"] = table(setups.durations, 0)
        found["family"] = families if setups.labels else None
        found["changeovers"] = per_stage(setups.tables_for(list(map(str, families))))
    if constraints.transport:
        found["transport"] = table(constraints.transport.durations, 0)
    if constraints.waiting:
        found["max_wait"] = table(constraints.waiting.limits, np.inf)
    if constraints.buffers:
        found["buffers"] = per_stage(constraints.buffers.given)
    new_stage = {shop.stages[old]: name for name, old in stages if old is not None}
    new_job = {shop.jobs[old]: name for name, old in jobs if old is not None}
    for name, column in _STAGE_COLUMN.items():
        found[name] = [
            (*map(new_job.get, row[:column]), new_stage[row[column]], *row[column + 1 :])
            for row in found.get(name, ())
            if row[column] in new_stage and all(job in new_job for job in row[:column])
        ]
    return found


def time_table(shop: Instance) -> tuple[str, Floats]:
    """The argument that holds the shop's times, and a copy of them."""
    by_machine = shop.machine_ticks is not None and shop.speeds is None
    table = shop.machine_times if by_machine else shop.times
    return "machine_times" if by_machine else "times", np.array(table, float)
