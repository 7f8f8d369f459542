"""Lagrangian relaxation of the machines' capacity (Luh and Hoitomt, 1993).

A multiplier, or price, on each pool's time lets every job find its cheapest route alone. Those
costs, less the worth of all the time, are a bound for any multipliers of 0 or more. Subgradient
steps look for good ones in floats, and the bound is then worked out in whole numbers.
"""

import math
from collections.abc import Callable

import numpy as np

from fsmp.bounds.lagrangian.relaxed_shop import RelaxedShop, relaxed_shop
from fsmp.bounds.lagrangian.subgradient import (
    DUAL_VALUE,
    HORIZON,
    LATEST,
    Subgradient,
    subgradient_steps,
)
from fsmp.bounds.lagrangian.subproblem import MOST_ROUTE_COST, Subproblem
from fsmp.bounds.lagrangian.time_grid import (
    TimeGrid,
    choose_grid,
    choose_unit,
    new_subproblem,
    round_work,
)
from fsmp.common.arrays import Floats, Ints
from fsmp.common.time_sharing import KeepGoing
from fsmp.jit.compiling import kernel_set
from fsmp.model.features import ONLY_DELAY, Support
from fsmp.model.instance import Instance
from fsmp.model.objectives import OBJECTIVES
from fsmp.model.ticks import mean_time

SUMS = tuple(name for name, each in OBJECTIVES.items() if each.is_sum)
SUPPORT = Support(ONLY_DELAY, objectives=("makespan", *SUMS))
FIRST_STEP, WARM_STEP, LAST_STEP = 0.3, 0.06, 0.003
ROUNDS, FEWEST_ROUNDS = 1200, 80  # with more work than ROUNDS take, a finer grid gains more
SLICE = 3e6
HURRY = 1.25  # on a slow machine the steps end this much sooner, to leave time for the check

Share = Callable[[], float]


def _untimed() -> float:
    return 0.0


