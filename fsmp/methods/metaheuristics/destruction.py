"""Iterated greedy after Ruiz and Stützle (2007), without their optional local search."""

import numpy as np

from fsmp.kernels.insertion import neh_steps
from fsmp.methods.metaheuristics.trials import Trials, moved


def iterated_greedy(trials: Trials, removed: int, temperature: float) -> None:
    """Each place that a job is tried at counts as one decoded order."""
    batch, jobs = trials.batch, trials.batch.jobs
    orders, costs = trials.best.copy(), trials.best_costs.copy()
    decoders = [batch.decoder(index) for index in trials.shops.tolist()]
    heat = temperature * batch.times.mean(axis=(1, 2))
    removed = min(removed, jobs - 1)
    while removed:
        places = sum(range(jobs - removed + 1, jobs + 1))
        if places > trials.left:
            removed -= 1
            continue
        trial = orders
        for taken in range(removed):
            trial = moved(trial, trials.below(jobs - taken, 1)[:, 0], np.full(batch.size, jobs - 1))
        for decoder, order in zip(decoders, trial, strict=True):
            neh_steps(*decoder.generator, decoder.packed, order, jobs - removed, jobs)
        trial_costs = batch.costs(trial)  # known from the last insertion, so not counted again
        trials.spend(places)
        trials.keep(trial, trial_costs)
        accepted = trial_costs - costs <= -heat * np.log1p(-trials.uniform(1)[:, 0])
        orders[accepted], costs[accepted] = trial[accepted], trial_costs[accepted]
