"""Bounds on sums of job costs from one stage, with all other stages only as heads and tails.

They rest on Eastman, Even and Isaacs (1964) for the flow time, and on Moore (1968) for tardy jobs.
Each solves an easier problem on every stage exactly, in whole numbers, and takes the highest
result. For a stack of shops, each gives a bound per shop.
"""

import heapq
from typing import Any, NamedTuple

import numpy as np

from fsmp.bounds.heads_and_tails import HeadsAndTails
from fsmp.common.arrays import Array, Ints
from fsmp.model.ticks import NEVER_DUE

_LAST = 2**62  # sorts a job that does not count behind all others


class _Stages(NamedTuple):
    """The last two axes are stages × jobs. A job that a stage need not serve has no time there."""

    times: Ints
    tails: Ints
    weights: Ints
    first_start: Ints  # per stage
    machines: Ints  # per stage, those that can be busy
    exact: Any  # a type that holds a weighted sum of completion times

    @classmethod
    def of(cls, relaxed: HeadsAndTails) -> "_Stages":
        heads, times, tails = (
            np.ascontiguousarray(each.swapaxes(-1, -2))
            for each in (relaxed.heads, relaxed.times, relaxed.tails)
        )
        visits, weights = times > 0, relaxed.shop.weight_ticks[..., None, :]
        machines = np.minimum(relaxed.shop.machines, visits.sum(axis=-1, dtype=np.int64)).clip(
            min=1
        )
        first_start = np.where(visits, heads, _LAST).min(axis=-1, keepdims=True) % _LAST
        latest = 4 * int(times.sum(axis=-1).max()) + 2 * int(relaxed.completion.max())
        exact = np.int64 if latest * int(weights.sum(axis=-1).max()) < _LAST else object
        return cls(times, tails, weights, first_start, machines[..., None], exact)


def flow_time_bound(relaxed: HeadsAndTails) -> Array:
    """The bound of Eastman, Even and Isaacs, from Smith's rule on a single machine."""
    stages = _Stages.of(relaxed)
    visits, machines = stages.times > 0, stages.machines[..., 0]
    times, weights = stages.times * (stages.weights > 0), stages.weights * visits
    # Beyond this, floats could put the ratios in the wrong order.
    size = times.max(axis=-1).astype(float) * weights.max(axis=-1)
    by_ratio = np.argsort(times / weights.clip(min=1))
    times, weights = (
        np.take_along_axis(a, by_ratio, -1).astype(stages.exact) for a in (times, weights)
    )
    doubled = (weights * (2 * times.cumsum(axis=-1) + (stages.machines - 1) * times)).sum(axis=-1)
    around = np.where(visits, stages.first_start + stages.tails, relaxed.completion[..., None, :])
    around = (around - relaxed.shop.release_ticks[..., None, :]).astype(stages.exact)
    bounds = (around * stages.weights).sum(axis=-1) - (-doubled // (2 * machines))
    return np.where((size > 0) & (size <= 2**50), bounds, 0).max(axis=-1)


def _deadlines(relaxed: HeadsAndTails, stages: _Stages) -> tuple[Array, Ints]:
    """Which jobs can be late, and their latest ends, from the stage's first start."""
    assert relaxed.shop.due_ticks is not None
    due = relaxed.shop.due_ticks[..., None, :]
    counts = (stages.times > 0) & (due < NEVER_DUE) & (stages.weights > 0)
    return counts, due - stages.tails - stages.first_start


def tardiness_bound(relaxed: HeadsAndTails) -> Array:
    """The earliest possible ends, matched in order with the deadlines."""
    stages = _Stages.of(relaxed)
    counts, deadlines = _deadlines(relaxed, stages)
    times, deadlines = (np.sort(np.where(counts, a, _LAST)) for a in (stages.times, deadlines))
    ends = -(-np.where(times < _LAST, times, 0).cumsum(axis=-1) // stages.machines)
    lateness = (ends - deadlines).clip(min=0).astype(stages.exact).sum(axis=-1)
    least_weight = np.where(counts, stages.weights, _LAST).min(axis=-1)
    return np.asarray(lateness * least_weight.astype(stages.exact)).max(axis=-1)


def tardy_jobs_bound(relaxed: HeadsAndTails) -> Array:
    """Moore and Hodgson's rule on one machine as fast as all the stage's together."""
    stages = _Stages.of(relaxed)
    counts, deadlines = _deadlines(relaxed, stages)
    late = np.zeros(counts.shape[:-1], np.int64)
    for stage in np.ndindex(late.shape):
        own, machines = counts[stage], int(stages.machines[stage][0])
        jobs = zip(deadlines[stage][own].tolist(), stages.times[stage][own].tolist(), strict=True)
        on_time: list[int] = []
        busy = 0
        for deadline, time in sorted(jobs):
            heapq.heappush(on_time, -time)
            busy += time
            if busy > deadline * machines:
                busy += heapq.heappop(on_time)
                late[stage] += 1
    lightest = np.sort(np.where(counts, stages.weights, _LAST))
    is_late = np.arange(counts.shape[-1]) < late[..., None]
    return np.where(is_late, lightest, 0).sum(axis=-1).max(axis=-1)
