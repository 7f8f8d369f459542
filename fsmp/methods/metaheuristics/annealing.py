"""Simulated annealing (Kirkpatrick, Gelatt and Vecchi, 1983) on one job order.

The paper's annealing and the tuned one differ only in their temperatures and moves. Many chains
fill the vector lanes with a move each. A few chains fill them with their next moves, on the guess
that all of those will be accepted, or none, and keep the results up to the first wrong guess. That
is the speculative computation of Witte, Chamberlain and Franklin (1991), and it changes no result.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any, NamedTuple

import numpy as np

from fsmp.common.arrays import Floats, Ints
from fsmp.common.errors import InputError, one_of, plain_number, quote, whole_number
from fsmp.generation.shop_arrays import INFEASIBLE
from fsmp.jit.decorators import helper, kernel
from fsmp.jit.primitives import copy_block, move_far
from fsmp.methods.metaheuristics.trials import (
    USED,
    Trials,
    advance,
    keep_if_best,
    note,
    random_move,
    tiny_trials,
)
from fsmp.methods.rules.batch import Batch
from fsmp.model.instance import Instance
from fsmp.model.objectives import cost_scale
from fsmp.model.random import uniform, uniform_below
from fsmp.search.scoring import Scorer, score, scorer_kernel_sets

SWAP, ADJACENT, INSERT = range(3)
MOVES = ("swap", "adjacent", "insert")
DRAWS_PER_MOVE = 3  # two for the move, and one for Metropolis's test
BY_WORSENING = 0  # in place of a number of levels: the tuned annealing's temperatures
MEMORY = 0.8  # the weight of earlier moves in a chain's share of accepted ones


@dataclass(frozen=True, kw_only=True)
class Annealing:
    """The settings of `NAME+sa`. The defaults are the paper's.

    Args:
        temperature: the first temperature, in the objective's units.
        cooling: the factor from one temperature to the next.
        moves_per_level: the moves tried at each.
        levels: the number of temperatures; by default one per job.
        move: "swap" (two random jobs), "adjacent" (two neighbours) or "insert".

    Raises:
        InputError: for a setting out of range.
    """

    temperature: float = 1000.0
    cooling: float = 0.9
    moves_per_level: int = 5
    levels: int | None = None
    move: str = "swap"

    def __post_init__(self) -> None:
        vars(self).update(
            temperature=plain_number(self.temperature), cooling=plain_number(self.cooling)
        )
        if not (isinstance(self.temperature, int | float) and 0 < self.temperature < math.inf):
            raise InputError(f"The temperature must be above 0, not {quote(self.temperature)}.")
        if not (isinstance(self.cooling, int | float) and 0 < self.cooling <= 1):
            raise InputError(
                f"The cooling must be above 0 and at most 1, not {quote(self.cooling)}."
            )
        vars(self)["moves_per_level"] = whole_number(self.moves_per_level, "Moves per level", 1)
        if self.levels is not None:
            vars(self)["levels"] = whole_number(self.levels, "The number of temperatures", 1)
        one_of(self.move, MOVES, "move")

    def moves(self, jobs: int) -> int:
        return (self.levels or jobs) * self.moves_per_level


def checked_annealing(given: Any) -> Annealing:
    """From an `Annealing`, a mapping of its settings, or `None` for the paper's."""
    if isinstance(given, Annealing):
        return given
    if not isinstance(given, Mapping | None):
        raise InputError(f"The annealing must be an fsmp.Annealing, not {quote(given)}.")
    known = [field.name for field in fields(Annealing)]
    settings = (given or {}).items()
    return Annealing(
        **{one_of(name, known, "setting of the annealing"): own for name, own in settings}
    )


