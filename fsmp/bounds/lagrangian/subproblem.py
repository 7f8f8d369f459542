"""The Lagrangian subproblem: one job's cheapest way through the stages, by dynamic programming
(Chen, Chu and Proth, 1998), when each machine's time has a multiplier.

A job's state is how long it has waited so far, and 32 waits are priced at once. All of it is in
whole numbers. With a stride above 1 only some waits are tried, which is quicker but proves nothing.
"""

from typing import NamedTuple

import numpy as np

from fsmp.common.arrays import Array, Ints
from fsmp.jit.decorators import helper, routine
from fsmp.jit.vector import (
    LANES,
    last_everywhere,
    load,
    running_min,
    splat,
    store,
    vmax,
    vmin,
)

IMPOSSIBLE = 2**30  # above any route's cost
MOST_ROUTE_COST = 2**29 - 1  # for its machines, and again for its own cost


class Routes(NamedTuple):
    """A pool is a stage of identical machines, or one unrelated one. Times have no waits."""

    first: Ints  # each stage's first pool, and their count last
    begin: Ints  # jobs × stages: when the job takes a machine, or -1 if it takes none
    held: Ints  # jobs × pools: for how long, or -1 if the pool cannot do it
    slower: Ints  # jobs × pools: how much later it goes on than from the stage's fastest pool
    may_pause: Array  # jobs × stages: whether it may wait after this stage
    end: Ints  # per job
    due: Ints  # per job: where its own cost starts
    weight: Ints  # per job
    cap: int  # on the time for which a job pays its weight
    has_deadline: bool  # in place of the jobs' own costs, for the makespan


class Subproblem(NamedTuple):
    """Multipliers are constant within a period, whose length is a multiple of the stride."""

    period: int
    stride: int
    margin: int  # entries before each row of `totals` and of `cheapest`; at least any `slower`
    multipliers: Array  # int32, pools × periods
    totals: Array  # int32, pools × stride × entries: summed multipliers up to entry · stride + row
    cheapest: Array  # int32, (1 + stages) × entries: the cost so far, by the wait
    spans: Ints  # pools × 3, for one job: where its sums start and end in `totals`, and `slower`
    ramp: Array  # int32: 0 to 31
    usage: Ints  # pools × periods: the time that the routes take


@routine
def sum_multipliers(subproblem: Subproblem) -> None:
    """The sums may wrap round, as only short differences are used."""
    pools, stride, entries = subproblem.totals.shape
    per_period, ramp = subproblem.period // stride, load(subproblem.ramp, 0) * splat(stride)
    for pool in range(pools):
        for row in range(stride):
            total, at = 0, (pool * stride + row) * entries + subproblem.margin
            for period in range(subproblem.multipliers.shape[1]):
                multiplier = subproblem.multipliers[pool, period]
                for entry in range(0, per_period, LANES):
                    times = ramp + splat(entry * stride + row)
                    store(subproblem.totals, at + entry, splat(total) + times * splat(multiplier))
                total, at = total + multiplier * subproblem.period, at + per_period
            for entry in range(at, (pool * stride + row + 1) * entries - LANES + 1, LANES):
                store(subproblem.totals, entry, splat(total))


@helper
def _entry(subproblem: Subproblem, pool: int, time: int) -> int:
    """Where this time is in `totals`. Unsigned division is quicker."""
    whole, row = divmod(np.uint32(time), np.uint32(subproblem.stride))
    first = (pool * subproblem.stride + np.int64(row)) * subproblem.totals.shape[2]
    return first + subproblem.margin + np.int64(whole)


@helper
def _find_spans(routes: Routes, subproblem: Subproblem, job: int, stage: int, shift: int) -> int:
    """Returns the number of pools that can do the operation."""
    count, begin = 0, routes.begin[job, stage] + shift
    for pool in range(routes.first[stage], routes.first[stage + 1]):
        held, slower = routes.held[job, pool], routes.slower[job, pool]
        if held >= 0:
            slower = slower // subproblem.stride if slower else 0
            subproblem.spans[count, 0] = _entry(subproblem, pool, begin) - slower
            subproblem.spans[count, 1] = _entry(subproblem, pool, begin + held) - slower
            subproblem.spans[count, 2], count = slower, count + 1
    return count


