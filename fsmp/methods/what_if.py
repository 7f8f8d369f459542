"""What one machine more, or fewer, at each stage would do."""

import threading
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fsmp.methods.solve import solve
from fsmp.model.instance import Instance
from fsmp.model.ticks import Number

BASE_RUNS = 3


@dataclass(frozen=True)
class Change:
    stage: int
    machines: int  # +1 or -1
    value: Number
    optimal: bool


@dataclass(frozen=True)
class WhatIf:
    """`noise` is how far apart searches of today's shop ended, with the same time each."""

    value: Number
    optimal: bool
    noise: float
    seconds_each: float
    changes: tuple[Change, ...]


def with_machines(shop: Instance, stage: int, change: int) -> Instance | None:
    """The shop with one machine more or fewer; `None` if some job would have no machine left.

    Where machines differ, the new one is like the stage's fastest, and the slowest goes.
    """
    counts = list(shop.machines)
    counts[stage] += change
    if not counts[stage]:
        return None
    if shop.machine_times is None:
        return shop.replace(machines=counts, machine_names=None)
    first, end = shop.first_machines[stage : stage + 2]
    times = shop.machine_times
    able = times[:, first:end] > 0
    mean_time = times[:, first:end].sum(axis=0) / able.sum(axis=0).clip(min=1)
    if change > 0:
        fastest = first + np.where(able.any(axis=0), mean_time, np.inf).argmin()
        times = np.insert(times, end, times[:, fastest], axis=1)
    else:
        needed = able[able.sum(axis=1) == 1].any(axis=0)
        if needed.all():
            return None
        times = np.delete(times, first + np.where(needed, -1, mean_time).argmax(), axis=1)
    return shop.replace(
        times=None, speeds=None, machine_names=None, machines=counts, machine_times=times
    )


def count_runs(shop: Instance) -> int:
    return BASE_RUNS + len(shop.stages) + sum(count > 1 for count in shop.machines)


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
    for stage in range(len(shop.stages)):
        for change in (1, -1):
            if stop.is_set():
                return None
            if variant := with_machines(shop, stage, change):
                value, optimal = search(variant)
                # Today's schedule still works with a spare machine, and the reverse.
                value = min(value, *values) if change > 0 else max(value, min(values))
                changes.append(Change(stage, change, value, optimal))
    optimal = any(proved for _, proved in base)
    found = WhatIf(min(values), optimal, max(values) - min(values), seconds_each, tuple(changes))
    return None if stop.is_set() else found
