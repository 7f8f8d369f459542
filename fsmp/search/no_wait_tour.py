"""The makespan of a line where no job may wait, as a travelling salesman's tour.

The cheapest choice of a successor for each job is a bound, and nearly a tour already.
"""

import numpy as np

from fsmp.common.arrays import Floats, Ints
from fsmp.kernels.line_moves import Line
from fsmp.kernels.tour_moves import anneal_tour
from fsmp.search.runtime import SLICE, Worker

NEAREST = 8
PRICING_ROUNDS = 40  # fewer leave the prices rough, which only makes the neighbours less apt
HOT, COLDEST = 0.2, 0.1  # of how much further the last neighbour is; then of that temperature


def tour_work(line: Line) -> int:
    """Before the annealing can start."""
    jobs, stages = line.times.shape
    return jobs**2 * (8 * stages + 2 * PRICING_ROUNDS + jobs // 2)


def _gaps(line: Line) -> Ints:
    """From one job's start to the next's. A last row and column stand for the empty line."""
    jobs, stages = line.times.shape
    ends = (line.times + line.transport).cumsum(axis=1)
    starts, rows = ends - line.times, np.r_[line.family + 1, 0]
    gaps = np.zeros((jobs + 1, jobs + 1), np.int64)
    for stage in range(stages):
        setups = line.changeovers[:, :, stage][rows][:, line.family] + line.setups[:, stage]
        gap = np.r_[ends[:, stage], 0][:, None] + setups - starts[:, stage]
        np.maximum(gaps[:, :jobs], gap, out=gaps[:, :jobs])
    gaps[:jobs, jobs] = ends[:, -1]
    return gaps


def _regrets(costs: Floats, successor: Ints) -> Floats:
    """How much each arc adds to the cheapest assignment, at its dual prices."""
    extra = costs - costs[np.arange(len(costs)), successor][:, None]
    prices = np.zeros(len(costs))
    for _ in range(PRICING_ROUNDS):
        prices = (prices[successor][:, None] + extra).min(axis=0)
    return extra + prices[successor][:, None] - prices


def _cycle(successor: Ints, first: int) -> list[int]:
    cycle = [first]
    while successor[cycle[-1]] != first:
        cycle.append(int(successor[cycle[-1]]))
    return cycle


def _patched(costs: Floats, successor: Ints) -> Ints:
    """Karp's patching: join the cycles one by one, where that costs least."""
    successor, everyone = successor.copy(), np.arange(len(costs))
    while len(tour := np.array(_cycle(successor, len(costs) - 1))) < len(costs):
        others = np.array(_cycle(successor, int(np.setdiff1d(everyone, tour)[0])))
        own = costs[everyone, successor]
        added = costs[np.ix_(tour, successor[others])] + costs[np.ix_(others, successor[tour])].T
        row, column = np.unravel_index(
            np.argmin(added - own[tour, None] - own[others]), added.shape
        )
        pair = [tour[row], others[column]]
        successor[pair] = successor[pair[::-1]]
    return tour


class Tours:
    def __init__(self, line: Line) -> None:
        from scipy.optimize import linear_sum_assignment  # slow to import, and only needed here

        self._gaps = _gaps(line)
        costs = self._gaps.astype(float)
        np.fill_diagonal(costs, np.inf)
        everyone, successor = linear_sum_assignment(costs)
        self.bound = int(self._gaps[everyone, successor].sum())
        self._start, regrets = _patched(costs, successor), _regrets(costs, successor)
        self._nearest = np.argsort(regrets, axis=1, kind="stable")[
            :, : min(NEAREST, len(costs) - 1)
        ].copy()
        self._spread = float(regrets[everyone, self._nearest[:, -1]].mean())

    def anneal(self, worker: Worker) -> None:
        tours, offered = np.tile(self._start, (2, 1)), np.inf
        lengths = np.full(2, self._gaps[self._start, np.roll(self._start, -1)].sum())
        while offered == np.inf or worker.keep_going(SLICE):
            temperature = self._spread * HOT * COLDEST ** worker.fraction()
            anneal_tour(
                self._gaps, self._nearest, tours, lengths, SLICE // 80, temperature, worker.rng
            )
            if lengths[1] < offered:
                offered = lengths[1]
                worker.offer(
                    worker.decoder.solution(np.roll(tours[1], -int(tours[1].argmax()))[1:])
                )
