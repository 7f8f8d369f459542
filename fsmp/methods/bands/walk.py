"""The state of one band search, and its schedules."""

import numpy as np

from fsmp.common.arrays import Array, Ints
from fsmp.kernels.bands.layout import (
    BEST,
    MOVES,
    PASSES,
    SETTLED,
    Band,
    Pipeline,
    State,
    Sweep,
    Trace,
)
from fsmp.kernels.bands.sweeping import Pace, advance
from fsmp.kernels.classic.lanes import MOST_PERMUTED
from fsmp.kernels.support.vector import LANES, vectors

_STILL = Pace(0, 0.0, 0.0, 0, 0, 2**30, 0.5, 0.0)


def _state(shop: Pipeline) -> State:
    stages, machines = len(shop.times), shop.first[-1]
    families = machines if len(shop.changeovers) else 0
    counts = (machines, families, 0 if shop.is_line else stages, shop.first_held[-1])
    free, family, last_start, held = (vectors(np.int64(count)) for count in counts)
    return State(free, family, last_start, held, np.zeros(stages, np.int64))


class BandWalk:
    def __init__(self, shop: Pipeline, order: Ints, rng: Array) -> None:
        stages, jobs = len(shop.times), shop.jobs
        self.shop = shop
        self.band = Band(vectors(jobs), np.zeros((jobs, 3), np.int64), vectors(stages), vectors(1))
        start, machine, wait = np.zeros((3, stages, jobs), np.int64)
        self.trace = Trace(start, machine - 1, wait, np.zeros(jobs, np.int64))
        orders = np.tile(order, (3, 1)).astype(np.int64)
        prices = np.zeros((jobs, stages))
        counters, costs = np.zeros(3, np.int64), np.full(3, np.inf)
        self.sweep = Sweep(
            orders[0],
            orders[1],
            orders[2],
            counters,
            costs,
            prices,
            _state(shop),
            _state(shop),
            rng,
        )
        self.restart(order)

    @property
    def job_work(self) -> int:
        """Roughly the nanoseconds that timing one job takes."""
        shop = self.shop
        stages = len(self.shop.times)
        machines = int(self.shop.first[-1])
        if shop.is_line:
            return 12 + 3 * stages // 2
        look_up = 14 if shop.jobs > MOST_PERMUTED else 2 + shop.jobs // 25
        tables = 1 + sum(1 for table in (shop.setups, shop.transport) if len(table))
        look_ups = 3 + stages * tables
        scanned = machines if len(shop.machine_times) else 0
        if len(shop.changeovers):
            scanned += 2 * machines
        return look_up * (look_ups + scanned) + 4 * (stages + scanned) + 2 * machines

    @property
    def best_cost(self) -> float:
        return float(self.sweep.costs[BEST])

    @property
    def passes(self) -> int:
        return int(self.sweep.counters[PASSES])

    @property
    def unsettled(self) -> int:
        return self.shop.jobs - int(self.sweep.counters[SETTLED])

    def advance(self, pace: Pace, work: int, passes: int = 2**60) -> int:
        """Returns the work that it took."""
        budget = 1 + work // self.job_work
        return self.job_work * int(
            advance(self.shop, self.sweep, self.band, self.trace, pace, budget, passes)
        )

    def finish_pass(self) -> None:
        """Without any more moves. `trace` then holds the schedule of the current order."""
        self.sweep.counters[MOVES] = 0
        self.advance(_STILL, 2**50, self.passes + 1)

    def restart(self, order: Ints) -> float:
        """Make this the current and the best order. Returns its cost."""
        if self.unsettled < self.shop.jobs:
            self.finish_pass()
        self.sweep.order[:], self.sweep.costs[BEST] = order, np.inf
        self.finish_pass()
        return self.best_cost

    def set_work_weights(self, weights: Ints) -> None:
        self.band.work_weight[: len(weights) * LANES] = np.repeat(weights, LANES)
