"""A vector of 32 integers of 32 bits for Numba. LLVM lowers it to what the processor has.

Vectors add, subtract, multiply and take `&` and `|` lane by lane. Loads and stores address a
contiguous int32 array by flat offset, and check their bounds only under NUMBA_BOUNDSCHECK=1.
`intrinsics.py` defines the operations.
"""

from typing import Any

import numpy as np

from fsmp.common.arrays import Array
from fsmp.jit.decorators import Intrinsic, allocating_helper, helper

LANES = 32
ALL_LANES = 2**LANES - 1
ONE = 2**20  # what `ratio` gives for equal numbers
MOST_PERMUTED = 192  # entries up to which looking through registers beats a gather from memory
Vector = Any

load = Intrinsic("load")
store = Intrinsic("store")
gather = Intrinsic("gather")
can_permute = Intrinsic("can_permute")
permute = Intrinsic("permute")
splat = Intrinsic("splat")
select = Intrinsic("select")
below = Intrinsic("below")
first_lane = Intrinsic("first_lane")
lane_zero = Intrinsic("lane_zero")
last_everywhere = Intrinsic("last_everywhere")
running_min = Intrinsic("running_min")
vmin = Intrinsic("vmin")
vmax = Intrinsic("vmax")
ratio = Intrinsic("ratio")


@allocating_helper
def vectors(count: int) -> Array:
    """Zeroed room for `count` vectors, aligned to cache lines."""
    buffer = np.zeros(count * LANES + 16, np.int32)
    return buffer[(-np.int64(buffer.ctypes.data) >> 2) & 15 :]


@helper
def look_up(table: Array, row: int, columns: Vector) -> Vector:
    """`table[row, column]` for each lane's column. The table is `padded`."""
    return look_up_among(table, row * table.shape[-1], table.shape[-1], columns)


@helper
def look_up_among(array: Array, offset: int, count: int, indices: Vector) -> Vector:
    """`array[offset + index]` for each lane's index, which is below `count`."""
    if not can_permute() or count > MOST_PERMUTED:
        return gather(array, offset, indices)
    values = permute(load(array, offset), indices)
    for first in range(LANES, count, LANES):
        later = permute(load(array, offset + first), indices)
        values = select(below(indices, splat(first)), values, later)
    return values


def aligned_zeros(count: int) -> Array:
    """As `vectors`, for callers in Python."""
    buffer = np.zeros(count * LANES + 16, np.int32)
    first = (-buffer.ctypes.data >> 2) & 15
    return buffer[first : first + count * LANES]


def padded(rows: Array) -> Array:
    """As int32, with each row filled up to whole vectors."""
    rows = np.atleast_2d(rows)
    return np.pad(rows, ((0, 0), (0, -rows.shape[1] % LANES))).astype(np.int32, order="C")
