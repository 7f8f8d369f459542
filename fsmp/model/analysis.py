"""How a schedule's machines spend their time."""

from typing import Any

import numpy as np

from fsmp.common.arrays import Floats, Ints
from fsmp.model.constraints.crews import Duty
from fsmp.model.operations import Operations
from fsmp.model.schedule import Schedule
from fsmp.model.ticks import to_units


def _by_machines(operations: Operations, times: Ints) -> Floats:
    """Per stage. A shared machine's time counts in full at each stage that it serves."""
    shop, totals = operations.shop, times.sum(axis=0).astype(float)
    shared = shop.constraints.shared
    for stage, machine in shared.machines_named() if shared else ():
        for other, same in shop.constraints.listings(stage, machine):
            if other != stage:
                totals[stage] += times[operations.machine[:, other] == same, other].sum()
    return totals


def time_shares(schedule: Schedule) -> dict[str, Floats]:
    """Per stage, the percentages of the makespan: work, set-up, blocked, down and idle."""
    shop, operations = schedule.instance, schedule.operations
    makespan = max(1, int(schedule.completion_ticks.max()))
    down = np.zeros(len(shop.stages))
    for (stage, _), stops in shop.constraints.stops.items():
        down[stage] += makespan - stops.uptime(makespan)
    blocked = operations.uptime(operations.leaves) - operations.uptime(operations.end)
    times = {"work": operations.duration, "set-up": operations.setup, "blocked": blocked}
    ticks = {name: _by_machines(operations, own) for name, own in times.items()} | {"down": down}
    shares = {name: 100 * (own / makespan) / shop.machines for name, own in ticks.items()}
    return shares | {"idle": (100 - np.sum(list(shares.values()), axis=0)).clip(min=0)}


def crew_shares(schedule: Schedule) -> dict[str, float]:
    """For each crew that is too small for its machines, the percentage of its time on duty."""
    crews, makespan = schedule.instance.constraints.crews, max(1, schedule.completion_ticks.max())
    if crews is None:
        return {}
    shares = {}
    for number in crews.binding:
        on_duty = sum(duty.until - duty.since for duty in crews.duties(schedule.operations, number))
        shares[crews.rows[number].name] = 100 * on_duty / (makespan * crews.rows[number].size)
    return shares


def stop_rows(schedule: Schedule) -> list[tuple[int, int, Any, Any]]:
    """The stage, machine, start and end of each stop that begins before the makespan."""
    shop, makespan = schedule.instance, int(schedule.completion_ticks.max())
    rows = []
    for key, stops in shop.constraints.stops.items():
        if shop.constraints.listings(*key)[0] != key:
            continue  # a shared machine's are listed once
        listed = stops.until(makespan)
        spans = to_units(
            np.column_stack([listed.starts, listed.ends.clip(max=makespan)]), shop.scale
        )
        rows += [(*key, since, until) for since, until in spans.tolist()]
    return rows


def duties_by_person(schedule: Schedule) -> dict[str, list[Duty]]:
    crews, found = schedule.instance.constraints.crews, dict[str, list[Duty]]()
    for number, crew in enumerate(crews.rows if crews else ()):
        assert crews is not None
        for duty in crews.duties(schedule.operations, number):
            found.setdefault(crew.person(duty.person), []).append(duty)
    return found
