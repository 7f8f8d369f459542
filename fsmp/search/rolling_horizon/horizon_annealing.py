"""Simulated annealing with the rolling horizon of `passes.py` as its neighbourhood.

Quick passes with a falling temperature settle the order at large, and then a slow one cools each
window by itself. The generator times the result again, so coarse times never reach a schedule.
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

NARROWEST = 31  # a lane for each place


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
        self.horizon = RollingHorizon(shop, worker.best.order, worker.rng)
        self._spare = RollingHorizon(shop, worker.best.order, worker.rng)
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
        shop, params = self.shop, self._params
        if shop.makespan_weight:
            return params.makespan_unit * shop.makespan_weight * shop.mean_time
        weight = float(shop.weight[0, : shop.jobs].mean()) or 1.0
        if shop.counts_jobs:
            return params.count_unit * weight * shop.mean_time
        prices = float((self.horizon.current.prices @ np.diff(shop.first)).mean())
        delayed_jobs = prices / weight / (shop.first[-1] / len(shop.times))
        return float(params.sum_unit * weight * shop.mean_time * (1 + delayed_jobs) ** 0.25)

    def choose_start(self) -> None:
        horizon, worker = self.horizon, self.worker
        best, lowest = horizon.current.order.copy(), horizon.best_cost
        if self._params.dispatching_share:
            for order in start_orders(self.shop, horizon.trace.done.max()):
                if (cost := horizon.restart(order)) < lowest:
                    best, lowest = order, cost
                goes_on = worker.keep_going(self._pass_work + 20_000 * min(len(order), 400))
                if not goes_on or worker.fraction() > self._params.dispatching_share:
                    break
        horizon.restart(best)

    def tune_work_weights(self) -> None:
        """How much a quick machine is worth waiting for: first for all stages, then for each."""
        horizon, shop, weights = self.horizon, self.shop, self._params.work_weights
        stages, order = len(shop.times), horizon.current.order.copy()
        if shop.first[-1] == stages or not (len(shop.machine_times) or len(shop.changeovers)):
            return
        best, lowest = np.zeros(stages, np.int64), np.inf
        for changed in (slice(None), *range(stages)):
            for weight in weights:
                trial = best.copy()
                trial[changed] = weight
                horizon.set_work_weights(trial)
                if (cost := horizon.restart(order)) < lowest:
                    best, lowest = trial, cost
            goes_on = self.worker.keep_going(len(weights) * self._pass_work)
            if not goes_on or self.worker.fraction() > self._params.work_weight_share:
                break
        for each in (horizon, self._spare):
            each.set_work_weights(best)
        self.worker.decoder.generator.timing.work_weight[:] = best / 2**WORK_WEIGHT_BITS
        horizon.restart(order)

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
        hot, width, stride = (
            self.temperature_unit() * params.warm,
            params.slow_width,
            params.slow_stride,
        )
        settings = PassSettings(
            8, hot, 0.0, width, params.margin, stride, params.renewal, params.swaps
        )
        move_work = horizon.job_work * min(width + params.margin, self.shop.jobs)
        began, passes, done, work, unsettled = worker.fraction(), horizon.passes + 1, 0, 0, -1
        while horizon.passes < passes and worker.keep_going(work):
            if horizon.unsettled != unsettled:
                unsettled, work_left = horizon.unsettled, worker.work_left()
                if done > 4 * SLICE:  # enough to tell this machine's own pace
                    work_left = done * (1 - worker.fraction()) / (worker.fraction() - began)
                steps = max(1.0, (unsettled - width / 2) / stride + 1)
                settings = settings._replace(
                    moves=max(1, int(0.97 * work_left / steps / move_work))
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
    params, shop = worker.parameters.horizon, _pipeline(worker)
    is_tied = len(shop.is_identical) < len(shop.times) and not shop.is_line
    chain = HorizonChain(worker, shop, params.tied_widest if is_tied else params.widest)
    chain.tune_work_weights()
    chain.choose_start()
    slow_share = params.tied_slow_share if is_tied else params.slow_share
    chain.quick_passes(1.0, 1 - slow_share)
    if slow_share:
        chain.slow_pass()


@phase("reheating the horizon", horizon_kernels)
def reheat_horizon(worker: Worker) -> None:
    """Gently, so that an order from the beam keeps what is good in it."""
    chain = HorizonChain(worker, _pipeline(worker), NARROWEST)
    chain.tune_work_weights()
    chain.quick_passes(worker.pick(worker.parameters.horizon.reheating))
