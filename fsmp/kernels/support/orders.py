"""Changing a job order in place."""

from fsmp.common.arrays import Array
from fsmp.kernels.support.jit import helper


@helper
def move(order: Array, source: int, target: int) -> None:
    job = order[source]
    for position in range(source, target):
        order[position] = order[position + 1]
    for position in range(source, target, -1):
        order[position] = order[position - 1]
    order[target] = job
