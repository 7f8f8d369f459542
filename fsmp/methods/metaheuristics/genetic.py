"""A genetic algorithm after Murata, Ishibuchi and Tanaka (1996): two-point order crossover, shift
mutation and one elite, here with binary tournaments.
"""

import numpy as np

from fsmp.common.arrays import Ints
from fsmp.methods.metaheuristics.trials import Trials, moved, random_moves

POPULATION = 16
MUTATION_CHANCE = 0.6


def crossed(mothers: Ints, fathers: Ints, cuts: Ints) -> Ints:
    """The mother's jobs outside the two cuts, and those between them in the father's order."""
    places = np.arange(mothers.shape[-1])
    between = (cuts.min(axis=-1)[..., None] <= places) & (places <= cuts.max(axis=-1)[..., None])
    in_father = np.take_along_axis(fathers.argsort(axis=-1), mothers, axis=-1)
    keys = np.where(between, cuts.min(axis=-1)[..., None] + in_father / len(places), places)
    return np.take_along_axis(mothers, keys.argsort(axis=-1), axis=-1)


def genetic_algorithm(trials: Trials) -> None:
    """The first generation is the start, and random orders."""
    shops, jobs = trials.shops[:, None], trials.batch.jobs
    children = trials.uniform(POPULATION - 1, jobs).argsort(axis=-1)
    while trials.left:
        elite, elite_costs = trials.best[:, None].copy(), trials.best_costs[:, None].copy()
        costs = np.hstack([elite_costs, trials.costs(children)])
        population = np.hstack([elite, children])
        one, other = (trials.below(POPULATION, 2 * (POPULATION - 1)) for _ in range(2))
        parents = population[shops, np.where(costs[shops, one] <= costs[shops, other], one, other)]
        children = crossed(parents[:, ::2], parents[:, 1::2], trials.below(jobs, POPULATION - 1, 2))
        sources, targets = random_moves(trials, POPULATION - 1)
        mutates = trials.uniform(POPULATION - 1) < MUTATION_CHANCE
        children = moved(children, sources, np.where(mutates, targets, sources))
