"""Beam search on a line, after Libralesso, Focke, Secardin and Jost (2022), 32 jobs at once.

Early on, little idle time guides it, and the objective takes over as the order fills. For the
makespan it builds from whichever end leaves fewer choices; for flow time and under blocking, from
the front.
"""

from typing import NamedTuple

import numpy as np

from fsmp.common.arrays import Array, Floats, Ints
from fsmp.kernels.jit import helper, kernel
from fsmp.kernels.primitives import sift, sort_heap
from fsmp.kernels.vector import (
    LANES,
    ONE,
    Vector,
    below,
    first_lane,
    load,
    ratio,
    select,
    splat,
    store,
    vmax,
)

FREE, IDLE, WORK_LEFT = 0, 2, 4  # rows of a state; the first two are followed by the back's
LEVELS_IN_TURN = 6  # until both ends have jobs, their bounds cannot be compared
DECIDING_STATES = 2  # more choose the end no better
_HIGHEST = 2**31 - 1


class LineProblem(NamedTuple):
    """Jobs that every state has placed may be dropped, so columns are not jobs."""

    times: Array  # int32, stages × columns, padded to whole vectors
    blocks: Ints  # per stage, whether a job stays on the machine before until this one takes it
    reward: Floats  # per column, for placing it while there is choice
    marks: Ints  # sides × columns: random numbers that sum to a state's fingerprint
    jobs: Ints  # per column
    both_ends: bool
    limit: int  # from both ends, the makespan to beat
    idle_weights: Array  # int32, levels × stages; only from the front
    guide: Floats  # levels × 3: the weights of the objective, of idle time, and of the rewards


class LineBeam(NamedTuple):
    """The first axis of the states alternates between the current level and the next."""

    states: Array  # int32, 2 × width × 5 × stages
    left: Ints  # 2 × width × vectors: a bit for each column that is not yet placed
    sums: Floats  # 2 × width × 3: flow time, weighted idle time and rewards
    fingerprints: Ints  # 2 × width
    history: Array  # int32, levels × width × 2: each state's parent, and 2 · job + side
    size: Ints  # one entry: the number of current states
    candidates: Ints  # score << 32 | state · columns + column
    seen: Ints  # a hash table of fingerprints, its size a power of two
    lanes: Array  # int32, room for two vectors


@helper
def _at_one_end(
    problem: LineProblem, state: Array, side: int, column: int
) -> tuple[Vector, Vector]:
    """For 32 jobs, the bound on the makespan, and the sum of the machines' idle shares."""
    stages, columns = problem.times.shape
    time = bound = shares = splat(0)
    for step in range(stages):
        stage = np.uint64(stages - 1 - step if side else step)
        free = state[FREE + side, stage]
        duration = load(problem.times, np.int64(stage) * columns + column)
        start = vmax(time, splat(free))
        time = start + duration
        bound = vmax(bound, start + splat(state[WORK_LEFT, stage] + state[FREE + 1 - side, stage]))
        shares = shares + ratio(start + splat(state[IDLE + side, stage] - free), time)
    return bound, shares


@helper
def _at_the_front(
    problem: LineProblem, state: Array, weights: Array, column: int
) -> tuple[Vector, Vector]:
    """For 32 jobs, the end, and the weighted time that machines stand idle or blocked."""
    stages, columns = problem.times.shape
    time = idle = splat(0)
    for stage in range(stages):
        free = splat(state[FREE, stage])
        start = vmax(time, free)
        idle = idle + (start - free) * splat(weights[stage])
        if problem.blocks[stage]:
            idle = idle + (start - time) * splat(weights[max(0, stage - 1)])
        time = start + load(problem.times, stage * columns + column)
    return time, idle


