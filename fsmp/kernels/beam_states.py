"""What a beam keeps, whatever guides it."""

from typing import NamedTuple

import numpy as np

from fsmp.common.arrays import Array, Floats, Ints
from fsmp.kernels.jit import helper
from fsmp.kernels.primitives import sift
from fsmp.kernels.vector import Vector, below, first_lane, splat, store

WORST = 2**31 - 1


class Beam(NamedTuple):
    """The first axis of the states alternates between the current level and the next.

    Jobs that every state has placed may be dropped, so a guide's columns are not jobs.
    """

    states: Array  # int32, 2 × width × as many numbers as the guide needs
    sums: Floats  # 2 × width × 3, likewise
    left: Ints  # 2 × width × vectors: a bit for each column that is not yet placed
    fingerprints: Ints  # 2 × width
    marks: Ints  # 3 × columns: what a job adds to a fingerprint at either side, and as the latest
    jobs: Array  # int32, per column
    history: Array  # int32, levels × width × 2: each state's parent, and 2 · job + side
    size: Ints  # one entry: the number of current states
    candidates: Ints  # a heap of score << 32 | state · columns + column
    seen: Ints  # a hash table of fingerprints, its size a power of two
    origin: Floats  # one entry: the level's first score, from which the others count
    lanes: Array  # int32, room for two vectors


@helper
def relative(beam: Beam, score: float) -> int:
    if np.isnan(beam.origin[0]):
        beam.origin[0] = score
    return int(min(max(score - beam.origin[0], -WORST), WORST - 1))


@helper
def offer(beam: Beam, score: int, state: int, column: int) -> None:
    key = score << 32 | (state * len(beam.jobs) + column)
    if key < beam.candidates[0]:
        sift(beam.candidates, len(beam.candidates), key)


@helper
def offer_lanes(beam: Beam, scores: Vector, lanes: int, state: int, column: int) -> None:
    # Halved, so that even a score that overflowed lies below the heap's filling.
    scores = scores >> splat(1)
    store(beam.lanes, 0, scores)
    lanes &= below(scores, splat(beam.candidates[0] >> 32))
    while lanes:
        lane = first_lane(lanes)
        lanes &= lanes - 1
        offer(beam, np.int64(beam.lanes[lane]), state, column + lane)
