"""Beam search from both ends in turn, for the makespan on identical machines, by our own guide.

A state holds when each machine is free, rising within its stage, for the front and then for the
time-reversed back; and then each stage's idle time. A stage cannot end before its work plus its
idle time, so that guides the beam, weighted towards the stages that are closest to deciding.
"""

from typing import NamedTuple

import numpy as np

from fsmp.common.arrays import Array, Floats, Ints
from fsmp.generation.schedule_generator import tiny_shop
from fsmp.generation.shop_arrays import ShopArrays
from fsmp.jit.compiling import kernel_set
from fsmp.jit.decorators import helper, kernel
from fsmp.jit.vector import LANES, Vector, below, load, padded, select, splat, vmax
from fsmp.model.ticks import mean_time
from fsmp.search.beam.beam_search import (
    Beam,
    BeamProblem,
    Finished,
    level_kernel,
    offer_lanes,
    relative,
    run_beam,
)
from fsmp.search.decoding import coarse_shop
from fsmp.search.runtime import Worker, phase
from fsmp.search.stage_orders.stage_annealing import cool_stages, stage_kernels

BACK = 1
WEIGHT_SUM = 4096  # finer weights tell stages apart better, and overflow 32 bits sooner


class TwoEndedGuide(NamedTuple):
    times: Array  # int32, stages × columns, padded to whole vectors
    ready: Array  # int32, sides × columns: release times, then zeros
    reward: Array  # int32, sides × columns, for placing a job there while there is choice
    first: Ints  # each stage's first machine, and the machine count last
    work: Floats  # per stage
    softness: Floats  # per level, how far below the highest stage bound a stage still matters
    weights: Floats  # per stage, at this level
    starts: Array  # int32, room for one job's


@helper
def _time_job(guide: TwoEndedGuide, state: Array, side: int, job: int, starts: Array) -> None:
    stages, machines = len(guide.times), guide.first[-1]
    free, idle = state[side * machines :], state[2 * machines :]
    time = guide.ready[side, job]
    for step in range(stages):
        stage = stages - 1 - step if side == BACK else step
        if guide.times[stage, job] == 0:
            continue
        slot = guide.first[stage]
        starts[stage] = time = max(time, free[slot])
        idle[stage] += time - free[slot]
        time += guide.times[stage, job]
        carried = time
        for slot in range(guide.first[stage] + 1, guide.first[stage + 1]):
            free[slot - 1], carried = min(carried, free[slot]), max(carried, free[slot])
        free[guide.first[stage + 1] - 1] = carried


@helper
def _begin_level(guide: TwoEndedGuide, beam: Beam, level: int) -> int:
    """Weigh the stages by the best state. The ends take turns."""
    weights, idle = guide.weights, beam.states[level & 1, 0, 2 * guide.first[-1] :]
    highest = total = 0.0
    for stage in range(len(weights)):
        machines = guide.first[stage + 1] - guide.first[stage]
        weights[stage] = (guide.work[stage] + idle[stage]) / machines
        highest = max(highest, weights[stage])
    for stage in range(len(weights)):
        weights[stage] = np.exp((weights[stage] - highest) / guide.softness[level])
        total += weights[stage]
    for stage in range(len(weights)):
        machines = guide.first[stage + 1] - guide.first[stage]
        weights[stage] = 1 + int(WEIGHT_SUM * weights[stage] / total / machines)
    return level & 1


@helper
def _added_idle(guide: TwoEndedGuide, free: Array, side: int, column: int) -> Vector:
    """The weighted idle time that each of 32 jobs would add."""
    stages, columns = guide.times.shape
    time = load(guide.ready, side * columns + column)
    cost = splat(0)
    for step in range(stages):
        stage = stages - 1 - step if side == BACK else step
        duration = load(guide.times, stage * columns + column)
        earliest = splat(free[guide.first[stage]])
        start = vmax(time, earliest)
        visits = below(splat(0), duration)
        cost = select(visits, cost + (start - earliest) * splat(guide.weights[stage]), cost)
        time = select(visits, start + duration, time)
    return cost


