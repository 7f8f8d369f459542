"""Keeping the constraints with their jobs, stages and machines when those change."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any

import numpy as np

from fsmp.common.arrays import Floats
from fsmp.model.calendar import Calendar
from fsmp.model.constraints.edit import Edit
from fsmp.model.constraints.edit import Lineage as Lineage
from fsmp.model.constraints.inputs import working_times
from fsmp.model.instance import Instance


def by_name(new: Sequence[str], old: Sequence[str]) -> Lineage:
    numbers = {name: number for number, name in enumerate(old)}
    return [(name, numbers.get(name)) for name in new]


def by_place(new: Sequence[str]) -> Lineage:
    """For things that only have new names."""
    return [(name, number) for number, name in enumerate(new)]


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


def on_calendar(shop: Instance, calendar: Calendar | None, keeps_dates: bool) -> Instance:
    """The shop with other shifts. What has happened in it keeps either its dates, or else its
    working time from the start. Without a calendar, release and due times keep their working time.
    """
    old, now = shop.calendar, shop.constraints.now / shop.scale

    def converted(moment: Any) -> Any:
        if old is None or moment is None:
            return moment
        if calendar is None or not keeps_dates:
            return round(float(working_times(shop, [moment])[0]), 9)
        return moment if isinstance(moment, datetime) else old.to_clock(np.array([moment])).item()

    changes: dict[str, Any] = {"release": shop.release, "due": shop.due} if calendar is None else {}
    if now or calendar is None:
        changes |= {
            "now": converted(shop.now),
            "fixed": [(*row[:3], *map(converted, row[3:])) for row in shop.fixed or ()],
            "downtime": [(*row[:2], *map(converted, row[2:])) for row in shop.downtime or ()],
        }
    return shop.replace(calendar=calendar, **changes)