class LagrangianDual:
    """Each call of `improve` goes on from the multipliers that the last one left."""

    def __init__(self, relaxed: RelaxedShop, mean_time: float, completion: Ints) -> None:
        self.relaxed, self._mean_time = relaxed, mean_time
        routes = relaxed.routes
        self._has_deadline = routes.has_deadline
        held = np.maximum.reduceat(routes.held.clip(min=0), routes.first[:-1], axis=1)
        self._largest_multiplier = MOST_ROUTE_COST // max(1, int(held.sum(axis=1).max()))
        self.multipliers, self._scale = self._first_multipliers(completion)
        self.period, self._is_warm = 1, False

    @classmethod
    def of(
        cls, shop: Instance, objective: str, completion: Ints, check_work: float
    ) -> "LagrangianDual | None":
        """`completion` is a good schedule's. `None` if no check of use fits in that work."""
        latest = int(completion.max())
        span = latest - shop.network.now
        unit = choose_unit(shop, span, check_work)
        if unit is None or span <= 0 or SUPPORT.refusal(shop.features, objective):
            return None
        relaxed = relaxed_shop(shop, objective, unit, latest)
        if not len(relaxed.routes.end):
            return None
        ends = (completion[relaxed.jobs] - relaxed.origin) // unit
        return cls(relaxed, mean_time(shop.ticks) / unit, ends)

    @property
    def least_work(self) -> float:
        coarsest = choose_grid(self.relaxed, self._mean_time, 0)
        return FEWEST_ROUNDS * round_work(self.relaxed, coarsest) + self.check_work

    @property
    def check_work(self) -> float:
        return round_work(self.relaxed, TimeGrid(4, 1)) * (3 if self._has_deadline else 1)

    def worth_of_stages(self) -> Floats:
        per_pool = self.relaxed.machines * self.multipliers.sum(axis=1)
        return np.bincount(self.relaxed.stage, per_pool).astype(float)

    def improve(
        self, work: float, bound: int, cost: int, keep_going: KeepGoing, time_used: Share = _untimed
    ) -> int:
        """Returns the bound, raised if it can be. Some schedule has this cost.

        `time_used` rises from 0 to 1. On a slow machine it sets the pace in place of the work.
        """
        steps_work = work - self.check_work
        subgradient = self.search(
            steps_work, bound, cost, keep_going, lambda: HURRY * time_used() * work / steps_work
        )
        subproblem = new_subproblem(self.relaxed, TimeGrid(self.period, 1))
        horizon, is_cheap = subgradient.counters[HORIZON], self.check_work < work / 20
        for multipliers in (subgradient.mean, subgradient.multipliers)[: 1 + is_cheap]:
            trial = subgradient._replace(multipliers=multipliers)
            if self._has_deadline:
                bound = self._refute_deadlines(subproblem, trial, bound, keep_going)
            elif (value := self._dual_value(subproblem, trial, horizon, keep_going)) > 0:
                bound = max(bound, self.relaxed.sunk + math.ceil(value / self.relaxed.cost_scale))
        return bound

    def search(
        self, work: float, bound: int, cost: int, keep_going: KeepGoing, time_used: Share = _untimed
    ) -> Subgradient:
        """Move the multipliers, in ever smaller steps. This alone proves nothing."""
        grid = choose_grid(self.relaxed, self._mean_time, work / ROUNDS)
        subproblem, jobs = new_subproblem(self.relaxed, grid), len(self.relaxed.routes.end)
        subgradient = self._subgradient(subproblem, bound, cost)
        job_work = round_work(self.relaxed, grid) / jobs
        at_once, done = 1 + int(min(SLICE, work / 40) / job_work), 0.0
        first_step = WARM_STEP if self._is_warm else FIRST_STEP
        while done < work and time_used() < 1 and keep_going(int(at_once * job_work)):
            step = first_step * (LAST_STEP / first_step) ** max(done / work, time_used())
            self._route(subproblem, subgradient, at_once, step)
            done += at_once * job_work
            is_refuted = subgradient.counters[HORIZON] >= subgradient.counters[LATEST]
            if self._has_deadline and is_refuted and grid.stride == 1:
                break
        self.multipliers, self._scale = subgradient.mean, subgradient.scale
        self.period, self._is_warm = grid.period, True
        return subgradient

    def _route(self, subproblem: Subproblem, state: Subgradient, jobs: int, step: float) -> None:
        steps = lagrangian_kernels.compiled(subgradient_steps)
        steps(self.relaxed.routes, subproblem, state, jobs, step)

    def _first_multipliers(self, completion: Ints) -> tuple[Floats, Floats]:
        """Per unit of time, and the size of their steps."""
        relaxed, routes, times = self.relaxed, self.relaxed.routes, self.relaxed.horizon + 1
        machines = np.bincount(relaxed.stage, relaxed.machines)
        least = np.minimum.reduceat(
            np.where(routes.held < 0, np.inf, routes.held), routes.first[:-1], axis=1
        )
        loads = np.where(routes.begin < 0, 0, least).sum(axis=0) / machines
        softness = self._mean_time * (0.5 if self._has_deadline else 0.6 * len(routes.end) ** 0.5)
        shares = np.exp((loads - loads.max()) / softness)
        shares = (shares / shares.sum() / machines)[relaxed.stage, None]
        if self._has_deadline:
            level = np.full(times, self._largest_multiplier / 16)
        elif routes.cap == 1:
            level = np.full(times, routes.weight.mean() * machines.mean() / self._mean_time / 2)
        else:
            # A machine that stood still for a moment would delay all that ends later.
            paying = np.where(completion > routes.due, routes.weight, 0)
            level = np.bincount(completion.clip(0, times - 1), paying, times)[::-1].cumsum()[::-1]
        steps = (level + 0.1 * max(level.max(), routes.weight.mean())) / machines.sum()
        return shares * level, np.tile(steps, (len(shares), 1))

    def _subgradient(self, subproblem: Subproblem, bound: int, cost: int) -> Subgradient:
        relaxed, periods = self.relaxed, subproblem.multipliers.shape[1]
        middles = (np.arange(periods) + 0.5) * subproblem.period
        before = (middles // self.period).astype(int).clip(max=self.multipliers.shape[1] - 1)
        multipliers, taken = self.multipliers.take(before, axis=1), np.zeros_like(subproblem.usage)
        edges = np.arange(periods + 1) * subproblem.period
        for pool, since, until in relaxed.fixed[relaxed.fixed[:, 2] > 0]:
            taken[pool] += np.diff(edges.clip(since, until))
        counters = np.zeros(DUAL_VALUE + 1, np.int64)
        counters[HORIZON] = edges[-1]
        if self._has_deadline:
            counters[HORIZON], counters[LATEST] = self._deadline(bound), self._deadline(cost)
        worth = float(relaxed.machines @ multipliers.sum(axis=1)) * subproblem.period
        return Subgradient(
            multipliers=multipliers,
            mean=multipliers.copy(),
            direction=0 * multipliers,
            scale=self._scale.take(before, axis=1),
            taken=taken,
            machines=relaxed.machines,
            largest_multiplier=self._largest_multiplier,
            usual_worth=max(worth, 1.0),
            counters=counters,
        )

    def _deadline(self, ticks: int) -> int:
        relaxed = self.relaxed
        return min(relaxed.horizon, (max(ticks, relaxed.sunk) - relaxed.origin) // relaxed.unit)

    def _refute_deadlines(
        self, subproblem: Subproblem, subgradient: Subgradient, bound: int, keep_going: KeepGoing
    ) -> int:
        """If the routes cost more than all time is worth, no schedule ends by the deadline."""
        relaxed, low = self.relaxed, self._deadline(bound)
        high = min(int(subgradient.counters[LATEST]), int(subgradient.counters[HORIZON]) + 1)
        deadline = max(low, high - 2)  # where the search left off is the best guess
        while low < high:
            if self._dual_value(subproblem, subgradient, deadline, keep_going) > 0:
                low = deadline + 1
                bound = max(bound, relaxed.origin + relaxed.unit * low)
            else:
                high = deadline
            deadline = (low + high) // 2
        return bound

    def _dual_value(
        self, subproblem: Subproblem, subgradient: Subgradient, horizon: int, keep_going: KeepGoing
    ) -> int:
        """Exact, as every wait is tried; or 0 if the time ran out."""
        counters, jobs = np.zeros_like(subgradient.counters), len(self.relaxed.routes.end)
        counters[HORIZON] = horizon
        job_work = round_work(self.relaxed, TimeGrid(subproblem.period, 1)) / jobs
        at_once = 1 + int(SLICE / job_work)
        for first in range(0, jobs, at_once):
            count = min(at_once, jobs - first)
            if not keep_going(int(count * job_work)):
                return 0
            self._route(subproblem, subgradient._replace(counters=counters), count, 0.0)
        return int(counters[DUAL_VALUE])


@kernel_set("the Lagrangian bound", subgradient_steps, seconds=2)
def lagrangian_kernels() -> None:
    dual = LagrangianDual.of(Instance([[1], [1]]), "makespan", np.array([1, 2]), 1e6)
    assert dual is not None
    dual.search(1, 1, 2, lambda work: True)
