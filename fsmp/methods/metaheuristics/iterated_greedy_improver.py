"""Iterated greedy after Ruiz and Stützle (2007), without their optional local search."""

import numpy as np

from fsmp.methods.metaheuristics.trials import Trials
from fsmp.search.iterated_greedy import rebuild


def iterated_greedy(trials: Trials, removed: int, temperature: float) -> None:
    """Each place that a job is tried at counts as one decoded order."""
    batch, jobs = trials.batch, trials.batch.jobs
    orders, costs = trials.best.copy(), trials.best_costs.copy()
    decoders = [batch.decoder(index) for index in trials.shops.tolist()]
    scale = temperature * batch.times.mean(axis=(1, 2))
    removed = min(removed, jobs - 1)
    while removed:
        places = sum(range(jobs - removed + 1, jobs + 1))
        if places > trials.left:
            removed -= 1
            continue
        draws = np.zeros((batch.size, 1, removed, 3))
        draws[:, 0, :, 0] = trials.uniform(removed)
        pairs = np.stack([orders, orders], axis=1)
        for decoder, pair, own in zip(decoders, pairs, draws, strict=True):
            rebuild(decoder, pair, np.full(2, np.inf), own, np.array([removed]), jobs, 0.0)
        trial = pairs[:, 0]
        trial_costs = batch.costs(trial)  # known from the last insertion, so not counted again
        trials.spend(places)
        trials.keep(trial, trial_costs)
        accepted = trial_costs - costs <= -scale * np.log1p(-trials.uniform(1)[:, 0])
        orders[accepted], costs[accepted] = trial[accepted], trial_costs[accepted]
