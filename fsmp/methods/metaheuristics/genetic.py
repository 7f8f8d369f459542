"""A genetic algorithm after Murata, Ishibuchi and Tanaka (1996): two-point order crossover, shift
mutation and one elite, here with binary tournaments.
"""

from typing import NamedTuple

import numpy as np

from fsmp.common.arrays import Floats, Ints
from fsmp.generation.schedule_generator import sort_by_arrival
from fsmp.jit.decorators import helper
from fsmp.jit.primitives import copy_block, move_far
from fsmp.methods.metaheuristics.generations import Generation, generation_kernel
from fsmp.methods.metaheuristics.trials import Trials, advance, random_move, tiny_trials
from fsmp.methods.rules.batch import Batch
from fsmp.model.instance import Instance
from fsmp.model.random import uniform, uniform_below
from fsmp.search.scoring import scorer_kernel_sets

DRAWS_PER_CHILD = 9  # four for the tournaments, two cuts, a move, and whether it is made


class Population(NamedTuple):
    """Each run keeps the parents' generation and the children's. Member 0 of each is the elite."""

    orders: Ints  # runs × 2 × members × jobs
    costs: Floats  # runs × 2 × members
    mutation: float
    spread: int
    keys: Floats  # room for a number per job
    spare: Ints  # room for two orders


@helper
def cross(mother: Ints, father: Ints, first: int, last: int, child: Ints, spare: Ints) -> None:
    """The mother's jobs, with those from position `first` to `last` in the father's order."""
    is_between, in_order = spare[0], spare[1]
    for position in range(len(mother)):
        is_between[mother[position]] = (first <= position) & (position <= last)
    found = 0
    for job in father:  # without a branch, which would be a coin toss
        in_order[found] = job
        found += is_between[job]
    copy_block(mother, child)
    copy_block(in_order[:found], child[first:])


@helper
def _founder(stream: np.uint64, state: Population, start: Ints, index: int, child: Ints) -> None:
    """An order that is random, or `spread` moves from the start."""
    children, jobs = state.costs.shape[2] - 1, len(child)
    if state.spread:
        copy_block(start, child)
        for turn in range(state.spread):
            first = children * (jobs + 2 * turn) + index
            source, target = random_move(stream, first, first + children, jobs)
            move_far(child, source, target)
        return
    for job in range(jobs):
        child[job], state.keys[job] = job, uniform(stream, index * jobs + job)
    sort_by_arrival(child, state.spare[0], state.keys)


@helper
def _tournament(stream: np.uint64, first: int, costs: Floats) -> int:
    one = uniform_below(stream, first, len(costs))
    other = uniform_below(stream, first + 2 * (len(costs) - 1), len(costs))
    return one if costs[one] <= costs[other] else other


@helper
def _breed(
    trials: Trials, state: Population, run: int, number: int, index: int, child: Ints
) -> None:
    stream, children, jobs = trials.stream[run], state.costs.shape[2] - 1, len(child)
    if number == 0:
        _founder(stream, state, state.orders[run, 0, 0], index, child)
    else:
        parents, costs = state.orders[run, 1 - number % 2], state.costs[run, 1 - number % 2]
        drawn = children * (jobs + 2 * state.spread + DRAWS_PER_CHILD * (number - 1))
        mother = parents[_tournament(stream, drawn + 2 * index, costs)]
        father = parents[_tournament(stream, drawn + 2 * index + 1, costs)]
        one = uniform_below(stream, drawn + 4 * children + 2 * index, jobs)
        other = uniform_below(stream, drawn + 4 * children + 2 * index + 1, jobs)
        cross(mother, father, min(one, other), max(one, other), child, state.spare)
        drawn += 6 * children + index
        if uniform(stream, drawn + 2 * children) < state.mutation:
            source, target = random_move(stream, drawn, drawn + children, jobs)
            move_far(child, source, target)
    copy_block(child, state.orders[run, number % 2, 1 + index])


@helper
def _grow_up(trials: Trials, state: Population, run: int, number: int, costs: Floats) -> None:
    copy_block(costs, state.costs[run, number % 2, 1:])
    copy_block(trials.best[run], state.orders[run, 1 - number % 2, 0])
    state.costs[run, 1 - number % 2, 0] = trials.best_costs[run]


breed_generations = generation_kernel(_breed, _grow_up)


def genetic_algorithm(
    batch: Batch, trials: Trials, population: int, mutation: float, spread: int | None
) -> None:
    runs, jobs = trials.best.shape
    orders, costs = np.zeros((runs, 2, population, jobs), np.int64), np.zeros((runs, 2, population))
    orders[:, 0, 0], costs[:, 0, 0] = trials.best, trials.best_costs
    spare = np.zeros((2, jobs + 1), np.int64)
    state = Population(orders, costs, float(mutation), spread or 0, np.zeros(jobs), spare)
    own_work = jobs * (8 + state.spread // 4)
    advance(
        batch, trials, breed_generations, Generation.first(trials, population - 1, state), own_work
    )


@scorer_kernel_sets("the genetic algorithm", breed_generations, seconds=(3, 6))
def genetic_kernels(shop: Instance) -> None:
    genetic_algorithm(*tiny_trials(shop), population=2, mutation=0, spread=None)
