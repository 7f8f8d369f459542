"""Exact decimal times. Inside fsmp a time is a whole number of ticks, `scale` to the unit."""

import math
from collections.abc import Sequence

import numpy as np

from fsmp.common.arrays import Array, Floats, Ints
from fsmp.common.errors import InputError

MOST_DECIMALS = 9
# A float holds 15 digits, so any sum below this converts back to the decimal it stands for.
MOST_TICKS = 10**15
NEVER_DUE = 2**60  # the due time of a job that has none

Number = int | float


def fitting_scale(
    values: Floats,
    what: str = "The times",
    fractions: Sequence[int] = (1,),
    total: float | None = None,
) -> int:
    """The smallest scale that makes all values whole, or else the finest decimal one that fits.

    A scale is a power of ten times one of the `fractions`. It must also hold the `total`, which
    is by default the values' sum.
    """
    sizes = np.abs(values)
    with np.errstate(over="ignore"):
        total = float(sizes.sum()) if total is None else total
    if total >= MOST_TICKS:
        raise InputError(f"{what} add up to {total:.3g}; the most is 1e15. Use a larger unit.")
    found = [_refined(fraction, sizes, total) for fraction in fractions]
    return min((scale for scale, is_exact in found if is_exact), default=found[0][0])


def _refined(scale: int, sizes: Floats, total: float) -> tuple[int, bool]:
    """The scale with the decimals that these sizes need, and whether it holds them exactly."""
    while True:
        scaled = sizes * scale
        # The slack forgives binary noise, as in 0.1 + 0.2.
        sizes = sizes[np.abs(scaled - np.rint(scaled)) > scaled * 1e-15]
        if not sizes.size or scale * 10 > 10**MOST_DECIMALS or total * scale * 10 >= MOST_TICKS:
            return scale, not sizes.size and total * scale < MOST_TICKS
        scale *= 10


def to_ticks(values: Floats, scale: int) -> Ints:
    """Rounded to whole ticks, but never to 0, which would skip a stage."""
    ticks = np.rint(values * scale).astype(np.int64)
    return np.where((values > 0) & (ticks == 0), 1, ticks)


def common_step(*times: Ints) -> int:
    """The greatest common divisor of all these times, and 1 if all are 0."""
    return math.gcd(*(int(np.gcd.reduce(array, axis=None)) for array in times)) or 1


def to_units(ticks: Array, scale: int) -> Array:
    return ticks if scale == 1 else ticks / scale


def to_number(ticks: int | np.integer, scale: int) -> Number:
    return int(ticks) if scale == 1 else int(ticks) / scale


def show(value: Number, decimals: int = MOST_DECIMALS) -> str:
    """A number for people: thousands marks, no exponent and no trailing zeros."""
    text = np.format_float_positional(float(value), precision=decimals, trim="-")
    whole, point, fraction = text.partition(".")
    sign = "-" if whole.startswith("-") and float(text) else ""
    return f"{sign}{abs(int(whole)):,}{point}{fraction}"


def mean_time(ticks: Array) -> float:
    """Of the operations among these times, or 1 if there are none."""
    return float(ticks.sum() / max(1, np.count_nonzero(ticks))) or 1.0
