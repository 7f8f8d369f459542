"""Annealing a line's makespan by moving jobs and blocks of them."""

import numpy as np

from fsmp.common.arrays import Array, Ints
from fsmp.generation.solution import Solution
from fsmp.kernels.compiling import kernel_set
from fsmp.kernels.line_moves import Line, anneal_line
from fsmp.search.budget import SLICE
from fsmp.search.cooling import anneal, geometric
from fsmp.search.decoding import Decoder, tiny
from fsmp.search.parameters import Lines
from fsmp.search.runtime import Worker, phase

MOST_CHANGEOVERS = 20_000_000
MOST_COOLINGS = 20


def line_of(decoder: Decoder) -> Line | None:
    """Without the constraints that it cannot take. `None` if its changeovers are too many."""
    times, plant = decoder.shop.times.T.copy(), decoder.generator.plant
    (jobs, stages), nothing = times.shape, np.zeros_like(times)
    changeovers, family = np.zeros((2, 1, stages), np.int64), np.zeros(jobs, np.int64)
    if plant is None:
        return Line(times, nothing, nothing, family, changeovers, np.zeros(stages, np.int64), True)
    table_of, setup_of = (
        plant.table_of[decoder.shop.first[:-1]],
        plant.setup_of[decoder.shop.first[:-1]],
    )
    if table_of.max() >= 0:
        if plant.changeovers[0].size * stages > MOST_CHANGEOVERS:
            return None
        tables = plant.changeovers[table_of] * (table_of >= 0)[:, None, None]
        changeovers, family = np.ascontiguousarray(tables.transpose(1, 2, 0)), plant.family
    setups = np.vstack([plant.setup_times.reshape(-1, jobs), nothing[:, 0]])[setup_of].T.copy()
    transport = plant.least_lag.T.copy() if plant.least_lag.size else nothing
    blocks = np.r_[0, plant.places[1:] == 0]
    is_plain = not any(values.any() for values in (setups, transport, changeovers, blocks))
    return Line(times, setups, transport, family, changeovers, blocks, is_plain)


class _LineChain:
    def __init__(self, decoder: Decoder, line: Line, order: Ints, reach: int, rng: Array) -> None:
        self._decoder, self._line, self._reach, self._rng = decoder, line, reach, rng
        self._orders, self._lengths = np.stack([order, order]), np.full(1, 2**62)

    @property
    def best_cost(self) -> float:
        return float(self._lengths[0])

    def best_solution(self) -> Solution:
        return self._decoder.solution(self._orders[1])

    def advance(self, temperature: float, progress: float) -> int:
        line, (jobs, stages) = self._line, self._line.times.shape
        place_work = 25 + stages * (2 if line.is_plain else 5)
        move_work = 200 + 2 * jobs + min(jobs, 2 * self._reach) * place_work
        moves = 20 + SLICE // move_work
        anneal_line(line, self._orders, self._lengths, moves, self._reach, temperature, self._rng)
        return moves * move_work


@kernel_set("annealing on lines", anneal_line, seconds=1.5)
def line_kernels() -> None:
    orders, rng = np.tile(np.arange(64), (2, 1)), np.ones(1, np.uint64)
    anneal_line(line_of(tiny(machines=1)), orders, np.zeros(1, np.int64), 0, 1, 1.0, rng)


def beam_preference(jobs: int, own: Lines) -> float:
    """From 0 for few jobs, where annealing is best, to 1 for many, where the beam is."""
    return float(np.interp(jobs, (own.few_jobs, own.many_jobs), (0, 1)))


@phase("annealing on the line", line_kernels)
def anneal_insertions(worker: Worker, after_a_beam: bool = False) -> None:
    line, own = worker.search.arrays(line_of), worker.parameters.lines
    assert line is not None
    preference = beam_preference(len(line.times), own)
    hot = own.fresh
    if after_a_beam and not (worker.index % 2 and preference < 0.5):
        hot = own.reheat * (1 - 0.6 * preference) * worker.own((1.0, 1.5))
    hot *= float(line.times.mean() + line.changeovers.mean()) * (0.6 if line.is_plain else 1)
    affordable = int(worker.work_left() / own.cooling_work / len(line.times) / line.times.size)
    coolings = 1 if after_a_beam else min(1 + affordable, MOST_COOLINGS)
    for done in range(coolings):
        assert worker.best is not None
        chain = _LineChain(worker.decoder, line, worker.best.order, own.reach, worker.rng)
        anneal(worker, chain, geometric(hot, hot * own.coldest), (done + 1) / coolings)
