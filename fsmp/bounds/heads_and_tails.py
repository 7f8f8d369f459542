"""Each resource seen alone, with a head before and a tail after each operation (Carlier, 1987).

All of this relaxes the shop: unrelated machines count at their fastest time, a set-up at its
shortest, and buffers, waiting limits and a common order not at all.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from fsmp.common.arrays import Array, Ints
from fsmp.model.features import TEXTBOOK
from fsmp.model.instance import Instance
from fsmp.model.network import SETUPS, WORK, Network
from fsmp.model.objectives import OBJECTIVES, Shops
from fsmp.model.shd import heads_and_tails
from fsmp.model.ticks import NEVER_DUE


class Stage(NamedTuple):
    """The jobs that are still to be placed at one stage, and the machines that can be busy.

    Each job holds a machine for at least its time, from its head at the earliest, and then needs
    at least its tail.
    """

    number: int
    jobs: Ints
    heads: Ints
    times: Ints
    tails: Ints
    machines: int


class HeadsAndTails:
    """The arrays are jobs × stages, as in `Stage`. `completion` is per job, if it were alone.
    For a stack of shops, each has the shops as a further first axis.

    Under a maximum, such as of tardiness, a tail is longer by how much earlier than `last_origin`
    its job's cost begins. A bound on the makespan, less that origin, then bounds the objective.
    """

    def __init__(self, shop: Shops, objective: str) -> None:
        self.shop, self.objective, self.times = shop, objective, shop.ticks
        self.heads, self.tails = heads_and_tails(shop.ticks, shop.release_ticks)
        self.completion = shop.release_ticks + shop.ticks.sum(axis=-1)
        self._add_constraints()
        self.last_origin = np.zeros(shop.ticks.shape[:-2], np.int64)
        goal = OBJECTIVES[objective]
        if goal.has_job_costs and not goal.is_sum:
            origins = goal.origins(shop)[..., None]
            counts = origins < NEVER_DUE
            self.last_origin = np.where(counts, origins, 0).max(axis=(-2, -1), initial=0)
            self.times = self.times * counts
            self.tails = (self.tails + self.last_origin[..., None, None] - origins) * counts

    def _add_constraints(self) -> None:
        """A stack has none."""


class Relaxation(HeadsAndTails):
    """The heads and tails of one shop, with all that its constraints add to them."""

    shop: Instance

    def __init__(self, shop: Instance, objective: str) -> None:
        self.network, self.setups = shop.network, np.zeros_like(shop.ticks)
        self.setup_heads = np.zeros_like(shop.ticks)  # a crew may do a set-up long before its work
        super().__init__(shop, objective)

    @cached_property
    def stages(self) -> list[Stage]:
        found = []
        for stage, machines in enumerate(self.shop.machines):
            jobs = np.flatnonzero(self.times[:, stage])
            if jobs.size:
                heads, times, tails = (a[jobs, stage] for a in (self.heads, self.times, self.tails))
                found.append(Stage(stage, jobs, heads, times, tails, min(machines, jobs.size)))
        return found

    def shared_pools(self) -> list[Stage]:
        """The operations of each stage and of all that it shares machines with."""
        network = self.network
        own = [set(network.resource[network.machines_at(s)]) for s in range(len(network.times))]
        groups = {tuple(bool(each & other) for other in own) for each in own}
        return [
            self._pool(
                [(np.array(group), self.heads, self.times, self.tails)],
                len(set().union(*(own[stage] for stage in np.flatnonzero(group)))),
            )
            for group in sorted(groups)
            if sum(group) > 1
        ]

    def crews(self) -> list[Stage]:
        """With people in place of machines."""
        is_open, work = self.times > 0, self.shop.ticks
        setting_up = (self.setup_heads, self.setups * is_open, self.tails + work)
        working = (self.heads + self.setups, work * is_open, self.tails)
        return [
            self._pool([(tasks & SETUPS > 0, *setting_up), (tasks & WORK > 0, *working)], size)
            for size, tasks in zip(self.network.crew_sizes, self.network.crew_tasks, strict=True)
        ]

    def _pool(self, parts: list[tuple[Array, Ints, Ints, Ints]], size: int) -> Stage:
        """Each part marks some stages, and has heads, times and tails."""
        heads, times, tails = (
            np.hstack([part[index][:, part[0]] for part in parts]) for index in (1, 2, 3)
        )
        kept = times > 0
        size = min(size, max(1, kept.sum()))
        return Stage(-1, kept.nonzero()[0], heads[kept], times[kept], tails[kept], int(size))

    def _add_constraints(self) -> None:
        shop, network = self.shop, self.network
        if shop.features <= TEXTBOOK:
            return
        visits, lots = shop.ticks > 0, network.lots if network.lots.size else 1
        is_fixed = network.fixed_machine.T >= 0 if network.fixed_machine.size else visits & False
        self.setups = least_setups(network)
        start_gaps, end_gaps = (gaps.T for gaps in network.least_gaps)
        lags = network.least_lag.T if network.least_lag.size else np.zeros_like(shop.ticks)
        attached = self.setups * (not network.setup_ahead)
        self.tails = heads_and_tails(end_gaps + attached * np.c_[lots == 1])[1]
        begun = ready = done = shop.release_ticks
        for stage, (time, setup) in enumerate(zip(shop.ticks.T, self.setups.T, strict=True)):
            start = np.maximum(ready + lags[:, stage] + attached[:, stage], network.now + setup)
            job_is_there = 0 if network.setup_ahead else ready + lags[:, stage]
            self.setup_heads[:, stage] = np.maximum(job_is_there, network.now)
            start = np.maximum(start, begun + start_gaps[:, stage])
            if is_fixed.any():
                start = np.where(is_fixed[:, stage], network.fixed_start[stage], start)
            self.heads[:, stage] = (start - setup).clip(min=0)
            end = np.maximum(self._earliest_end(stage, start), done + end_gaps[:, stage])
            first_lot = np.where(lots > 1, start - (-time // lots), end)
            begun, ready, done = np.where(time > 0, (start, first_lot, end), (begun, ready, done))
        self.completion = done
        self.times = np.where(is_fixed, 0, shop.ticks + self.setups)

    def _earliest_end(self, stage: int, start: Ints) -> Ints:
        network, work = self.network, self.shop.ticks[:, stage]
        every = [
            network.stops[each] for each in network.machines_at(stage) if each in network.stops
        ]
        if len(every) < self.shop.machines[stage]:
            return start + work
        ends = [stops.moment(stops.uptime(start) + work, ending=True) for stops in every]
        return np.min(ends, axis=0)


def least_changeovers(network: Network, machine: int) -> tuple[Ints, Ints, Ints]:
    """Per family: the changeover at a machine's start, from another family, and from its own.

    The last two are NEVER_DUE where no operation could come before.
    """
    table = network.changeovers[network.table_of[machine]]
    listings = np.flatnonzero(network.resource == network.resource[machine])
    visits = (network.times[np.searchsorted(network.first, listings, "right") - 1] > 0).sum(axis=0)
    visitors = np.bincount(network.family, visits, table.shape[1])
    others = np.where(visitors[:, None] > 0, table[1:], NEVER_DUE)
    own = np.where(visitors > 1, others.diagonal(), NEVER_DUE)
    np.fill_diagonal(others, NEVER_DUE)
    return table[0], others.min(axis=0), own


def distinct_machines(network: Network, stage: int) -> list[int]:
    """One of each kind that set-ups tell apart."""
    is_shared = np.bincount(network.resource)[network.resource] > 1
    kinds = {}
    for machine in network.machines_at(stage):
        own = machine if is_shared[machine] else None
        kinds[network.setup_of[machine], network.table_of[machine], own] = machine
    return list(kinds.values())


def least_setups(network: Network) -> Ints:
    """Jobs × stages, on whichever machine and after whichever job."""

    def on(machine: int) -> Ints:
        row = network.setup_of[machine]
        least = network.setup_times[row] if row >= 0 else np.zeros_like(network.release)
        if network.table_of[machine] < 0:
            return least
        return least + np.min(least_changeovers(network, machine), axis=0)[network.family]

    stages = range(len(network.times))
    least = [np.min([on(each) for each in distinct_machines(network, s)], axis=0) for s in stages]
    return np.where(network.times > 0, least, 0).T
