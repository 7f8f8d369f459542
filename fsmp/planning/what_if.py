"""What one change would do: a machine, person or buffer place more, or halved changeovers."""

import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Literal

import numpy as np

from fsmp.bounds.withdrawn import withdrawn_bound
from fsmp.common.errors import InputError
from fsmp.methods.solve import solve
from fsmp.model.constraints.edit import Edit
from fsmp.model.constraints.inputs import stage_or_machine
from fsmp.model.editing import constraints_without_machine
from fsmp.model.instance import Instance
from fsmp.model.network import UNLIMITED
from fsmp.model.ticks import Number

BASE_RUNS = 3
Kind = Literal["machines", "buffer", "changeovers", "crew"]


@dataclass(frozen=True)
class Change:
    stage: int  # or the crew
    machines: int  # or people: +1 or -1, and 0 for the other kinds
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
    given = setups.carried(Edit.none(shop))
    changes = {
        name: {
            key: own / 2 if own is not None and stage_or_machine(shop, key)[0] == stage else own
            for key, own in given[name].items()
        }
        for name in ("setup_times", "changeovers")
    }
    return shop.replace(**changes)


def _with_shared_machines(shop: Instance, stages: list[int], change: int) -> Instance | None:
    """These stages all run on the first one's machines."""
    variant: Instance | None = shop.replace(shared_machines=None)
    for stage in stages:
        variant = variant and with_machines(variant, stage, change)
    return variant and variant.replace(shared_machines=shop.shared_machines)


def _with_people(shop: Instance, crew: int, change: int) -> Instance:
    rows = [list(row) for row in shop.crews]
    rows[crew][1] += change
    return shop.replace(crews=rows)


def _variants(shop: Instance) -> list[tuple[int, int, Kind, Callable[[], Instance | None]]]:
    found: list[tuple[int, int, Kind, Callable[[], Instance | None]]] = []
    network, owners = shop.network, shop.shared_machines or {}
    for stage, (name, count) in enumerate(zip(shop.stages, shop.machines, strict=True)):
        users = [s for s, other in enumerate(shop.stages) if owners.get(other, other) == name]
        make = partial(with_machines, shop, stage)
        if len(users) > 1:
            make = partial(_with_shared_machines, shop, users)
        for change in (1, -1)[: min(count, 2) if users else 0]:
            found.append((stage, change, "machines", partial(make, change)))
        if network.places[stage] != UNLIMITED:
            found.append((stage, 0, "buffer", partial(_with_a_place_more, shop, stage)))
        if np.maximum(network.setup_of, network.table_of)[network.machines_at(stage)].max() >= 0:
            found.append((stage, 0, "changeovers", partial(_with_halved_changeovers, shop, stage)))
    for crew, (_, size, *_) in enumerate(shop.crews or ()):
        for change in (1, -1)[:size]:
            found.append((crew, change, "crew", partial(_with_people, shop, crew, change)))
    return found


def with_one_more_machine(shop: Instance) -> dict[int, Callable[[], Instance | None]]:
    """What makes the shop with a further machine, for each stage that has machines of its own."""
    return {
        stage: make
        for stage, change, kind, make in _variants(shop)
        if (change, kind) == (1, "machines")
    }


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


def checked_what_if(stored: WhatIf, shop: Instance, objective: str) -> WhatIf:
    """As it fits this shop. A value that only met a withdrawn bound is no longer optimal."""
    for change in stored.changes:
        places = shop.crews or () if change.kind == "crew" else shop.stages
        if not 0 <= change.stage < len(places):
            raise InputError(
                f"A what-if names stage or crew {change.stage + 1}, which the shop lacks."
            )
    if not shop.crews:
        return stored
    makers = {(stage, change, kind): make for stage, change, kind, make in _variants(shop)}

    def holds(variant: Instance | None, value: Number) -> bool:
        found = variant and withdrawn_bound(variant, objective)
        return not found or value > found.false or value == found.sound

    def checked(change: Change) -> Change:
        make = makers.get((change.stage, change.machines, change.kind))
        return replace(change, optimal=change.optimal and holds(make and make(), change.value))

    optimal = stored.optimal and holds(shop, stored.value)
    return replace(stored, optimal=optimal, changes=tuple(map(checked, stored.changes)))
