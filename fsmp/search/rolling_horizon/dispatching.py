"""Dispatching rules, on the shop seen as one machine as slow as its busiest stages.

They are the apparent tardiness cost (Vepsalainen and Morton, 1987), the ratio of Smith (1956), and
the rule of Moore (1968). On thousands of jobs the annealing has no time to find such an order.
"""

import heapq
from collections.abc import Iterator

import numpy as np

from fsmp.common.arrays import Floats, Ints
from fsmp.search.rolling_horizon.pipeline import Pipeline

MOST_DISPATCHES = 400  # a larger shop takes several jobs at each


def start_orders(shop: Pipeline, makespan: float) -> Iterator[Ints]:
    """`makespan` is about what a good schedule has, which tells how fast the one machine is."""
    times = shop.times[:, : shop.jobs] / np.diff(shop.first)[:, None]
    loads = times.sum(axis=1)
    shares = (loads / max(loads.max(), 1)) ** 8
    through = shop.times[:, : shop.jobs].sum(axis=0)
    release, due, weight = (
        values[0, : shop.jobs].astype(float) for values in (shop.release, shop.due, shop.weight)
    )
    work = shares @ times + 1e-3
    work *= min(1.3 * loads.max(), max(makespan - through.mean(), loads.max())) / work.sum()
    if shop.counts_jobs:
        for speed in (0.9, 1.0, 1.1, 1.25):
            for allowance in (1.2, 1.8, 2.6):
                yield _moore_hodgson(work * speed, due - allowance * through, weight)
    elif due.any():
        for speed in (0.9, 1.0):
            for look_ahead in (2, 8, 32):
                yield _dispatch(work * speed, release, due - through, weight, look_ahead)
    elif weight.any():
        yield _dispatch(work, release, due, weight, look_ahead=1)


# In a replan a job may have no work left. It then goes first, which needs no warning.
@np.errstate(divide="ignore", invalid="ignore")
def _dispatch(
    work: Floats, release: Floats, due: Floats, weight: Floats, look_ahead: float
) -> Ints:
    """Vepsalainen and Morton's apparent tardiness cost, which without slack is Smith's ratio."""
    left, now, order = np.arange(len(work)), 0.0, []
    ratio = np.log((weight + 1e-9) / work)
    at_once = 1 + len(work) // MOST_DISPATCHES
    while len(left):
        now = max(now, release[left].min())
        slack = (due[left] - now).clip(min=0) / look_ahead + (release[left] - now).clip(min=0)
        ranked = np.argsort(slack / work.mean() - ratio[left], kind="stable")
        order.append(left[ranked[:at_once]])
        left, now = left[ranked[at_once:]], now + work[order[-1]].sum()
    return np.concatenate(order)


@np.errstate(divide="ignore", invalid="ignore")
def _moore_hodgson(work: Floats, due: Floats, weight: Floats) -> Ints:
    """By due time. Where one would be late, the most work for its weight goes to the end."""
    by_due, busy = np.argsort(due, kind="stable"), 0.0
    on_time: list[tuple[float, int]] = []
    late = np.zeros(len(work), bool)
    for job in by_due.tolist():
        heapq.heappush(on_time, (weight[job] / work[job], job))
        busy += work[job]
        while on_time and busy > due[job] + work[job] and not late[job]:
            _, dropped = heapq.heappop(on_time)
            late[dropped], busy = True, busy - work[dropped]
    return by_due[np.argsort(late[by_due], kind="stable")]
