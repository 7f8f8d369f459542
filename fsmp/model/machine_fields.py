"""The fields of an instance that tell a stage's machines apart: names, speeds and own times."""

from itertools import accumulate
from typing import Any

import numpy as np

from fsmp.common.arrays import Array, Floats, Ints
from fsmp.common.errors import InputError, quote
from fsmp.model import fields
from fsmp.model.ticks import fitting_scale, to_ticks, to_units

SPEED_DECIMALS = 1000  # time / speed is kept to a thousandth of the times' own precision
Speeds = tuple[tuple[float, ...], ...]


def names(
    given: Any, stages: tuple[str, ...], machines: tuple[int, ...]
) -> tuple[tuple[str, ...], ...] | None:
    if given is None:
        return None
    rows = fields.one_each(given, stages, "Machine names", "stage")
    return tuple(
        fields.names(row, count, "machine", "M") for row, count in zip(rows, machines, strict=True)
    )


def speeds(given: Any, stages: tuple[str, ...], machines: tuple[int, ...]) -> Speeds:
    rows = []
    for stage, row in enumerate(fields.one_each(given, stages, "Speeds", "stage")):
        what = f"The speeds of stage {quote(stages[stage])}"
        listed = fields.listed(row, machines[stage], what, "machine")
        values = fields.numbers(listed, lambda _, what=what: what)
        if not values.all():
            raise InputError(f"{what}: a speed must be above 0.")
        rows.append(tuple(values.tolist()))
    return tuple(rows)


def times_at_speeds(times: Floats, rows: Speeds) -> tuple[Array, Floats]:
    """Jobs × stages at speed 1, and jobs × machines at their own speeds."""
    scale = fitting_scale(times)
    nominal = to_units(to_ticks(times, scale), scale)
    with np.errstate(over="ignore"):
        exact = np.repeat(nominal, [len(row) for row in rows], axis=1) / np.concatenate(rows)
    fitting_scale(exact)  # refuses times that are too large
    return nominal, to_ticks(exact, scale * SPEED_DECIMALS) / (scale * SPEED_DECIMALS)


def fastest(machine_ticks: Ints, machines: tuple[int, ...]) -> Ints:
    """Jobs × stages: the least time on a machine that can do the job, or 0 if none can."""
    unable = np.iinfo(np.int64).max
    able = np.where(machine_ticks > 0, machine_ticks, unable)
    least = np.minimum.reduceat(able, [0, *accumulate(machines[:-1])], axis=1)
    return np.where(least == unable, 0, least)
