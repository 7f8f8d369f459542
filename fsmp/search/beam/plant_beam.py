"""Beam search for the makespan of a plant, by our own guide. It appends a job through all stages.

The guide is the time that machines lose: idle, blocked, being set up, or slower than another. A
state is one lane of the rolling horizon's pipeline, so it keeps every constraint that this can
time. Its sums are the weighted lost time and the rewards.
"""

from typing import NamedTuple

import numpy as np

from fsmp.common.arrays import Array
from fsmp.generation.schedule_generator import tiny_shop
from fsmp.generation.solution import Solution
from fsmp.jit.compiling import kernel_set
from fsmp.jit.decorators import helper, routine
from fsmp.jit.vector import LANES, Vector, load, look_up, padded, splat, store
from fsmp.search.beam.beam_search import (
    Beam,
    BeamProblem,
    Beams,
    Finished,
    level_kernel,
    offer_lanes,
    relative,
    run_beam,
)
from fsmp.search.parameters import PlantBeamParams
from fsmp.search.rolling_horizon.horizon_annealing import retimed
from fsmp.search.rolling_horizon.passes import RollingHorizon, horizon_kernels
from fsmp.search.rolling_horizon.pipeline import Pipeline, pipeline_of, required
from fsmp.search.rolling_horizon.pipeline_timing import (
    Candidates,
    PipelineState,
    new_candidates,
    new_state,
    route_lanes,
    route_work,
)
from fsmp.search.runtime import Worker, phase

HEAVIEST_STAGE = 64


class PlantGuide(NamedTuple):
    reward: Array  # int32, 1 × jobs, for placing it while there is choice
    shop: Pipeline
    lanes: PipelineState
    candidates: Candidates


@routine
def _spread(state: Array, lanes: PipelineState) -> None:
    vectors = len(lanes.vectors) // LANES
    for index in range(vectors):
        store(lanes.vectors, index * LANES, splat(state[index]))
    for index in range(len(lanes.counts)):
        lanes.counts[index] = state[vectors + index]


@helper
def _route(guide: PlantGuide, jobs: Vector, commits: bool) -> None:
    shop = guide.shop
    key = look_up(shop.release, 0, jobs) << splat(shop.bits) | jobs
    route_lanes(shop, guide.lanes, guide.candidates, np.int64(0), len(shop.times), key, commits)


@helper
def _front(guide: PlantGuide, beam: Beam, level: int) -> int:
    return 0


@helper
def _rank(guide: PlantGuide, beam: Beam, level: int, side: int, index: int) -> None:
    now = level & 1
    _spread(beam.states[now, index], guide.lanes)
    base = splat(relative(beam, beam.sums[now, index, 0] - beam.sums[now, index, 1]))
    for column in range(0, len(beam.jobs), LANES):
        lanes = beam.left[now, index, column // LANES]
        if lanes:
            jobs = load(beam.jobs, column)
            _route(guide, jobs, np.bool_(False))
            scores = base + load(guide.candidates.scores, 0) - look_up(guide.reward, 0, jobs)
            offer_lanes(beam, scores, lanes, index, column)


@helper
def _place(guide: PlantGuide, beam: Beam, level: int, side: int, index: int, column: int) -> None:
    state, sums = beam.states[1 - (level & 1), index], beam.sums[1 - (level & 1), index]
    job = beam.jobs[column]
    lanes, vectors = guide.lanes, len(guide.lanes.vectors) // LANES
    _spread(state, lanes)
    _route(guide, splat(job), np.bool_(True))
    sums[0] += guide.candidates.scores[0]
    sums[1] += guide.reward[0, job]
    for entry in range(vectors):
        state[entry] = lanes.vectors[entry * LANES]
    for entry in range(len(lanes.counts)):
        state[vectors + entry] = lanes.counts[entry]


extend_plant = level_kernel(_front, _rank, _place)


def plant_problem(shop: Pipeline, reward: float, params: PlantBeamParams) -> BeamProblem:
    machines, times = np.diff(shop.first), shop.times[:, : shop.jobs]
    loads = times.sum(axis=1) / machines
    tightness = (loads / max(1, loads.max())) ** params.load_power
    weights = np.ceil(HEAVIEST_STAGE * tightness / machines * machines.min())
    length = weights @ times
    rewards = reward * (length - length.mean())
    candidates, lanes = new_candidates(shop), new_state(shop)
    candidates.stage_weight[:] = weights
    state = np.zeros(len(lanes.vectors) // LANES + len(lanes.counts), np.int32)
    work = shop.jobs * (300 + 6 * len(state) + (shop.jobs // 2 // LANES + 2) * route_work(shop))
    guide = PlantGuide(padded(rewards), shop, lanes, candidates)
    return BeamProblem(extend_plant, guide, (), shop.jobs, state, work)


@kernel_set("beam search on plants", extend_plant, seconds=4)
def plant_beam_kernels() -> None:
    shop = required(pipeline_of(tiny_shop(), "makespan"))
    run_beam(plant_problem(shop, 0.0, PlantBeamParams()), 1, lambda work: True)


@phase("beam search on the plant", plant_beam_kernels, horizon_kernels)
def plant_beam(worker: Worker) -> None:
    shop, params = required(worker.search.arrays(pipeline_of)), worker.parameters.plant_beam
    horizon = RollingHorizon(shop, np.arange(shop.jobs), worker.rng)

    def read(finished: Finished) -> Solution:
        best = int(finished.states[:, : shop.first[-1]].max(axis=1).argmin())
        return retimed(worker, horizon, finished.placements(best)[0])

    beams, rewards = Beams(worker, read), worker.share_out(params.rewards)
    problems = [plant_problem(shop, reward, params) for reward in rewards]
    if (best := beams.run_pilots(problems, params.pilot_share)) is not None:
        beams.widen(problems[best], 1.0)
