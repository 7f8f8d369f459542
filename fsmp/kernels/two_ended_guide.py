"""Beam search that builds a schedule from both ends in turn, a whole job at a time.

A state holds when each machine is free, for the front and for the time-reversed back. A stage
cannot end before its work plus its idle time, so states are ranked by idle time, weighted towards
the stages that are closest to deciding the makespan. 32 candidate jobs are tried at once.
"""

from typing import NamedTuple

import numpy as np

from fsmp.common.arrays import Array, Floats, Ints
from fsmp.kernels.jit import allocating_kernel, helper, kernel
from fsmp.kernels.primitives import sift, sort_heap
from fsmp.kernels.vector import (
    LANES,
    Vector,
    below,
    first_lane,
    load,
    select,
    splat,
    store,
    vmax,
)

BACK = 1
WEIGHT_SUM = 4096  # finer weights tell stages apart better, and overflow 32 bits sooner
_HIGHEST_SCORE = 2**31 - 1


class Problem(NamedTuple):
    times: Array  # int32, stages × jobs, padded to whole vectors of jobs
    first: Ints  # each stage's first machine, and the machine count last
    ready: Array  # int32, sides × padded jobs: release times, then zeros
    reward: Array  # int32, sides × padded jobs, for placing a job there while there is choice
    marks: Ints  # sides × jobs: random numbers that sum to a state's fingerprint
    work: Floats  # per stage
    softness: Floats  # per level, how far below the highest stage bound a stage still matters


class Beam(NamedTuple):
    """The first axis of the states alternates between the current level and the next."""

    free: Array  # int32, 2 × width × sides × machines, rising within each stage
    idle: Array  # int32, 2 × width × stages
    left: Ints  # 2 × width × vectors: a bit for each job that is not yet placed
    sums: Ints  # 2 × width × 2: the fingerprint and the rewards
    history: Array  # int32, levels × width × 2: each state's parent and job
    size: Ints  # one entry: the number of current states
    candidates: Ints  # score << 32 | state · padded jobs + job
    seen: Ints  # a hash table of fingerprints, its size a power of two
    weights: Floats  # per stage
    lanes: Array  # int32, room for one vector or one job's starts


@helper
def _place(problem: Problem, free: Array, idle: Array, side: int, job: int, starts: Array) -> None:
    stages = len(idle)
    time = problem.ready[side, job]
    for step in range(stages):
        stage = stages - 1 - step if side == BACK else step
        if problem.times[stage, job] == 0:
            continue
        slot = problem.first[stage]
        starts[stage] = time = max(time, free[slot])
        idle[stage] += time - free[slot]
        time += problem.times[stage, job]
        carried = time
        for slot in range(problem.first[stage] + 1, problem.first[stage + 1]):
            free[slot - 1], carried = min(carried, free[slot]), max(carried, free[slot])
        free[problem.first[stage + 1] - 1] = carried


@helper
def _weigh(problem: Problem, idle: Array, softness: float, weights: Floats) -> None:
    highest = total = 0.0
    for stage in range(len(idle)):
        machines = problem.first[stage + 1] - problem.first[stage]
        weights[stage] = (problem.work[stage] + idle[stage]) / machines
        highest = max(highest, weights[stage])
    for stage in range(len(idle)):
        weights[stage] = np.exp((weights[stage] - highest) / softness)
        total += weights[stage]
    for stage in range(len(idle)):
        machines = problem.first[stage + 1] - problem.first[stage]
        weights[stage] = 1 + int(WEIGHT_SUM * weights[stage] / total / machines)


@helper
def _added_idle(problem: Problem, free: Array, side: int, job: int, weights: Floats) -> Vector:
    """The weighted idle time that each of 32 jobs, from `job` on, would add."""
    stages, jobs = problem.times.shape
    time = load(problem.ready, side * jobs + job)
    cost = splat(0)
    for step in range(stages):
        stage = stages - 1 - step if side == BACK else step
        duration = load(problem.times, stage * jobs + job)
        earliest = splat(free[problem.first[stage]])
        start = vmax(time, earliest)
        visits = below(splat(0), duration)
        cost = select(visits, cost + (start - earliest) * splat(weights[stage]), cost)
        time = select(visits, start + duration, time)
    return cost


