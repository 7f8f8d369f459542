"""Raising prices where the jobs' routes overload a pool, and lowering them elsewhere."""

from typing import NamedTuple

from fsmp.common.arrays import Floats, Ints
from fsmp.kernels.jit import helper, kernel
from fsmp.kernels.job_costs import Measure
from fsmp.kernels.job_subproblem import Routes, Tariff, cheapest_route, sum_prices

MOMENTUM = 0.95  # jobs herd to the cheapest time, so only many rounds' overload means anything
TINY = 1e-30  # keeps fading numbers out of the range where floats are slow
AVERAGING = 0.02  # the latest round's share of the mean prices
PROPORTIONAL = 0.3  # of a price, beside `scale`, in a full step: high prices may move faster

HORIZON, LATEST, NEXT_JOB, COST, WORTH, SURPLUS = range(6)


class Ascent(NamedTuple):
    """The arrays are pools × periods, unless they say otherwise."""

    prices: Floats
    mean: Floats  # of late rounds' prices
    trend: Floats  # late rounds' overload, as a share of the capacity
    scale: Floats  # the size of a full step
    taken: Ints  # by fixed operations
    machines: Ints  # per pool
    dearest: int  # so that no route's cost overflows
    usual_worth: float  # for the makespan, where only the prices' ratios matter
    # HORIZON ends the priced time; for the makespan it is the deadline, and rises up to LATEST.
    # COST is of this round's routes so far, and WORTH of all the machines' time. SURPLUS is their
    # difference in the last whole round.
    tally: Ints


@helper
def _capacity(ascent: Ascent, tariff: Tariff, pool: int, period: int) -> int:
    length = min(tariff.period, ascent.tally[HORIZON] - period * tariff.period)
    return max(0, ascent.machines[pool] * length - ascent.taken[pool, period])


@helper
def _publish(tariff: Tariff, ascent: Ascent) -> None:
    """From here to the surplus, all is in whole numbers."""
    ascent.tally[COST] = ascent.tally[WORTH] = 0
    for pool in range(len(ascent.prices)):
        for period in range(ascent.prices.shape[1]):
            price = int(min(ascent.prices[pool, period], ascent.dearest))
            tariff.prices[pool, period], tariff.usage[pool, period] = price, 0
            ascent.tally[WORTH] += price * _capacity(ascent, tariff, pool, period)
    sum_prices(tariff)


@helper
def _adjust(tariff: Tariff, ascent: Ascent, step: float, factor: float) -> None:
    for pool in range(len(ascent.prices)):
        share = (1 - MOMENTUM) / (ascent.machines[pool] * tariff.period)
        for period in range(ascent.prices.shape[1]):
            overload = tariff.usage[pool, period] - _capacity(ascent, tariff, pool, period)
            trend = MOMENTUM * ascent.trend[pool, period] + share * overload
            price = ascent.prices[pool, period]
            price += step * trend * (ascent.scale[pool, period] + PROPORTIONAL * price)
            price = min(max(0.0, price * factor), ascent.dearest)
            ascent.trend[pool, period], ascent.prices[pool, period] = trend + TINY, price
            ascent.mean[pool, period] += AVERAGING * (price + TINY - ascent.mean[pool, period])


@kernel
def ascend(routes: Routes, tariff: Tariff, ascent: Ascent, jobs: int, step: float) -> None:
    """Route so many more jobs. Unless `step` is 0, the prices move after each round of all jobs."""
    tally, has_deadline = ascent.tally, routes.measure == Measure.MAKESPAN
    for _ in range(jobs):
        job = tally[NEXT_JOB]
        if job == 0:
            _publish(tariff, ascent)
        # Under a sum, a job may also wait until all its work is free of charge.
        longest_wait = tally[HORIZON] + (-routes.end[job] if has_deadline else tariff.margin)
        tally[COST] += cheapest_route(routes, tariff, job, longest_wait)
        tally[NEXT_JOB] = job + 1
        if job + 1 < len(routes.end):
            continue
        tally[NEXT_JOB], tally[SURPLUS] = 0, tally[COST] - tally[WORTH]
        if step:
            factor = 1.0
            if has_deadline:
                factor = ascent.usual_worth / max(tally[WORTH], ascent.usual_worth / 2)
            _adjust(tariff, ascent, step, factor)
            if has_deadline and tally[SURPLUS] > 0 and tally[HORIZON] < tally[LATEST]:
                tally[HORIZON] += 1
