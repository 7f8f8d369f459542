"""Beam search for the makespan of a plant, whatever mix of constraints the bands can time."""

import numpy as np

from fsmp.generation.solution import Solution
from fsmp.kernels.compiling import kernel_set
from fsmp.kernels.plant_guide import PlantGuide, extend_plant
from fsmp.kernels.vector import LANES, padded
from fsmp.search.beam_search import BeamProblem, Beams, Finished, run_beam
from fsmp.search.decoding import tiny
from fsmp.search.parameters import PlantBeam
from fsmp.search.rolling_horizon.horizon_annealing import retimed
from fsmp.search.rolling_horizon.passes import BandWalk, band_kernels
from fsmp.search.rolling_horizon.pipeline import Pipeline, pipeline_of
from fsmp.search.rolling_horizon.pipeline_timing import job_work, new_band, new_state
from fsmp.search.runtime import Worker, phase

HEAVIEST_STAGE = 64


def plant_problem(shop: Pipeline, reward: float, own: PlantBeam) -> BeamProblem:
    machines, times = np.diff(shop.first), shop.times[:, : shop.jobs]
    loads = times.sum(axis=1) / machines
    weights = np.ceil(
        HEAVIEST_STAGE * (loads / max(1, loads.max())) ** own.load_power / machines * machines.min()
    )
    length = weights @ times
    rewards = reward * (length - length.mean())
    band, lanes = new_band(shop), new_state(shop)
    band.stage_weight[:] = weights
    state = np.zeros(len(lanes.vectors) // LANES + len(lanes.counts), np.int32)
    work = shop.jobs * (300 + 6 * len(state) + (shop.jobs // 2 // LANES + 2) * job_work(shop))
    return BeamProblem(
        extend_plant, PlantGuide(padded(rewards), shop, lanes, band), (), shop.jobs, state, work
    )


@kernel_set("beam search on plants", extend_plant, seconds=4)
def plant_beam_kernels() -> None:
    shop = pipeline_of(tiny())
    assert shop is not None
    run_beam(plant_problem(shop, 0.0, PlantBeam()), 1, lambda work: True)


@phase("beam search on the plant", plant_beam_kernels, band_kernels)
def plant_beam(worker: Worker) -> None:
    shop, own = worker.search.arrays(pipeline_of), worker.parameters.plant_beam
    assert shop is not None
    walk = BandWalk(shop, np.arange(shop.jobs), worker.rng)

    def read(finished: Finished) -> Solution:
        best = int(finished.states[:, : shop.first[-1]].max(axis=1).argmin())
        return retimed(worker, walk, finished.placements(best)[0])

    beams, rewards = (
        Beams(worker, read),
        own.rewards[worker.index % 2 :: min(2, worker.search.clock.workers)],
    )
    problems = [plant_problem(shop, reward, own) for reward in rewards]
    if (best := beams.scout(problems, 0.2)) is not None:
        beams.widen(problems[best], 1.0)
