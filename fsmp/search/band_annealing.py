"""The band search: quick passes settle the order at large, and slow ones fit it job by job."""

from dataclasses import replace

import numpy as np

from fsmp.common.arrays import Array, Ints
from fsmp.kernels.band_arrays import (
    BEST,
    MOVES,
    PASSES,
    SETTLED,
    WORK_WEIGHT_BITS,
    Band,
    Pipeline,
    State,
    Sweep,
    Trace,
)
from fsmp.kernels.band_sweeps import Pace, advance
from fsmp.kernels.job_costs import Measure
from fsmp.kernels.lanes import MOST_PERMUTED
from fsmp.kernels.vector import LANES, vectors
from fsmp.search.band_starts import start_orders
from fsmp.search.runtime import SLICE, Worker
from fsmp.search.solution import Solution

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


WORK_WEIGHTS = (0, 2, 4, 8, 14, 24, 40, 64)  # in eighths
REFINING_HEAT = (0.03, 0.15)  # of a fresh start's; workers take turns
NARROWEST = 31  # a lane for each place
WIDEST = 300  # wider bands move jobs further, and judge them more roughly
MARGIN = 4  # more judge a move better, but cost more than that gains
HOT, WARM, COLD = 5.0, 0.8, 0.15  # in units of `temperature_unit`
RENEWAL, SWAPS = 0.2, 0.35
JOBS_PER_MOVE = 5  # of a band's, at each stop of a quick pass
QUICK_SHARE = 0.88
SLOW_WIDTH, SLOW_STRIDE = 20, 5


def temperature_unit(walk: BandWalk) -> float:
    """A job's delay passes on to later jobs, so sums need more heat in larger shops."""
    shop = walk.shop
    if shop.makespan_weight:
        return shop.makespan_weight * shop.mean_time / 30
    weight = float(shop.weight[0, : shop.jobs].mean())
    if shop.measure == Measure.TARDY_JOBS:
        return weight * shop.mean_time / 8
    prices = float((walk.sweep.prices @ np.diff(shop.first)).mean())
    per_stage = shop.first[-1] / len(shop.times)
    return float(weight * shop.mean_time * (1 + prices / weight / per_stage) ** 0.25 / 4)


