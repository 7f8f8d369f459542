"""Each stage seen alone, which is where most bounds start.

All of this relaxes the shop: unequal machines count at their fastest time, a set-up at its
shortest, and buffers, waiting limits and a common order not at all.
"""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fsmp.common.arrays import Ints
from fsmp.model.features import TEXTBOOK
from fsmp.model.instance import Instance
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


class Relaxation:
    """The arrays are jobs × stages, as in `Stage`. `completion` is per job, if it were alone."""

    def __init__(self, shop: Instance) -> None:
        self.shop, self.times = shop, shop.ticks
        self.heads, self.tails = heads_and_tails(shop.ticks, shop.release_ticks)
        self.setups = np.zeros_like(shop.ticks)
        self.completion = shop.release_ticks + shop.ticks.sum(axis=1)
        if not shop.features <= TEXTBOOK:
            self._add_constraints()

    @cached_property
    def stages(self) -> list[Stage]:
        return list(self._stages())

    def _stages(self) -> Iterator[Stage]:
        for stage, machines in enumerate(self.shop.machines):
            jobs = np.flatnonzero(self.times[:, stage])
            if jobs.size:
                own = (array[jobs, stage] for array in (self.heads, self.times, self.tails))
                heads, times, tails = own
                yield Stage(stage, jobs, heads, times, tails, min(machines, jobs.size))

    def _add_constraints(self) -> None:
        shop, constraints = self.shop, self.shop.constraints
        visits, fixed = shop.ticks > 0, constraints.fixed_work
        self.setups = np.where(visits, least_setups(shop), 0)
        between = (
            constraints.transport.ticks if constraints.transport else np.zeros_like(shop.ticks)
        )
        if not shop.setup_ahead:
            between = between + self.setups
        self.tails = heads_and_tails(shop.ticks + between)[1]
        is_fixed = fixed.is_fixed if fixed else np.zeros_like(visits)
        done = shop.release_ticks
        for stage in range(len(shop.stages)):
            setup = self.setups[:, stage]
            start = np.maximum(done + between[:, stage], shop.constraints.now + setup)
            if fixed:
                start = np.where(is_fixed[:, stage], fixed.start[:, stage], start)
            self.heads[:, stage] = (start - setup).clip(min=0)
            done = np.where(visits[:, stage], self._earliest_end(stage, start), done)
        self.completion = done
        self.times = np.where(is_fixed, 0, shop.ticks + self.setups)

    def _earliest_end(self, stage: int, start: Ints) -> Ints:
        shop = self.shop
        every = shop.constraints.stops_at(stage)
        work = shop.ticks[:, stage]
        if len(every) < shop.machines[stage]:
            return start + work
        return np.min(
            [stops.moment(stops.uptime(start) + work, ending=True) for stops in every], axis=0
        )


def least_changeovers(shop: Instance, stage: int) -> tuple[Ints, Ints, Ints]:
    """Per family: the changeover at a machine's start, from another family, and from its own.

    The last two are NEVER_DUE where no job of the stage could come before.
    """
    setups = shop.constraints.setups
    assert setups is not None
    table = setups.changeover_ticks[stage]
    assert table is not None
    visitors = np.bincount(setups.family_of[shop.ticks[:, stage] > 0], minlength=table.shape[1])
    others = np.where(visitors[:, None] > 0, table[1:], NEVER_DUE)
    own = np.where(visitors > 1, others.diagonal(), NEVER_DUE)
    np.fill_diagonal(others, NEVER_DUE)
    return table[0], others.min(axis=0), own


def least_setups(shop: Instance) -> Ints:
    setups = shop.constraints.setups
    if setups is None:
        return np.zeros_like(shop.ticks)
    least = setups.ticks.copy()
    for stage, table in enumerate(setups.changeover_ticks):
        if table is not None:
            least[:, stage] += np.min(least_changeovers(shop, stage), axis=0)[setups.family_of]
    return least
