"""Annealing on one job order, a window at a time, for any objective and most constraints.

Quick passes settle the order at large, and a slow one fits it job by job. What a window's change
does to later jobs is told by prices on its machines' time, as in a rolling horizon.
"""

from dataclasses import replace

import numpy as np

from fsmp.common.arrays import Ints
from fsmp.generation.solution import Solution
from fsmp.model.ticks import mean_time
from fsmp.search.budget import SLICE
from fsmp.search.cooling import anneal, polynomial
from fsmp.search.fast_paths import FastPath
from fsmp.search.rolling_horizon.dispatching import start_orders
from fsmp.search.rolling_horizon.passes import (
    PassSettings,
    RollingHorizon,
    horizon_kernels,
)
from fsmp.search.rolling_horizon.pipeline import Pipeline, pipeline_of, required
from fsmp.search.rolling_horizon.pipeline_timing import (
    WORK_WEIGHT_BITS,
)
from fsmp.search.runtime import Worker, phase

WORK_WEIGHTS = (0, 2, 4, 8, 14, 24, 40, 64)  # in eighths
NARROWEST = 31  # a lane for each place
SLOW_WIDTH, SLOW_STRIDE = 20, 5


def retimed(worker: Worker, horizon: RollingHorizon, order: Ints) -> Solution:
    """The horizon's decisions for this order, with the exact times and all constraints."""
    generator = worker.decoder.generator
    if FastPath.ROLLING_HORIZON not in worker.decoder.paths:
        return worker.decoder.solution(order)
    horizon.restart(order)
    orders = order if horizon.shop.is_line else horizon.trace.queues[generator.shop.segments[:-1]]
    found = replace(generator.run(orders, horizon.trace.machine), order=order.copy())
    return found if found.feasible else worker.decoder.solution(order)


