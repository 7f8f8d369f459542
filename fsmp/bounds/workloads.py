"""Makespan bounds from one stage's load, with sequence-dependent set-ups, unrelated machines and
downtime. They are our own extensions of the stage bound of Santos, Hunsucker and Deal (1995).

Each counts only work that every schedule must do there, against all the machines' time.
"""

from bisect import bisect_left

import numpy as np

from fsmp.bounds.heads_and_tails import Relaxation, Stage, distinct_machines, least_changeovers
from fsmp.common.arrays import Ints
from fsmp.model.ticks import NEVER_DUE

BALANCING_ROUNDS = 30  # more bring the weights closer to the best, and take longer
MOST_STEPS = 10_000_000  # large shops get fewer rounds: weaker, never wrong


def changeover_bound(relaxed: Relaxation, stage: Stage) -> int:
    """Every job follows another, and every family follows another at least once, except that each
    machine has one first job. That one cannot start before its head instead.
    """
    shop, network = relaxed.shop, relaxed.network
    machine, *others = distinct_machines(network, stage.number)
    is_shared = np.count_nonzero(network.resource == network.resource[machine]) > 1
    if others or is_shared or network.table_of[machine] < 0:
        return 0
    _, from_other, from_own = least_changeovers(network, machine)
    family, table = network.family[stage.jobs], network.changeovers[network.table_of[machine]]
    longest = int(table.max())  # for those that nothing precedes
    from_other = from_other.clip(max=longest)
    each = np.minimum(from_other, from_own)
    row = network.setup_of[machine]
    own_setup = network.setup_times[row, stage.jobs] if row >= 0 else 0
    work = int((shop.ticks[stage.jobs, stage.number] + own_setup + each[family]).sum())
    work += int((from_other - each)[np.unique(family)].sum())
    first_start = stage.heads + relaxed.setups[stage.jobs, stage.number]
    as_first = np.sort(first_start - own_setup - from_other[family])[: stage.machines]
    totals = work + (as_first + np.sort(stage.tails)[: stage.machines]).cumsum()
    return int((-(-totals // np.arange(1, stage.machines + 1))).min())  # however many are used


def _further_changeovers(relaxed: Relaxation, stage: Stage) -> int:
    """Beyond each job's least: every family follows another, unless it is a machine's first."""
    network = relaxed.network
    machine, *others = distinct_machines(network, stage.number)
    if others or network.table_of[machine] < 0 or network.shares_machines:
        return 0
    first, from_other, from_own = least_changeovers(network, machine)
    more = from_other - np.minimum(np.minimum(first, from_own), from_other)
    return int(np.sort(more[np.unique(network.family[stage.jobs])])[: -stage.machines].sum())


def _balancing_weights(times: Ints, rounds: int) -> Ints:
    """For each machine, such that the jobs' cheapest weighted times load all about equally."""
    costs = np.where(times > 0, times, np.inf)
    weights = best = (times > 0).sum(axis=0) / times.sum(axis=0)
    highest = 0.0
    for step in range(rounds):
        chosen = (costs * weights).argmin(axis=1)
        loads = np.bincount(chosen, costs[np.arange(len(costs)), chosen], len(weights))
        if (mean := loads @ weights / weights.sum()) > highest:
            highest, best = mean, weights
        weights = weights * np.exp((loads - mean) / loads.max() / (2 + step))
    return np.ceil(1000 * best / best.max()).astype(np.int64)  # so that the bound is exact


def capacity_bound(relaxed: Relaxation, stage: Stage) -> int:
    """Under any weights on the machines, their uptime must cover each job's cheapest weighted
    time, with its set-up. That is the dual of sharing out the work by a linear programme.
    """
    network, setups = relaxed.network, relaxed.setups[stage.jobs, stage.number]
    machines = np.array(network.machines_at(stage.number))
    weights, work = np.ones_like(machines), int(stage.times.sum())
    if network.machine_times.size:
        times = network.machine_times[stage.jobs][:, machines]
        machines, times = machines[times.any(axis=0)], times[:, times.any(axis=0)]
        times = np.where(times > 0, times + setups[:, None], 0)
        rounds = min(BALANCING_ROUNDS, 1 + MOST_STEPS // network.machine_times.size)
        weights = _balancing_weights(times, rounds)
        work = sum(np.where(times > 0, times * weights, NEVER_DUE).min(axis=1).tolist())
    work += _further_changeovers(relaxed, stage) * int(weights.min())
    begin, steady, stopping = int(stage.heads.min()), int(weights.sum()), []
    for machine, weight in zip(machines.tolist(), weights.tolist(), strict=True):
        if stops := network.stops.get(machine):
            # A set-up ahead of its job may begin before a stop, and so long before its head.
            work += weight * max(0, int((stops.uptime(stage.heads + setups) - setups).min()))
            stopping.append((stops, weight))
            steady -= weight

    def suffices(end: int) -> bool:
        uptime = sum(weight * int(stops.uptime(end)) for stops, weight in stopping)
        return uptime + steady * (end - begin) >= work

    length = 1 + work // int(weights.sum())
    while not suffices(begin + length):
        length *= 2
    ends = range(begin, begin + length)
    return begin + bisect_left(ends, True, key=suffices) + int(stage.tails.min())
