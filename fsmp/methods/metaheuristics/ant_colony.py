"""The MAX–MIN ant system after Stützle and Hoos (2000): a trail per job and position."""

import numpy as np

from fsmp.common.errors import InputError
from fsmp.methods.metaheuristics.trials import Trials

ANTS = 16
PERSISTENCE = 0.6
LOWEST_TRAIL = 3  # over jobs²: once the trails have settled, an ant strays about once or twice
MOST_JOBS = 5000


def ant_colony(trials: Trials) -> None:
    """Only the best order so far lays a trail, and the start lays the first."""
    size, jobs = trials.best.shape
    if jobs > MOST_JOBS:
        raise InputError(
            f"An ant colony keeps jobs × jobs trails, and takes up to {MOST_JOBS:,} jobs, not "
            f"{jobs:,}."
        )
    shops = trials.shops[:, None]
    ants = np.arange(ANTS)
    lowest = min(0.5, LOWEST_TRAIL / jobs**2)
    trails = np.full((size, jobs, jobs), lowest, np.float32)  # by position, then job
    trails[shops, np.arange(jobs), trials.best] = 1
    while trials.left:
        draws = trials.uniform(jobs, ANTS, 1)
        is_free, orders = np.ones((size, ANTS, jobs), bool), np.zeros((size, ANTS, jobs), np.int64)
        for position in range(jobs):
            sums = np.where(is_free, trails[:, position, None], 0).cumsum(axis=-1)
            chosen = (sums > draws[:, position] * sums[..., -1:]).argmax(axis=-1)
            orders[:, :, position] = chosen
            is_free[shops, ants, chosen] = False
        trials.costs(orders)
        trails *= PERSISTENCE
        trails[shops, np.arange(jobs), trials.best] += 1 - PERSISTENCE
        np.maximum(trails, lowest, out=trails)
