"""A beam guide for one machine per stage, after Libralesso, Focke, Secardin and Jost (2022).

Early on, little idle time guides it, and the objective takes over as the order fills. For the
makespan it builds from whichever end leaves fewer choices; for flow time and under blocking, from
the front. A state's sums are its flow time, its weighted idle time and its rewards.
"""

from typing import NamedTuple

from fsmp.common.arrays import Array, Floats, Ints
from fsmp.kernels.beam_levels import level_kernel
from fsmp.kernels.beam_states import Beam, offer, relative
from fsmp.kernels.jit import helper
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

# A state has so many numbers per stage. The first two kinds are followed by the back's.
FREE, IDLE, WORK_LEFT, ROWS = 0, 2, 4, 5
LEVELS_IN_TURN = 6  # until both ends have jobs, their bounds cannot be compared
DECIDING_STATES = 2  # more choose the end no better


class LineGuide(NamedTuple):
    times: Array  # int32, stages × columns, padded to whole vectors
    reward: Floats  # per column, for placing it while there is choice
    blocks: Ints  # per stage, whether a job stays on the machine before until this one takes it
    both_ends: bool
    limit: int  # from both ends, the makespan to beat
    idle_weights: Array  # int32, levels × stages; only from the front
    weights: Floats  # levels × 3: of the objective, of idle time, and of the rewards


@helper
def _at_one_end(guide: LineGuide, state: Array, side: int, column: int) -> tuple[Vector, Vector]:
    """For 32 jobs, the bound on the makespan, and the sum of the machines' idle shares."""
    stages, columns = guide.times.shape
    time = bound = shares = splat(0)
    for step in range(stages):
        stage = (stages - 1 - step if side else step) & 0xFFFF  # spares the check for index < 0
        free = state[ROWS * stage + FREE + side]
        duration = load(guide.times, stage * columns + column)
        start = vmax(time, splat(free))
        time = start + duration
        bound = vmax(
            bound,
            start + splat(state[ROWS * stage + WORK_LEFT] + state[ROWS * stage + FREE + 1 - side]),
        )
        shares = shares + ratio(start + splat(state[ROWS * stage + IDLE + side] - free), time)
    return bound, shares


@helper
def _at_the_front(
    guide: LineGuide, state: Array, weights: Array, column: int
) -> tuple[Vector, Vector]:
    """For 32 jobs, the end, and the weighted time that machines stand idle or blocked."""
    stages, columns = guide.times.shape
    time = idle = splat(0)
    for stage in range(stages):
        free = splat(state[ROWS * stage + FREE])
        start = vmax(time, free)
        idle = idle + (start - free) * splat(weights[stage])
        if guide.blocks[stage]:
            idle = idle + (start - time) * splat(weights[max(0, stage - 1)])
        time = start + load(guide.times, stage * columns + column)
    return time, idle


@helper
def _narrower_side(guide: LineGuide, beam: Beam, level: int) -> int:
    """The end at which the best states' children leave less room below the limit."""
    if not guide.both_ends:
        return 0
    if level < LEVELS_IN_TURN:
        return level & 1
    lead = splat(0)
    for index in range(min(beam.size[0], DECIDING_STATES)):
        for block in range(guide.times.shape[1] // LANES):
            for side in range(2):
                bound, _ = _at_one_end(guide, beam.states[level & 1, index], side, block * LANES)
                room = vmax(splat(guide.limit) - bound, splat(0)) * splat(1 - 2 * side)
                lead = select(beam.left[level & 1, index, block], lead + room, lead)
    store(beam.lanes, 0, lead)
    total = 0
    for lane in range(LANES):
        total += beam.lanes[lane]
    return int(total > 0)


@helper
def _rank(guide: LineGuide, beam: Beam, level: int, side: int, index: int) -> None:
    of_objective, of_idle = guide.weights[level, 0], guide.weights[level, 1]
    of_reward, now = guide.weights[level, 2], level & 1
    state, sums = beam.states[now, index], beam.sums[now, index]
    flow, idle = sums[0], sums[1]
    if guide.both_ends:
        flow = idle = 0.0
        for other in range(1 - side, len(state), ROWS):
            idle += ONE * state[IDLE + other] / max(1, state[FREE + other])
    base = of_objective * flow + of_idle * idle - of_reward * sums[2]
    for column in range(0, len(beam.jobs), LANES):
        lanes = beam.left[now, index, column // LANES]
        if not lanes:
            continue
        if guide.both_ends:
            values, idles = _at_one_end(guide, state, side, column)
            lanes &= below(values, splat(guide.limit))
        else:
            values, idles = _at_the_front(guide, state, guide.idle_weights[level], column)
        store(beam.lanes, 0, values)
        store(beam.lanes, LANES, idles)
        while lanes:
            lane = first_lane(lanes)
            lanes &= lanes - 1
            score = base + of_objective * beam.lanes[lane] + of_idle * beam.lanes[LANES + lane]
            score -= of_reward * guide.reward[column + lane]
            offer(beam, relative(beam, score), index, column + lane)


@helper
def _place(guide: LineGuide, beam: Beam, level: int, side: int, index: int, column: int) -> None:
    state, sums = beam.states[1 - (level & 1), index], beam.sums[1 - (level & 1), index]
    stages, time = len(guide.times), 0
    for step in range(stages):
        stage = stages - 1 - step if side else step
        start = max(time, state[ROWS * stage + FREE + side])
        state[ROWS * stage + IDLE + side] += start - state[ROWS * stage + FREE + side]
        sums[1] += (start - state[ROWS * stage + FREE + side]) * guide.idle_weights[level, stage]
        if guide.blocks[stage]:
            state[ROWS * (stage - 1) + FREE] = start
            sums[1] += (start - time) * guide.idle_weights[level, stage - 1]
        state[ROWS * stage + FREE + side] = time = start + guide.times[stage, column]
        state[ROWS * stage + WORK_LEFT] -= guide.times[stage, column]
    sums[0] += time
    sums[2] += guide.reward[column]


extend_line = level_kernel(_narrower_side, _rank, _place)
