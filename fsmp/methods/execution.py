"""Running a method's start and its steps, for `solve`, for studies and for a comparison."""

from dataclasses import dataclass, replace

import numpy as np

from fsmp.common.arrays import Array, Floats, Ints
from fsmp.generation.solution import Solution
from fsmp.jit.stopwatch import Stopwatch, warming_up
from fsmp.methods.dispatching import Dispatched, dispatch_by
from fsmp.methods.metaheuristics.improvers import Effort, Trace, improve, improve_for
from fsmp.methods.method import Method
from fsmp.methods.registry import Ordering, Start
from fsmp.methods.result import Result
from fsmp.methods.rules.batch import Batch
from fsmp.methods.rules.neh import insert_in_turn
from fsmp.search.feasibility import some_schedule


@dataclass(frozen=True)
class Runs:
    """What one method found on each shop of a batch, with each seed.

    `trace` is that of the first run. `seconds` is the processor time of one run, which is its share
    of the time that the runs took together. A dispatching rule's own schedule stands until a step
    finds an order that is better.
    """

    ordering: Ordering  # the start's
    orders: Ints  # shops × seeds × jobs
    order_costs: Floats  # shops × seeds
    seconds: float
    trace: Trace = ()
    dispatched: Dispatched | None = None
    steps: int = 0  # how many of the method's have been taken

    @classmethod
    def of(cls, result: Result, batch: Batch) -> "Runs":
        """The result of a rule that gives an order, on the batch's one shop."""
        orders = np.array([result.order])
        return cls(Ordering(orders), orders[:, None], batch.costs(orders)[:, None], result.seconds)

    @property
    def costs(self) -> Floats:
        if self.dispatched is None:
            return self.order_costs
        return np.minimum(self.order_costs, self.dispatched.costs[:, None])

    @property
    def is_dispatched(self) -> Array:
        """Shops × seeds: where the result is the dispatcher's schedule, and not the order's."""
        if self.dispatched is None:
            return np.zeros(self.order_costs.shape, bool)
        return self.dispatched.costs[:, None] <= self.order_costs

    def solution(self, batch: Batch, index: int, seed: int) -> tuple[Solution, bool]:
        """As `solution_of`, for the run at these positions. The batch holds its shop alone."""
        if self.dispatched and self.is_dispatched[index, seed]:
            found = self.dispatched.solution or dispatch_by(self.dispatched.formula, batch).solution
            assert found is not None
            return found, True
        return solution_of(batch, self.orders[index, seed])


def execute(
    method: Method, batch: Batch, seeds: range, effort: Effort, earlier: Runs | None = None
) -> Runs:
    """Run a method on every shop with every seed, side by side where the lanes allow.

    The batch holds the budget of time, and `effort` that of the improvers. `earlier` spares running
    the start and the first steps again. A method without chance gives one run per shop. A search at
    the end is left to `solve`.
    """
    runs = earlier or _run_start(method.start, batch, seeds)
    for position, step in list(enumerate(method.steps))[runs.steps :]:
        if not step.search:
            runs = _run_step(method, position, batch, seeds, effort, runs)
    return runs


def _costs(batch: Batch, orders: Ints) -> Floats:
    """Of shops × seeds × jobs."""
    return np.stack([batch.costs(own) for own in orders.swapaxes(0, 1)], axis=1)


def _run_start(start: Start, batch: Batch, seeds: range) -> Runs:
    if start.key is not None:
        with Stopwatch() as watch:
            found = dispatch_by(start.key, batch)
        not_tried, seconds = np.full((batch.size, 1), np.inf), watch.seconds / batch.size
        return Runs(Ordering(found.orders), found.orders[:, None], not_tried, seconds, (), found)
    assert start.rule is not None
    with Stopwatch() as watch:
        each = [start.rule(batch, seed) for seed in seeds] if start.seeded else [start.rule(batch)]
        orders = np.stack([ordering.orders for ordering in each], axis=1)
        with warming_up(start.function is not None):  # only a function's own time counts
            costs = _costs(batch, orders)
    return Runs(each[0], orders, costs, watch.seconds / costs.size)


def _run_step(
    method: Method, position: int, batch: Batch, seeds: range, effort: Effort, runs: Runs
) -> Runs:
    variant, trace = method.steps[position].variant, runs.trace
    with Stopwatch() as watch:
        if variant is None:
            inserted = [insert_in_turn(batch, own) for own in runs.orders.swapaxes(0, 1)]
            orders = np.stack(inserted, axis=1)
            costs = _costs(batch, orders)
        else:
            is_scored = runs.dispatched is None or runs.steps
            start = runs.orders, runs.order_costs if is_scored else _costs(batch, runs.orders)
            # A second improver must not repeat the moves of the first.
            chain = sum(step.is_iterative for step in method.steps[:position])
            if effort.time_per_operation and "evaluations" not in variant.given:
                left = effort.time_per_operation * batch.jobs * batch.stages - runs.seconds
                seconds = left / sum(step.is_iterative for step in method.steps[position:])
                orders, costs, trace = improve_for(variant, batch, *start, seeds, effort, seconds)
            else:
                orders, costs, trace = improve(variant, batch, *start, seeds, effort, chain)
    seconds = runs.seconds + watch.seconds / costs.size
    return replace(
        runs, orders=orders, order_costs=costs, seconds=seconds, trace=trace, steps=position + 1
    )


def solution_of(batch: Batch, order: Ints) -> tuple[Solution, bool]:
    """On a batch of one: the order's schedule and true, or else some feasible one and false."""
    assert batch.instance is not None
    found = batch.decoder.solution(np.ascontiguousarray(order))
    return (found, True) if found.feasible else (some_schedule(batch.instance), False)