@helper
def _extend_by_stage(
    routes: Routes, subproblem: Subproblem, job: int, stage: int, row: int, last: int, shift: int
) -> None:
    cheapest, totals, spans = subproblem.cheapest, subproblem.totals, subproblem.spans
    before, width = row * cheapest.shape[1] + subproblem.margin, cheapest.shape[1]
    least, pauses, middle = splat(IMPOSSIBLE), routes.may_pause[job, stage], _middle(last)
    for half in range(2):
        count = _find_spans(routes, subproblem, job, stage, shift * half)
        begin, end, came = spans[0, 0], spans[0, 1], before - spans[0, 2]
        for wait in range(middle * half, last + 1 if half else middle, LANES):
            price = load(totals, end + wait) - load(totals, begin + wait)
            cost = load(cheapest, came + wait) + price
            for other in range(1, count):
                price = load(totals, spans[other, 1] + wait) - load(totals, spans[other, 0] + wait)
                cost = vmin(cost, load(cheapest, before - spans[other, 2] + wait) + price)
            cost = vmin(running_min(cost) if pauses else cost, least)
            store(cheapest, before + width + wait, cost)
            if pauses:
                least = last_everywhere(cost)


@helper
def _middle(last: int) -> int:
    """From here on the waits are shifted, so that both none and the longest are tried."""
    return (last + LANES) // (2 * LANES) * LANES


@helper
def _add_own_cost(
    routes: Routes, subproblem: Subproblem, job: int, row: int, last: int, shift: int
) -> None:
    at, least = row * subproblem.cheapest.shape[1] + subproblem.margin, splat(2 * IMPOSSIBLE - 1)
    ramp = load(subproblem.ramp, 0) * splat(subproblem.stride)
    most = min(routes.cap, IMPOSSIBLE)
    for wait in range(0, last + 1, LANES):
        waited = wait * subproblem.stride + (shift if wait >= _middle(last) else 0)
        late = routes.end[job] + waited - routes.due[job]
        own = vmin(vmax(ramp + splat(late), splat(0)), splat(most)) * splat(routes.weight[job])
        cost = vmin(running_min(load(subproblem.cheapest, at + wait) + own), least)
        store(subproblem.cheapest, at + subproblem.cheapest.shape[1] + wait, cost)
        least = last_everywhere(cost)


@helper
def _first_as_cheap(subproblem: Subproblem, row: int, wait: int) -> int:
    """In a row that never rises."""
    costs, low = subproblem.cheapest[row, subproblem.margin :], 0
    if wait == 0 or costs[wait - 1] > costs[wait]:
        return wait
    while low < wait:
        between = (low + wait) // 2
        low, wait = (low, between) if costs[between] == costs[wait] else (between + 1, wait)
    return wait


@helper
def _use(subproblem: Subproblem, pool: int, begin: int, end: int) -> None:
    period = int(np.int64(np.uint32(begin) // np.uint32(subproblem.period)))
    while begin < end and period < subproblem.usage.shape[1]:
        until = min(end, (period + 1) * subproblem.period)
        subproblem.usage[pool, period] += until - begin
        begin, period = until, period + 1


@helper
def _pool_taken(
    routes: Routes, subproblem: Subproblem, job: int, stage: int, row: int, wait: int, shift: int
) -> int:
    first, end = routes.first[stage], routes.first[stage + 1]
    if end - first == 1:
        return first
    totals, spans, taken, index = subproblem.totals.flat, subproblem.spans, first, 0
    _find_spans(routes, subproblem, job, stage, shift)
    for pool in range(first, end):
        if routes.held[job, pool] >= 0:
            price = totals[spans[index, 1] + wait] - totals[spans[index, 0] + wait]
            cost = subproblem.cheapest[row - 1, subproblem.margin + wait - spans[index, 2]] + price
            taken, index = pool, index + 1
            if np.int32(cost) == subproblem.cheapest[row, subproblem.margin + wait]:
                break
    return taken


@routine
def cheapest_route(routes: Routes, subproblem: Subproblem, job: int, longest_wait: int) -> int:
    """Returns its cost, and adds it to `usage`. The job must fit with no wait."""
    (last, shift), row = divmod(longest_wait, subproblem.stride), np.int64(0)
    stages = routes.begin.shape[1]
    for stage in range(stages):
        if routes.begin[job, stage] >= 0:
            _extend_by_stage(routes, subproblem, job, stage, row, last, shift)
            row += 1
    top = row
    if not routes.has_deadline:
        _add_own_cost(routes, subproblem, job, row, last, shift)
        top += 1
    cost = subproblem.cheapest[top, subproblem.margin + last]
    wait = _first_as_cheap(subproblem, top, last)
    for stage in range(stages - 1, -1, -1):
        if routes.begin[job, stage] >= 0:
            if routes.may_pause[job, stage]:
                wait = _first_as_cheap(subproblem, row, wait)
            own_shift = shift if wait >= _middle(last) else 0
            pool = _pool_taken(routes, subproblem, job, stage, row, wait, own_shift)
            if routes.slower[job, pool]:
                wait = max(0, wait - routes.slower[job, pool] // subproblem.stride)
            begin = routes.begin[job, stage] + wait * subproblem.stride + own_shift
            _use(subproblem, pool, begin, begin + routes.held[job, pool])
            row -= 1
    return cost
