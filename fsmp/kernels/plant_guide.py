"""A beam guide for plants, which appends one job at a time through all stages.

It is guided by the time that machines lose: idle, blocked, being set up, or slower than another.
A state is one lane of the band search's, and its sums are that weighted time and its rewards.
"""

from typing import NamedTuple

import numpy as np

from fsmp.common.arrays import Array
from fsmp.kernels.beam_levels import level_kernel
from fsmp.kernels.beam_states import Beam, offer_lanes, relative
from fsmp.kernels.jit import helper, routine
from fsmp.kernels.vector import LANES, Vector, load, splat, store
from fsmp.search.rolling_horizon.pipeline import Pipeline
from fsmp.search.rolling_horizon.pipeline_timing import Band, State, look_up, route_lanes


class PlantGuide(NamedTuple):
    reward: Array  # int32, 1 × jobs, for placing it while there is choice
    shop: Pipeline
    lanes: State
    band: Band


@routine
def _spread(state: Array, lanes: State) -> None:
    vectors = len(lanes.vectors) // LANES
    for index in range(vectors):
        store(lanes.vectors, index * LANES, splat(state[index]))
    for index in range(len(lanes.counts)):
        lanes.counts[index] = state[vectors + index]


@helper
def _route(guide: PlantGuide, jobs: Vector, commits: bool) -> None:
    shop = guide.shop
    key = look_up(shop.release, 0, jobs) << splat(shop.bits) | jobs
    route_lanes(shop, guide.lanes, guide.band, np.int64(0), len(shop.times), key, commits)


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
            scores = base + load(guide.band.scores, 0) - look_up(guide.reward, 0, jobs)
            offer_lanes(beam, scores, lanes, index, column)


@helper
def _place(guide: PlantGuide, beam: Beam, level: int, side: int, index: int, column: int) -> None:
    state, sums = beam.states[1 - (level & 1), index], beam.sums[1 - (level & 1), index]
    job = beam.jobs[column]
    lanes, vectors = guide.lanes, len(guide.lanes.vectors) // LANES
    _spread(state, lanes)
    _route(guide, splat(job), np.bool_(True))
    sums[0] += guide.band.scores[0]
    sums[1] += guide.reward[0, job]
    for entry in range(vectors):
        state[entry] = lanes.vectors[entry * LANES]
    for entry in range(len(lanes.counts)):
        state[vectors + entry] = lanes.counts[entry]


extend_plant = level_kernel(_front, _rank, _place)
