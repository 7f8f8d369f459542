"""What a change at one stage would do: a machine or buffer place more, or halved changeovers."""

import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any, Literal

import numpy as np

from fsmp.common.errors import InputError
from fsmp.methods.solve import solve
from fsmp.model.constraints.buffers import UNLIMITED
from fsmp.model.editing import constraints_without_machine
from fsmp.model.instance import Instance
from fsmp.model.ticks import Number

BASE_RUNS = 3
Kind = Literal["machines", "buffer", "changeovers"]


@dataclass(frozen=True)
class Change:
    stage: int
    machines: int  # +1 or -1, and 0 for the other kinds
    value: Number
    optimal: bool
    kind: Kind = "machines"


@dataclass(frozen=True)
class WhatIf:
    """`noise` is how far apart searches of today's shop ended, with the same time each."""

    value: Number
    optimal: bool
    noise: float
    seconds_each: float
    changes: tuple[Change, ...]


def with_machines(shop: Instance, stage: int, change: int) -> Instance | None:
    """The shop with one machine more or fewer; `None` if every machine is needed.

    The new one is like the stage's fastest. The slowest goes, unless a job or fixed work needs it.
    """
    first, end = shop.first_machines[stage : stage + 2]
    counts = list(shop.machines)
    counts[stage] += change
    changes: dict[str, Any] = {"machines": counts, "machine_names": None}
    times = shop.machine_times
    needed = np.zeros(end - first, bool)
    mean_time = np.arange(end - first, dtype=float)
    if times is not None:
        able = times[:, first:end] > 0
        mean_time = times[:, first:end].sum(axis=0) / able.sum(axis=0).clip(min=1)
        needed = np.any(able[able.sum(axis=1) == 1], axis=0)
        changes |= {"times": None, "speeds": None}
    if change > 0:
        if times is not None:
            fastest = first + np.where(able.any(axis=0), mean_time, np.inf).argmin()
            changes["machine_times"] = np.insert(times, end, times[:, fastest], axis=1)
        return shop.replace(**changes)
    needed[[row[2] - 1 for row in shop.fixed or () if row[1] == shop.stages[stage]]] = True
    if needed.all() or not counts[stage]:
        return None
    gone = int(np.where(needed, -1, mean_time).argmax())
    if times is not None:
        changes["machine_times"] = np.delete(times, first + gone, axis=1)
    return shop.replace(**changes, **constraints_without_machine(shop, stage, gone))


def _with_a_place_more(shop: Instance, stage: int) -> Instance:
    buffers = shop.constraints.buffers
    assert buffers is not None
    places = list(buffers.given)
    places[stage] = int(buffers.places[stage]) + 1
    return shop.replace(buffers=places)


def _with_halved_changeovers(shop: Instance, stage: int) -> Instance:
    setups = shop.constraints.setups
    assert setups is not None
    tables, durations = list(setups.tables), setups.durations.copy()
    durations[:, stage] /= 2
    if (table := tables[stage]) is not None:
        tables[stage] = table / 2
    return shop.replace(changeovers=tables, setup_times=durations)


def _variants(shop: Instance) -> list[tuple[int, int, Kind, Callable[[], Instance | None]]]:
    found: list[tuple[int, int, Kind, Callable[[], Instance | None]]] = []
    setups, buffers = shop.constraints.setups, shop.constraints.buffers
    for stage, count in enumerate(shop.machines):
        for change in (1, -1) if count > 1 else (1,):
            found.append((stage, change, "machines", partial(with_machines, shop, stage, change)))
        if buffers and buffers.places[stage] != UNLIMITED:
            found.append((stage, 0, "buffer", partial(_with_a_place_more, shop, stage)))
        if setups and (setups.tables[stage] is not None or setups.durations[:, stage].any()):
            found.append((stage, 0, "changeovers", partial(_with_halved_changeovers, shop, stage)))
    return found


def count_runs(shop: Instance) -> int:
    return BASE_RUNS + len(_variants(shop))


def what_if(
    shop: Instance,
    objective: str,
    seconds_each: float,
    stop: threading.Event,
    progress: Callable[[float], None] = lambda fraction: None,
) -> WhatIf | None:
    """Search today's shop and each variant for the same time. `None` if stopped."""
    done = 0

    def search(variant: Instance, seed: int = 0) -> tuple[Number, bool]:
        nonlocal done
        result = solve(variant, objective=objective, time_limit=seconds_each, seed=seed, stop=stop)
        done += 1
        progress(done / count_runs(shop))
        return result.value, result.optimal

    base = [search(shop, seed) for seed in range(BASE_RUNS)]
    values = [value for value, _ in base]
    changes = []
    for stage, change, kind, make in _variants(shop):
        if stop.is_set():
            return None
        with suppress(InputError):  # the variant cannot keep its fixed operations or its limits
            if variant := make():
                value, optimal = search(variant)
                # Today's schedule still works with something to spare, and the reverse. Only a
                # shorter set-up that needs its job can make that job wait longer.
                if change < 0:
                    value = max(value, min(values))
                elif kind != "changeovers" or shop.setup_ahead:
                    value = min(value, *values)
                changes.append(Change(stage, change, value, optimal, kind))
    optimal = any(proved for _, proved in base)
    found = WhatIf(min(values), optimal, max(values) - min(values), seconds_each, tuple(changes))
    return None if stop.is_set() else found
