"""Beam search on a line: for the makespan, also under blocking, and for the flow time."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fsmp.common.arrays import Ints
from fsmp.kernels.compiling import kernel_set
from fsmp.kernels.line_guide import FREE, ROWS, WORK_LEFT, LineGuide, extend_line
from fsmp.kernels.vector import LANES, ONE
from fsmp.search.beam_search import BeamProblem, Beams, Finished, run_beam
from fsmp.search.decoding import tiny
from fsmp.search.rolling_horizon.pipeline import Pipeline, pipeline_of
from fsmp.search.runtime import Worker, phase

NO_LIMIT = 2**22
WIDENINGS = (0.07, 0.09, 0.12, 0.2, 0.3, 1.0)  # each beam's share of the time left
RETRY = 1.18  # how much more idle time counts after a beam that died
SCORE_STEPS = 64  # to the unit of time, as scores are rounded to whole numbers


class LineWeights(NamedTuple):
    idle: float = 1.0  # how much idle time counts beside the objective
    length: float = 0.0  # for long jobs, which keeps the short ones for the end
    # From the front, how much more the early stages' idle time counts; from both ends, how much
    # the bound does at the early levels.
    early: float = 1.0


# How much idle time should count differs a hundredfold between shops.
FOR_THE_MAKESPAN = tuple(LineWeights(0.006 * 1.5**step, 0, 0.3) for step in range(14))
FOR_BLOCKING = tuple(LineWeights(1, length, 2) for length in (0, 0.08, 0.16, 0.25))
FOR_FLOW_TIME = tuple(LineWeights(idle, early=0.5) for idle in (0.4, 0.6, 0.85, 1.2))


def _both_ends(shop: Pipeline) -> bool:
    return not (shop.has_job_costs or len(shop.blocks))


def line_problem(shop: Pipeline, weights: LineWeights, limit: int = NO_LIMIT) -> BeamProblem:
    stages, jobs = len(shop.times), shop.jobs
    filled = np.arange(1, jobs + 1) / jobs
    length = shop.times.sum(axis=0).astype(float)
    earliness = np.linspace(1, 0, stages)
    idle_weights = np.ones((jobs, stages))
    if _both_ends(shop):
        makespan = shop.times.sum(axis=1).max() + length.max()
        columns = (
            filled + weights.early * (1 - filled),
            (1 - filled) * weights.idle * makespan / ONE / stages**0.5,
            (1 - filled) * weights.length / stages,
        )
    elif not shop.has_job_costs:
        idle_weights = 16 * (1 + weights.early * (1 - filled[:, None]) ** 8 * earliness)
        columns = (
            0 * filled,
            np.full(jobs, 1 / 16),
            weights.length * np.minimum(1, 4 * (1 - filled)),
        )
    else:
        idle_weights = 16 * (0.5 + weights.early * filled[:, None] * earliness)
        columns = (filled, (1 - filled) * weights.idle * jobs**0.5 / 16, 0 * filled)
    guide = LineGuide(
        times=np.maximum(shop.times, 1),
        reward=length,
        blocks=np.r_[0, shop.blocks] if len(shop.blocks) else np.zeros(stages, np.int64),
        both_ends=_both_ends(shop),
        limit=limit if _both_ends(shop) else NO_LIMIT,
        idle_weights=idle_weights.round().astype(np.int32),
        weights=np.column_stack(columns) * SCORE_STEPS,
    )
    state = np.zeros(ROWS * stages, np.int32)
    state[WORK_LEFT::ROWS] = shop.times.sum(axis=1)
    per_vector = 50 + stages * (7 if guide.both_ends else 3)
    work = jobs * (550 + 12 * stages + (jobs // 2 + LANES) * per_vector // LANES)
    return BeamProblem(extend_line, guide, ("times", "reward"), jobs, state, work)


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
    shop = pipeline_of(tiny(machines=1))
    assert shop is not None
    run_beam(line_problem(shop, LineWeights()), 1, lambda work: True)


@phase("beam search on the line", line_beam_kernels)
def line_beam(worker: Worker) -> None:
    """From both ends, ever wider beams prune under the best makespan so far."""
    shop = worker.search.arrays(pipeline_of)
    assert shop is not None
    choices: Sequence[LineWeights] = FOR_BLOCKING if len(shop.blocks) else FOR_THE_MAKESPAN
    choices = FOR_FLOW_TIME if shop.has_job_costs else choices
    choices = choices[worker.index % 2 :: min(2, worker.search.clock.workers)]
    beams = Beams(worker, lambda finished: worker.decoder.solution(best_order(shop, finished)))
    best = beams.scout([line_problem(shop, each) for each in choices])
    if best is None:
        return
    weights = choices[best]
    for share in WIDENINGS if _both_ends(shop) else (1.0,):
        assert worker.best is not None
        cost = beams.widen(line_problem(shop, weights, _length(shop, worker.best.order)), share)
        if cost is not None:
            # A beam that dies has wasted too much time; one that lives can afford to care less.
            weights = weights._replace(
                idle=weights.idle * (RETRY if cost == np.inf else RETRY**-0.5)
            )
