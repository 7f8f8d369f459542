"""`lbh2`: building an order so that the lower bound rises as little as it can.

A stage cannot end before its work and its idle time are over. So each job that is placed raises
each stage's bound by the idle time that it causes there, and what counts is the stages whose bound
is close to the highest.
"""

from typing import NamedTuple

import numpy as np

from fsmp.common.arrays import Floats, Ints
from fsmp.methods.registry import Ordering, rule
from fsmp.methods.rules.batch import Batch

SOFTNESS = 1.0  # in mean times, how far below the highest bound a stage still counts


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


def _build(batch: Batch, plan: Try) -> _Built:
    times = np.ascontiguousarray(batch.times.transpose(2, 0, 1), float)  # stages first
    stages, size, jobs = times.shape
    machines, shops = np.minimum(batch.machines, jobs), np.arange(size)
    free = [[np.zeros((size, count)) for count in machines] for _ in range(2)]
    bounds = times.sum(axis=2) / machines[:, None]
    mean = times.mean(axis=(0, 2)) + 1e-9
    slope = sum(times[stage] * (2 * stage + 1 - stages) for stage in range(stages)) / stages**1.5
    length = plan.length * times.sum(axis=0) / stages
    placed = np.zeros((size, jobs))
    orders, turns, at_back = np.zeros((3, size, jobs), np.int64)
    built = _Built(orders, turns, at_back, np.zeros((size, jobs)))
    for turn in range(jobs):
        side = turn % 2 if plan.both_ends else 0
        route = range(stages)[:: -1 if side else 1]
        closeness = 1 / (1 + (bounds.max(axis=0) - bounds) / (SOFTNESS * mean)) ** 2
        weights = closeness / machines[:, None] / (closeness / machines[:, None]).sum(axis=0)
        score = placed - length - plan.slope * (-slope if side else slope)
        arrival = np.zeros((size, jobs))
        idle = np.zeros_like(times)
        for stage in route:
            first_free = free[side][stage].min(axis=1, keepdims=True)
            idle[stage] = np.where(times[stage] > 0, (arrival - first_free).clip(min=0), 0)
            arrival = np.where(times[stage] > 0, first_free + idle[stage] + times[stage], arrival)
            score = score + weights[stage, :, None] * idle[stage]
        job = score.argmin(axis=1)
        built.idle[shops, job] = idle[bounds.argmax(axis=0), shops, job]
        for stage in route:
            row = free[side][stage]
            row[shops, row.argmin(axis=1)] += idle[stage, shops, job] + times[stage, shops, job]
        bounds += idle[:, shops, job] / machines[:, None]
        placed[shops, job] = np.inf
        built.turn[shops, job] = turn + 1
        built.at_back[shops, job] = side
        if not batch.keep_going(10 * times.size):
            built.turn[built.turn == 0] = jobs
            break
    built.orders[:] = np.argsort(
        np.where(built.at_back, 2 * jobs + 1 - built.turn, built.turn), axis=1, kind="stable"
    )
    return built


@rule("lbh2", "Least idle time")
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
