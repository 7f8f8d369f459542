"""A genetic algorithm after Murata, Ishibuchi and Tanaka (1996): two-point order crossover, shift
mutation and one elite, here with binary tournaments.
"""

import numpy as np

from fsmp.common.arrays import Ints
from fsmp.methods.metaheuristics.trials import Trials, moved, random_moves


def crossed(mothers: Ints, fathers: Ints, cuts: Ints) -> Ints:
    """The mother's jobs outside the two cuts, and those between them in the father's order."""
    places = np.arange(mothers.shape[-1])
    between = (cuts.min(axis=-1)[..., None] <= places) & (places <= cuts.max(axis=-1)[..., None])
    in_father = np.take_along_axis(fathers.argsort(axis=-1), mothers, axis=-1)
    keys = np.where(between, cuts.min(axis=-1)[..., None] + in_father / len(places), places)
    return np.take_along_axis(mothers, keys.argsort(axis=-1), axis=-1)


def genetic_algorithm(trials: Trials, population: int, mutation: float, spread: int | None) -> None:
    """The first generation is the start, and orders that are random or `spread` moves from it."""
    shops, jobs = trials.shops[:, None], trials.batch.jobs
    children = trials.uniform(population - 1, jobs).argsort(axis=-1)
    if spread:
        children = np.repeat(trials.best[:, None], population - 1, axis=1)
        for _ in range(spread):
            children = moved(children, *random_moves(trials, population - 1))
    while trials.left:
        elite, elite_costs = trials.best[:, None].copy(), trials.best_costs[:, None].copy()
        costs = np.hstack([elite_costs, trials.costs(children)])
        orders = np.hstack([elite, children])
        one, other = (trials.below(population, 2 * (population - 1)) for _ in range(2))
        parents = orders[shops, np.where(costs[shops, one] <= costs[shops, other], one, other)]
        children = crossed(parents[:, ::2], parents[:, 1::2], trials.below(jobs, population - 1, 2))
        sources, targets = random_moves(trials, population - 1)
        mutates = trials.uniform(population - 1) < mutation
        children = moved(children, sources, np.where(mutates, targets, sources))
