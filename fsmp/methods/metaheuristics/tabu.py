"""Tabu search after Glover (1989), on a random sample of the moves of one job."""

import numpy as np

from fsmp.methods.metaheuristics.trials import Trials, moved, random_moves


def tabu_search(trials: Trials, candidates: int, tenure: int) -> None:
    """It takes the best allowed move, even if worse. A record overrides the tabu."""
    shops, orders = trials.shops, trials.best.copy()
    free_from, step = np.zeros_like(orders), 0
    while trials.left:
        sources, targets = random_moves(trials, candidates)
        jobs = orders[shops[:, None], sources]
        neighbours = moved(np.repeat(orders[:, None], candidates, axis=1), sources, targets)
        record = trials.best_costs.copy()
        costs = trials.costs(neighbours)
        allowed = (free_from[shops[:, None], jobs] <= step) | (costs < record[:, None])
        chosen = np.where(allowed, costs, np.inf).argmin(axis=1)
        orders, step = neighbours[shops, chosen], step + 1
        free_from[shops, jobs[shops, chosen]] = step + min(tenure, trials.batch.jobs // 2)
