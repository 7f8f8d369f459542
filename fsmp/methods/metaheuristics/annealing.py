"""The paper's simulated annealing on one job order, for all shops of a batch in lock-step."""

import math
from dataclasses import dataclass

import numpy as np

from fsmp.common.errors import InputError, one_of, plain_number, quote, whole_number
from fsmp.kernels.orders.random_moves import propose, settle
from fsmp.methods.metaheuristics.trials import Trials

MOVES = ("swap", "adjacent", "insert")
DRAWN_AHEAD = 25  # more steps' random numbers at once cost fewer calls, and more memory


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


def anneal(trials: Trials, settings: Annealing) -> None:
    """Under another budget than its own, it passes through the same temperatures."""
    batch, kind = trials.batch, MOVES.index(settings.move)
    orders = np.stack([trials.best] * 2)
    costs = np.stack([trials.best_costs] * 2)
    levels = settings.levels or batch.jobs
    while trials.left:
        step = trials.used
        if step % DRAWN_AHEAD == 0:
            ahead = trials.uniform(DRAWN_AHEAD, 3).transpose(1, 0, 2).copy()
        draws = ahead[step % DRAWN_AHEAD]
        temperature = settings.temperature * settings.cooling ** (step * levels // trials.budget)
        propose(orders[0], draws, kind)
        settle(
            orders, costs, batch.costs(orders[0]), draws, kind, float(temperature * trials.scale)
        )
        trials.spend(1)
        trials.note(costs[0, 0], costs[1, 0])
    trials.best, trials.best_costs = orders[1], costs[1]
