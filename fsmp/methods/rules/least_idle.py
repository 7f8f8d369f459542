"""`lbh2`: building an order so that the lower bound rises as little as it can.

A stage cannot end before its work and its idle time are over. So each job that is placed raises
each stage's bound by the idle time that it causes there, and what counts is the stages whose bound
is close to the highest.
"""

from typing import NamedTuple

import numpy as np

from fsmp.common.arrays import Floats, Ints
from fsmp.generation.schedule_generator import tiny_shop
from fsmp.jit.compiling import kernel_set
from fsmp.jit.decorators import helper, kernel
from fsmp.methods.registry import Ordering, rule
from fsmp.methods.rules.batch import Batch

SOFTNESS = 1.0  # in mean times, how far below the highest bound a stage still counts
COUNTED_PER_OPERATION = 10  # what a budget of iterations charges for a turn


class Try(NamedTuple):
    """How much it favours long jobs (below 0, short ones), and Johnson's rising times first."""

    length: float
    slope: float
    both_ends: bool = True


# Each wins where the others do badly. More would gain little.
TRIES = (Try(-0.3, 0.3), Try(0.3, 0.8), Try(2.5, 0.8, False), Try(-0.3, 0), Try(-0.3, 0.8))


class _Built(NamedTuple):
    """Shops × jobs."""

    orders: Ints
    turn: Ints
    at_back: Ints
    idle: Floats  # what the job added at the stage with the highest bound


class _Building(NamedTuple):
    """The first six arrays have the shops as their first axis."""

    times: Floats  # jobs × stages
    length: Floats  # per job, what its total time takes off its score
    slope: Floats  # per job, what its rising times take off it at the front
    softness: Floats
    bounds: Floats  # per stage
    free: Floats  # for the front and the back, when each machine is; rising within a stage
    first: Ints  # each stage's first machine, and the machine count last
    both_ends: bool
    spare: Floats  # 3 × stages: the stages' weights, their first free times, and a job's idle times


@helper
def _weigh_stages(building: _Building, shop: int) -> int:
    """By how close each bound is to the highest, whose stage it returns."""
    bounds, weights, tightest, total = building.bounds[shop], building.spare[0], 0, 0.0
    for stage in range(len(bounds)):
        tightest = stage if bounds[stage] > bounds[tightest] else tightest
    for stage in range(len(bounds)):
        distance = 1 + (bounds[tightest] - bounds[stage]) / building.softness[shop]
        machines = building.first[stage + 1] - building.first[stage]
        weights[stage] = 1 / (distance * distance) / machines
        total += weights[stage]
    for stage in range(len(bounds)):
        weights[stage] /= total
    return tightest


@helper
def _add_idle_time(times: Floats, spare: Floats, side: int, score: float) -> float:
    """To a job's score, for each stage in the order in which it passes them from this side."""
    arrival = 0.0
    for step in range(len(times)):
        stage = np.uint64(len(times) - 1 - step if side else step)
        time, first_free = times[stage], spare[1, stage]
        spare[2, stage] = idle = max(arrival - first_free, 0.0) if time > 0 else 0.0
        arrival = first_free + idle + time if time > 0 else arrival
        score += spare[0, stage] * idle
    return score


@helper
def _occupy(free: Floats, duration: float) -> None:
    """Give the machine that is free first so much more to do, and keep the times rising."""
    until, slot = free[0] + duration, 0
    while slot + 1 < len(free) and free[slot + 1] < until:
        free[slot] = free[slot + 1]
        slot += 1
    free[slot] = until


