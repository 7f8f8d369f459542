"""The MAX–MIN ant system after Stützle and Hoos (2000): a trail per job and position."""

from typing import NamedTuple

import numpy as np

from fsmp.common.arrays import Array, Floats, Ints
from fsmp.jit.decorators import helper
from fsmp.jit.primitives import move_far
from fsmp.methods.metaheuristics.generations import Generation, generation_kernel
from fsmp.methods.metaheuristics.trials import Trials, advance, tiny_trials
from fsmp.methods.rules.batch import Batch
from fsmp.model.instance import Instance
from fsmp.model.random import uniform
from fsmp.search.scoring import scorer_kernel_sets


class Colony(NamedTuple):
    """Its floats have 32 bits, which halves the room that the trails take."""

    trails: Array  # runs × positions × jobs
    ants: int
    persistence: np.float32
    deposit: np.float32
    lowest: np.float32
    sums: Array  # room for a number per job


@helper
def _walk(trials: Trials, colony: Colony, run: int, step: int, ant: int, order: Ints) -> None:
    """The jobs that are still free stand behind the chosen ones, in the order of their numbers."""
    jobs = len(order)
    for job in range(jobs):
        order[job] = job
    for position in range(jobs - 1):
        trail, free, total = colony.trails[run, position], order[position:], np.float32(0)
        for index in range(len(free)):
            total += trail[np.uint64(free[index])]
            colony.sums[index] = total
        mark = total * uniform(trials.stream[run], (step * jobs + position) * colony.ants + ant)
        chosen = 0
        while chosen + 1 < len(free) and colony.sums[np.uint64(chosen)] <= mark:
            chosen += 1
        move_far(free, chosen, np.int64(0))


@helper
def _lay_trail(trials: Trials, colony: Colony, run: int, step: int, costs: Floats) -> None:
    for position, job in enumerate(trials.best[run]):
        trail = colony.trails[run, position]
        laid = trail[job] * colony.persistence + colony.deposit
        for other in range(len(trail)):
            trail[other] = max(trail[other] * colony.persistence, colony.lowest)
        trail[job] = max(laid, colony.lowest)


colony_steps = generation_kernel(_walk, _lay_trail)


def ant_colony(
    batch: Batch, trials: Trials, ants: int, persistence: float, straying: float
) -> None:
    """Only the best order so far lays a trail, and the start lays the first.

    With a `straying` of 3, an ant leaves the settled trails about once or twice.
    """
    runs, jobs = trials.best.shape
    lowest = np.float32(min(0.5, straying / jobs**2))
    trails = np.full((runs, jobs, jobs), lowest)
    trails[np.arange(runs)[:, None], np.arange(jobs), trials.best] = 1
    shares = np.float32(persistence), np.float32(1 - persistence)
    colony = Colony(trails, ants, *shares, lowest, np.zeros(jobs, np.float32))
    advance(batch, trials, colony_steps, Generation.first(trials, ants, colony), jobs**2)


@scorer_kernel_sets("the ant colony", colony_steps, seconds=(2, 5))
def colony_kernels(shop: Instance) -> None:
    ant_colony(*tiny_trials(shop), ants=1, persistence=1, straying=1)
