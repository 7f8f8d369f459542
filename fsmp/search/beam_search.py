"""Beam search, as the start of the makespan search."""

from typing import NamedTuple

import numpy as np

from fsmp.common.arrays import Array
from fsmp.kernels.shop_arrays import ShopArrays
from fsmp.kernels.two_ended_guide import WEIGHT_SUM, Beam, Problem, best_starts, extend
from fsmp.kernels.vector import LANES
from fsmp.methods.rules.batch import KeepGoing
from fsmp.model.random import derive
from fsmp.search.coarse import mean_time
from fsmp.search.runtime import SLICE

MOST_BYTES = 100_000_000


def work_per_state(shop: ShopArrays) -> int:
    """The work of one more state in the beam, over all levels."""
    stages, jobs = shop.times.shape
    return jobs * (600 + stages * (12 + jobs // 10) + 4 * int(shop.first[-1]))


def widest(shop: ShopArrays, work: float) -> int:
    stages, jobs = shop.times.shape
    state_bytes = 9 * jobs + 16 * int(shop.first[-1]) + 8 * stages + 200
    return int(min(work / work_per_state(shop), MOST_BYTES / state_bytes))


class Guide(NamedTuple):
    """What guides the beam beside little idle time."""

    softness: float = 2.0  # in mean times, how far below the tightest stage another still matters
    length: float = 0.0  # for long jobs, which keeps short ones for where the ends meet
    slope: float = 0.0  # for Johnson's pattern: rising times at the front, falling at the back


def beam_starts(shop: ShopArrays, width: int, guide: Guide, keep_going: KeepGoing) -> Array | None:
    """Start times, stages × jobs, on a coarse shop; `None` if the time ran out."""
    problem, beam = _problem(shop, guide), _empty_beam(shop, width)
    stages, jobs = shop.times.shape
    level_work = 1 + width * work_per_state(shop) // jobs
    levels = 1 + SLICE // level_work
    for begin in range(0, jobs, levels):
        end = min(begin + levels, jobs)
        extend(problem, beam, begin, end)
        if not keep_going(level_work * (end - begin)) and end < jobs:
            return None
    starts = np.zeros((jobs, stages), np.int32)
    best_starts(problem, beam, starts)
    return starts.T


def _problem(shop: ShopArrays, guide: Guide) -> Problem:
    stages, jobs = shop.times.shape

    def padded(rows: Array) -> Array:
        return np.pad(rows, ((0, 0), (0, -jobs % LANES))).astype(np.int32, order="C")

    length = shop.times.mean(axis=0)
    slope = np.linspace(-1, 1, stages) @ shop.times / stages**0.5
    rewards = guide.length * (length - length.mean()) + guide.slope * np.outer(
        [1, -1], slope - slope.mean()
    )
    rewards *= WEIGHT_SUM / np.diff(shop.first).mean()
    return Problem(
        times=padded(shop.times),
        first=shop.first,
        ready=padded(np.stack([shop.release, 0 * shop.release])),
        reward=padded(rewards.clip(-(2**28), 2**28)),
        marks=derive(np.arange(2 * jobs)).reshape(2, jobs) >> 18,
        work=shop.times.sum(axis=1).astype(float),
        softness=mean_time(shop) * guide.softness * np.linspace(2.5, 1, jobs),
    )


def _empty_beam(shop: ShopArrays, width: int) -> Beam:
    stages, jobs = shop.times.shape
    in_block = np.minimum(jobs - np.arange(0, jobs, LANES), LANES)
    return Beam(
        free=np.zeros((2, width, 2, shop.first[-1]), np.int32),
        idle=np.zeros((2, width, stages), np.int32),
        left=np.tile((1 << in_block) - 1, (2, width, 1)),
        sums=np.zeros((2, width, 2), np.int64),
        history=np.zeros((jobs, width, 2), np.int32),
        size=np.ones(1, np.int64),
        candidates=np.zeros(2 * width, np.int64),
        seen=np.zeros(8 << width.bit_length(), np.int64),
        weights=np.zeros(stages),
        lanes=np.zeros(max(LANES, stages), np.int32),
    )
