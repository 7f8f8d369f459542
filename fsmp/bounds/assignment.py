"""The weighted assignment bound, for the makespan of a line whose stages all keep one order.

At each stage the makespan is at least a tour through the jobs: the first one's head, a least gap
for each pair of neighbours, and the last one's tail. One order serves all stages, so any weighted
mean of these tables is a bound too, and so is its assignment relaxation. The first and last few
jobs are then timed exactly, on the reduced costs (additive bounding; Fischetti and Toth, 1989).
"""

from collections.abc import Callable

import numpy as np

from fsmp.common.arrays import Floats, Ints
from fsmp.common.time_sharing import KeepGoing
from fsmp.model.features import ONLY_DELAY, Feature, Support
from fsmp.model.instance import Instance

SUPPORT = Support(
    ONLY_DELAY - {Feature.PARALLEL_MACHINES, Feature.SKIPS, Feature.SHARED_MACHINES},
    objectives=("makespan",),
)
MOST_CELLS = 8_000_000  # stages × jobs²
MOST_ROUNDS = 120
WHOLE_WEIGHT = 1000  # the largest, once weights are rounded so that the bound is exact
END_JOBS = ((3, 2_500_000), (2, MOST_CELLS))  # so many are timed exactly, up to so many cells


def applies(shop: Instance, objective: str) -> bool:
    """Without changeovers or blocking, the simpler bounds say as much."""
    network = shop.network
    if SUPPORT.refusal(shop.features, objective) or shop.ticks.size * len(shop.jobs) > MOST_CELLS:
        return False
    blocks = network.places[1:] == 0
    has_one_order = network.same_order or (blocks.all() and not network.least_lag.size)
    is_exact = int(shop.ticks.sum()) + network.changeovers.max(initial=0) < 2**30
    return bool(has_one_order and is_exact and (blocks.any() or network.changeovers.size))


class LineTimes:
    """The first axis is the stages, and times are those at which jobs leave their machines.

    In `gaps`, row and column 0 stand for the start and the end.
    """

    def __init__(self, shop: Instance) -> None:
        network, (jobs, stages) = shop.network, shop.ticks.shape
        self.times, self.blocks = network.times, np.r_[network.places[1:] == 0, False]
        self.lags = network.least_lag if network.least_lag.size else 0 * network.times
        self.setups = np.zeros((stages, jobs + 1, jobs))
        for stage, (row, table) in enumerate(zip(network.setup_of, network.table_of, strict=True)):
            if row >= 0:
                self.setups[stage] += network.setup_times[row]
            if table >= 0:
                rows = network.changeovers[table, np.r_[0, network.family + 1]]
                self.setups[stage] += rows[:, network.family]
        self.is_ahead, through = network.setup_ahead, self.times + self.lags
        self.gaps = np.zeros((stages, jobs + 1, jobs + 1))
        between = self.gaps[:, 1:, 1:]
        between[:] = self.setups[:, 1:] + self.times[:, None]
        for stage in np.flatnonzero(self.blocks).tolist():
            held = through[stage + 1, :, None] + self._until_taken(stage + 1)
            between[stage] = np.maximum(between[stage], held)
        done = network.release
        for stage in range(stages):
            done = np.maximum(done + self.lags[stage], self.setups[stage, 0]) + self.times[stage]
            self.gaps[stage, 0, 1:] = done
        self.gaps[:, 1:, 0] = through.sum(axis=0) - through.cumsum(axis=0)

    def _until_taken(self, stage: int) -> Floats:
        """From when a job leaves this stage to when the next may leave the stage before."""
        return self.setups[stage, 1:] * self.is_ahead - self.lags[stage]

    def after(self, leaves: Floats) -> Floats:
        """When each job leaves, if it follows these. It gets a new last axis."""
        found, done = np.empty((*leaves.shape, leaves.shape[-1])), 0
        for stage, own in enumerate(leaves[..., None]):
            ready = np.maximum(done + self.lags[stage], own + self.setups[stage, 1:])
            done = ready + self.times[stage]
            if self.blocks[stage]:
                done = np.maximum(done, leaves[stage + 1, ..., None] + self._until_taken(stage + 1))
            found[stage] = done
        return found

    def before(self, rests: Floats) -> Floats:
        """The reverse: the time still needed after each job leaves, if it precedes these."""
        found, rest = np.empty((*rests.shape, rests.shape[-1])), 0
        for stage in reversed(range(len(rests))):
            following = rests[stage] + self.times[stage]
            rest = np.maximum(rest, following[..., None] + self.setups[stage, 1:].T)
            if stage and self.blocks[stage - 1]:
                rest = np.maximum(rest, rests[stage - 1, ..., None] + self._until_taken(stage).T)
            found[stage] = rest
            rest = rest + self.times[stage] + self.lags[stage]
        return found


def _assign(gaps: Floats, weights: Floats) -> tuple[Floats, Ints]:
    from scipy.optimize import linear_sum_assignment  # slow to import

    costs = np.tensordot(weights, gaps, 1)
    np.fill_diagonal(costs, np.inf)
    return costs, linear_sum_assignment(costs)[1]


def dual_prices(costs: Floats, successor: Ints, most_rounds: int | None = None) -> Floats:
    """For each arc, its cost less its reduced cost, by Bellman and Ford's shortest paths.

    With `most_rounds` they are rough, and prove nothing.
    """
    assigned = costs[np.arange(len(costs)), successor, None]
    regrets, prices = costs - assigned, np.zeros(len(costs))
    for _ in range(most_rounds or len(costs)):
        lower = (prices[successor, None] + regrets).min(axis=0)
        if not (lower < prices).any():
            break
        prices = lower
    return np.where(np.isinf(costs), -np.inf, assigned - prices[successor, None] + prices)


def _at_one_end(
    times: Floats, extend: Callable[[Floats], Floats], weights: Floats, paid: Floats, jobs: int
) -> float:
    """The least that so many jobs take beyond what the dual prices have `paid` for their arcs."""
    counted = paid[0, 1:]
    for _ in range(jobs - 1):
        times, counted = extend(times), counted[..., None] + paid[1:, 1:]
    return float((np.tensordot(weights, times, 1) - counted).min())


def assignment_bound(shop: Instance, keep_going: KeepGoing) -> int:
    """Weights rise at the stages with the longest tours. `keep_going` is told each round's work."""
    line, nodes = LineTimes(shop), np.arange(len(shop.jobs) + 1)
    weights = best = np.ones(len(shop.stages)) / len(shop.stages)
    highest = 0.0
    for step in range(MOST_ROUNDS):
        tours = line.gaps[:, nodes, _assign(line.gaps, weights)[1]].sum(axis=1)
        if (mean := weights @ tours) > highest:
            highest, best = mean, weights
        weights = weights * np.exp(1.5 * (tours - mean) / max(1, np.ptp(tours)) / (1 + step) ** 0.6)
        weights /= weights.sum()
        if not keep_going(50_000 + line.gaps.size + len(nodes) ** 3 // 2):
            break
    whole = np.rint(WHOLE_WEIGHT * best / best.max())
    costs, successor = _assign(line.gaps, whole)
    total = costs[nodes, successor].sum()
    for jobs, most_cells in END_JOBS:
        if 2 * jobs < len(nodes) and len(whole) * len(shop.jobs) ** jobs <= most_cells:
            paid = dual_prices(costs, successor)
            total += _at_one_end(line.gaps[:, 0, 1:], line.after, whole, paid, jobs)
            total += _at_one_end(line.gaps[:, 1:, 0], line.before, whole, paid.T, jobs)
            break
    return -(-int(total) // int(whole.sum()))
