"""Random numbers from a one-element uint64 array, so that each run has a state of its own."""

import numpy as np

from fsmp.common.arrays import Array
from fsmp.kernels.support.jit import helper


@helper
def random_bits(state: Array) -> int:
    """32 random bits, from a 64-bit linear congruential generator."""
    state[0] = state[0] * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return np.int64(state[0] >> np.uint64(32))  # type: ignore[return-value]


@helper
def random_below(state: Array, count: int) -> int:
    return (random_bits(state) * count) >> 32


@helper
def random_slack(state: Array, temperature: float) -> float:
    """How much worse a move may be and still pass the Metropolis test."""
    return -temperature * np.log((random_bits(state) + 1) * 2.0**-32)


@helper
def happens(state: Array, chance: float) -> bool:
    return random_bits(state) < chance * 2.0**32
