"""A makespan bound from the queue that a narrower stage forces on a stage's first and last jobs.

It is the stage bound of Santos, Hunsucker and Deal (1995), with our own later times for the first
arrivals. Each is the earliest that any order could reach, so their sum holds for all orders.
"""

import numpy as np

from fsmp.common.arrays import Array, Ints
from fsmp.model.shd import heads_and_tails

MOST_STEPS = 1_000_000  # large shops look at fewer other stages: weaker, never wrong
_ABSENT = 2**60  # sorts a job that skips the stage behind all others


def queue_bounds(times: Ints, machines: Ints, release: Ints) -> Ints:
    """For each shop. `times` is shops × jobs × stages, and `release` is jobs, or shops × jobs."""
    best = np.zeros(len(times), np.int64)
    if machines.max() == machines.min():
        return best
    heads, tails = heads_and_tails(times, release)
    last = len(machines) - 1
    for stage in np.flatnonzero(machines > machines.min()).tolist():
        starts = _first_arrivals(times, heads, machines, stage)
        ends = _first_arrivals(times[..., ::-1], tails[..., ::-1], machines[::-1], last - stage)
        busy = (times[..., stage] > 0).sum(axis=1).clip(1, machines[stage])
        best = np.maximum(best, -(-(starts + times[..., stage].sum(axis=1) + ends) // busy))
    return best


def _first_arrivals(times: Ints, heads: Ints, machines: Ints, stage: int) -> Ints:
    """A bound on the sum of the first k arrivals at a stage with k machines.

    The i-th arrival is no earlier than the i-th least head. And if an upstream stage has fewer
    than i machines, some of these jobs had to queue there: one machine served ceil(i / machines)
    of them, one after the other, and all together served the i shortest at least.
    """
    visits = times[..., stage] > 0
    busy = np.minimum(machines[stage], visits.sum(axis=1))
    rank = np.arange(1, busy.max() + 1)
    counted = rank <= busy[:, None]

    def visiting(values: Ints) -> Ints:
        return np.where(visits, values, _ABSENT)

    def least(values: Ints) -> Ints:
        return np.where(counted, np.sort(visiting(values))[:, : len(rank)], 0)

    arrivals = least(heads[..., stage])
    narrower = np.flatnonzero(machines[:stage] < len(rank))
    reach = max(1, MOST_STEPS // times[0].size)
    for upstream in narrower[np.argsort(machines[narrower], kind="stable")][:reach]:
        count = machines[upstream]
        time = times[..., upstream]
        before = heads[..., upstream]
        between = heads[..., stage] - before - time
        shortest = np.pad(least(time).cumsum(axis=1), ((0, 0), (1, 0)))
        in_line = -(-rank // count)
        first_and_last = _least_sum_of_two_jobs(visiting(before + time), visiting(time + between))
        one_machine = first_and_last[:, None] + shortest[:, (in_line - 2).clip(min=0)]
        around = visiting(before).min(axis=1) + visiting(between).min(axis=1)
        all_machines = around[:, None] - (-shortest[:, rank] // count)
        queued = np.maximum(np.where(in_line > 1, one_machine, 0), all_machines)
        applies = (visiting(time) > 0).all(axis=1) & (count < busy)
        arrivals = np.where(counted & applies[:, None], np.maximum(arrivals, queued), arrivals)
    return arrivals.sum(axis=1)


def _least_sum_of_two_jobs(first: Ints, second: Ints) -> Array:
    (a, next_a), (b, next_b) = (np.sort(values)[:, :2].T for values in (first, second))
    same_job = first.argmin(axis=1) == second.argmin(axis=1)
    return np.where(same_job, np.minimum(a + next_b, next_a + b), a + b)
