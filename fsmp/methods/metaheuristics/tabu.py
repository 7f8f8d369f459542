"""Tabu search after Glover (1989), on a random sample of the moves of one job."""

from typing import Any, NamedTuple

import numpy as np

from fsmp.common.arrays import Floats, Ints
from fsmp.jit.decorators import helper
from fsmp.jit.primitives import copy_block, move_far
from fsmp.methods.metaheuristics.generations import Generation, generation_kernel
from fsmp.methods.metaheuristics.trials import Trials, advance, random_move, tiny_trials
from fsmp.methods.rules.batch import Batch
from fsmp.model.instance import Instance
from fsmp.search.scoring import scorer_kernel_sets


class TabuState(NamedTuple):
    """The arrays have a row per run."""

    orders: Ints
    free_from: Ints  # per job, the step from which it may move again
    records: Floats  # the best cost before this step
    candidates: int
    tenure: int


@helper
def _candidate(
    trials: Trials, state: TabuState, run: int, step: int, index: int
) -> tuple[int, int]:
    first = 2 * step * state.candidates + index
    return random_move(trials.stream[run], first, first + state.candidates, state.orders.shape[1])


@helper
def _neighbour(
    trials: Trials, state: TabuState, run: int, step: int, index: int, out: Ints
) -> None:
    source, target = _candidate(trials, state, run, step, index)
    copy_block(state.orders[run], out)
    move_far(out, source, target)


@helper
def _take_the_best(trials: Trials, state: TabuState, run: int, step: int, costs: Floats) -> None:
    """It takes the best allowed move, even if worse. A record overrides the tabu."""
    order, lowest = state.orders[run], np.inf
    chosen: Any = np.int64(0)
    for index in range(len(costs)):
        if costs[index] < lowest:
            job = order[_candidate(trials, state, run, step, index)[0]]
            if state.free_from[run, job] <= step or costs[index] < state.records[run]:
                chosen, lowest = index, costs[index]
    source, target = _candidate(trials, state, run, step, chosen)
    state.free_from[run, order[source]] = step + 1 + state.tenure
    state.records[run] = trials.best_costs[run]
    move_far(order, source, target)


tabu_steps = generation_kernel(_neighbour, _take_the_best)


def tabu_search(batch: Batch, trials: Trials, candidates: int, tenure: int) -> None:
    orders, records = trials.best.copy(), trials.best_costs.copy()
    state = TabuState(orders, 0 * orders, records, candidates, min(tenure, batch.jobs // 2))
    advance(batch, trials, tabu_steps, Generation.first(trials, candidates, state))


@scorer_kernel_sets("tabu search", tabu_steps, seconds=(2, 5))
def tabu_kernels(shop: Instance) -> None:
    tabu_search(*tiny_trials(shop), candidates=1, tenure=0)
