"""Looking for good prices, and working out exactly which bound they prove."""

import math
from collections.abc import Callable

import numpy as np

from fsmp.bounds.lagrangian.relaxed_shop import PricedShop, priced_shop
from fsmp.bounds.lagrangian.time_grid import (
    Grid,
    choose_grid,
    choose_unit,
    mean_ticks,
    new_tariff,
    round_work,
)
from fsmp.common.arrays import Floats, Ints
from fsmp.kernels.job_costs import Measure
from fsmp.kernels.job_subproblem import DEAREST_ROUTE, Tariff
from fsmp.kernels.subgradient import HORIZON, LATEST, SURPLUS, Ascent, ascend
from fsmp.model.features import ONLY_DELAY, Support
from fsmp.model.instance import Instance

SUPPORT = Support(ONLY_DELAY)
FIRST_STEP, WARM_STEP, LAST_STEP = 0.3, 0.06, 0.003
ROUNDS, FEWEST_ROUNDS = 1200, 80  # with more work than ROUNDS take, a finer grid gains more
SLICE = 3e6
HURRY = 1.25  # a slow ascent ends this much sooner than in proportion, to leave time for its check

KeepGoing = Callable[[int], bool]
Share = Callable[[], float]


def _untimed() -> float:
    return 0.0


class Pricing:
    """Each call of `improve` goes on from the prices that the last one left."""

    def __init__(self, priced: PricedShop, mean_time: float, completion: Ints) -> None:
        self.priced, self._mean_time = priced, mean_time
        self._has_deadline = priced.routes.measure == Measure.MAKESPAN
        self._dearest = DEAREST_ROUTE // max(1, self._longest_route())
        self.prices, self._scale = self._first_prices(completion)
        self.period, self._is_warm = 1, False

    @classmethod
    def of(
        cls, shop: Instance, objective: str, completion: Ints, check_work: float
    ) -> "Pricing | None":
        """`completion` is a good schedule's. `None` if no check of use fits in that work."""
        latest = int(completion.max())
        span = latest - shop.constraints.now
        unit = choose_unit(shop, span, check_work)
        if unit is None or span <= 0 or SUPPORT.refusal(shop.features):
            return None
        priced = priced_shop(shop, objective, unit, latest)
        if not len(priced.routes.end):
            return None
        return cls(
            priced, mean_ticks(shop) / unit, (completion[priced.jobs] - priced.origin) // unit
        )

    @property
    def least_work(self) -> float:
        return (
            FEWEST_ROUNDS * round_work(self.priced, choose_grid(self.priced, self._mean_time, 0))
            + self.check_work
        )

    @property
    def check_work(self) -> float:
        return round_work(self.priced, Grid(4, 1)) * (3 if self._has_deadline else 1)

    def worth_of_stages(self) -> Floats:
        return np.bincount(
            self.priced.stage, self.priced.machines * self.prices.sum(axis=1)
        ).astype(float)

    def improve(
        self, work: float, bound: int, cost: int, keep_going: KeepGoing, time_used: Share = _untimed
    ) -> int:
        """Returns the bound, raised if it can be. Some schedule has this cost.

        `time_used` rises from 0 to 1. On a slow machine it sets the pace in place of the work.
        """
        ascent_work = work - self.check_work
        ascent = self.search(
            ascent_work, bound, cost, keep_going, lambda: HURRY * time_used() * work / ascent_work
        )
        tariff = new_tariff(self.priced, Grid(self.period, 1))
        cheap = self.check_work < work / 20
        for prices in (ascent.mean, ascent.prices)[: 1 + cheap]:
            trial = ascent._replace(prices=prices)
            if self._has_deadline:
                bound = self._refute_deadlines(tariff, trial, bound, keep_going)
            elif (surplus := self._surplus(tariff, trial, ascent.tally[HORIZON], keep_going)) > 0:
                bound = max(bound, self.priced.sunk + math.ceil(surplus / self.priced.cost_scale))
        return bound

    def search(
        self, work: float, bound: int, cost: int, keep_going: KeepGoing, time_used: Share = _untimed
    ) -> Ascent:
        """Move the prices, in ever smaller steps. This alone proves nothing."""
        grid = choose_grid(self.priced, self._mean_time, work / ROUNDS)
        tariff, jobs = new_tariff(self.priced, grid), len(self.priced.routes.end)
        ascent = self._ascent(tariff, bound, cost)
        job_work = round_work(self.priced, grid) / jobs
        at_once, done = 1 + int(min(SLICE, work / 40) / job_work), 0.0
        first_step = WARM_STEP if self._is_warm else FIRST_STEP
        while done < work and time_used() < 1 and keep_going(int(at_once * job_work)):
            step = first_step * (LAST_STEP / first_step) ** max(done / work, time_used())
            ascend(self.priced.routes, tariff, ascent, at_once, step)
            done += at_once * job_work
            if (
                self._has_deadline
                and ascent.tally[HORIZON] >= ascent.tally[LATEST]
                and grid.stride == 1
            ):
                break
        self.prices = ascent.mean
        self._scale = ascent.scale
        self.period = grid.period
        self._is_warm = True
        return ascent

    def _longest_route(self) -> int:
        routes = self.priced.routes
        return int(
            np.maximum.reduceat(routes.held.clip(min=0), routes.first[:-1], axis=1)
            .sum(axis=1)
            .max()
        )

    def _first_prices(self, completion: Ints) -> tuple[Floats, Floats]:
        """Per unit of time, and the size of their steps."""
        priced = self.priced
        routes = self.priced.routes
        times = self.priced.horizon + 1
        machines = np.bincount(priced.stage, priced.machines)
        least = np.minimum.reduceat(
            np.where(routes.held < 0, np.inf, routes.held), routes.first[:-1], axis=1
        )
        loads = np.where(routes.begin < 0, 0, least).sum(axis=0) / machines
        softness = self._mean_time * (0.5 if self._has_deadline else 0.6 * len(routes.end) ** 0.5)
        shares = np.exp((loads - loads.max()) / softness)
        shares = (shares / shares.sum() / machines)[priced.stage, None]
        if self._has_deadline:
            level = np.full(times, self._dearest / 16)
        elif routes.measure == Measure.TARDY_JOBS:
            level = np.full(times, routes.weight.mean() * machines.mean() / self._mean_time / 2)
        else:
            # A machine that stood still for a moment would delay all that ends later.
            paying = np.where(completion > routes.due, routes.weight, 0)
            level = np.bincount(completion.clip(0, times - 1), paying, times)[::-1].cumsum()[::-1]
        steps = (level + 0.1 * max(level.max(), routes.weight.mean())) / machines.sum()
        return shares * level, np.tile(steps, (len(shares), 1))

    def _ascent(self, tariff: Tariff, bound: int, cost: int) -> Ascent:
        priced, periods = self.priced, tariff.prices.shape[1]
        middles = (np.arange(periods) + 0.5) * tariff.period
        before = (middles // self.period).astype(int).clip(max=self.prices.shape[1] - 1)
        prices, taken = self.prices.take(before, axis=1), np.zeros_like(tariff.usage)
        edges = np.arange(periods + 1) * tariff.period
        for pool, since, until in priced.fixed[priced.fixed[:, 2] > 0]:
            taken[pool] += np.diff(edges.clip(since, until))
        tally = np.zeros(SURPLUS + 1, np.int64)
        tally[HORIZON] = edges[-1]
        if self._has_deadline:
            tally[HORIZON], tally[LATEST] = self._deadline(bound), self._deadline(cost)
        worth = float(priced.machines @ prices.sum(axis=1)) * tariff.period
        return Ascent(
            prices,
            prices.copy(),
            0 * prices,
            self._scale.take(before, axis=1),
            taken,
            priced.machines,
            self._dearest,
            max(worth, 1.0),
            tally,
        )

    def _deadline(self, ticks: int) -> int:
        priced = self.priced
        return min(priced.horizon, (max(ticks, priced.sunk) - priced.origin) // priced.unit)

    def _refute_deadlines(
        self, tariff: Tariff, ascent: Ascent, bound: int, keep_going: KeepGoing
    ) -> int:
        """If the routes cost more than all time is worth, no schedule ends by the deadline."""
        priced, low = self.priced, self._deadline(bound)
        high = min(int(ascent.tally[LATEST]), int(ascent.tally[HORIZON]) + 1)
        deadline = max(low, high - 2)  # where the search left off is the best guess
        while low < high:
            if self._surplus(tariff, ascent, deadline, keep_going) > 0:
                low = deadline + 1
                bound = max(bound, priced.origin + priced.unit * low)
            else:
                high = deadline
            deadline = (low + high) // 2
        return bound

    def _surplus(self, tariff: Tariff, ascent: Ascent, horizon: int, keep_going: KeepGoing) -> int:
        """Exact, as every wait is tried; or 0 if the time ran out."""
        tally, jobs = np.zeros_like(ascent.tally), len(self.priced.routes.end)
        tally[HORIZON] = horizon
        job_work = round_work(self.priced, Grid(tariff.period, 1)) / jobs
        at_once = 1 + int(SLICE / job_work)
        for first in range(0, jobs, at_once):
            count = min(at_once, jobs - first)
            if not keep_going(int(count * job_work)):
                return 0
            ascend(self.priced.routes, tariff, ascent._replace(tally=tally), count, 0.0)
        return int(tally[SURPLUS])
