"""One step of annealing on many orders: a move for each, kept or taken back."""

import numpy as np

from fsmp.common.arrays import Floats, Ints
from fsmp.kernels.compiling import kernel_set
from fsmp.kernels.jit import helper, kernel
from fsmp.kernels.primitives import move

SWAP, ADJACENT, INSERT = range(3)


@helper
def _apply(order: Ints, draws: Floats, kind: int, undo: bool) -> None:
    jobs = len(order)
    if kind == ADJACENT:
        source = int(draws[0] * (jobs - 1))
        target = source + 1
    else:
        source = int(draws[0] * jobs)
        target = (source + 1 + int(draws[1] * (jobs - 1))) % jobs  # any other position
    if kind == INSERT:
        move(order, target if undo else source, source if undo else target)
    else:
        order[source], order[target] = order[target], order[source]


@kernel
def propose(orders: Ints, draws: Floats, kind: int) -> None:
    """`orders` is shops × jobs.

    `draws` has a row of uniform numbers per order: two for the move, and one for `settle`."""
    for index in range(len(orders)):
        _apply(orders[index], draws[index], kind, np.bool_(False))


@kernel
def settle(
    orders: Ints, costs: Floats, trial_costs: Floats, draws: Floats, kind: int, temperatures: Floats
) -> None:
    """The first axis of `orders` and `costs` holds the current, then the best."""
    for index in range(len(trial_costs)):
        cost = trial_costs[index]
        rise = cost - costs[0, index]
        if rise > 0 and rise > -temperatures[index] * np.log1p(-draws[index, 2]):
            _apply(orders[0, index], draws[index], kind, np.bool_(True))
            continue
        costs[0, index] = cost
        if cost < costs[1, index]:
            costs[1, index] = cost
            for position in range(orders.shape[2]):
                orders[1, index, position] = orders[0, index, position]


@kernel_set("annealing on orders", settle, seconds=1.5)
def order_kernels() -> None:
    orders, draws = np.zeros((2, 1, 2), np.int64), np.zeros((1, 3))
    propose(orders[0], draws, SWAP)
    settle(orders, np.zeros((2, 1)), np.zeros(1), draws, SWAP, np.zeros(1))
