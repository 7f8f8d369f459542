"""Annealing a line's makespan by moving jobs and blocks of them."""

import numpy as np

from fsmp.common.arrays import Ints
from fsmp.kernels.line_moves import Line, anneal_line
from fsmp.search.generation import ScheduleGenerator
from fsmp.search.runtime import SLICE, Worker

MOST_CHANGEOVERS = 20_000_000
REACH = 50  # further places are seldom better, and each costs as much as a near one
COLDEST = 0.3  # of the starting temperature


def line_of(generator: ScheduleGenerator) -> Line | None:
    """Without the constraints that it cannot take. `None` if its changeovers are too many."""
    times, plant = generator.shop.times.T.copy(), generator.plant
    (jobs, stages), nothing = times.shape, np.zeros_like(times)
    changeovers, family = np.zeros((2, 1, stages), np.int64), np.zeros(jobs, np.int64)
    if plant is None:
        return Line(times, nothing, nothing, family, changeovers, np.zeros(stages, np.int64), True)
    if plant.table_of.max() >= 0:
        if plant.changeovers[0].size * stages > MOST_CHANGEOVERS:
            return None
        tables = plant.changeovers[plant.table_of] * (plant.table_of >= 0)[:, None, None]
        changeovers, family = np.ascontiguousarray(tables.transpose(1, 2, 0)), plant.family
    setups, transport = (
        rows.T.copy() if rows.size else nothing for rows in (plant.setup_times, plant.transport)
    )
    blocks = np.r_[0, plant.places[1:] == 0]
    is_plain = not any(values.any() for values in (setups, transport, changeovers, blocks))
    return Line(times, setups, transport, family, changeovers, blocks, is_plain)


def anneal_insertions(worker: Worker, line: Line, order: Ints, hot: float) -> None:
    """Cool over the rest of the phase, from `hot` mean times."""
    jobs, stages = line.times.shape
    orders = np.stack([order, order])
    lengths = np.full(1, 2**62)
    offered = 2**62
    move_work = 200 + 2 * jobs + min(jobs, 2 * REACH) * (25 + stages * (2 if line.is_plain else 5))
    moves, began = 20 + SLICE // move_work, worker.fraction()
    hot *= float(line.times.mean() + line.changeovers.mean())
    while worker.keep_going(moves * move_work):
        cooled = (worker.fraction() - began) / max(1 - began, 1e-9)
        anneal_line(line, orders, lengths, moves, REACH, hot * COLDEST**cooled, worker.rng)
        if lengths[0] < offered:
            offered = lengths[0]
            worker.offer(worker.decoder.solution(orders[1]))
