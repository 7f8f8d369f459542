"""The interface of the improvers: they propose orders, and this counts and scores them.

All shops of a batch go in lock-step, each with random numbers of its own. So a shop's result is the
same alone as in a study.
"""

import math

import numpy as np

from fsmp.common.arrays import Floats, Ints
from fsmp.generation.shop_arrays import INFEASIBLE
from fsmp.methods.rules.batch import Batch
from fsmp.model.objectives import cost_scale
from fsmp.model.random import derive, uniforms

TRACE_POINTS = 500
Trace = list[tuple[int, float, float]]  # the first shop's orders so far, current and best value


class Trials:
    def __init__(
        self, batch: Batch, start: Ints, budget: int, seed: int | Ints, in_any_unit: bool = False
    ) -> None:
        """`start` is shops × jobs, and does not count towards the budget of decoded orders.

        With `in_any_unit`, a shop gets the same random numbers in minutes as in seconds.
        """
        self.batch = batch
        self.budget = budget if batch.jobs > 1 else 0
        self.used = 0
        self.shops = np.arange(batch.size)
        self.scale = 1 if batch.instance is None else cost_scale(batch.instance, batch.objective)
        self.best, self.best_costs = start.copy(), batch.costs(start)
        # Mixing in the times keeps the shops of a study from sharing one sequence of moves.
        times = batch.times[: 1 if batch.instance else None].reshape(-1, batch.jobs * batch.stages)
        if in_any_unit:
            times = times // np.gcd.reduce(times, axis=1, keepdims=True).clip(min=1)
        self._seeds = derive(seed, times.cumsum(axis=1).sum(axis=1))
        self._drawn = 0
        self.trace: Trace = []
        self.note(self.best_costs[0], self.best_costs[0])

    @property
    def left(self) -> int:
        return 0 if self.batch.cut_short else self.budget - self.used

    def uniform(self, *shape: int) -> Floats:
        """Shops × `shape` numbers in [0, 1)."""
        count, self._drawn = math.prod(shape), self._drawn + math.prod(shape)
        return uniforms(self._seeds, count, skip=self._drawn - count).reshape(-1, *shape)

    def below(self, limit: int, *shape: int) -> Ints:
        return (self.uniform(*shape) * limit).astype(np.int64)

    def spend(self, count: int) -> None:
        self.used += count
        self.batch.keep_going(self.batch.times.size * 16 * count)

    def costs(self, orders: Ints) -> Floats:
        """Of shops × candidates × jobs. Those beyond the budget cost infinity."""
        costs, count = np.full(orders.shape[:2], np.inf), min(orders.shape[1], self.left)
        if count:
            costs[:, :count] = self.batch.costs_of_many(orders[:, :count])
            self.spend(count)
            best = costs.argmin(axis=1)
            self.keep(orders[self.shops, best], costs[self.shops, best])
        return costs

    def keep(self, orders: Ints, costs: Floats) -> None:
        better = costs < self.best_costs
        self.best[better], self.best_costs[better] = orders[better], costs[better]
        self.note(costs[0], self.best_costs[0])

    def note(self, current: float, best: float) -> None:
        is_due = not self.trace or self.used > self.trace[-1][0] + self.budget // TRACE_POINTS
        if (is_due or not self.left) and current < INFEASIBLE / 2:
            self.trace.append((self.used, float(current) / self.scale, float(best) / self.scale))


def moved(orders: Ints, sources: Ints, targets: Ints) -> Ints:
    """Each order with the job at its source taken to its target. Jobs are the last axis."""
    places = np.arange(orders.shape[-1])
    sources = sources[..., None]
    targets = targets[..., None]
    taken = np.where((sources <= places) & (places < targets), places + 1, places)
    taken = np.where((targets < places) & (places <= sources), places - 1, taken)
    return np.take_along_axis(orders, np.where(places == targets, sources, taken), axis=-1)


def random_moves(trials: Trials, count: int) -> tuple[Ints, Ints]:
    """Shops × `count` sources, and targets that differ from them."""
    jobs = trials.batch.jobs
    sources = trials.below(jobs, count)
    return sources, (sources + 1 + trials.below(jobs - 1, count)) % jobs
