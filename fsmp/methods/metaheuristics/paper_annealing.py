"""The paper's simulated annealing on one job order, for all shops of a batch in lock-step."""

import math
from dataclasses import dataclass

import numpy as np

from fsmp.common.arrays import Ints
from fsmp.common.errors import InputError, one_of, plain_number, quote, whole_number
from fsmp.kernels.general.layout import INFEASIBLE
from fsmp.kernels.orders.random_moves import propose, settle
from fsmp.methods.rules.batch import Batch
from fsmp.model.objectives import cost_scale
from fsmp.model.random import derive, uniforms

MOVES = ("swap", "adjacent", "insert")
DRAWN_AHEAD = 25  # more steps' random numbers at once cost fewer calls, and more memory
TRACE_POINTS = 500


@dataclass(frozen=True, kw_only=True)
class Annealing:
    """The settings of `NAME+sa`. The defaults are the paper's.

    `levels` is the number of temperatures, by default one per job. `move` is "swap" (two random
    jobs), "adjacent" (two neighbours) or "insert".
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


def anneal_orders(
    batch: Batch, start: Ints, settings: Annealing, seed: int
) -> tuple[Ints, list[tuple[int, float, float]]]:
    """The best order seen on each shop, and the first shop's (move, current, best) values."""
    scale = 1 if batch.instance is None else cost_scale(batch.instance, batch.objective)
    # Mixing in the times keeps the shops of a study from sharing one sequence of moves.
    seeds = derive(seed, batch.times.reshape(batch.size, -1).cumsum(axis=1).sum(axis=1))
    orders, costs = np.stack([start, start]), np.stack([batch.costs(start)] * 2)
    trace = [(0, costs[0, 0] / scale, costs[1, 0] / scale)]
    moves = (settings.levels or batch.jobs) * settings.moves_per_level if batch.jobs > 1 else 0
    kind = MOVES.index(settings.move)
    for step in range(moves):
        if not batch.keep_going(batch.times.size * 16):
            break
        if step % DRAWN_AHEAD == 0:
            drawn = uniforms(seeds, 3 * DRAWN_AHEAD, skip=3 * step).reshape(batch.size, -1, 3)
            ahead = drawn.transpose(1, 0, 2).copy()
        draws = ahead[step % DRAWN_AHEAD]
        temperature = settings.temperature * settings.cooling ** (step // settings.moves_per_level)
        propose(orders[0], draws, kind)
        settle(orders, costs, batch.costs(orders[0]), draws, kind, float(temperature * scale))
        if step % (1 + moves // TRACE_POINTS) == 0 or step == moves - 1:
            trace.append((step + 1, costs[0, 0] / scale, costs[1, 0] / scale))
    return orders[1], [point for point in trace if point[1] * scale < INFEASIBLE / 2]
