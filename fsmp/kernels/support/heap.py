"""The least few of many keys, kept in a heap with the largest on top."""

from fsmp.common.arrays import Ints
from fsmp.kernels.support.jit import helper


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
