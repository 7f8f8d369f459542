"""Beam search on a line: its guides, and running it within a budget."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fsmp.common.arrays import Ints
from fsmp.kernels.band_arrays import Pipeline
from fsmp.kernels.job_costs import Measure
from fsmp.kernels.line_guide import FREE, WORK_LEFT, LineBeam, LineProblem, extend_line
from fsmp.kernels.vector import LANES, ONE
from fsmp.methods.rules.batch import KeepGoing
from fsmp.model.random import derive
from fsmp.search.runtime import SLICE, Worker

MOST_BYTES = 150_000_000
SCOUTING_SHARE = 0.1
SAFETY = 0.8  # a wide beam is slower per state, and one that runs out of time gives nothing
NO_LIMIT = 2**22
WIDENINGS = (0.07, 0.09, 0.12, 0.2, 0.3, 1.0)  # each beam's share of the time left
RETRY = 1.18  # how much more idle time counts after a beam that died
SCORE_STEPS = 64  # to the unit of time, as scores are rounded to whole numbers


class LineGuide(NamedTuple):
    idle: float = 1.0  # how much idle time counts beside the objective
    length: float = 0.0  # for long jobs, which keeps the short ones for the end
    # From the front, how much more the early stages' idle time counts; from both ends, how much
    # the bound does at the early levels.
    early: float = 1.0


def _both_ends(shop: Pipeline) -> bool:
    return shop.measure == Measure.MAKESPAN and not len(shop.blocks)


def work_per_state(shop: Pipeline) -> int:
    jobs, stages = shop.jobs, len(shop.times)
    per_vector = 50 + stages * (7 if _both_ends(shop) else 3)
    return jobs * (550 + 12 * stages + (jobs // 2 + LANES) * per_vector // LANES)


def widest(shop: Pipeline, work: float) -> int:
    state_bytes = 9 * shop.jobs + 40 * len(shop.times) + 200
    return int(min(work / work_per_state(shop), MOST_BYTES / state_bytes))


def _problem(shop: Pipeline, guide: LineGuide, limit: int) -> LineProblem:
    stages, jobs = len(shop.times), shop.jobs
    filled = np.arange(1, jobs + 1) / jobs
    length = shop.times.sum(axis=0).astype(float)
    earliness = np.linspace(1, 0, stages)
    weights = np.ones((jobs, stages))
    if _both_ends(shop):
        makespan = shop.times.sum(axis=1).max() + length.max()
        columns = (
            filled + guide.early * (1 - filled),
            (1 - filled) * guide.idle * makespan / ONE / stages**0.5,
            (1 - filled) * guide.length / stages,
        )
    elif shop.measure == Measure.MAKESPAN:
        weights = 16 * (1 + guide.early * (1 - filled[:, None]) ** 8 * earliness)
        columns = (
            0 * filled,
            np.full(jobs, 1 / 16),
            guide.length * np.minimum(1, 4 * (1 - filled)),
        )
    else:
        weights = 16 * (0.5 + guide.early * filled[:, None] * earliness)
        columns = (filled, (1 - filled) * guide.idle * jobs**0.5 / 16, 0 * filled)
    return LineProblem(
        times=np.maximum(shop.times, 1),
        blocks=np.r_[0, shop.blocks] if len(shop.blocks) else np.zeros(stages, np.int64),
        reward=length,
        marks=derive(np.arange(2 * len(length))).reshape(2, -1) >> 18,
        jobs=np.arange(len(length)),
        both_ends=_both_ends(shop),
        limit=limit if _both_ends(shop) else NO_LIMIT,
        idle_weights=weights.round().astype(np.int32),
        guide=np.column_stack(columns) * SCORE_STEPS,
    )


def _empty_beam(shop: Pipeline, width: int) -> LineBeam:
    states = np.zeros((2, width, 5, len(shop.times)), np.int32)
    states[0, 0, WORK_LEFT] = shop.times.sum(axis=1)
    in_block = np.minimum(shop.jobs - np.arange(0, shop.jobs, LANES), LANES)
    return LineBeam(
        states=states,
        left=np.tile((1 << in_block) - 1, (2, width, 1)),
        sums=np.zeros((2, width, 3)),
        fingerprints=np.zeros((2, width), np.int64),
        history=np.zeros((shop.jobs, width, 2), np.int32),
        size=np.ones(1, np.int64),
        candidates=np.zeros(width + width // 2 + 1, np.int64),
        seen=np.zeros(8 << width.bit_length(), np.int64),
        lanes=np.zeros(2 * LANES, np.int32),
    )


def _without_placed_jobs(problem: LineProblem, beam: LineBeam, now: int) -> LineProblem:
    left = beam.left[now, : beam.size[0]]
    bits = np.unpackbits(left.astype("<u4").view(np.uint8), axis=1, bitorder="little")
    bits = bits[:, : len(problem.jobs)]
    wanted = bits.any(axis=0)
    kept = np.argsort(~wanted, kind="stable")[: -(-int(wanted.sum()) // LANES) * LANES]
    packed = np.packbits(np.ascontiguousarray(bits[:, kept]), axis=1, bitorder="little").view("<u4")
    left[:, : packed.shape[1]] = packed
    return problem._replace(
        times=problem.times.take(kept, axis=1),
        reward=problem.reward[kept],
        marks=problem.marks.take(kept, axis=1),
        jobs=problem.jobs[kept],
    )


def beam_order(
    shop: Pipeline, width: int, guide: LineGuide, keep_going: KeepGoing, limit: int = NO_LIMIT
) -> Ints | None:
    """`None` if the time ran out, or no state was left that could end before the limit."""
    problem = _problem(shop, guide, limit)
    beam = _empty_beam(shop, width)
    jobs = shop.jobs
    level_work = 1 + width * work_per_state(shop) // jobs
    levels = min(LANES, 1 + SLICE // level_work)
    for begin in range(0, jobs, levels):
        end = min(begin + levels, jobs)
        if begin // LANES > (begin - levels) // LANES:
            problem = _without_placed_jobs(problem, beam, begin & 1)
        extend_line(problem, beam, begin, end)
        if not beam.size[0] or (not keep_going(level_work * (end - begin)) and end < jobs):
            return None
    states = beam.states[jobs & 1, : beam.size[0]]
    costs = (states[:, FREE] + states[:, FREE + 1]).max(axis=1)
    if shop.measure != Measure.MAKESPAN:
        costs = beam.sums[jobs & 1, : len(costs), 0]
    state = int(costs.argmin())
    placed = np.zeros(jobs, np.int64)
    for level in range(jobs - 1, -1, -1):
        state, placed[level] = beam.history[level, state]
    placed, at_back = np.divmod(placed, 2)
    return np.r_[placed[at_back == 0], placed[at_back == 1][::-1]]


def _length(shop: Pipeline, order: Ints) -> int:
    """The makespan in the pipeline's own unit, without blocking."""
    done = np.zeros(shop.jobs, np.int64)
    for times in np.maximum(shop.times[:, order], 1):
        ends = times.cumsum()
        done = ends + np.maximum.accumulate(done - ends + times)
    return int(done[-1])


