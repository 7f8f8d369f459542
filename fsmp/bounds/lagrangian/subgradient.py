"""The subgradient method (Held, Wolfe and Crowder, 1974), with momentum and averaged multipliers.

Prices rise where the jobs' routes overload a pool, and fall elsewhere. They never go below 0.
"""

from typing import NamedTuple

from fsmp.bounds.lagrangian.subproblem import Multipliers, Routes, cheapest_route, sum_prices
from fsmp.common.arrays import Floats, Ints
from fsmp.jit.decorators import helper, kernel

MOMENTUM = 0.95  # jobs herd to the cheapest time, so only many rounds' overload means anything
TINY = 1e-30  # keeps fading numbers out of the range where floats are slow
AVERAGING = 0.02  # the latest round's share of the mean prices
PROPORTIONAL = 0.3  # of a price, beside `scale`, in a full step: high prices may move faster

HORIZON, LATEST, NEXT_JOB, COST, WORTH, DUAL_VALUE = range(6)


class Subgradient(NamedTuple):
    """The arrays are pools × periods, unless they say otherwise."""

    prices: Floats
    mean: Floats  # of late rounds' prices
    trend: Floats  # late rounds' overload, as a share of the capacity
    scale: Floats  # the size of a full step
    taken: Ints  # by fixed operations
    machines: Ints  # per pool
    highest_price: int  # so that no route's cost overflows
    usual_worth: float  # for the makespan, where only the prices' ratios matter
    # HORIZON ends the priced time; for the makespan it is the deadline, and rises up to LATEST.
    # COST is of this round's routes so far, and WORTH of all the machines' time. DUAL_VALUE is
    # their difference in the last whole round.
    tally: Ints


@helper
def _capacity(subgradient: Subgradient, multipliers: Multipliers, pool: int, period: int) -> int:
    length = min(multipliers.period, subgradient.tally[HORIZON] - period * multipliers.period)
    return max(0, subgradient.machines[pool] * length - subgradient.taken[pool, period])


@helper
def _publish(multipliers: Multipliers, subgradient: Subgradient) -> None:
    """From here to the dual value, all is in whole numbers."""
    subgradient.tally[COST] = subgradient.tally[WORTH] = 0
    for pool in range(len(subgradient.prices)):
        for period in range(subgradient.prices.shape[1]):
            price = int(min(subgradient.prices[pool, period], subgradient.highest_price))
            multipliers.prices[pool, period], multipliers.usage[pool, period] = price, 0
            subgradient.tally[WORTH] += price * _capacity(subgradient, multipliers, pool, period)
    sum_prices(multipliers)


@helper
def _adjust(multipliers: Multipliers, subgradient: Subgradient, step: float, factor: float) -> None:
    for pool in range(len(subgradient.prices)):
        share = (1 - MOMENTUM) / (subgradient.machines[pool] * multipliers.period)
        for period in range(subgradient.prices.shape[1]):
            overload = multipliers.usage[pool, period] - _capacity(
                subgradient, multipliers, pool, period
            )
            trend = MOMENTUM * subgradient.trend[pool, period] + share * overload
            price = subgradient.prices[pool, period]
            price += step * trend * (subgradient.scale[pool, period] + PROPORTIONAL * price)
            price = min(max(0.0, price * factor), subgradient.highest_price)
            subgradient.trend[pool, period], subgradient.prices[pool, period] = trend + TINY, price
            subgradient.mean[pool, period] += AVERAGING * (
                price + TINY - subgradient.mean[pool, period]
            )


@kernel
def subgradient_steps(
    routes: Routes, multipliers: Multipliers, subgradient: Subgradient, jobs: int, step: float
) -> None:
    """Route so many more jobs. Unless `step` is 0, the prices move after each round of all jobs."""
    tally, has_deadline = subgradient.tally, routes.has_deadline
    for _ in range(jobs):
        job = tally[NEXT_JOB]
        if job == 0:
            _publish(multipliers, subgradient)
        # Under a sum, a job may also wait until all its work is free of charge.
        longest_wait = tally[HORIZON] + (-routes.end[job] if has_deadline else multipliers.margin)
        tally[COST] += cheapest_route(routes, multipliers, job, longest_wait)
        tally[NEXT_JOB] = job + 1
        if job + 1 < len(routes.end):
            continue
        tally[NEXT_JOB], tally[DUAL_VALUE] = 0, tally[COST] - tally[WORTH]
        if step:
            factor = 1.0
            if has_deadline:
                factor = subgradient.usual_worth / max(tally[WORTH], subgradient.usual_worth / 2)
            _adjust(multipliers, subgradient, step, factor)
            if has_deadline and tally[DUAL_VALUE] > 0 and tally[HORIZON] < tally[LATEST]:
                tally[HORIZON] += 1
