"""Simulated annealing on insertions, for the makespan on one machine per stage.

Heads and tails give every place of a job, or of a block of jobs, in one pass. That is Taillard's
(1990) acceleration, here with anticipatory sequence-dependent set-ups, transport and blocking.
Each makespan is exact, and equal to the generator's for that order.
"""

from typing import NamedTuple

import numpy as np

from fsmp.common.arrays import Array, Ints
from fsmp.generation.schedule_generator import tiny_shop
from fsmp.generation.solution import Solution
from fsmp.jit.compiling import kernel_set
from fsmp.jit.decorators import allocating_kernel, helper
from fsmp.jit.primitives import boltzmann_key, copy, happens, move, random_below
from fsmp.model.instance import Instance
from fsmp.search.budget import SLICE
from fsmp.search.cooling import anneal, geometric
from fsmp.search.decoding import Decoder
from fsmp.search.runtime import Worker, phase

BLOCK_CHANCE, LONGEST_BLOCK = 0.3, 4
HOPELESS = 6  # temperatures above the best place so far, beyond which none is drawn


class Line(NamedTuple):
    times: Ints  # jobs × stages
    setups: Ints  # jobs × stages
    transport: Ints  # jobs × stages
    family: Ints  # per job
    changeovers: Ints  # (1 + families) × families × stages
    blocks: Ints  # per stage, whether a job stays on the machine before until this one takes it
    is_plain: bool  # nothing but times


def line_of(shop: Instance, objective: str) -> Line:
    """Without the constraints that it cannot take."""
    network, (jobs, stages), times = shop.network, shop.ticks.shape, shop.network.times.T.copy()
    changeovers, family = np.zeros((2, 1, stages), np.int64), np.zeros(jobs, np.int64)
    table_of, setup_of = network.table_of[network.first[:-1]], network.setup_of[network.first[:-1]]
    if table_of.max() >= 0:
        tables = network.changeovers[table_of] * (table_of >= 0)[:, None, None]
        changeovers, family = np.ascontiguousarray(tables.transpose(1, 2, 0)), network.family
    setups = np.vstack([network.setup_times.reshape(-1, jobs), 0 * family])[setup_of].T.copy()
    transport = network.least_lag.T.copy() if network.least_lag.size else 0 * times
    blocks = np.r_[0, network.places[1:] == 0]
    is_plain = not any(values.any() for values in (setups, transport, changeovers, blocks))
    return Line(times, setups, transport, family, changeovers, blocks, is_plain)


@helper
def _forward(line: Line, free: Ints, before: int, job: int, out: Ints) -> None:
    """When the machines are free after one more job. `before` is -1 for the first."""
    time, times = 0, line.times[job]
    if line.is_plain:
        for stage in range(len(times)):
            time = out[stage] = max(time, free[stage]) + times[stage]
        return
    changeovers = line.changeovers[0 if before < 0 else line.family[before] + 1, line.family[job]]
    setups, transport = line.setups[job], line.transport[job]
    for stage in range(len(times)):
        entry = max(time + transport[stage], free[stage] + setups[stage] + changeovers[stage])
        if line.blocks[stage]:
            out[max(0, stage - 1)] = entry - transport[stage]
        time = out[stage] = entry + times[stage]


@helper
def _backward(line: Line, tail: Ints, job: int, after: int, out: Ints) -> None:
    """From the next job's tail, this one's: the time from its changeover's end to the finish."""
    rest, times = 0, line.times[job]
    if line.is_plain:
        for step in range(len(times)):
            stage = np.uint64(len(times) - 1 - step)
            rest = out[stage] = max(rest, tail[stage]) + times[stage]
        return
    onward = line.changeovers[line.family[job] + 1, line.family[max(after, 0)]]
    setups, transport = line.setups[job], line.transport[job]
    follows = int(after >= 0)  # a factor, which keeps a branch out of the loop
    for step in range(len(times)):
        stage = np.uint64(len(times) - 1 - step)
        rest = max(rest, tail[stage] + follows * onward[stage]) + times[stage]
        if line.blocks[stage]:
            earlier = stage - np.uint64(1)
            rest = max(rest, tail[earlier] + follows * onward[earlier] - transport[stage])
        out[stage] = rest + setups[stage]
        rest += transport[stage]


@helper
def _at(order: Ints, position: int) -> int:
    return order[position] if position >= 0 else -1


