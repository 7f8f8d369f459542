"""The MAX–MIN ant system after Stützle and Hoos (2000): a trail per job and position."""

import numpy as np

from fsmp.common.errors import InputError
from fsmp.methods.metaheuristics.trials import Trials

MOST_JOBS = 5000


def ant_colony(trials: Trials, ants: int, persistence: float, straying: float) -> None:
    """Only the best order so far lays a trail, and the start lays the first.

    With a `straying` of 3, an ant leaves the settled trails about once or twice.
    """
    size, jobs = trials.best.shape
    if jobs > MOST_JOBS:
        raise InputError(
            f"An ant colony keeps jobs × jobs trails, and takes up to {MOST_JOBS:,} jobs, not "
            f"{jobs:,}."
        )
    shops = trials.shops[:, None]
    lowest = min(0.5, straying / jobs**2)
    trails = np.full((size, jobs, jobs), lowest, np.float32)  # by position, then job
    trails[shops, np.arange(jobs), trials.best] = 1
    while trials.left:
        draws = trials.uniform(jobs, ants, 1)
        is_free, orders = np.ones((size, ants, jobs), bool), np.zeros((size, ants, jobs), np.int64)
        for position in range(jobs):
            sums = np.where(is_free, trails[:, position, None], 0).cumsum(axis=-1)
            chosen = (sums > draws[:, position] * sums[..., -1:]).argmax(axis=-1)
            orders[:, :, position] = chosen
            is_free[shops, np.arange(ants), chosen] = False
        trials.costs(orders)
        trails *= persistence
        trails[shops, np.arange(jobs), trials.best] += 1 - persistence
        np.maximum(trails, lowest, out=trails)
