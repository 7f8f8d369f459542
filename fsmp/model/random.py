"""Counter-based random numbers (SplitMix64).

Reports store seeds in place of instances, so a seed must mean the same numbers in every
NumPy version and however the work is batched. NumPy's generators promise neither.
"""

import numpy as np

from fsmp.common.arrays import Array, Floats

_GOLDEN = np.uint64(0x9E3779B97F4A7C15)


def _scramble(state: Array) -> Array:
    """In place, as new arrays would take longer than the arithmetic."""
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        state ^= state >> np.uint64(shift)
        state *= np.uint64(factor)
    state ^= state >> np.uint64(31)
    return state


def derive(*parts: int | Array) -> Array:
    """Seeds, below 2**63, that depend on every part. Arrays broadcast."""
    state = np.zeros(1, np.uint64)
    for part in parts:
        state = _scramble(state + np.asarray(part).astype(np.uint64) + _GOLDEN)
    return (state >> np.uint64(1)).astype(np.int64)


def uniforms(seeds: Array, count: int, skip: int = 0) -> Floats:
    """For each seed, a row of `count` numbers in [0, 1) that follow the first `skip`."""
    steps = np.arange(skip + 1, skip + count + 1, dtype=np.uint64) * _GOLDEN
    bits = _scramble(_scramble(seeds.astype(np.uint64))[:, None] + steps)
    bits >>= np.uint64(11)
    numbers: Array = bits.view(np.int64) * 2.0**-53  # signed ones convert sooner
    return numbers
