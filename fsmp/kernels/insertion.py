"""NEH and iterated greedy: both insert a job where it does least harm."""

import numpy as np

from fsmp.common.arrays import Array, Floats, Ints
from fsmp.kernels.generator import decode
from fsmp.kernels.jit import allocating_kernel
from fsmp.kernels.lanes import OVERFLOW, Packed, insertion_makespans
from fsmp.kernels.primitives import move, random_below, random_slack
from fsmp.kernels.shop_arrays import PlantArrays, ShopArrays, Timing


@allocating_kernel
def _insert_last(
    shop: ShopArrays,
    plant: PlantArrays | None,
    timing: Timing,
    packed: Packed,
    order: Ints,
    first: int,
    places: int,
) -> float:
    """Move the last job to the first best of `places` positions from `first` on."""
    last = len(order) - 1
    makespans = np.zeros(places, np.int64)
    if packed.jobs:
        insertion_makespans(packed, order[:last], order[last], first, makespans)
    best, lowest = first, np.inf
    for place in range(first, first + places):
        cost = float(makespans[place - first])
        if not packed.jobs or cost == OVERFLOW:
            move(order, last, place)
            cost = decode(shop, plant, timing, order[np.newaxis], timing.machine[:0])
            move(order, place, last)
        if cost < lowest:
            best, lowest = place, cost
    move(order, last, best)
    return lowest


@allocating_kernel
def neh_steps(
    shop: ShopArrays,
    plant: PlantArrays | None,
    timing: Timing,
    packed: Packed,
    order: Ints,
    begin: int,
    end: int,
) -> None:
    """Insert the jobs at positions `begin` to `end`, one by one, among those before them.

    `packed` is the same shop for the lanes, or has no jobs if they cannot take it.
    """
    for count in range(begin + 1, end + 1):
        _insert_last(shop, plant, timing, packed, order[:count], np.int64(0), count)


@allocating_kernel
def greedy_rounds(
    shop: ShopArrays,
    plant: PlantArrays | None,
    timing: Timing,
    packed: Packed,
    orders: Ints,
    costs: Floats,
    rounds: int,
    reinsertions: int,
    places: int,
    temperature: float,
    rng: Array,
) -> None:
    """Iterated greedy. Rows 0 and 1 of `orders`, and of `costs`, are the current and the best.

    A round takes out two to four jobs, puts them back, then moves `reinsertions` more. A job tries
    at most `places` neighbouring positions.
    """
    jobs = orders.shape[1]
    trial = np.zeros(jobs, np.int64)
    for _ in range(rounds):
        for position in range(jobs):
            trial[position] = orders[0, position]
        removed = min(2 + random_below(rng, 3), jobs)
        for taken in range(removed):
            move(trial, random_below(rng, jobs - taken), jobs - 1)
        cost = 0.0
        for step in range(removed + reinsertions):
            count = min(jobs - removed + step + 1, jobs)
            width = min(places, count)
            first = random_below(rng, count - width + 1)
            if step >= removed:
                move(trial, first + random_below(rng, width), jobs - 1)
            cost = _insert_last(shop, plant, timing, packed, trial[:count], first, width)
        slack = random_slack(rng, temperature)
        for row in range(2):
            if cost < costs[row] + (slack if row == 0 else 0.0):
                costs[row] = cost
                for position in range(jobs):
                    orders[row, position] = trial[position]
