"""Beam search on one machine per stage, after Libralesso, Focke, Secardin and Jost (2022).

Early on, little idle time guides it, and the objective takes over as the order fills. For the flow
time it builds from the front. For the makespan it builds from whichever end leaves fewer choices,
and drops a state whose bound reaches the best makespan so far. Blocked time counts as idle. The
makespan under blocking is built from the front by that time alone, as in profile fitting (McCormick
et al. 1989), and long jobs are favoured. A state's sums are its flow time, its weighted idle time
and the length of its jobs.
"""

from typing import NamedTuple

import numpy as np

from fsmp.common.arrays import Array, Floats, Ints
from fsmp.generation.schedule_generator import tiny_shop
from fsmp.jit.compiling import kernel_set
from fsmp.jit.decorators import helper
from fsmp.jit.vector import (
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
from fsmp.search.beam.beam_search import (
    Beam,
    BeamProblem,
    Beams,
    Finished,
    level_kernel,
    offer,
    relative,
    run_beam,
)
from fsmp.search.rolling_horizon.pipeline import Pipeline, pipeline_of, required
from fsmp.search.runtime import Worker, phase

# A state has so many numbers per stage. The first two kinds are followed by the back's.
FREE, IDLE, WORK_LEFT, ROWS = 0, 2, 4, 5
LEVELS_IN_TURN = 6  # until both ends have jobs, their bounds cannot be compared
DECIDING_STATES = 2  # more choose the end no better
NO_LIMIT = 2**22
SCORE_STEPS = 64  # to the unit of time, as scores are rounded to whole numbers


class LineGuide(NamedTuple):
    times: Array  # int32, stages × columns, padded to whole vectors
    length: Floats  # per column, the job's total time
    blocks: Ints  # per stage, whether a job stays on the machine before until this one takes it
    both_ends: bool
    limit: int  # from both ends, the makespan to beat
    idle_weights: Array  # int32, levels × stages; only from the front
    weights: Floats  # levels × 3: of the objective, of idle time, and of the jobs' length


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
        rest = state[ROWS * stage + WORK_LEFT] + state[ROWS * stage + FREE + 1 - side]
        bound = vmax(bound, start + splat(rest))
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
    of_length, now = guide.weights[level, 2], level & 1
    state, sums = beam.states[now, index], beam.sums[now, index]
    flow, idle = sums[0], sums[1]
    if guide.both_ends:
        flow = idle = 0.0
        for other in range(1 - side, len(state), ROWS):
            idle += ONE * state[IDLE + other] / max(1, state[FREE + other])
    base = of_objective * flow + of_idle * idle - of_length * sums[2]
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
            score -= of_length * guide.length[column + lane]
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
    sums[2] += guide.length[column]


extend_line = level_kernel(_narrower_side, _rank, _place)


def _builds_from_both_ends(shop: Pipeline) -> bool:
    return not (shop.has_job_costs or len(shop.blocks))


def line_problem(shop: Pipeline, weight: float, limit: int = NO_LIMIT) -> BeamProblem:
    """`weight` is that of idle time beside the objective; under blocking, of a job's length."""
    stages, jobs, both_ends = len(shop.times), shop.jobs, _builds_from_both_ends(shop)
    length, filled = shop.times.sum(axis=0).astype(float), np.arange(1, jobs + 1) / jobs
    earliness, weights = np.linspace(1, 0, stages), np.zeros((jobs, 3))
    idle_weights = np.ones((jobs, stages))
    if both_ends:
        makespan = shop.times.sum(axis=1).max() + length.max()
        weights[:, 0] = 0.3 + 0.7 * filled
        weights[:, 1] = (1 - filled) * weight * makespan / ONE / stages**0.5
    elif shop.has_job_costs:
        # As the order fills, idle time at the early stages counts for more.
        idle_weights = 8 + 8 * np.outer(filled, earliness)
        weights[:, 0] = filled
        weights[:, 1] = (1 - filled) * weight * jobs**0.5 / 16
    else:
        # The early stages count for more at first, when the later ones have to wait anyway.
        idle_weights = 16 + 32 * np.outer((1 - filled) ** 8, earliness)
        weights[:, 1] = 1 / 16
        weights[:, 2] = weight * np.minimum(1, 4 * (1 - filled))
    guide = LineGuide(
        times=np.maximum(shop.times, 1),
        length=length,
        blocks=np.r_[0, shop.blocks] if len(shop.blocks) else np.zeros(stages, np.int64),
        both_ends=both_ends,
        limit=limit,
        idle_weights=np.rint(idle_weights).astype(np.int32),
        weights=weights * SCORE_STEPS,
    )
    state = np.zeros(ROWS * stages, np.int32)
    state[WORK_LEFT::ROWS] = shop.times.sum(axis=1)
    per_vector = 50 + stages * (7 if both_ends else 3)
    work = jobs * (550 + 12 * stages + (jobs // 2 + LANES) * per_vector // LANES)
    return BeamProblem(extend_line, guide, ("times", "length"), jobs, state, work)


def best_order(shop: Pipeline, finished: Finished) -> Ints:
    lengths = (finished.states[:, FREE::ROWS] + finished.states[:, FREE + 1 :: ROWS]).max(axis=1)
    costs = finished.sums[:, 0] if shop.has_job_costs else lengths
    jobs, at_back = finished.placements(int(costs.argmin()))
    return np.r_[jobs[at_back == 0], jobs[at_back == 1][::-1]]


def _length(shop: Pipeline, order: Ints) -> int:
    """The makespan in the pipeline's own unit, without blocking."""
    done = np.zeros(shop.jobs, np.int64)
    for times in np.maximum(shop.times[:, order], 1):
        ends = times.cumsum()
        done = ends + np.maximum.accumulate(done - ends + times)
    return int(done[-1])


@kernel_set("beam search on lines", extend_line, seconds=2)
def line_beam_kernels() -> None:
    shop = required(pipeline_of(tiny_shop(machines=1), "makespan"))
    run_beam(line_problem(shop, 1.0), 1, lambda work: True)


@phase("beam search on the line", line_beam_kernels)
def line_beam(worker: Worker) -> None:
    """Pilots choose the guide's weight. From both ends, ever wider beams then follow."""
    shop, params = required(worker.search.arrays(pipeline_of)), worker.parameters.lines
    for_the_makespan = params.length_under_blocking if len(shop.blocks) else params.idle
    weights = worker.share_out(params.idle_in_flow_time if shop.has_job_costs else for_the_makespan)
    beams = Beams(worker, lambda finished: worker.decoder.solution(best_order(shop, finished)))
    best = beams.run_pilots([line_problem(shop, each) for each in weights], params.pilot_share)
    if best is None:
        return
    weight = weights[best]
    for share in params.widenings if _builds_from_both_ends(shop) else (1.0,):
        cost = beams.widen(line_problem(shop, weight, _length(shop, worker.best.order)), share)
        if cost is not None:
            # A beam that dies has wasted too much time; one that lives can afford to care less.
            weight *= params.retry if cost == np.inf else params.retry**-0.5
