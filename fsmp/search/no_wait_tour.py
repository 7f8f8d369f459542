"""The makespan of a no-wait line, as a travelling salesman's tour (Reddi and Ramamoorthy, 1972).

Two neighbours start a fixed time apart, so a tour's length is its order's makespan. The assignment
relaxation is a bound, Karp's (1979) patching makes a tour of it, and annealing on Or-opt moves
shortens that.
"""

import numpy as np

from fsmp.bounds.assignment import dual_prices
from fsmp.bounds.best import Argument
from fsmp.common.arrays import Array, Floats, Ints
from fsmp.generation.solution import Solution
from fsmp.jit.compiling import kernel_set
from fsmp.jit.decorators import allocating_kernel, helper
from fsmp.jit.primitives import copy, random_below, random_slack
from fsmp.model.instance import Instance
from fsmp.search.budget import SLICE
from fsmp.search.cooling import anneal, geometric
from fsmp.search.decoding import Decoder
from fsmp.search.line_annealing import Line, line_of
from fsmp.search.runtime import Worker, phase

NEAREST = 8
PRICING_ROUNDS = 40  # fewer leave the prices rough, which only makes the neighbours less apt


@helper
def _trade(tour: Ints, place: Ints, spare: Ints, first: int, second: int, third: int) -> None:
    """Let the runs after `first` and after `second`, up to `third`, change places."""
    count = len(tour)
    early, both = (second - first) % count, (third - first) % count
    for index in range(both):
        spare[index] = tour[(first + 1 + (index + early) % both) % count]
    for index in range(both):
        position = (first + 1 + index) % count
        tour[position], place[spare[index]] = spare[index], position


@allocating_kernel
def anneal_tour(
    gaps: Ints,
    nearest: Ints,
    tours: Ints,
    lengths: Ints,
    moves: int,
    temperature: float,
    rng: Array,
) -> None:
    """Or-opt of any length, with two of its three new arcs drawn from `nearest`.

    Rows 0 and 1 of `tours`, and of `lengths`, are the current and the best.
    """
    tour, count = tours[0], tours.shape[1]
    place, spare = np.zeros(count, np.int64), np.zeros(count, np.int64)
    for position in range(count):
        place[tour[position]] = position
    for _ in range(moves):
        first = random_below(rng, count)
        a, after_a = tour[first], tour[first + 1 if first + 1 < count else 0]
        after_b = nearest[a, random_below(rng, nearest.shape[1])]
        second = place[after_b] - 1 if place[after_b] else count - 1
        b = tour[second]
        if b == a:
            continue
        opened = gaps[a, after_b] - gaps[a, after_a] - gaps[b, after_b]
        slack = random_slack(rng, temperature)
        for after_c in nearest[b]:
            third = place[after_c] - 1 if place[after_c] else count - 1
            in_turn = first < second < third or second < third < first or third < first < second
            c = tour[third]
            change = opened + gaps[b, after_c] + gaps[c, after_a] - gaps[c, after_c]
            if in_turn and change <= slack:
                _trade(tour, place, spare, first, second, third)
                lengths[0] += change
                break
        if lengths[0] < lengths[1]:
            lengths[1] = lengths[0]
            copy(tour, tours[1])


def tour_work(shop: Instance) -> int:
    """Before the annealing can start."""
    jobs, stages = shop.ticks.shape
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
        changes = added - own[tour, None] - own[others]
        row, column = np.unravel_index(changes.argmin(), changes.shape)
        pair = [tour[row], others[column]]
        successor[pair] = successor[pair[::-1]]
    return tour


class Tours:
    def __init__(self, shop: Instance, objective: str) -> None:
        from scipy.optimize import linear_sum_assignment  # slow to import, and only needed here

        self.gaps = _gaps(line_of(shop, objective))
        costs = self.gaps.astype(float)
        np.fill_diagonal(costs, np.inf)
        everyone, successor = linear_sum_assignment(costs)
        self.bound = int(self.gaps[everyone, successor].sum())
        # Where transport times differ, a job can overtake another, and so beat every tour.
        lags = shop.network.least_lag
        self.is_exact = shop.network.same_order or bool((lags == lags[:, :1]).all())
        self.start = _patched(costs, successor)
        reduced_costs = costs - dual_prices(costs, successor, PRICING_ROUNDS)
        count = min(NEAREST, len(costs) - 1)
        self.nearest = np.argsort(reduced_costs, axis=1, kind="stable")[:, :count].copy()
        self.spread = float(reduced_costs[everyone, self.nearest[:, -1]].mean())


class _TourChain:
    def __init__(self, decoder: Decoder, tours: Tours, rng: Array) -> None:
        self._decoder, self._rng = decoder, rng
        self._gaps, self._nearest = tours.gaps, tours.nearest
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


@phase("assignment and patching", tour_kernels, workers=1)
def patch_a_tour(worker: Worker) -> None:
    tours = worker.search.arrays(Tours)
    if tours.is_exact:
        worker.search.raise_bound(tours.bound, Argument.SUCCESSORS)
    worker.offer(_TourChain(worker.decoder, tours, worker.rng).best_solution())


@phase("annealing on the tour", tour_kernels)
def anneal_tours(worker: Worker) -> None:
    tours, params = worker.search.arrays(Tours), worker.parameters.lines
    cooling = geometric(tours.spread * params.tour_hot, tours.spread * params.tour_cold)
    anneal(worker, _TourChain(worker.decoder, tours, worker.rng), cooling)
