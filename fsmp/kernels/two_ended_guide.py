"""A beam guide for the makespan on equal machines, which builds from both ends in turn.

A state holds when each machine is free, rising within its stage, for the front and then for the
time-reversed back; and then each stage's idle time. A stage cannot end before its work plus its
idle time, so that guides the beam, weighted towards the stages that are closest to deciding.
"""

from typing import NamedTuple

import numpy as np

from fsmp.common.arrays import Array, Floats, Ints
from fsmp.kernels.beam_levels import level_kernel
from fsmp.kernels.beam_states import Beam, offer_lanes, relative
from fsmp.kernels.jit import helper, kernel
from fsmp.kernels.vector import LANES, Vector, below, load, select, splat, vmax

BACK = 1
WEIGHT_SUM = 4096  # finer weights tell stages apart better, and overflow 32 bits sooner


class TwoEndedGuide(NamedTuple):
    times: Array  # int32, stages × columns, padded to whole vectors
    ready: Array  # int32, sides × columns: release times, then zeros
    reward: Array  # int32, sides × columns, for placing a job there while there is choice
    first: Ints  # each stage's first machine, and the machine count last
    work: Floats  # per stage
    softness: Floats  # per level, how far below the highest stage bound a stage still matters
    weights: Floats  # per stage, at this level
    starts: Array  # int32, room for one job's


@helper
def _time_job(guide: TwoEndedGuide, state: Array, side: int, job: int, starts: Array) -> None:
    stages, machines = len(guide.times), guide.first[-1]
    free, idle = state[side * machines :], state[2 * machines :]
    time = guide.ready[side, job]
    for step in range(stages):
        stage = stages - 1 - step if side == BACK else step
        if guide.times[stage, job] == 0:
            continue
        slot = guide.first[stage]
        starts[stage] = time = max(time, free[slot])
        idle[stage] += time - free[slot]
        time += guide.times[stage, job]
        carried = time
        for slot in range(guide.first[stage] + 1, guide.first[stage + 1]):
            free[slot - 1], carried = min(carried, free[slot]), max(carried, free[slot])
        free[guide.first[stage + 1] - 1] = carried


@helper
def _begin_level(guide: TwoEndedGuide, beam: Beam, level: int) -> int:
    """Weigh the stages by the best state. The ends take turns."""
    weights, idle = guide.weights, beam.states[level & 1, 0, 2 * guide.first[-1] :]
    highest = total = 0.0
    for stage in range(len(weights)):
        machines = guide.first[stage + 1] - guide.first[stage]
        weights[stage] = (guide.work[stage] + idle[stage]) / machines
        highest = max(highest, weights[stage])
    for stage in range(len(weights)):
        weights[stage] = np.exp((weights[stage] - highest) / guide.softness[level])
        total += weights[stage]
    for stage in range(len(weights)):
        machines = guide.first[stage + 1] - guide.first[stage]
        weights[stage] = 1 + int(WEIGHT_SUM * weights[stage] / total / machines)
    return level & 1


@helper
def _added_idle(guide: TwoEndedGuide, free: Array, side: int, column: int) -> Vector:
    """The weighted idle time that each of 32 jobs would add."""
    stages, columns = guide.times.shape
    time = load(guide.ready, side * columns + column)
    cost = splat(0)
    for step in range(stages):
        stage = stages - 1 - step if side == BACK else step
        duration = load(guide.times, stage * columns + column)
        earliest = splat(free[guide.first[stage]])
        start = vmax(time, earliest)
        visits = below(splat(0), duration)
        cost = select(visits, cost + (start - earliest) * splat(guide.weights[stage]), cost)
        time = select(visits, start + duration, time)
    return cost


@helper
def _rank(guide: TwoEndedGuide, beam: Beam, level: int, side: int, index: int) -> None:
    machines, columns, state = guide.first[-1], len(beam.jobs), beam.states[side, index]
    score = -beam.sums[side, index, 0]
    for stage in range(len(guide.weights)):
        score += guide.weights[stage] * state[2 * machines + stage]
    base = splat(relative(beam, score))
    for column in range(0, columns, LANES):
        lanes = beam.left[side, index, column // LANES]
        if lanes:
            added = _added_idle(guide, state[side * machines :], side, column)
            scores = base + added - load(guide.reward, side * columns + column)
            offer_lanes(beam, scores, lanes, index, column)


@helper
def _place(
    guide: TwoEndedGuide, beam: Beam, level: int, side: int, index: int, column: int
) -> None:
    _time_job(guide, beam.states[1 - side, index], side, column, guide.starts)
    beam.sums[1 - side, index, 0] += guide.reward[side, column]


extend_both_ends = level_kernel(_begin_level, _rank, _place)


@kernel
def replay(guide: TwoEndedGuide, state: Array, jobs: Ints, starts: Array) -> None:
    """Fill `starts` (int32, jobs × stages), in which those of the back are in reversed time."""
    for level in range(len(jobs)):
        _time_job(guide, state, level & 1, jobs[level], starts[jobs[level]])