class _Beams:
    """One worker's beams, each sized by how long those before it took."""

    def __init__(self, worker: Worker, shop: Pipeline) -> None:
        self.worker, self.shop, self.limit = worker, shop, NO_LIMIT
        self._states, self._spent = 0, 0.0

    def run(self, width: int, guide: LineGuide) -> float:
        worker, began = self.worker, self.worker.fraction()
        order = beam_order(self.shop, max(1, width), guide, worker.keep_going, self.limit)
        worker.keep_going(2 * worker.decoder.generator.work)
        if order is None:
            return np.inf
        self._states += max(1, width)
        self._spent += worker.fraction() - began
        return worker.search.offer(worker.offer(worker.decoder.solution(order)), worker.index)

    def affordable(self, share: float) -> int:
        """The width that takes this share of the rest of the phase."""
        width = self._states * share * (1 - self.worker.fraction()) / max(self._spent, 1e-9)
        return min(int(SAFETY * width), widest(self.shop, 3 * self.worker.work_left()))


def beam_start(worker: Worker, shop: Pipeline, guides: Sequence[LineGuide]) -> None:
    """Narrow beams tell which guide suits, and how quick this machine is. Then wide ones."""
    beams, costs, work = _Beams(worker, shop), [], worker.work_left()
    width = widest(shop, SCOUTING_SHARE * work / max(len(guides), 3))
    if widest(shop, work) < 1:
        return
    for guide in guides:
        costs.append(beams.run(width, guide))
        if not worker.keep_going():
            return
    guide = guides[int(np.argmin(costs))]
    for share in WIDENINGS if _both_ends(shop) else (1.0,):
        assert worker.best is not None
        beams.limit = _length(shop, worker.best.order)
        if worker.keep_going() and beams.affordable(share) > width:
            # A beam that dies has wasted too much time; one that lives can afford to care less.
            died = beams.run(beams.affordable(share), guide) == np.inf
            guide = guide._replace(idle=guide.idle * (RETRY if died else 1 / RETRY**0.5))
