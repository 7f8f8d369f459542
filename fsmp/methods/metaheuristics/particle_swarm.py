"""Particle swarm optimisation after Tasgetiren, Liang, Sevkli and Gencyilmaz (2007). A particle has
a number per job, and its order is the jobs by those, rising.
"""

import numpy as np

from fsmp.methods.metaheuristics.trials import Trials

PARTICLES = 16
WIDTH = 4.0  # of the first positions, and the highest speed
FIRST_INERTIA, LAST_INERTIA = 0.9, 0.4
PULL = 2.0  # to a particle's own best position, and to the swarm's


def particle_swarm(trials: Trials) -> None:
    """The first particle stands at the start, and the others anywhere."""
    shape = (PARTICLES, trials.batch.jobs)
    positions = WIDTH * trials.uniform(*shape)
    speeds = WIDTH * (2 * trials.uniform(*shape) - 1)
    positions[:, 0] = WIDTH * trials.best.argsort(axis=1) / shape[1]
    own_best, own_costs = positions.copy(), np.full(positions.shape[:2], np.inf)
    while trials.left:
        costs = trials.costs(positions.argsort(axis=-1, kind="stable"))
        better = costs < own_costs
        own_best[better], own_costs[better] = positions[better], costs[better]
        swarm_best = own_best[trials.shops, own_costs.argmin(axis=1)][:, None]
        inertia = FIRST_INERTIA + (LAST_INERTIA - FIRST_INERTIA) * trials.used / trials.budget
        pulls = trials.uniform(*shape) * (own_best - positions) + trials.uniform(*shape) * (
            swarm_best - positions
        )
        speeds = (inertia * speeds + PULL * pulls).clip(-WIDTH, WIDTH)
        positions = positions + speeds
