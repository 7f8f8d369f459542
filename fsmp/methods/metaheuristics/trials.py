"""What the improvers share: runs that go side by side, their budget, and their best orders.

Each run has random numbers of its own, which are counted and not drawn in turn. So its result is
the same alone as among others, and however its work is cut into slices.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from fsmp.common.arrays import Array, Floats, Ints
from fsmp.generation.shop_arrays import INFEASIBLE
from fsmp.jit.decorators import helper
from fsmp.jit.primitives import copy_block
from fsmp.jit.vector import LANES
from fsmp.methods.rules.batch import COUNTED_PER_OPERATION, Batch
from fsmp.model.instance import Instance
from fsmp.model.random import derive, streams, uniform_below
from fsmp.search.budget import SLICE

TRACE_POINTS = 500
GROUP_BYTES = 32_000_000
USED, TRACED = range(2)  # in `Trials.progress`: the orders that each run has tried, and trace rows


class Trials(NamedTuple):
    """Runs of one improver, at most one per vector lane. The first four arrays have a row each."""

    shop: Ints  # its place in the batch, in rising order
    stream: Array  # of its random numbers
    best: Ints
    best_costs: Floats
    budget: int  # the orders that each may decode; its start does not count
    progress: Ints
    # The first run's orders so far, current cost, best cost and temperature. The last row is always
    # the latest, whether it was due or not.
    trace: Floats

    @classmethod
    def starting(
        cls, shop: Ints, stream: Array, orders: Ints, costs: Floats, budget: int
    ) -> "Trials":
        trace, progress = np.full((TRACE_POINTS + 4, 4), np.inf), np.zeros(2, np.int64)
        if costs[0] < INFEASIBLE / 2:
            trace[0], progress[TRACED] = (0, costs[0], costs[0], 0), 1
        return cls(shop, stream, orders, costs, budget, progress, trace)

    @property
    def used(self) -> int:
        return int(self.progress[USED])

    def traced(self, is_cut_short: bool) -> Floats:
        rows, latest = self.trace[: self.progress[TRACED]], self.trace[-1]
        is_missing = latest[1] < INFEASIBLE / 2 and not (len(rows) and rows[-1, 0] == latest[0])
        return np.vstack([rows, latest]) if is_cut_short and is_missing else rows


def run_streams(batch: Batch, seeds: Ints, in_any_unit: bool) -> Array:
    """For each shop, a stream for each seed.

    With `in_any_unit`, a shop gets the same random numbers in minutes as in seconds.
    """
    times = batch.times.reshape(batch.size, -1)
    if in_any_unit:
        times = times // np.gcd.reduce(times, axis=1, keepdims=True).clip(min=1)
    # Mixing in the times keeps the shops of a study from sharing one sequence of moves.
    return streams(derive(seeds[None, :], times.cumsum(axis=1).sum(axis=1)[:, None]).ravel())


def groups_of_runs(batch: Batch, runs: int, bytes_per_run: int) -> list[slice]:
    """Those that go side by side: as many as there are lanes, memory and time in a slice for."""
    in_a_slice = max(batch.scorer.width, SLICE // batch.scorer.work)
    size = max(1, min(LANES, in_a_slice, GROUP_BYTES // bytes_per_run))
    return [slice(first, first + size) for first in range(0, runs, size)]


def advance(
    batch: Batch, trials: Trials, kernel: Callable[..., bool], state: Any, own_work: int = 0
) -> None:
    """Call an improver's kernel in slices, until its budget or the batch's is spent.

    The kernel takes the scorer, the trials, its `state`, and two limits. It returns after the step
    in which each run has tried the first number of orders, or as soon as all together have tried
    the second, and says whether it can go on. `own_work` is the nanoseconds to think of one order.
    """
    charge = COUNTED_PER_OPERATION * batch.jobs * batch.stages * len(trials.shop)
    in_a_slice = max(batch.scorer.width, SLICE // batch.scorer.work)
    in_a_slice = min(in_a_slice, 1 + SLICE // (1 + own_work))
    goes_on = not batch.cut_short
    while goes_on and (used := trials.used) < trials.budget:
        until = min(trials.budget, used + batch.affordable(charge))
        can_go_on = kernel(batch.scorer, trials, state, until, in_a_slice)
        goes_on = batch.keep_going(charge * (trials.used - used)) and can_go_on


def tiny_trials(shop: Instance) -> tuple[Batch, Trials]:
    """For the calls that compile an improver's kernel."""
    batch, first = Batch.of(shop, "makespan", lambda work: True), np.zeros(1, np.int64)
    orders = np.arange(batch.jobs)[None]
    return batch, Trials.starting(first, streams(first), orders, np.zeros(1), 1)


@helper
def keep_if_best(trials: Trials, run: int, order: Ints, cost: float) -> None:
    if cost < trials.best_costs[run]:
        trials.best_costs[run] = cost
        copy_block(order, trials.best[run])


@helper
def note(trials: Trials, used: int, current: float, temperature: float) -> None:
    """Where the first run stands, for a trace of about TRACE_POINTS points."""
    trace, count, row = trials.trace, trials.progress[TRACED], len(trials.trace) - 1
    is_due = not count or used > trace[count - 1, 0] + trials.budget // TRACE_POINTS
    if (is_due or used == trials.budget) and current < INFEASIBLE / 2:
        trace[row, 1], row = np.inf, count
        trials.progress[TRACED] += 1
    trace[row, 0], trace[row, 1] = used, current
    trace[row, 2], trace[row, 3] = trials.best_costs[0], temperature


@helper
def random_move(stream: np.uint64, first: int, second: int, jobs: int) -> tuple[int, int]:
    """A position, and any other one, from the random numbers at these two indices."""
    source = uniform_below(stream, first, jobs)
    target = source + 1 + uniform_below(stream, second, jobs - 1)
    return source, target - jobs if target >= jobs else target
