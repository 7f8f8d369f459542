"""An instance's size and a result's quality, in words."""

import math

from fsmp.common.errors import plural
from fsmp.model.features import TEXTBOOK, in_words
from fsmp.model.instance import Instance, machines_label
from fsmp.model.ticks import Number, show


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


def distance(value: Number, bound: Number, optimal: bool) -> str:
    if optimal:
        return "proved optimal"
    if bound <= 0:
        return f"at most {show(value - bound)} above optimal"
    return f"at most {math.ceil(1e4 * (value - bound) / bound) / 100:g}% above optimal"