class Chains(NamedTuple):
    """The arrays up to `ahead` have an entry per run. Costs are whole, not in the shop's units."""

    orders: Ints
    costs: Floats
    moves_made: Ints
    scale: Floats  # whole costs per unit of the objective
    worsening: Floats  # the sum over all moves tried that made the order worse
    worsenings: Ints  # their number
    acceptance: Floats  # the share of its latest moves
    ahead: Ints  # how many moves to try at once
    most_ahead: int
    first_temperature: float
    cooling: float  # per level, or else from the first move to the last
    cooled: Floats  # the latest exponent of that, and its power
    levels: int
    kind: int  # of move
    accepted: Ints  # of all runs together, the moves in each of so many equal parts of the budget

    @classmethod
    def of(
        cls,
        batch: Batch,
        trials: Trials,
        temperature: float,
        cooling: float,
        levels: int,
        move: str,
    ) -> "Chains":
        runs = len(trials.shop)
        scales = cost_scale(batch.shops, batch.objective) * np.ones(batch.size)
        return cls(
            orders=trials.best.copy(),
            costs=trials.best_costs.copy(),
            moves_made=np.zeros(runs, np.int64),
            scale=scales[trials.shop],
            worsening=np.zeros(runs),
            worsenings=np.zeros(runs, np.int64),
            acceptance=np.zeros(runs),
            ahead=np.ones(runs, np.int64),
            most_ahead=max(1, batch.scorer.width // runs),
            first_temperature=float(temperature),
            cooling=float(cooling),
            cooled=np.array([0.0, 1.0]),
            levels=levels,
            kind=MOVES.index(move),
            accepted=np.zeros(0, np.int64),
        )


@helper
def _make_move(order: Ints, stream: np.uint64, number: int, kind: int) -> None:
    first = DRAWS_PER_MOVE * number
    if kind == ADJACENT:
        source = uniform_below(stream, first, len(order) - 1)
        target = source + 1
    else:
        source, target = random_move(stream, first, first + 1, len(order))
    if kind == INSERT:
        move_far(order, source, target)
    else:
        order[source], order[target] = order[target], order[source]


@helper
def _temperature(chains: Chains, run: int, budget: int) -> float:
    """Under any budget, a chain passes through the same temperatures."""
    made, first = chains.moves_made[run], chains.first_temperature
    is_tuned = chains.levels == BY_WORSENING
    exponent = made / budget if is_tuned else float(made * chains.levels // budget)
    if exponent != chains.cooled[0]:  # most of the time, the run before had the same
        chains.cooled[0], chains.cooled[1] = exponent, chains.cooling**exponent
    if is_tuned:
        return float(
            first * chains.cooled[1] * chains.worsening[run] / max(chains.worsenings[run], 1)
        )
    return float(first * chains.cooled[1] * chains.scale[run])


@helper
def _settle(trials: Trials, chains: Chains, run: int, order: Ints, cost: float) -> bool:
    """Metropolis's test of the chain's next move, which led to this order."""
    made, rise = chains.moves_made[run], cost - chains.costs[run]
    temperature = _temperature(chains, run, trials.budget) if rise > 0 or run == 0 else 0.0
    is_accepted = True
    if rise > 0:
        draw = uniform(trials.stream[run], DRAWS_PER_MOVE * made + 2)
        is_accepted = rise <= -temperature * np.log1p(-draw)
        if cost < INFEASIBLE / 2:
            chains.worsening[run] += rise
            chains.worsenings[run] += 1
    if is_accepted:
        chains.costs[run] = cost
        copy_block(order, chains.orders[run])
        keep_if_best(trials, run, order, cost)
        if len(chains.accepted):
            chains.accepted[made * len(chains.accepted) // trials.budget] += 1
    chains.moves_made[run] = made + 1
    chains.acceptance[run] = MEMORY * chains.acceptance[run] + (1 - MEMORY) * is_accepted
    if run == 0:
        note(trials, made + 1, chains.costs[0], temperature)
    return is_accepted


@kernel
def anneal(scorer: Scorer, trials: Trials, chains: Chains, until: int, in_a_slice: int) -> bool:
    while trials.progress[USED] < until and in_a_slice > 0:
        lane: Any = np.int64(0)
        for run in range(len(chains.orders)):
            made, order = chains.moves_made[run], chains.orders[run]
            for number in range(made, min(made + chains.ahead[run], until)):
                copy_block(order, scorer.orders[lane])
                _make_move(scorer.orders[lane], trials.stream[run], number, chains.kind)
                if chains.acceptance[run] > 0.5:
                    order = scorer.orders[lane]
                scorer.shop_of[lane] = trials.shop[run]
                lane += 1
        score(scorer, lane)
        in_a_slice -= max(lane, chains.most_ahead)
        first, slowest = 0, until
        for run in range(len(chains.orders)):
            made, guess = chains.moves_made[run], chains.acceptance[run] > 0.5
            last = first + min(chains.ahead[run], until - made)
            for own in range(first, last):
                if _settle(trials, chains, run, scorer.orders[own], scorer.costs[own]) != guess:
                    break
            chains.ahead[run] = min(chains.most_ahead, 4 + 2 * (chains.moves_made[run] - made))
            first, slowest = last, min(slowest, chains.moves_made[run])
        trials.progress[USED] = slowest
    return True


def paper_annealing(batch: Batch, trials: Trials, **settings: Any) -> None:
    own = Annealing(**settings)
    chains = Chains.of(
        batch, trials, own.temperature, own.cooling, own.levels or batch.jobs, own.move
    )
    advance(batch, trials, anneal, chains)


def tuned_annealing(
    batch: Batch, trials: Trials, temperature: float, final: float, move: str
) -> None:
    """Temperatures are multiples of the mean worsening of the moves tried so far.

    So they suit any objective and unit of time, and no order is spent on finding them (after
    Ben-Ameur, 2004).
    """
    chains = Chains.of(batch, trials, temperature, final / temperature, BY_WORSENING, move)
    advance(batch, trials, anneal, chains)


@scorer_kernel_sets("annealing on orders", anneal, seconds=(2.5, 6))
def annealing_kernels(shop: Instance) -> None:
    paper_annealing(*tiny_trials(shop))
