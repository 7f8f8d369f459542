"""An instance's size and a result's quality, in words."""

import math
from collections.abc import Sequence

import numpy as np

from fsmp.common.arrays import Array
from fsmp.common.errors import plural
from fsmp.model.features import TEXTBOOK, in_words
from fsmp.model.instance import Instance, machines_label
from fsmp.model.ticks import Number, show

WEAK_BEYOND = 0.5  # a larger distance says more about the bound than about the schedule


def describe(shop: Instance) -> str:
    constraints = shop.features - TEXTBOOK
    return f"{_size(shop)}; with {in_words(constraints)}" if constraints else _size(shop)


def _size(shop: Instance) -> str:
    size = f"{plural(len(shop.jobs), 'job')}, {plural(len(shop.stages), 'stage')}"
    counts = machines_label(shop.machines)
    if len(set(shop.machines)) == 1:
        return f"{size}, {plural(shop.machines[0], 'machine')} per stage"
    return (
        f"{size}, machines {counts}"
        if len(counts) < 40
        else f"{size}, {sum(shop.machines):,} machines"
    )


def is_weak(value: Number, bound: Number) -> bool:
    return value > (1 + WEAK_BEYOND) * bound


def distance(value: Number, bound: Number, optimal: bool) -> str:
    if optimal:
        return "proved optimal"
    if is_weak(value, bound):
        return "not proved optimal, and the bound is too weak to say how close it is"
    return f"at most {math.ceil(1e4 * (value - bound) / bound) / 100:g}% above optimal"


def moments(shop: Instance, times: Array, *, ending: bool = False) -> list[str]:
    """Times in the shop's unit, on the clock where it has a calendar."""
    if shop.calendar is None:
        return [show(time, 3) for time in times.tolist()]
    form = "%a %d %b %H:%M" + (":%S" if shop.calendar.unit == "seconds" else "")
    return [f"{time:{form}}" for time in shop.calendar.to_clock(times, ending=ending).tolist()]


def moment(shop: Instance, ticks: int, *, ending: bool = False) -> str:
    return moments(shop, np.array([ticks / shop.scale]), ending=ending)[0]


def some_names(names: Sequence[str], most: int = 5) -> str:
    if len(names) > most:
        return f"{', '.join(names[: most - 1])} and {len(names) - most + 1:,} more"
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))
