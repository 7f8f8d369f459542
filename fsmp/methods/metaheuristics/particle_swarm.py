"""Particle swarm optimisation after Tasgetiren, Liang, Sevkli and Gencyilmaz (2007). A particle has
a number per job, and its order is the jobs by those, rising.
"""

from typing import NamedTuple

import numpy as np

from fsmp.common.arrays import Floats, Ints
from fsmp.generation.schedule_generator import sort_by_arrival
from fsmp.jit.decorators import helper
from fsmp.jit.primitives import copy_block
from fsmp.methods.metaheuristics.generations import Generation, generation_kernel
from fsmp.methods.metaheuristics.trials import USED, Trials, advance, tiny_trials
from fsmp.methods.rules.batch import Batch
from fsmp.model.instance import Instance
from fsmp.model.random import uniform
from fsmp.search.scoring import scorer_kernel_sets

WIDTH = 4.0  # of the first positions
LAST_INERTIA = 0.4


class Swarm(NamedTuple):
    """The first four arrays are runs × particles × jobs."""

    positions: Floats
    speeds: Floats
    best_positions: Floats
    orders: Ints  # the last ones, which need little sorting once the swarm has settled
    best_costs: Floats  # runs × particles
    leader: Ints  # per run, the particle with the best of those
    inertia: float
    pull: float
    highest_speed: float
    spare: Ints  # room for an order


@helper
def _fly(trials: Trials, swarm: Swarm, run: int, step: int, particle: int, out: Ints) -> None:
    """In the first step, the first particle stands at the start, and the others anywhere."""
    stream, jobs, order = trials.stream[run], len(out), swarm.orders[run, particle]
    position, speed = swarm.positions[run, particle], swarm.speeds[run, particle]
    per_step = swarm.positions.shape[1] * jobs
    drawn = 2 * step * per_step + particle * jobs
    if step == 0:
        for job in range(jobs):
            order[job] = job
            speed[job] = swarm.highest_speed * (2 * uniform(stream, drawn + per_step + job) - 1)
            if particle:
                position[job] = WIDTH * uniform(stream, drawn + job)
    else:
        own, best = (
            swarm.best_positions[run, particle],
            swarm.best_positions[run, swarm.leader[run]],
        )
        kept = (
            swarm.inertia + (LAST_INERTIA - swarm.inertia) * trials.progress[USED] / trials.budget
        )
        for job in range(jobs):
            pulls = uniform(stream, drawn + job) * (own[job] - position[job])
            pulls += uniform(stream, drawn + per_step + job) * (best[job] - position[job])
            unlimited = kept * speed[job] + swarm.pull * pulls
            speed[job] = min(max(unlimited, -swarm.highest_speed), swarm.highest_speed)
            position[job] += speed[job]
    sort_by_arrival(order, swarm.spare, position)
    copy_block(order, out)


@helper
def _remember(trials: Trials, swarm: Swarm, run: int, step: int, costs: Floats) -> None:
    best_costs, leader = swarm.best_costs[run], 0
    for particle in range(len(costs)):
        if costs[particle] < best_costs[particle]:
            best_costs[particle] = costs[particle]
            copy_block(swarm.positions[run, particle], swarm.best_positions[run, particle])
        if best_costs[particle] < best_costs[leader]:
            leader = particle
    swarm.leader[run] = leader


swarm_steps = generation_kernel(_fly, _remember)


def particle_swarm(
    batch: Batch, trials: Trials, particles: int, inertia: float, pull: float, speed: float
) -> None:
    runs, jobs = trials.best.shape
    positions, speeds, best_positions = np.zeros((3, runs, particles, jobs))
    positions[:, 0] = WIDTH * trials.best.argsort(axis=1) / jobs
    swarm = Swarm(
        positions=positions,
        speeds=speeds,
        best_positions=best_positions,
        orders=np.zeros(positions.shape, np.int64),
        best_costs=np.full((runs, particles), np.inf),
        leader=np.zeros(runs, np.int64),
        inertia=float(inertia),
        pull=float(pull),
        highest_speed=speed * WIDTH,
        spare=np.zeros(jobs, np.int64),
    )
    advance(batch, trials, swarm_steps, Generation.first(trials, particles, swarm), 30 * jobs)


@scorer_kernel_sets("the particle swarm", swarm_steps, seconds=(3, 6))
def swarm_kernels(shop: Instance) -> None:
    particle_swarm(*tiny_trials(shop), particles=1, inertia=1, pull=1, speed=1)
