"""Beam search (Ow and Morton, 1988): a level places one more job in each of the best few states.

A guide scores a state's children, 32 at once, and places the job in those that survive. Of states
with the same jobs at each end, only the best goes on. Numba compiles the loop once for each guide.
"""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from fsmp.common.arrays import Array, Floats, Ints
from fsmp.common.time_sharing import KeepGoing
from fsmp.generation.solution import Solution
from fsmp.jit.decorators import Jitted, helper, kernel
from fsmp.jit.primitives import copy, sift, sort_heap
from fsmp.jit.vector import LANES, Vector, below, first_lane, padded, splat, store
from fsmp.model.random import derive
from fsmp.search.budget import SLICE
from fsmp.search.runtime import Worker

WORST = 2**31 - 1
MOST_BYTES = 120_000_000
SAFETY = 0.8  # a wide beam is slower per state, and one that runs out of time gives nothing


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


@helper
def _is_new(beam: Beam, now: int, parent: int, side: int, column: int) -> bool:
    mark = beam.fingerprints[now, parent] + beam.marks[side, column] + beam.marks[2, column]
    slot = mark & (len(beam.seen) - 1)
    is_new, beam.seen[slot] = beam.seen[slot] != mark, mark
    return is_new


@helper
def _inherit(beam: Beam, level: int, parent: int, child: int, side: int, column: int) -> None:
    now, then = level & 1, 1 - (level & 1)
    copy(beam.states[now, parent], beam.states[then, child])
    copy(beam.left[now, parent, : len(beam.jobs) // LANES], beam.left[then, child])
    copy(beam.sums[now, parent], beam.sums[then, child])
    beam.left[then, child, column // LANES] ^= 1 << (column % LANES)
    beam.fingerprints[then, child] = beam.fingerprints[now, parent] + beam.marks[side, column]
    beam.history[level, child, 0] = parent
    beam.history[level, child, 1] = 2 * beam.jobs[column] + side


def level_kernel(choose_side: Jitted, rank: Jitted, place: Jitted) -> Jitted:
    """The loop over levels, compiled with one guide's functions. Each takes the guide, the beam and
    the level.

    `choose_side` returns where the level's jobs go: 0 for the front, and 1 for the back. `rank`
    offers the children of one state, and `place` adds its job to a child that has been kept.
    """

    def extend(guide: Any, beam: Beam, begin: int, end: int) -> None:
        for level in range(begin, end):
            now = level & 1
            size: Any = np.int64(0)
            side: Any = np.int64(choose_side(guide, beam, level))
            for index in range(len(beam.candidates)):
                beam.candidates[index] = WORST << 32
            beam.origin[0] = np.nan
            for state in range(beam.size[0]):
                rank(guide, beam, level, side, state)
            sort_heap(beam.candidates)
            for key in beam.candidates:
                if size == beam.sums.shape[1] or key >> 32 == WORST:
                    break
                parent, column = divmod(key & 0xFFFFFFFF, len(beam.jobs))
                if _is_new(beam, now, parent, side, column) or not size:
                    _inherit(beam, level, parent, size, side, column)
                    place(guide, beam, level, side, size, column)
                    size += 1
            beam.size[0] = size

    return kernel(extend)


class BeamProblem(NamedTuple):
    """`by_column` names the guide's arrays whose last axis is the columns."""

    extend: Jitted  # from `level_kernel`
    guide: Any
    by_column: tuple[str, ...]
    jobs: int
    first_state: Array
    state_work: int  # of one more state in the beam, over all levels
    latest_job_matters: bool = True

    def widest(self, work: float) -> int:
        state_bytes = 9 * self.jobs + 8 * len(self.first_state) + 200
        return int(min(work / self.state_work, MOST_BYTES / state_bytes))


class Finished(NamedTuple):
    states: Array
    sums: Array
    history: Array

    def placements(self, state: int) -> tuple[Ints, Ints]:
        """For each level, the job and its side."""
        placed = np.zeros(len(self.history), np.int64)
        for level in range(len(placed) - 1, -1, -1):
            state, placed[level] = self.history[level, state]
        return np.divmod(placed, 2)


def _empty_beam(problem: BeamProblem, width: int) -> Beam:
    jobs = padded(np.arange(problem.jobs))[0]
    states = np.zeros((2, width, len(problem.first_state)), np.int32)
    states[0, 0] = problem.first_state
    in_block = np.minimum(problem.jobs - np.arange(0, problem.jobs, LANES), LANES)
    marks = derive(np.arange(3 * len(jobs))).reshape(3, -1) >> 18
    marks[2] *= problem.latest_job_matters
    return Beam(
        states=states,
        sums=np.zeros((2, width, 3)),
        left=np.tile((1 << in_block) - 1, (2, width, 1)),
        fingerprints=np.zeros((2, width), np.int64),
        marks=marks,
        jobs=jobs,
        history=np.zeros((problem.jobs, width, 2), np.int32),
        size=np.ones(1, np.int64),
        candidates=np.zeros(width * (3 if problem.latest_job_matters else 4) // 2 + 1, np.int64),
        seen=np.zeros(8 << width.bit_length(), np.int64),
        origin=np.zeros(1),
        lanes=np.zeros(2 * LANES, np.int32),
    )


def _open_columns(beam: Beam, now: int) -> Ints:
    """Those that some state has not placed, in whole vectors. `left` is packed to match."""
    left = beam.left[now, : beam.size[0]]
    bits = np.unpackbits(left.astype("<u4").view(np.uint8), axis=1, bitorder="little")
    bits = bits[:, : len(beam.jobs)]
    wanted = bits.any(axis=0)
    kept = np.argsort(~wanted, kind="stable")[: -(-int(wanted.sum()) // LANES) * LANES]
    packed = np.packbits(np.ascontiguousarray(bits[:, kept]), axis=1, bitorder="little").view("<u4")
    left[:, : packed.shape[1]] = packed
    return kept


def run_beam(problem: BeamProblem, width: int, keep_going: KeepGoing) -> Finished | None:
    """`None` if the time ran out, or the guide let no state go on."""
    beam, guide, jobs = _empty_beam(problem, width), problem.guide, problem.jobs
    level_work = 1 + width * problem.state_work // jobs
    levels = min(LANES, 1 + SLICE // level_work)
    for begin in range(0, jobs, levels):
        end = min(begin + levels, jobs)
        if begin and begin // LANES > (begin - levels) // LANES:
            kept = _open_columns(beam, begin & 1)
            beam = beam._replace(jobs=beam.jobs[kept], marks=beam.marks.take(kept, axis=1))
            arrays = {name: getattr(guide, name).take(kept, axis=-1) for name in problem.by_column}
            guide = guide._replace(**arrays)
        problem.extend(guide, beam, begin, end)
        if not beam.size[0] or (not keep_going(level_work * (end - begin)) and end < jobs):
            return None
    last = (jobs & 1, slice(beam.size[0]))
    return Finished(beam.states[last], beam.sums[last], beam.history)


class Beams:
    """One worker's beams, each sized by how long those before it took."""

    def __init__(self, worker: Worker, read: Callable[[Finished], Solution]) -> None:
        self._worker, self._read = worker, read
        self._states, self._spent, self._narrow = 0, 0.0, 0

    def run(self, problem: BeamProblem, width: int) -> float:
        """Returns the cost, which is infinite if the beam gave nothing."""
        worker, began, width = self._worker, self._worker.fraction(), max(1, width)
        finished = run_beam(problem, width, worker.keep_going)
        worker.keep_going(2 * worker.decoder.generator.work)
        if finished is None:
            return np.inf
        self._states, self._spent = self._states + width, self._spent + worker.fraction() - began
        return worker.search.offer(worker.offer(self._read(finished)), worker.index)

    def run_pilots(self, problems: Sequence[BeamProblem], share: float) -> int | None:
        """Narrow beams tell which problem's guide suits, and how quick this machine is."""
        work, costs = self._worker.work_left(), []
        if problems[0].widest(work) < 1:
            return None
        self._narrow = problems[0].widest(share * work / max(len(problems), 3))
        for problem in problems:
            costs.append(self.run(problem, self._narrow))
            if not self._worker.keep_going():
                return None
        return int(np.argmin(costs))

    def widen(self, problem: BeamProblem, share: float) -> float | None:
        """A beam that takes this share of the rest of the phase, if that is a wider one."""
        worker = self._worker
        width = SAFETY * self._states * share * (1 - worker.fraction()) / max(self._spent, 1e-9)
        width = min(int(width), problem.widest(3 * worker.work_left()))
        return self.run(problem, width) if worker.keep_going() and width > self._narrow else None
