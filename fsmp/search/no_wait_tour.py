"""The makespan of a line where no job may wait, as a travelling salesman's tour.

The cheapest choice of a successor for each job is a bound, and nearly a tour already.
"""

import numpy as np

from fsmp.bounds.arguments import Argument
from fsmp.bounds.assignment import dual_prices
from fsmp.common.arrays import Array, Floats, Ints
from fsmp.generation.solution import Solution
from fsmp.kernels.compiling import kernel_set
from fsmp.kernels.line_moves import Line
from fsmp.kernels.tour_moves import anneal_tour
from fsmp.search.budget import SLICE
from fsmp.search.cooling import anneal, geometric
from fsmp.search.decoding import Decoder
from fsmp.search.line_annealing import line_of
from fsmp.search.runtime import Worker, phase

NEAREST = 8
PRICING_ROUNDS = 40  # fewer leave the prices rough, which only makes the neighbours less apt
COLDEST = 0.1  # of the first temperature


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

        self.gaps = _gaps(line)
        costs = self.gaps.astype(float)
        np.fill_diagonal(costs, np.inf)
        everyone, successor = linear_sum_assignment(costs)
        self.bound = int(self.gaps[everyone, successor].sum())
        self.start = _patched(costs, successor)
        regrets = costs - dual_prices(costs, successor, PRICING_ROUNDS)
        self.nearest = np.argsort(regrets, axis=1, kind="stable")[
            :, : min(NEAREST, len(costs) - 1)
        ].copy()
        self.spread = float(regrets[everyone, self.nearest[:, -1]].mean())


class _TourChain:
    def __init__(self, decoder: Decoder, tours: Tours, rng: Array) -> None:
        self._decoder, self._gaps, self._nearest, self._rng = (
            decoder,
            tours.gaps,
            tours.nearest,
            rng,
        )
        self._tours = np.tile(tours.start, (2, 1))
        self._lengths = np.full(2, tours.gaps[tours.start, np.roll(tours.start, -1)].sum())

    @property
    def best_cost(self) -> float:
        return float(self._lengths[1])

    def best_solution(self) -> Solution:
        return self._decoder.solution(np.roll(self._tours[1], -int(self._tours[1].argmax()))[1:])

    def advance(self, temperature: float, progress: float) -> int:
        arrays = (self._gaps, self._nearest, self._tours, self._lengths)
        anneal_tour(*arrays, SLICE // 80, temperature, self._rng)
        return SLICE


@kernel_set("annealing on tours", anneal_tour, seconds=2)
def tour_kernels() -> None:
    import scipy.optimize  # noqa: F401

    table = np.zeros((2, 2), np.int64)
    anneal_tour(table, table, table, table[0], 0, 1.0, np.ones(1, np.uint64))


def _tours(decoder: Decoder) -> Tours:
    line = line_of(decoder)
    assert line is not None
    return Tours(line)


@phase("assignment and patching", tour_kernels, workers=1)
def patch_a_tour(worker: Worker) -> None:
    tours = worker.search.arrays(_tours)
    worker.search.raise_bound(tours.bound, Argument.SUCCESSORS)
    worker.offer(_TourChain(worker.decoder, tours, worker.rng).best_solution())


@phase("annealing on the tour", tour_kernels)
def anneal_tours(worker: Worker) -> None:
    tours = worker.search.arrays(_tours)
    hot = tours.spread * worker.parameters.lines.tour_temperature
    anneal(worker, _TourChain(worker.decoder, tours, worker.rng), geometric(hot, hot * COLDEST))