@helper
def _length(
    line: Line, head: Ints, tail: Ints, before: int, job: int, after: int, limit: int
) -> int:
    """With the job between these two; as soon as it passes the limit, any number beyond that.

    `after` is -1 at the end. A changeover that runs ahead only shifts the next job's tail.
    """
    time, length, times = 0, 0, line.times[job]
    if line.is_plain:
        for stage in range(len(times)):
            time = max(time, head[stage]) + times[stage]
            length = max(length, time + tail[stage])
            if length > limit:
                break
        return length
    into = line.changeovers[0 if before < 0 else line.family[before] + 1, line.family[job]]
    setups, transport, left_behind = line.setups[job], line.transport[job], 0
    onward = line.changeovers[line.family[job] + 1, line.family[max(after, 0)]]
    for stage in range(len(times)):
        entry = max(time + transport[stage], head[stage] + setups[stage] + into[stage])
        if line.blocks[stage]:
            length = max(length, entry - transport[stage] + left_behind)
        time, left_behind = entry + times[stage], tail[stage] + (onward[stage] if after >= 0 else 0)
        length = max(length, time + left_behind)
        if length > limit:
            break
    return length


@allocating_kernel
def anneal_line(
    line: Line, orders: Ints, lengths: Ints, moves: int, reach: int, temperature: float, rng: Array
) -> None:
    """Rows 0 and 1 of `orders` are the current and the best; `lengths` has the best's makespan.

    The moved block wanders along the order, so that most heads and tails stay valid. They are kept
    by position among the other jobs; a place within `reach` is drawn by Boltzmann's weights.
    """
    order, (jobs, stages) = orders[0], line.times.shape
    heads, tails = np.zeros((jobs + 1, stages), np.int64), np.zeros((jobs + 1, stages), np.int64)
    free = np.zeros(stages, np.int64)
    rest = np.zeros(jobs, np.int64)
    taken = np.zeros(jobs, np.int64)
    source, known_heads, known_tails = random_below(rng, jobs), 0, 0
    for _ in range(moves):
        size = 1
        if happens(rng, BLOCK_CHANCE):
            size = min(jobs, 2 + random_below(rng, LONGEST_BLOCK - 1))
        count = jobs - size
        source = (source + 1 + random_below(rng, 3)) % (count + 1)
        for position in range(count):
            rest[position] = order[position + (size if position >= source else 0)]
        copy(order[source : source + size], taken)
        low, high = max(0, source - reach), min(count, source + reach)
        # Tails are stored from the end, where the last `known_tails` rows are still right.
        own_tails = tails[size:]
        for position in range(min(known_heads, source), high):
            before = _at(rest, position - 1)
            _forward(line, heads[position], before, rest[position], heads[position + 1])
        for position in range(count - 1 - min(known_tails, count - source), low - 1, -1):
            after = rest[position + 1] if position + 1 < count else -1
            _backward(line, own_tails[position + 1], rest[position], after, own_tails[position])
        target, length, lowest = source, 0, 2.0**61
        # Its own place comes first, which gives a limit for the others.
        for turn in range(high - low + 1):
            place = source + turn if source + turn <= high else high - turn
            head, before = heads[place], _at(rest, place - 1)
            for index in range(size - 1):
                _forward(line, head, before, taken[index], free)
                head, before = free, taken[index]
            limit = int(lowest + HOPELESS * temperature)
            after = rest[place] if place < count else -1
            own = _length(line, head, own_tails[place], before, taken[size - 1], after, limit)
            if own <= limit:
                noisy = boltzmann_key(rng, float(own), temperature)
                if noisy < lowest:
                    target, length, lowest = place, own, noisy
        for index in range(size):
            if target > source:
                move(order, source, target + size - 1)
            else:
                move(order, source + index, target + index)
        known_heads, known_tails = target, count - target
        if length < lengths[0]:
            lengths[0] = length
            copy(order, orders[1])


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
    line = line_of(tiny_shop(machines=1), "makespan")
    anneal_line(line, orders, np.zeros(1, np.int64), 0, 1, 1.0, rng)


def _anneal(worker: Worker, temperature: float) -> None:
    line, params = worker.search.arrays(line_of), worker.parameters.lines
    hot = temperature * float(line.times.mean() + line.changeovers.mean())
    hot *= params.plain_factor if line.is_plain else 1
    chain = _LineChain(worker.decoder, line, worker.best.order, params.reach, worker.rng)
    anneal(worker, chain, geometric(hot, hot * params.coldest))


@phase("annealing on the line", line_kernels)
def anneal_insertions(worker: Worker) -> None:
    _anneal(worker, worker.parameters.lines.hot)


@phase("reheating the line", line_kernels)
def reheat_insertions(worker: Worker) -> None:
    """Gently, so that a beam's order keeps what is good in it. A longer line bears less."""
    params, jobs = worker.parameters.lines, len(worker.search.shop.jobs)
    _anneal(worker, worker.pick(params.warm) * min(1.0, params.warm_jobs / jobs) ** 0.5)
