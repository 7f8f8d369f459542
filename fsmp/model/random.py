"""Counter-based random numbers (SplitMix64).

Reports store seeds in place of instances, so a seed must mean the same numbers in every
NumPy version and however the work is batched. NumPy's generators promise neither.
"""

import numpy as np

from fsmp.common.arrays import Array, Floats
from fsmp.jit.decorators import helper

_GOLDEN = np.uint64(0x9E3779B97F4A7C15)
_FIRST_FACTOR, _SECOND_FACTOR = np.uint64(0xBF58476D1CE4E5B9), np.uint64(0x94D049BB133111EB)


def _scramble(state: Array) -> Array:
    """In place, as new arrays would take longer than the arithmetic."""
    for shift, factor in ((30, _FIRST_FACTOR), (27, _SECOND_FACTOR)):
        state ^= state >> np.uint64(shift)
        state *= factor
    state ^= state >> np.uint64(31)
    return state


def derive(*parts: int | Array) -> Array:
    """Seeds, below 2**63, that depend on every part. Arrays broadcast."""
    state = np.zeros(1, np.uint64)
    for part in parts:
        state = _scramble(state + np.asarray(part).astype(np.uint64) + _GOLDEN)
    return (state >> np.uint64(1)).astype(np.int64)


def streams(seeds: Array) -> Array:
    """What each seed's numbers are counted from."""
    return _scramble(seeds.astype(np.uint64))


def uniforms(seeds: Array, count: int) -> Floats:
    """For each seed, a row of its first `count` numbers in [0, 1)."""
    steps = np.arange(1, count + 1, dtype=np.uint64) * _GOLDEN
    bits = _scramble(streams(seeds)[:, None] + steps)
    bits >>= np.uint64(11)
    numbers: Array = bits.view(np.int64) * 2.0**-53  # signed ones convert sooner
    return numbers


@helper
def uniform(stream: np.uint64, index: int) -> float:
    """For kernels: the one number that `uniforms` has at this index."""
    bits = stream + np.uint64(index + 1) * _GOLDEN
    bits = (bits ^ (bits >> np.uint64(30))) * _FIRST_FACTOR
    bits = (bits ^ (bits >> np.uint64(27))) * _SECOND_FACTOR
    return float(np.int64((bits ^ (bits >> np.uint64(31))) >> np.uint64(11))) * 2.0**-53


@helper
def uniform_below(stream: np.uint64, index: int, limit: int) -> int:
    return int(uniform(stream, index) * limit)
