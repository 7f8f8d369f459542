"""Tabu search after Glover (1989), on a random sample of the moves of one job."""

import numpy as np

from fsmp.methods.metaheuristics.trials import Trials, moved, random_moves

CANDIDATES = 32
TENURE = 7  # steps for which a job that has moved stays put; at most half the jobs


def tabu_search(trials: Trials) -> None:
    """It takes the best allowed move, even if worse. A record overrides the tabu."""
    shops, orders = trials.shops, trials.best.copy()
    free_from, step = np.zeros_like(orders), 0
    while trials.left:
        sources, targets = random_moves(trials, CANDIDATES)
        jobs = orders[shops[:, None], sources]
        neighbours = moved(np.repeat(orders[:, None], CANDIDATES, axis=1), sources, targets)
        record = trials.best_costs.copy()
        costs = trials.costs(neighbours)
        allowed = (free_from[shops[:, None], jobs] <= step) | (costs < record[:, None])
        chosen = np.where(allowed, costs, np.inf).argmin(axis=1)
        orders, step = neighbours[shops, chosen], step + 1
        free_from[shops, jobs[shops, chosen]] = step + min(TENURE, trials.batch.jobs // 2)
