"""Simulated annealing (Kirkpatrick, Gelatt and Vecchi, 1983) on one job order.

All shops of a batch go in lock-step. The paper's annealing and the tuned one differ only in their
temperatures and moves.
"""

import math
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from fsmp.common.arrays import Floats, Ints
from fsmp.common.errors import InputError, one_of, plain_number, quote, whole_number
from fsmp.generation.shop_arrays import INFEASIBLE
from fsmp.jit.compiling import kernel_set
from fsmp.jit.decorators import helper, kernel
from fsmp.jit.primitives import copy, move
from fsmp.methods.metaheuristics.trials import Trials

SWAP, ADJACENT, INSERT = range(3)
MOVES = ("swap", "adjacent", "insert")
DRAWN_AHEAD = 25  # more steps' random numbers at once cost fewer calls, and more memory


@helper
def _apply(order: Ints, draws: Floats, kind: int, undo: bool) -> None:
    jobs = len(order)
    if kind == ADJACENT:
        source = int(draws[0] * (jobs - 1))
        target = source + 1
    else:
        source = int(draws[0] * jobs)
        target = (source + 1 + int(draws[1] * (jobs - 1))) % jobs  # any other position
    if kind == INSERT:
        move(order, target if undo else source, source if undo else target)
    else:
        order[source], order[target] = order[target], order[source]


@kernel
def propose(orders: Ints, draws: Floats, kind: int) -> None:
    """`orders` is shops × jobs.

    `draws` has a row of uniform numbers per order: two for the move, and one for `settle`."""
    for index in range(len(orders)):
        _apply(orders[index], draws[index], kind, np.bool_(False))


@kernel
def settle(
    orders: Ints, costs: Floats, trial_costs: Floats, draws: Floats, kind: int, temperatures: Floats
) -> None:
    """The first axis of `orders` and `costs` holds the current, then the best."""
    for index in range(len(trial_costs)):
        cost = trial_costs[index]
        rise = cost - costs[0, index]
        if rise > 0 and rise > -temperatures[index] * np.log1p(-draws[index, 2]):
            _apply(orders[0, index], draws[index], kind, np.bool_(True))
            continue
        costs[0, index] = cost
        if cost < costs[1, index]:
            costs[1, index] = cost
            copy(orders[0, index], orders[1, index])


@kernel_set("annealing on orders", settle, seconds=1.5)
def order_kernels() -> None:
    orders, draws = np.zeros((2, 1, 2), np.int64), np.zeros((1, 3))
    propose(orders[0], draws, SWAP)
    settle(orders, np.zeros((2, 1)), np.zeros(1), draws, SWAP, np.zeros(1))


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


class Step(NamedTuple):
    """One move on each shop. Temperatures and costs are whole costs, not the objective's units."""

    temperatures: Floats
    before: Floats
    trial: Floats
    current: Floats
    best: Floats


def steps(trials: Trials, move: str, temperatures: Callable[[], Floats]) -> Iterator[Step]:
    """Until the budget is spent, with Metropolis's test at each shop's own temperature."""
    kind = MOVES.index(move)
    move_each, settle_each = (
        order_kernels.form_of(each, trials.batch.size * trials.budget) for each in (propose, settle)
    )
    orders = np.stack([trials.best] * 2)
    costs = np.stack([trials.best_costs] * 2)
    trials.best, trials.best_costs = orders[1], costs[1]
    while trials.left:
        if trials.used % DRAWN_AHEAD == 0:
            ahead = trials.uniform(DRAWN_AHEAD, 3).transpose(1, 0, 2).copy()
        draws = ahead[trials.used % DRAWN_AHEAD]
        temperature, before = temperatures(), costs[0].copy()
        move_each(orders[0], draws, kind)
        trial = trials.batch.costs(orders[0])
        settle_each(orders, costs, trial, draws, kind, temperature)
        trials.spend(1)
        trials.note(costs[0, 0], costs[1, 0])
        yield Step(temperature, before, trial, costs[0], costs[1])


def geometric_steps(
    trials: Trials, temperature: Any, cooling: Any, levels: int | None, move: str
) -> Iterator[Step]:
    """Under any budget it passes through the same temperatures. Each shop may have its own."""
    count, each = levels or trials.batch.jobs, np.ones(trials.batch.size)

    def temperatures() -> Floats:
        level = trials.used * count // trials.budget
        return each * (temperature * cooling**level * trials.scale)

    return steps(trials, move, temperatures)


def paper_annealing(trials: Trials, **settings: Any) -> None:
    own = Annealing(**settings)
    deque(geometric_steps(trials, own.temperature, own.cooling, own.levels, own.move), maxlen=0)


def tuned_annealing(trials: Trials, temperature: float, final: float, move: str) -> None:
    """Temperatures are multiples of the mean worsening of the moves tried so far.

    So they suit any objective and unit of time, and no order is spent on finding them (after
    Ben-Ameur, 2004).
    """
    total, count = np.zeros((2, trials.batch.size))

    def temperatures() -> Floats:
        share = temperature * (final / temperature) ** (trials.used / trials.budget)
        return share * total / np.maximum(count, 1)

    for step in steps(trials, move, temperatures):
        is_worse = (step.trial > step.before) & (step.trial < INFEASIBLE / 2)
        total += np.where(is_worse, step.trial - step.before, 0)
        count += is_worse