@helper
def _narrower_side(problem: LineProblem, beam: LineBeam, level: int) -> int:
    """The end at which the best states' children leave less room below the limit."""
    if not problem.both_ends:
        return 0
    if level < LEVELS_IN_TURN:
        return level & 1
    lead = splat(0)
    for index in range(min(beam.size[0], DECIDING_STATES)):
        for block in range(problem.times.shape[1] // LANES):
            for side in range(2):
                bound, _ = _at_one_end(problem, beam.states[level & 1, index], side, block * LANES)
                room = vmax(splat(problem.limit) - bound, splat(0)) * splat(1 - 2 * side)
                lead = select(beam.left[level & 1, index, block], lead + room, lead)
    store(beam.lanes, 0, lead)
    total = 0
    for lane in range(LANES):
        total += beam.lanes[lane]
    return int(total > 0)


@helper
def _rank_children(problem: LineProblem, beam: LineBeam, level: int, side: int) -> None:
    heap, now, (stages, columns) = beam.candidates, level & 1, problem.times.shape
    for index in range(len(heap)):
        heap[index] = _HIGHEST << 32
    of_objective, of_idle = problem.guide[level, 0], problem.guide[level, 1]
    of_reward, origin = problem.guide[level, 2], np.nan
    for index in range(beam.size[0]):
        state, sums = beam.states[now, index], beam.sums[now, index]
        flow, idle = sums[0], sums[1]
        if problem.both_ends:
            flow = idle = 0.0
            for stage in range(stages):
                idle += ONE * state[IDLE + 1 - side, stage] / max(1, state[FREE + 1 - side, stage])
        base = of_objective * flow + of_idle * idle - of_reward * sums[2]
        for block in range(columns // LANES):
            lanes, column = beam.left[now, index, block], block * LANES
            if not lanes:
                continue
            if problem.both_ends:
                values, idles = _at_one_end(problem, state, side, column)
                lanes &= below(values, splat(problem.limit))
            else:
                values, idles = _at_the_front(problem, state, problem.idle_weights[level], column)
            store(beam.lanes, 0, values)
            store(beam.lanes, LANES, idles)
            while lanes:
                lane = first_lane(lanes)
                lanes &= lanes - 1
                score = base + of_objective * beam.lanes[lane] + of_idle * beam.lanes[LANES + lane]
                score -= of_reward * problem.reward[column + lane]
                origin = score if np.isnan(origin) else origin
                rounded = int(min(max(score - origin, -_HIGHEST), _HIGHEST - 1))
                key = rounded << 32 | (index * columns + column + lane)
                if key < heap[0]:
                    sift(heap, len(heap), key)
    sort_heap(heap)


@helper
def _place(
    problem: LineProblem, state: Array, sums: Floats, level: int, side: int, column: int
) -> None:
    stages, time = len(problem.times), 0
    for step in range(stages):
        stage = stages - 1 - step if side else step
        start = max(time, state[FREE + side, stage])
        state[IDLE + side, stage] += start - state[FREE + side, stage]
        sums[1] += (start - state[FREE + side, stage]) * problem.idle_weights[level, stage]
        if problem.blocks[stage]:
            state[FREE, stage - 1] = start
            sums[1] += (start - time) * problem.idle_weights[level, stage - 1]
        state[FREE + side, stage] = time = start + problem.times[stage, column]
        state[WORK_LEFT, stage] -= problem.times[stage, column]
    sums[0] += time
    sums[2] += problem.reward[column]


@kernel
def extend_line(problem: LineProblem, beam: LineBeam, begin: int, end: int) -> None:
    """Place the jobs of levels `begin` to `end`."""
    stages, columns = problem.times.shape
    for level in range(begin, end):
        now, then, size = level & 1, 1 - (level & 1), 0
        side = _narrower_side(problem, beam, level)
        _rank_children(problem, beam, level, side)
        for key in beam.candidates:
            if size == beam.sums.shape[1] or key >> 32 == _HIGHEST:
                break
            parent, column = divmod(key & 0xFFFFFFFF, columns)
            # Of states with the same jobs at each end and the same latest one, the best goes on.
            fingerprint = beam.fingerprints[now, parent] + problem.marks[side, column]
            mark = fingerprint + (problem.marks[1, column] >> 1)
            if size and beam.seen[mark & (len(beam.seen) - 1)] == mark:
                continue
            beam.seen[mark & (len(beam.seen) - 1)] = mark
            beam.fingerprints[then, size] = fingerprint
            for row in range(5):
                for stage in range(stages):
                    beam.states[then, size, row, stage] = beam.states[now, parent, row, stage]
            for block in range(columns // LANES):
                beam.left[then, size, block] = beam.left[now, parent, block]
            for index in range(3):
                beam.sums[then, size, index] = beam.sums[now, parent, index]
            beam.left[then, size, column // LANES] ^= 1 << (column % LANES)
            _place(problem, beam.states[then, size], beam.sums[then, size], level, side, column)
            beam.history[level, size, 0] = parent
            beam.history[level, size, 1] = 2 * problem.jobs[column] + side
            size += 1
        beam.size[0] = size
