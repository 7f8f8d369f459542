"""Keeping the constraints with their jobs, stages and machines when those change."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from fsmp.common.arrays import Floats
from fsmp.model.constraints.edit import Edit
from fsmp.model.constraints.edit import Lineage as Lineage
from fsmp.model.instance import Instance


def by_name(new: Sequence[str], old: Sequence[str]) -> Lineage:
    numbers = {name: number for number, name in enumerate(old)}
    return [(name, numbers.get(name)) for name in new]


def carried_constraints(
    shop: Instance, jobs: Lineage, stages: Lineage, removed: tuple[int, int] | None = None
) -> dict[str, Any]:
    """The constraints' arguments after jobs and stages were renamed, moved, added or dropped."""
    edit = Edit(shop, jobs, stages, removed)
    carried = (each.carried(edit) for each in shop.constraints.present())
    return {name: value for own in carried for name, value in own.items()}


def constraints_without_machine(shop: Instance, stage: int, machine: int) -> dict[str, Any]:
    jobs, stages = by_name(shop.jobs, shop.jobs), by_name(shop.stages, shop.stages)
    return carried_constraints(shop, jobs, stages, (stage, machine))


def time_table(shop: Instance) -> tuple[str, Floats]:
    """The argument that holds the shop's times, and a copy of them."""
    by_machine = shop.machine_ticks is not None and shop.speeds is None
    table = shop.machine_times if by_machine else shop.times
    return "machine_times" if by_machine else "times", np.array(table, float)
