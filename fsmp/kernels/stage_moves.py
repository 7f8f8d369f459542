"""Annealing on a job order per stage, for the makespan on equal machines.

Moves start from operations on a critical path, as in Nowicki and Smutnicki (1998). Reversing time
is the justification of Valls, Ballestín and Quintanilla (2005), and never lengthens the schedule.
"""

from typing import NamedTuple

import numpy as np

from fsmp.common.arrays import Array, Ints
from fsmp.kernels.jit import allocating_kernel, helper, kernel, routine
from fsmp.kernels.pair_moves import Space, apply_pair, try_pair
from fsmp.kernels.primitives import random_below, random_bits, random_slack
from fsmp.kernels.stage_windows import (
    Window,
    copy_orders,
    cut,
    decode,
    find_edge,
    index_orders,
    paste,
    reverse_time,
)
from fsmp.kernels.vector import LANES

MOVES_PER_REVERSAL = 20  # reversing more often packs the schedule better, at three decodings each
CRITICAL_DRAWS = 30  # more waste fewer moves off the longest paths, and take longer to draw


class Annealer(NamedTuple):
    ranges: Ints  # stages × variants × stages: lane masks of stage ranges around the first axis
    space: Space
    rest: Array  # int32, stages × jobs: each operation's end when decoded from the other side
    reach: int  # how many positions apart two jobs of a move may be
    far: int  # of 100 moves, how many ignore `reach`
    nearly_critical: int  # the slack that still counts as critical
    pressure_depth: int  # how far below the length a path still presses
    pressure_weight: float
    rng: Array


class Record(NamedTuple):
    orders: Array  # int32, stages × jobs
    length_and_side: Ints  # their makespan, and the side from which they are decoded


@helper
def _note(record: Record, window: Window, length: int, side: int) -> None:
    if length < record.length_and_side[0]:
        record.length_and_side[0], record.length_and_side[1] = length, side
        copy_orders(window, window.orders, record.orders)


@routine
def _try_reversal(window: Window, side: int, rest: Array) -> tuple[int, int]:
    """Reverse time, which packs the schedule against its other end. Returns length and side."""
    length = decode(window, side)
    for stage in range(len(window.machines)):
        for position in range(window.counts[stage]):
            job = window.saved_orders[stage, position] = window.orders[stage, position]
            rest[stage, job] = window.end[stage, job]
    reverse_time(window)
    turned = decode(window, 1 - side)
    if turned <= length:
        return turned, 1 - side
    copy_orders(window, window.saved_orders, window.orders)  # rarely, a window's margins fit worse
    index_orders(window)
    return length, side


@helper
def _draw_critical(window: Window, annealer: Annealer, length: int) -> tuple[int, int]:
    """The stage and position of an operation, if possible on a longest path."""
    stage = position = 0
    for _ in range(CRITICAL_DRAWS):
        stage = random_below(annealer.rng, len(window.machines))
        position = random_below(annealer.rng, window.counts[stage])
        job = window.orders[stage, position]
        through = window.end[stage, job] + annealer.rest[stage, job] - window.times[stage, job]
        if window.counts[stage] > 1 and through >= length - annealer.nearly_critical:
            break
    return stage, position


@kernel
def anneal_window(
    window: Window, side: int, annealer: Annealer, moves: int, temperature: float, record: Record
) -> int:
    """Try moves on a window that is ordered from `side`. Returns its side at the end."""
    rng, weight = annealer.rng, annealer.pressure_weight
    _, lengths, pressures = annealer.space
    length = 0
    for step in range(moves):
        if step % MOVES_PER_REVERSAL == 0:
            length, side = _try_reversal(window, side, annealer.rest)
        stage, position = _draw_critical(window, annealer, length)
        distance = 1 + min(random_below(rng, annealer.reach), random_below(rng, annealer.reach))
        other = position + (distance if random_below(rng, 2) else -distance)
        if random_below(rng, 100) < annealer.far:
            other = random_below(rng, window.counts[stage])
        if 0 <= other < window.counts[stage] and other != position:
            early = np.int64(window.orders[stage, min(position, other)])
            late = np.int64(window.orders[stage, max(position, other)])
            lanes = annealer.ranges[stage, random_below(rng, annealer.ranges.shape[1])]
            floor = length - annealer.pressure_depth
            try_pair(window, side, early, late, lanes, floor, annealer.space)
            best, lowest = np.int64(0), np.inf
            for lane in range(LANES - 1):
                # Noise up to the temperature, so that ties do not always go to the same lane.
                noise = temperature * 2.0**-32 * random_bits(rng)
                score = lengths[lane] + weight * pressures[lane] + noise
                if score < lowest:
                    best, lowest = np.int64(lane), score
            relief = weight * (pressures[LANES - 1] - pressures[best])
            if lengths[best] <= length + relief + random_slack(rng, temperature):
                apply_pair(window, early, late, lanes, best)
                length = lengths[best]
        _note(record, window, length, side)
    return side


@kernel
def cut_at_random(outer: Window, inner: Window, width: int, edges: Ints, rng: Array) -> None:
    """Cut a band about `width` jobs wide out of `outer`, freshly decoded from side 0."""
    pivot = random_below(rng, len(outer.machines))
    begin = random_below(rng, outer.counts[pivot] + width // 2) - 3 * width // 4
    find_edge(outer, pivot, begin, edges[0])
    find_edge(outer, pivot, begin + width, edges[1])
    cut(outer, inner, edges)


@allocating_kernel
def anneal_cuts(
    outer: Window,
    inner: Window,
    annealer: Annealer,
    bands: int,
    width: int,
    moves: int,
    temperature: float,
    record: Record,
) -> None:
    """Anneal random bands of `outer`, which is and stays ordered from side 0."""
    edges = np.zeros((2, len(outer.machines)), np.int64)
    forward = np.int64(0)
    no_record = Record(record.orders, np.zeros(2, np.int64))
    for band in range(bands + 1):
        _note(record, outer, decode(outer, forward), forward)
        if band < bands:
            cut_at_random(outer, inner, width, edges, annealer.rng)
            side = anneal_window(inner, forward, annealer, moves, temperature, no_record)
            paste(outer, inner, edges, side)