@kernel
def place_jobs(building: _Building, built: _Built, begin: int, end: int) -> None:
    """Take the turns from `begin` to `end` on every shop."""
    first, spare = building.first, building.spare
    shops, jobs, stages = building.times.shape
    for shop in range(shops):
        times = building.times[shop]
        for turn in range(begin, end):
            side = turn % 2 if building.both_ends else 0
            free, tightest = building.free[shop, side], _weigh_stages(building, shop)
            for stage in range(stages):
                spare[1, stage] = free[first[stage]]
            best, lowest = 0, np.inf
            for job in range(jobs):
                if not built.turn[shop, job]:
                    slope = -building.slope[shop, job] if side else building.slope[shop, job]
                    score = _add_idle_time(
                        times[job], spare, side, -building.length[shop, job] - slope
                    )
                    if score < lowest:
                        best, lowest = job, score
            _add_idle_time(times[best], spare, side, 0.0)
            for stage in range(stages):
                _occupy(free[first[stage] : first[stage + 1]], spare[2, stage] + times[best, stage])
                building.bounds[shop, stage] += spare[2, stage] / (first[stage + 1] - first[stage])
            built.turn[shop, best], built.at_back[shop, best] = turn + 1, side
            built.idle[shop, best] = spare[2, tightest]


@kernel_set("the least idle time rule", place_jobs, seconds=1)
def least_idle_kernels() -> None:
    _build(Batch.of(tiny_shop(), "makespan", lambda work: True), TRIES[0])


def least_idle_operations(jobs: int, stages: int) -> int:
    """In the interpreter, a job's look at a stage takes a fifth as long as decoding it there."""
    return len(TRIES) * jobs**2 * stages // 10


def _build(batch: Batch, plan: Try) -> _Built:
    times, (size, jobs, stages) = np.array(batch.times, float, order="C"), batch.times.shape
    machines = np.minimum(batch.machines, jobs)
    slope = batch.times @ (2 * np.arange(stages) + 1 - stages) / stages**1.5
    building = _Building(
        times=times,
        length=plan.length * times.sum(axis=2) / stages,
        slope=plan.slope * slope,
        softness=SOFTNESS * (times.mean(axis=(1, 2)) + 1e-9),
        bounds=times.sum(axis=1) / machines,
        free=np.zeros((size, 2, machines.sum())),
        first=np.concatenate([[0], machines.cumsum()]),
        both_ends=plan.both_ends,
        spare=np.zeros((3, stages)),
    )
    orders, turns, at_back = np.zeros((3, size, jobs), np.int64)
    built = _Built(orders, turns, at_back, np.zeros((size, jobs)))
    place = least_idle_kernels.form_of(place_jobs, size * least_idle_operations(jobs, stages))
    done, charge = 0, COUNTED_PER_OPERATION * times.size
    while done < jobs:
        count = min(jobs - done, batch.steps_in_a_slice(charge, times.size))
        place(building, built, done, done + count)
        done += count
        if not batch.keep_going(charge * count):
            turns[turns == 0] = jobs
            break
    orders[:] = np.argsort(np.where(at_back, 2 * jobs + 1 - turns, turns), axis=1, kind="stable")
    return built


@rule("lbh2", "Least idle time", kernels=least_idle_kernels, operations=least_idle_operations)
def least_idle_time(batch: Batch) -> Ordering:
    """Our rule: place, at the front and the back in turn, the job that raises the stages' lower
    bounds least, and keep the best of a few such orders.
    """
    best, lowest, winner = None, np.full(batch.size, np.inf), 0
    for number, plan in enumerate(TRIES):
        built = _build(batch, plan)
        costs = batch.costs(built.orders)
        better, best = costs < lowest, best or built
        for kept, own in zip(best, built, strict=True):
            kept[better] = own[better]
        lowest, winner = np.minimum(lowest, costs), number if better[0] else winner
        if batch.cut_short:
            break
    assert best is not None
    plan = TRIES[winner]
    ends = "from both ends" if plan.both_ends else "from the front alone"
    detail = (
        f"Try {winner + 1} of {len(TRIES)} won, which builds {ends}. It scored each job by the "
        "idle time that it would cause, mostly at the stages with the highest bounds, "
        f"and favoured {'long' if plan.length > 0 else 'short'} jobs"
    )
    detail += ", and rising times at the front." if plan.slope else "."
    facts = {"Placed as number": best.turn, "At the": np.where(best.at_back, "back", "front")}
    return Ordering(
        best.orders,
        {"Idle time caused at the tightest stage": best.idle.astype(np.int64)},
        facts,
        lambda shop: detail,
    )