class HorizonChain:
    def __init__(self, worker: Worker, shop: Pipeline, widest: int) -> None:
        self.worker, self.shop, self._params = worker, shop, worker.parameters.horizon
        self.horizon, self._spare = (
            RollingHorizon(shop, worker.best.order, worker.rng) for _ in range(2)
        )
        self._narrowing = max(1.0, min(widest, shop.jobs) / NARROWEST)
        self._pass_work = 50_000 + 3 * shop.jobs * self.horizon.job_work

    @property
    def best_cost(self) -> float:
        return self.horizon.best_cost

    def best_solution(self) -> Solution:
        self.worker.keep_going(self._pass_work)
        return retimed(self.worker, self._spare, self.horizon.current.best)

    def advance(self, temperature: float, progress: float) -> int:
        """The window narrows as it cools: jobs first find their region, and then their place."""
        params, width = self._params, int(NARROWEST * self._narrowing ** (1 - progress))
        moves, stride = width // params.jobs_per_move, width // 4
        settings = PassSettings(
            moves,
            temperature,
            temperature,
            width,
            params.margin,
            stride,
            params.renewal,
            params.swaps,
        )
        return self.horizon.advance(settings, SLICE)

    def temperature_unit(self) -> float:
        """A job's delay passes on to later jobs, so sums need a higher one in larger shops."""
        shop = self.shop
        if shop.makespan_weight:
            return shop.makespan_weight * shop.mean_time / 30
        weight = float(shop.weight[0, : shop.jobs].mean()) or 1.0
        if shop.counts_jobs:
            return weight * shop.mean_time / 8
        prices = float((self.horizon.current.prices @ np.diff(shop.first)).mean())
        per_stage = shop.first[-1] / len(shop.times)
        return float(weight * shop.mean_time * (1 + prices / weight / per_stage) ** 0.25 / 4)

    def choose_start(self) -> None:
        horizon = self.horizon
        best, lowest = horizon.current.order.copy(), self.tune_work_weights()
        for order in start_orders(self.shop, horizon.trace.done.max()):
            if (cost := horizon.restart(order)) < lowest:
                best, lowest = order, cost
            if (
                not self.worker.keep_going(self._pass_work + 20_000 * min(len(order), 400))
                or self.worker.fraction() > 0.1
            ):
                break
        horizon.restart(best)

    def tune_work_weights(self) -> float:
        """How much a quick machine is worth waiting for: first for all stages, then for each."""
        horizon, stages = self.horizon, len(self.shop.times)
        order = horizon.current.order.copy()
        best = np.zeros(stages, np.int64)
        lowest = np.inf
        choosy = len(self.shop.machine_times) or len(self.shop.changeovers)
        if not choosy or self.shop.first[-1] == stages:
            return horizon.best_cost
        for changed in (slice(None), *range(stages)):
            for weight in WORK_WEIGHTS:
                trial = best.copy()
                trial[changed] = weight
                horizon.set_work_weights(trial)
                if (cost := horizon.restart(order)) < lowest:
                    best, lowest = trial, cost
            if (
                not self.worker.keep_going(len(WORK_WEIGHTS) * self._pass_work)
                or self.worker.fraction() > 0.05
            ):
                break
        for each in (horizon, self._spare):
            each.set_work_weights(best)
        self.worker.decoder.generator.timing.work_weight[:] = best / 2**WORK_WEIGHT_BITS
        return horizon.restart(order)

    def quick_passes(self, factor: float, until: float = 1.0) -> None:
        unit = self.temperature_unit() * factor
        anneal(
            self.worker,
            self,
            polynomial(unit * self._params.hot, unit * self._params.cold, 2),
            until,
        )
        self.horizon.finish_pass()
        self.worker.offer(self.best_solution())

    def slow_pass(self) -> None:
        """One pass from the best order, paced so that it ends with the phase."""
        worker, horizon, params = self.worker, self.horizon, self._params
        horizon.restart(horizon.current.best.copy())
        hot, passes = self.temperature_unit() * params.warm, horizon.passes + 1
        move_work = horizon.job_work * min(SLOW_WIDTH + params.margin, self.shop.jobs)
        began, done, work, moves, unsettled = worker.fraction(), 0, 0, 8, -1
        while horizon.passes < passes and worker.keep_going(work):
            if horizon.unsettled != unsettled:
                unsettled, work_left = horizon.unsettled, worker.work_left()
                if done > 4 * SLICE:  # enough to tell this machine's own pace
                    work_left = done * (1 - worker.fraction()) / (worker.fraction() - began)
                stops = max(1.0, (unsettled - SLOW_WIDTH / 2) / SLOW_STRIDE + 1)
                moves = max(1, int(0.97 * work_left / stops / move_work))
            settings = PassSettings(
                moves,
                hot,
                0.0,
                SLOW_WIDTH,
                params.margin,
                SLOW_STRIDE,
                params.renewal,
                params.swaps,
            )
            work = horizon.advance(settings, SLICE, passes)
            done += work
        if horizon.passes < passes:
            horizon.finish_pass()
        worker.offer(self.best_solution())


def _pipeline(worker: Worker) -> Pipeline:
    """A maximum is no sum over windows, so the tardiness beyond a part of it stands in."""
    shop = required(worker.search.arrays(pipeline_of))
    if worker.decoder.shop.costs.is_sum or not shop.has_job_costs:
        return shop
    worst = worker.cost * shop.mean_time / mean_time(worker.decoder.shop.times)
    allowed = max(worker.parameters.horizon.threshold * worst, worst - 4 * shop.mean_time)
    return shop._replace(due=shop.due + np.int32(min(allowed, 2**20)))


@phase("rolling horizon", horizon_kernels)
def anneal_horizon(worker: Worker) -> None:
    params = worker.parameters.horizon
    shop = _pipeline(worker)
    is_tied = len(shop.is_identical) < len(shop.times) and not shop.is_line
    chain = HorizonChain(worker, shop, params.tied_widest if is_tied else params.widest)
    chain.choose_start()
    chain.quick_passes(1.0, params.tied_quick_share if is_tied else params.quick_share)
    chain.slow_pass()


@phase("reheating the horizon", horizon_kernels)
def reheat_horizon(worker: Worker) -> None:
    """Gently, so that an order from the beam keeps what is good in it."""
    chain = HorizonChain(worker, _pipeline(worker), NARROWEST)
    chain.tune_work_weights()
    chain.quick_passes(worker.pick(worker.parameters.horizon.reheating))
