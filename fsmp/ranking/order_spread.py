"""How the job orders of one shop are spread between the best and the worst."""

import math
from dataclasses import dataclass
from itertools import permutations

import numpy as np

from fsmp.common.errors import InputError
from fsmp.generation.shop_arrays import INFEASIBLE
from fsmp.methods.rules.batch import Batch
from fsmp.model.objectives import cost_scale
from fsmp.model.random import derive, uniforms

MOST_LISTED_JOBS, SAMPLE, FEWEST = 8, 10_000, 100
WORK = 10**8  # nanoseconds for a sample, and ten times as many for all orders
MOST_VALUES = 400


@dataclass(frozen=True)
class OrderSpread:
    """So many of the orders have each value. Where the values are many, one stands for several."""

    values: tuple[float, ...]
    counts: tuple[int, ...]
    is_exact: bool  # or these are random orders

    def __post_init__(self) -> None:
        if len(self.values) != len(self.counts) or min(self.counts, default=0) < 1:
            raise InputError("The spread of the orders lacks a count for some of its values.")

    @classmethod
    def of(cls, batch: Batch) -> "OrderSpread | None":
        """`None` if no order that was tried keeps the constraints."""
        jobs, each = batch.jobs, batch.decoder.work + 30 * batch.jobs
        is_exact = jobs <= MOST_LISTED_JOBS and math.factorial(jobs) * each <= 10 * WORK
        if is_exact:
            orders = np.array(list(permutations(range(jobs))))
        else:
            count = min(SAMPLE, max(FEWEST, WORK // each))
            orders = uniforms(derive(np.arange(count)), jobs).argsort(axis=1)
        costs = np.sort(batch.costs(orders))
        costs = costs[costs < INFEASIBLE] / cost_scale(batch.shops, batch.objective)
        values, counts = np.unique(costs, return_counts=True)
        if len(values) > MOST_VALUES:
            firsts = np.unique(np.r_[0, np.linspace(1, len(costs) - 1, MOST_VALUES).astype(int)])
            values, counts = costs[firsts], np.diff(firsts, append=len(costs))
        return cls(tuple(values.tolist()), tuple(counts.tolist()), is_exact) if costs.size else None

    def share_worse_than(self, value: float) -> float:
        counts = np.array(self.counts)
        return float(counts[np.array(self.values) > value * (1 + 1e-12)].sum() / counts.sum())
