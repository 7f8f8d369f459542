"""Each stage seen alone, which is where most bounds start.

Unequal machines count at their fastest time: a relaxation.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from fsmp.common.arrays import Ints
from fsmp.model.instance import Instance
from fsmp.model.shd import heads_and_tails


class Stage(NamedTuple):
    """One stage seen alone: the jobs that visit it, and the machines that can be busy."""

    number: int
    jobs: Ints
    heads: Ints
    times: Ints
    tails: Ints
    machines: int


def stages_of(shop: Instance) -> Iterator[Stage]:
    heads, tails = heads_and_tails(shop.ticks, shop.release_ticks)
    for stage, machines in enumerate(shop.machines):
        jobs = np.flatnonzero(shop.ticks[:, stage])
        if jobs.size:
            times, busy = shop.ticks[jobs, stage], min(machines, jobs.size)
            yield Stage(stage, jobs, heads[jobs, stage], times, tails[jobs, stage], busy)