@helper
def _rank_children(problem: Problem, beam: Beam, now: int) -> None:
    """Leave the best children of all states in `candidates`, sorted."""
    heap, jobs = beam.candidates, problem.times.shape[1]
    for index in range(len(heap)):
        heap[index] = _HIGHEST_SCORE << 32
    origin = 0.0
    for state in range(beam.size[0]):
        score = -float(beam.sums[now, state, 1])
        for stage in range(len(beam.weights)):
            score += beam.weights[stage] * beam.idle[now, state, stage]
        origin = origin if state else score
        for block in range(jobs // LANES):
            if not beam.left[now, state, block]:
                continue
            job = block * LANES
            scores = _added_idle(problem, beam.free[now, state, now], now, job, beam.weights)
            scores = scores + splat(int(score - origin)) - load(problem.reward, now * jobs + job)
            # Halved, so that even a score that overflowed lies below the heap's filling.
            scores = scores >> splat(1)
            store(beam.lanes, 0, scores)
            lanes = below(scores, splat(heap[0] >> 32)) & beam.left[now, state, block]
            while lanes:
                lane = first_lane(lanes)
                lanes &= lanes - 1
                key = int(np.int64(beam.lanes[lane]) << 32) | (state * jobs + job + lane)
                if key < heap[0]:
                    sift(heap, len(heap), key)
    sort_heap(heap)


@helper
def _copy_state(source: Array, target: Array) -> None:
    for index in range(len(source)):
        target[index] = source[index]


@kernel
def extend(problem: Problem, beam: Beam, begin: int, end: int) -> None:
    """Place the jobs of levels `begin` to `end`: even levels at the front, odd ones at the back."""
    for level in range(begin, end):
        now = side = level & 1
        then = 1 - now
        _weigh(problem, beam.idle[now, 0], problem.softness[level], beam.weights)
        _rank_children(problem, beam, now)
        size = 0
        for key in beam.candidates:
            if size == beam.idle.shape[1] or key >> 32 == _HIGHEST_SCORE:
                break
            state, job = divmod(key & 0xFFFFFFFF, problem.times.shape[1])
            fingerprint = beam.sums[now, state, 0] + problem.marks[side, job]
            # Of states with the same jobs at each end, only the best goes on.
            if size and beam.seen[fingerprint & (len(beam.seen) - 1)] == fingerprint:
                continue
            beam.seen[fingerprint & (len(beam.seen) - 1)] = fingerprint
            for end_of_shop in range(2):
                _copy_state(beam.free[now, state, end_of_shop], beam.free[then, size, end_of_shop])
            _copy_state(beam.idle[now, state], beam.idle[then, size])
            _copy_state(beam.left[now, state], beam.left[then, size])
            beam.left[then, size, job // LANES] ^= 1 << (job % LANES)
            beam.sums[then, size, 0] = fingerprint
            beam.sums[then, size, 1] = beam.sums[now, state, 1] + problem.reward[side, job]
            free, idle = beam.free[then, size, side], beam.idle[then, size]
            _place(problem, free, idle, side, job, beam.lanes)
            beam.history[level, size, 0], beam.history[level, size, 1] = state, job
            size += 1
        beam.size[0] = size


@allocating_kernel
def best_starts(problem: Problem, beam: Beam, starts: Array) -> None:
    """Fill `starts` (int32, jobs × stages) from the finished state whose halves meet best."""
    jobs, stages = starts.shape
    free = beam.free[jobs & 1]
    state, shortest = 0, _HIGHEST_SCORE
    for index in range(beam.size[0]):
        length = 0
        for stage in range(stages):
            first, last = problem.first[stage], problem.first[stage + 1] - 1
            for slot in range(first, last + 1):
                length = max(length, free[index, 0, slot] + free[index, 1, first + last - slot])
        if length < shortest:
            state, shortest = index, length
    order = np.zeros(jobs, np.int64)
    for level in range(jobs - 1, -1, -1):
        order[level] = beam.history[level, state, 1]
        state = beam.history[level, state, 0]
    replay = np.zeros((2, problem.first[stages]), np.int32)
    for level in range(jobs):
        job, side = order[level], level & 1
        _place(problem, replay[side], beam.idle[0, 0], side, job, starts[job])
        if side == BACK:  # from reversed time
            for stage in range(stages):
                starts[job, stage] = shortest - starts[job, stage] - problem.times[stage, job]
