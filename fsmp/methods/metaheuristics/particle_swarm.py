"""Particle swarm optimisation after Tasgetiren, Liang, Sevkli and Gencyilmaz (2007). A particle has
a number per job, and its order is the jobs by those, rising.
"""

import numpy as np

from fsmp.methods.metaheuristics.trials import Trials

WIDTH = 4.0  # of the first positions
LAST_INERTIA = 0.4


def particle_swarm(
    trials: Trials, particles: int, inertia: float, pull: float, speed: float
) -> None:
    """The first particle stands at the start, and the others anywhere."""
    shape = (particles, trials.batch.jobs)
    positions = WIDTH * trials.uniform(*shape)
    speeds = speed * WIDTH * (2 * trials.uniform(*shape) - 1)
    positions[:, 0] = WIDTH * trials.best.argsort(axis=1) / shape[1]
    own_best, own_costs = positions.copy(), np.full(positions.shape[:2], np.inf)
    while trials.left:
        costs = trials.costs(positions.argsort(axis=-1, kind="stable"))
        better = costs < own_costs
        own_best[better], own_costs[better] = positions[better], costs[better]
        swarm_best = own_best[trials.shops, own_costs.argmin(axis=1)][:, None]
        kept = inertia + (LAST_INERTIA - inertia) * trials.used / trials.budget
        pulls = trials.uniform(*shape) * (own_best - positions) + trials.uniform(*shape) * (
            swarm_best - positions
        )
        speeds = (kept * speeds + pull * pulls).clip(-speed * WIDTH, speed * WIDTH)
        positions = positions + speeds
