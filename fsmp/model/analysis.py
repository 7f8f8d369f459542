"""How a schedule's machines spend their time."""

from typing import Any

import numpy as np

from fsmp.common.arrays import Floats
from fsmp.model.schedule import Schedule
from fsmp.model.ticks import to_units


def time_shares(schedule: Schedule) -> dict[str, Floats]:
    """Per stage, the percentages of the makespan: work, set-up, blocked, down and idle."""
    shop, operations = schedule.instance, schedule.operations
    makespan = max(1, int(schedule.completion_ticks.max()))
    down = np.zeros(len(shop.stages))
    for (stage, _), stops in shop.constraints.stops.items():
        down[stage] += makespan - stops.uptime(makespan)
    blocked = operations.uptime(operations.leaves) - operations.uptime(operations.end)
    ticks = {
        "work": operations.duration.sum(axis=0),
        "set-up": operations.setup.sum(axis=0),
        "blocked": blocked.sum(axis=0),
        "down": down,
    }
    shares = {name: 100 * (own / makespan) / shop.machines for name, own in ticks.items()}
    return shares | {"idle": (100 - np.sum(list(shares.values()), axis=0)).clip(min=0)}


def stop_rows(schedule: Schedule) -> list[tuple[int, int, Any, Any]]:
    """The stage, machine, start and end of each stop that begins before the makespan."""
    shop, makespan = schedule.instance, int(schedule.completion_ticks.max())
    rows = []
    for key, stops in shop.constraints.stops.items():
        listed = stops.until(makespan)
        spans = to_units(
            np.column_stack([listed.starts, listed.ends.clip(max=makespan)]), shop.scale
        )
        rows += [(*key, since, until) for since, until in spans.tolist()]
    return rows
