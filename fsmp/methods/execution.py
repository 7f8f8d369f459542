"""Running a rule and its improver, for `solve`, for studies and for a comparison on one shop."""

from dataclasses import dataclass

import numpy as np

from fsmp.common.arrays import Floats, Ints
from fsmp.generation.solution import Solution
from fsmp.jit.stopwatch import Stopwatch
from fsmp.methods.metaheuristics.improvers import Effort, improve
from fsmp.methods.registry import Method, Ordering
from fsmp.methods.result import Result
from fsmp.methods.rules.batch import Batch
from fsmp.search.feasibility import some_schedule


@dataclass(frozen=True)
class Runs:
    """What one method found on each shop of a batch, with each seed.

    `trace` is that of the first run. `seconds` is the processor time of one run, which is its share
    of the time that the runs took together.
    """

    ordering: Ordering  # the rule's
    orders: Ints  # shops × seeds × jobs
    costs: Floats  # shops × seeds
    seconds: float
    trace: tuple[tuple[int, float, float], ...] = ()

    @classmethod
    def of(cls, result: Result, batch: Batch) -> "Runs":
        """A rule's result on the batch's one shop, as a start."""
        orders = np.array([result.order])
        return cls(Ordering(orders), orders[:, None], batch.costs(orders)[:, None], result.seconds)


def execute(
    method: Method, batch: Batch, seeds: range, effort: Effort, start: Runs | None = None
) -> Runs:
    """Run a method on every shop with every seed, side by side where the lanes allow.

    The batch holds the budget of time, and `effort` that of the improver. `start` spares running
    the rule again. A method without chance gives one run per shop.
    """
    start = start or _run_rule(method, batch)
    if method.variant is None:
        return start
    with Stopwatch() as watch:
        orders, costs, trace = improve(
            method.variant, batch, start.orders[:, 0], start.costs[:, 0], seeds, effort
        )
    return Runs(start.ordering, orders, costs, start.seconds + watch.seconds / costs.size, trace)


def _run_rule(method: Method, batch: Batch) -> Runs:
    assert method.rule is not None
    with Stopwatch() as watch:
        ordering = method.rule(batch)
        costs = batch.costs(ordering.orders)
    return Runs(ordering, ordering.orders[:, None], costs[:, None], watch.seconds / batch.size)


def solution_of(batch: Batch, order: Ints) -> tuple[Solution, bool]:
    """On a batch of one: the order's schedule and true, or else some feasible one and false."""
    assert batch.instance is not None
    found = batch.decoder.solution(np.ascontiguousarray(order))
    return (found, True) if found.feasible else (some_schedule(batch.instance), False)
