"""A line where no job waits. Two neighbours are a fixed time apart, so an order is a tour
of a travelling salesman (Reddi and Ramamoorthy, 1972).
"""

import numpy as np

from fsmp.common.arrays import Array, Ints
from fsmp.kernels.jit import allocating_kernel, helper
from fsmp.kernels.primitives import random_below, random_slack


@helper
def _trade(tour: Ints, place: Ints, spare: Ints, first: int, second: int, third: int) -> None:
    """Let the runs after `first` and after `second`, up to `third`, change places."""
    count = len(tour)
    early, both = (second - first) % count, (third - first) % count
    for index in range(both):
        spare[index] = tour[(first + 1 + (index + early) % both) % count]
    for index in range(both):
        position = (first + 1 + index) % count
        tour[position], place[spare[index]] = spare[index], position


@allocating_kernel
def anneal_tour(
    gaps: Ints,
    nearest: Ints,
    tours: Ints,
    lengths: Ints,
    moves: int,
    temperature: float,
    rng: Array,
) -> None:
    """Or-opt of any length, with two of its three new arcs drawn from `nearest`.

    Rows 0 and 1 of `tours`, and of `lengths`, are the current and the best.
    """
    tour, count = tours[0], tours.shape[1]
    place, spare = np.zeros(count, np.int64), np.zeros(count, np.int64)
    for position in range(count):
        place[tour[position]] = position
    for _ in range(moves):
        first = random_below(rng, count)
        a, after_a = tour[first], tour[first + 1 if first + 1 < count else 0]
        after_b = nearest[a, random_below(rng, nearest.shape[1])]
        second = place[after_b] - 1 if place[after_b] else count - 1
        b = tour[second]
        if b == a:
            continue
        opened = gaps[a, after_b] - gaps[a, after_a] - gaps[b, after_b]
        slack = random_slack(rng, temperature)
        for after_c in nearest[b]:
            third = place[after_c] - 1 if place[after_c] else count - 1
            in_turn = (
                (first < second < third) or (second < third < first) or (third < first < second)
            )
            c = tour[third]
            change = opened + gaps[b, after_c] + gaps[c, after_a] - gaps[c, after_c]
            if in_turn and change <= slack:
                _trade(tour, place, spare, first, second, third)
                lengths[0] += change
                break
        if lengths[0] < lengths[1]:
            lengths[1] = lengths[0]
            for position in range(count):
                tours[1, position] = tour[position]
