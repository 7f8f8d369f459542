"""What many kernels share: a bounded heap, copying, moving a job, and random numbers.

The random state is a one-element uint64 array, so that each run has its own.
"""

import numpy as np

from fsmp.common.arrays import Array, Ints
from fsmp.jit.decorators import Intrinsic, helper

# As `copy`, but several times as fast on whole orders. The interpreter cannot run it.
copy_block = Intrinsic("copy_block")


@helper
def sift(heap: Ints, count: int, key: int) -> None:
    """Replace the largest key of a heap."""
    node = 0
    while 2 * node + 1 < count:
        child = 2 * node + 1
        right_is_larger = heap[min(child + 1, count - 1)] > heap[child]
        child += int(right_is_larger)  # without a branch, which would be a coin toss
        if heap[child] <= key:
            break
        heap[node] = heap[child]
        node = child
    heap[node] = key


@helper
def sort_heap(heap: Ints) -> None:
    for count in range(len(heap) - 1, 0, -1):
        last, heap[count] = heap[count], heap[0]
        sift(heap, count, last)


@helper
def copy(source: Array, target: Array) -> None:
    """Into the start of the target. NumPy's own assignment takes seconds to compile."""
    for index in range(len(source)):
        target[index] = source[index]


@helper
def move(order: Array, source: int, target: int) -> None:
    job = order[source]
    for position in range(source, target):
        order[position] = order[position + 1]
    for position in range(source, target, -1):
        order[position] = order[position - 1]
    order[target] = job


@helper
def move_far(order: Array, source: int, target: int) -> None:
    """As `move`, but with `copy_block`, for a job that may go anywhere."""
    job, is_forward = order[source], source < target
    low, high = min(source, target), max(source, target)
    copy_block(order[low + is_forward : high + is_forward], order[low + 1 - is_forward :])
    order[target] = job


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


@helper
def boltzmann_key(state: Array, cost: float, temperature: float) -> float:
    """The candidate with the least key is drawn by Boltzmann's weights (the Gumbel-max trick)."""
    return cost + temperature * np.log(random_slack(state, 1.0) + 1e-12)