class BandSearch:
    def __init__(self, worker: Worker, shop: Pipeline, order: Ints, is_exact: bool) -> None:
        """`is_exact` says whether the pipeline has all the shop's constraints."""
        self.worker, self.shop, self._is_exact = worker, shop, is_exact
        self.walk, self._spare = (BandWalk(shop, order, worker.rng) for _ in range(2))
        self._offered = np.inf
        self._pass_work = 50_000 + 3 * shop.jobs * self.walk.job_work

    def choose_start(self) -> None:
        walk = self.walk
        best, lowest = walk.sweep.order.copy(), self.tune_work_weights()
        for order in start_orders(self.shop, walk.trace.done.max()):
            if (cost := walk.restart(order)) < lowest:
                best, lowest = order, cost
            if (
                not self.worker.keep_going(self._pass_work + 20_000 * min(len(order), 400))
                or self.worker.fraction() > 0.1
            ):
                break
        walk.restart(best)

    def tune_work_weights(self) -> float:
        """How much a quick machine is worth waiting for: first for all stages, then for each."""
        walk, stages = self.walk, len(self.shop.times)
        order = walk.sweep.order.copy()
        best = np.zeros(stages, np.int64)
        lowest = np.inf
        choosy = len(self.shop.machine_times) or len(self.shop.changeovers)
        if not choosy or self.shop.first[-1] == stages:
            return walk.best_cost
        for changed in (slice(None), *range(stages)):
            for weight in WORK_WEIGHTS:
                trial = best.copy()
                trial[changed] = weight
                walk.set_work_weights(trial)
                if (cost := walk.restart(order)) < lowest:
                    best, lowest = trial, cost
            if (
                not self.worker.keep_going(len(WORK_WEIGHTS) * self._pass_work)
                or self.worker.fraction() > 0.05
            ):
                break
        for each in (walk, self._spare):
            each.set_work_weights(best)
        self.worker.decoder.generator.timing.work_weight[:] = best / 2**WORK_WEIGHT_BITS
        return walk.restart(order)

    def quick_passes(self, until: float, heat: float, widest: int) -> None:
        """The band narrows as it cools: jobs first find their region, and then their place."""
        worker, walk, work = self.worker, self.walk, 0
        began, unit = worker.fraction(), temperature_unit(walk) * heat
        narrowing = max(1.0, min(widest, self.shop.jobs) / NARROWEST)
        while worker.keep_going(work) and worker.fraction() < until:
            left = max(0.0, until - worker.fraction()) / (until - began)
            temperature = unit * (COLD + (HOT - COLD) * left**2)
            width = int(NARROWEST * narrowing**left)
            moves, stride = width // JOBS_PER_MOVE, width // 4
            pace = Pace(moves, temperature, temperature, width, MARGIN, stride, RENEWAL, SWAPS)
            work = walk.advance(pace, SLICE) + self._offer()
        walk.finish_pass()
        self._offer()

    def slow_pass(self, until: float) -> None:
        """One pass from the best order, paced so that it ends with this share of the phase."""
        worker, walk = self.worker, self.walk
        walk.restart(walk.sweep.best.copy())
        hot, passes = temperature_unit(walk) * WARM, walk.passes + 1
        width, margin, stride = SLOW_WIDTH, MARGIN, SLOW_STRIDE
        began, done, work, moves, unsettled = worker.fraction(), 0, 0, 8, -1
        while walk.passes < passes and worker.keep_going(work):
            spent, left = worker.fraction() - began, until - worker.fraction()
            if walk.unsettled != unsettled:
                unsettled = walk.unsettled
                if done > 4 * SLICE:  # enough to tell this machine's own pace
                    work_left = done * left / spent
                else:
                    work_left = left * worker.work_left() / max(1e-9, 1 - worker.fraction())
                stops = max(1.0, (unsettled - width / 2) / stride + 1)
                move_work = walk.job_work * min(width + margin, self.shop.jobs)
                moves = max(1, int(0.97 * work_left / stops / move_work))
            work = walk.advance(
                Pace(moves, hot, 0.0, width, margin, stride, RENEWAL, SWAPS), SLICE, passes
            )
            done += work
        if walk.passes < passes:
            walk.finish_pass()
        self._offer()

    def _offer(self) -> int:
        """Returns the work that it took."""
        if self.walk.best_cost >= self._offered:
            return 0
        self._offered = self.walk.best_cost
        self.worker.offer(self.best_solution())
        return self._pass_work + 3 * self.worker.decoder.generator.work

    def best_solution(self) -> Solution:
        """With the exact times, and with the constraints that the pipeline leaves out."""
        order, generator = self.walk.sweep.best, self.worker.decoder.generator
        if not self._is_exact:
            return self.worker.decoder.solution(order)
        self._spare.restart(order)
        trace = self._spare.trace
        orders = np.argsort(trace.start[generator.shop.segments[:-1]], kind="stable")
        if not self.shop.first_held[-1]:
            orders = np.tile(order, (len(orders), 1))
        return replace(generator.run(orders, trace.machine), order=order.copy())


def anneal_bands(worker: Worker, shop: Pipeline, is_exact: bool = True) -> None:
    assert worker.best is not None
    search = BandSearch(worker, shop, worker.best.order, is_exact)
    search.choose_start()
    search.quick_passes(QUICK_SHARE, 1.0, WIDEST)
    search.slow_pass(1.0)


def refine_bands(worker: Worker, shop: Pipeline, is_exact: bool = True) -> None:
    """Gently, so that an order from the beam keeps what is good in it."""
    assert worker.best is not None
    search = BandSearch(worker, shop, worker.best.order, is_exact)
    search.quick_passes(1.0, REFINING_HEAT[worker.index % 2], NARROWEST)
