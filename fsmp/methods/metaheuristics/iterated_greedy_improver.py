"""Iterated greedy after Ruiz and Stützle (2007), without their optional local search.

Each place that a job is tried at counts as one decoded order.
"""

from typing import NamedTuple

import numpy as np

from fsmp.common.arrays import Floats, Ints
from fsmp.generation.shop_arrays import INFEASIBLE
from fsmp.jit.decorators import helper, kernel
from fsmp.jit.primitives import copy, move
from fsmp.methods.metaheuristics.trials import (
    USED,
    Trials,
    advance,
    keep_if_best,
    note,
    tiny_trials,
)
from fsmp.methods.rules.batch import Batch
from fsmp.model.instance import Instance
from fsmp.model.random import uniform, uniform_below
from fsmp.search.iterated_greedy import best_place
from fsmp.search.lanes import has_heads_and_tails
from fsmp.search.scoring import Scorer, generated_cost, scorer_kernel_sets, shop_at

# In `Rounds.at`, so that a slice can end within an insertion: the jobs that a round takes out, the
# random numbers of earlier rounds, the run, its jobs that are back, its next and its best place.
REMOVED, DRAWN, RUN, RETURNED, NEXT_PLACE, BEST_PLACE = range(6)


class Rounds(NamedTuple):
    """The first three arrays have a row per run."""

    orders: Ints
    costs: Floats
    temperatures: Floats
    trial: Ints  # the order that is being rebuilt
    lowest: Floats  # one entry: the cost at the best place so far
    at: Ints


@helper
def _places(jobs: int, removed: int) -> int:
    """That a round tries in all."""
    return removed * (2 * jobs - removed + 1) // 2


@helper
def _end_round(scorer: Scorer, trials: Trials, rounds: Rounds, run: int) -> None:
    cost, at, jobs = rounds.lowest[0], rounds.at, len(rounds.trial)
    if cost >= INFEASIBLE:  # it may yet fit around the fixed jobs
        cost = generated_cost(scorer, trials.shop[run], rounds.trial)
    keep_if_best(trials, run, rounds.trial, cost)
    draw = uniform(trials.stream[run], at[DRAWN] + at[REMOVED])
    if cost - rounds.costs[run] <= -rounds.temperatures[run] * np.log1p(-draw):
        rounds.costs[run] = cost
        copy(rounds.trial, rounds.orders[run])
    used = trials.progress[USED] + _places(jobs, at[REMOVED])
    if run == 0:
        note(trials, used, cost, rounds.temperatures[0])
    at[RUN], at[RETURNED] = (run + 1) % len(trials.shop), 0
    if at[RUN] == 0:
        trials.progress[USED] = used
        at[DRAWN] += at[REMOVED] + 1


@kernel
def rebuild_orders(
    scorer: Scorer, trials: Trials, rounds: Rounds, until: int, in_a_slice: int
) -> bool:
    at, trial, jobs = rounds.at, rounds.trial, len(rounds.trial)
    takes_one_pass = has_heads_and_tails(scorer.packed)
    while trials.progress[USED] < until and in_a_slice > 0:
        while _places(jobs, at[REMOVED]) > trials.budget - trials.progress[USED]:
            at[REMOVED] -= 1
        if at[REMOVED] == 0:
            return False
        run, first = at[RUN], at[NEXT_PLACE]
        if at[RETURNED] == 0 and first == 0:
            copy(rounds.orders[run], trial)
            for taken in range(at[REMOVED]):
                source = uniform_below(trials.stream[run], at[DRAWN] + taken, jobs - taken)
                move(trial, source, jobs - 1)
        order = trial[: jobs - at[REMOVED] + at[RETURNED] + 1]
        places = len(order) if takes_one_pass else min(len(order) - first, in_a_slice)
        shop, offset = shop_at(scorer, trials.shop[run]), trials.shop[run] * jobs
        place, cost = best_place(
            shop, scorer.plant, scorer.timing, scorer.packed, offset, order, first, places
        )
        in_a_slice -= min(places, 8) if takes_one_pass else places
        if first == 0 or cost < rounds.lowest[0]:
            at[BEST_PLACE], rounds.lowest[0] = place, cost
        at[NEXT_PLACE] = (first + places) % len(order)
        if at[NEXT_PLACE] == 0:
            move(order, len(order) - 1, at[BEST_PLACE])
            at[RETURNED] += 1
            if len(order) == jobs:
                _end_round(scorer, trials, rounds, run)
    return True


def iterated_greedy(batch: Batch, trials: Trials, removed: int, temperature: float) -> None:
    at = np.zeros(BEST_PLACE + 1, np.int64)
    at[REMOVED] = min(removed, batch.jobs - 1)
    shops, of_run = np.unique(trials.shop, return_inverse=True)
    temperatures = temperature * batch.times[shops].mean(axis=(1, 2))[of_run]
    orders, costs = trials.best.copy(), trials.best_costs.copy()
    rounds = Rounds(orders, costs, temperatures, orders[0].copy(), np.zeros(1), at)
    advance(batch, trials, rebuild_orders, rounds)


@scorer_kernel_sets("the iterated greedy improver", rebuild_orders, seconds=(3, 6))
def rebuilding_kernels(shop: Instance) -> None:
    iterated_greedy(*tiny_trials(shop), removed=1, temperature=0)
