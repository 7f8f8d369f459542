"""The loop of the improvers that try a whole generation of orders before they learn from it."""

from typing import Any, NamedTuple

import numpy as np

from fsmp.common.arrays import Floats, Ints
from fsmp.jit.decorators import Jitted, kernel
from fsmp.jit.vector import LANES
from fsmp.methods.metaheuristics.trials import USED, Trials, keep_if_best, note
from fsmp.search.scoring import Scorer, score

NUMBER, SCORED = range(2)  # in `Generation.progress`


class Generation(NamedTuple):
    """The orders that all runs are trying now, and the improver's own `state`."""

    costs: Floats  # runs × members
    progress: Ints  # the generation's number, and how many of its orders have been scored
    state: Any

    @classmethod
    def first(cls, trials: Trials, size: int, state: Any) -> "Generation":
        return cls(np.zeros((len(trials.shop), size)), np.zeros(2, np.int64), state)


def generation_kernel(propose: Jitted, learn: Jitted) -> Jitted:
    """The loop as a kernel for `advance`, compiled with one improver's functions.

    Each takes the trials, the improver's state, the run and the generation's number. `propose` also
    takes a member's number and the array for its order, and `learn` the members' costs. Orders are
    made as the lanes have room, so a slice may end within a generation, however large that is.
    """

    def try_generations(
        scorer: Scorer, trials: Trials, generation: Generation, until: int, in_a_slice: int
    ) -> bool:
        costs, progress, (runs, size) = (
            generation.costs,
            generation.progress,
            generation.costs.shape,
        )
        while trials.progress[USED] < until and in_a_slice > 0:
            members = min(size, trials.budget - trials.progress[USED])
            count = min(LANES, in_a_slice, runs * members - progress[SCORED])
            for lane in range(count):
                run, member = divmod(progress[SCORED] + lane, members)
                scorer.shop_of[lane] = trials.shop[run]
                propose(
                    trials, generation.state, run, progress[NUMBER], member, scorer.orders[lane]
                )
            score(scorer, count)
            for lane in range(count):
                run, member = divmod(progress[SCORED] + lane, members)
                costs[run, member] = scorer.costs[lane]
                keep_if_best(trials, run, scorer.orders[lane], scorer.costs[lane])
            progress[SCORED] += count
            in_a_slice -= count
            if progress[SCORED] < runs * members:
                continue
            trials.progress[USED] += members
            lowest = np.inf
            for member in range(members):
                lowest = min(lowest, costs[0, member])
            note(trials, trials.progress[USED], lowest, 0.0)
            if trials.progress[USED] < trials.budget:
                for run in range(runs):
                    learn(trials, generation.state, run, progress[NUMBER], costs[run])
            progress[NUMBER], progress[SCORED] = progress[NUMBER] + 1, 0
        return True

    try_generations.__qualname__ = f"{propose.function.__module__}.try_generations"
    return kernel(try_generations)