@helper
def _rank(guide: TwoEndedGuide, beam: Beam, level: int, side: int, index: int) -> None:
    machines, columns, state = guide.first[-1], len(beam.jobs), beam.states[side, index]
    score = -beam.sums[side, index, 0]
    for stage in range(len(guide.weights)):
        score += guide.weights[stage] * state[2 * machines + stage]
    base = splat(relative(beam, score))
    for column in range(0, columns, LANES):
        lanes = beam.left[side, index, column // LANES]
        if lanes:
            added = _added_idle(guide, state[side * machines :], side, column)
            scores = base + added - load(guide.reward, side * columns + column)
            offer_lanes(beam, scores, lanes, index, column)


@helper
def _place(
    guide: TwoEndedGuide, beam: Beam, level: int, side: int, index: int, column: int
) -> None:
    _time_job(guide, beam.states[1 - side, index], side, column, guide.starts)
    beam.sums[1 - side, index, 0] += guide.reward[side, column]


extend_both_ends = level_kernel(_begin_level, _rank, _place)


@kernel
def replay(guide: TwoEndedGuide, state: Array, jobs: Ints, starts: Array) -> None:
    """Fill `starts` (int32, jobs × stages), in which those of the back are in reversed time."""
    for level in range(len(jobs)):
        _time_job(guide, state, level & 1, jobs[level], starts[jobs[level]])


class Rewards(NamedTuple):
    """What guides the beam beside little idle time."""

    softness: float = 2.0  # in mean times, how far below the tightest stage another still matters
    length: float = 0.0  # for long jobs, which keeps short ones for where the ends meet
    slope: float = 0.0  # for Johnson's pattern: rising times at the front, falling at the back


def two_ended_problem(shop: ShopArrays, rewards: Rewards) -> BeamProblem:
    (stages, jobs), machines = shop.times.shape, int(shop.first[-1])
    length = shop.times.mean(axis=0)
    slope = np.linspace(-1, 1, stages) @ shop.times / stages**0.5
    reward = rewards.slope * np.outer([1, -1], slope - slope.mean())
    reward += rewards.length * (length - length.mean())
    guide = TwoEndedGuide(
        times=padded(shop.times),
        ready=padded(np.stack([shop.release, 0 * shop.release])),
        reward=padded((reward * WEIGHT_SUM * stages / machines).clip(-(2**28), 2**28)),
        first=shop.first,
        work=shop.times.sum(axis=1).astype(float),
        softness=mean_time(shop.times) * rewards.softness * np.linspace(2.5, 1, jobs),
        weights=np.zeros(stages),
        starts=np.zeros(stages, np.int32),
    )
    work = jobs * (600 + stages * (12 + jobs // 14) + 4 * machines)
    state = np.zeros(2 * machines + stages, np.int32)
    by_column = ("times", "ready", "reward")
    return BeamProblem(extend_both_ends, guide, by_column, jobs, state, work, False)


def best_starts(problem: BeamProblem, finished: Finished) -> Array:
    """Stages × jobs, from the state whose halves meet best."""
    first, times = problem.guide.first, problem.guide.times[:, : problem.jobs]
    facing = (first[:-1] + first[1:] - 1).repeat(np.diff(first)) - np.arange(first[-1])
    lengths = (finished.states[:, : first[-1]] + finished.states[:, first[-1] + facing]).max(axis=1)
    jobs, _ = finished.placements(int(lengths.argmin()))
    starts = np.zeros(times.T.shape, np.int32)
    replay(problem.guide, problem.first_state.copy(), jobs, starts)
    starts[jobs[1::2]] = lengths.min() - starts[jobs[1::2]] - times.T[jobs[1::2]]
    return starts.T


@kernel_set("beam search", extend_both_ends, seconds=2)
def two_ended_kernels() -> None:
    problem = two_ended_problem(coarse_shop(tiny_shop(), "makespan"), Rewards())
    finished = run_beam(problem, 1, lambda work: True)
    assert finished is not None
    best_starts(problem, finished)


def _try(worker: Worker, rng: np.random.Generator, work: float, until: float) -> None:
    shop, params = worker.search.arrays(coarse_shop), worker.parameters.two_ended_beam
    (stages, jobs), cold = shop.times.shape, worker.parameters.stage_orders.cold
    if work < params.short_work * shop.times.size:
        rewards = Rewards(rng.uniform(*params.short_softness), rng.uniform(0, params.short_length))
        share, hot, cold = params.short_share, rng.uniform(*params.short_hot), cold / 2
    else:
        slope = rng.uniform(*worker.pick(params.slopes))
        rewards = Rewards(params.softness, rng.uniform(0, params.length), slope)
        share, hot = params.share, params.hot
    problem, start = two_ended_problem(shop, rewards), worker.best
    if stages >= params.long_shop and jobs < params.filling_jobs * stages:
        hot = params.hot_without_a_beam if hot == params.hot else hot
    elif work >= problem.state_work:
        width = max(1, problem.widest(work * share))
        if finished := run_beam(problem, width, worker.keep_going):
            start = worker.offer(
                worker.decoder.generator.run_starts(best_starts(problem, finished))
            )
    cool_stages(worker, start, hot, cold, until)


@phase("beam search, then annealing", two_ended_kernels, stage_kernels)
def beam_then_annealing(worker: Worker) -> None:
    """Each try starts from a beam with rewards of its own."""
    rng, work = np.random.default_rng(int(worker.rng[0])), worker.work_left()
    longest = worker.parameters.two_ended_beam.try_work * worker.search.shop.ticks.size
    tries = max(1, round(work / longest))
    for done in range(tries):
        if worker.keep_going():
            _try(worker, rng, work / tries, (done + 1) / tries)
