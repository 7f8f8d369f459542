"""NEH (Nawaz, Enscore and Ham, 1983) and iterated greedy (Ruiz and Stützle, 2007).

Both insert a job at the first place where it does least harm.
"""

import numpy as np

from fsmp.common.arrays import Floats, Ints
from fsmp.kernels.jit import allocating_kernel
from fsmp.kernels.lanes import OVERFLOW, Packed, insertion_makespans
from fsmp.kernels.primitives import move
from fsmp.kernels.schedule_generator import decode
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
    draws: Floats,
    removed: Ints,
    places: int,
    temperature: float,
) -> None:
    """Rows 0 and 1 of `orders`, and of `costs`, are the current and the best.

    A round takes out its entry of `removed` jobs, puts them back, and then moves more one by one.
    `draws` is rounds × steps × 3 uniform numbers: the job, where its `places` neighbouring
    positions begin, and in step 0 the one for Metropolis's test.
    """
    jobs = orders.shape[1]
    trial = np.zeros(jobs, np.int64)
    for turn in range(len(draws)):
        for position in range(jobs):
            trial[position] = orders[0, position]
        for taken in range(removed[turn]):
            move(trial, int(draws[turn, taken, 0] * (jobs - taken)), jobs - 1)
        cost = 0.0
        for step in range(draws.shape[1]):
            count = min(jobs - removed[turn] + step + 1, jobs)
            width = min(places, count)
            first = int(draws[turn, step, 1] * (count - width + 1))
            if step >= removed[turn]:
                move(trial, first + int(draws[turn, step, 0] * width), jobs - 1)
            cost = _insert_last(shop, plant, timing, packed, trial[:count], first, width)
        slack = -temperature * np.log1p(-draws[turn, 0, 2])
        for row in range(2):
            if cost - costs[row] <= slack if row == 0 else cost < costs[row]:
                costs[row] = cost
                for position in range(jobs):
                    orders[row, position] = trial[position]
