"""The subgradient method (Held, Wolfe and Crowder, 1974), with momentum and averaged multipliers.

Multipliers rise where the jobs' routes overload a pool, and fall elsewhere. They never go below 0.
"""

from typing import NamedTuple

from fsmp.bounds.lagrangian.subproblem import Routes, Subproblem, cheapest_route, sum_multipliers
from fsmp.common.arrays import Floats, Ints
from fsmp.jit.decorators import helper, kernel

MOMENTUM = 0.95  # jobs herd to the cheapest time, so only many rounds' overload means anything
TINY = 1e-30  # keeps fading numbers out of the range where floats are slow
AVERAGING = 0.02  # the latest round's share of the mean multipliers
PROPORTIONAL = 0.3  # of a multiplier, beside `scale`, in a full step: high ones may move faster

HORIZON, LATEST, NEXT_JOB, COST, WORTH, DUAL_VALUE = range(6)


class Subgradient(NamedTuple):
    """The arrays are pools × periods, unless they say otherwise."""

    multipliers: Floats
    mean: Floats  # of late rounds' multipliers
    direction: Floats  # late rounds' overload, as a share of the capacity
    scale: Floats  # the size of a full step
    taken: Ints  # by fixed operations
    machines: Ints  # per pool
    largest_multiplier: int  # so that no route's cost overflows
    usual_worth: float  # for the makespan, where only the multipliers' ratios matter
    # HORIZON ends the priced time; for the makespan it is the deadline, and rises up to LATEST.
    # COST is of this round's routes so far, and WORTH of all the machines' time. DUAL_VALUE is
    # their difference in the last whole round.
    counters: Ints


@helper
def _capacity(subgradient: Subgradient, subproblem: Subproblem, pool: int, period: int) -> int:
    length = min(subproblem.period, subgradient.counters[HORIZON] - period * subproblem.period)
    return max(0, subgradient.machines[pool] * length - subgradient.taken[pool, period])


@helper
def _begin_round(subproblem: Subproblem, subgradient: Subgradient) -> None:
    """From here to the dual value, all is in whole numbers."""
    counters, multipliers = subgradient.counters, subgradient.multipliers
    counters[COST] = counters[WORTH] = 0
    for pool in range(len(multipliers)):
        for period in range(multipliers.shape[1]):
            whole = int(min(multipliers[pool, period], subgradient.largest_multiplier))
            subproblem.multipliers[pool, period], subproblem.usage[pool, period] = whole, 0
            counters[WORTH] += whole * _capacity(subgradient, subproblem, pool, period)
    sum_multipliers(subproblem)


@helper
def _move(subproblem: Subproblem, subgradient: Subgradient, step: float, factor: float) -> None:
    multipliers, mean = subgradient.multipliers, subgradient.mean
    for pool in range(len(multipliers)):
        share = (1 - MOMENTUM) / (subgradient.machines[pool] * subproblem.period)
        for period in range(multipliers.shape[1]):
            capacity = _capacity(subgradient, subproblem, pool, period)
            overload = subproblem.usage[pool, period] - capacity
            direction = MOMENTUM * subgradient.direction[pool, period] + share * overload
            subgradient.direction[pool, period] = direction + TINY
            value = multipliers[pool, period]
            value += step * direction * (subgradient.scale[pool, period] + PROPORTIONAL * value)
            value = min(max(0.0, value * factor), subgradient.largest_multiplier)
            multipliers[pool, period] = value
            mean[pool, period] += AVERAGING * (value + TINY - mean[pool, period])


@kernel
def subgradient_steps(
    routes: Routes, subproblem: Subproblem, subgradient: Subgradient, jobs: int, step: float
) -> None:
    """Route so many more jobs. Unless `step` is 0, the multipliers move after each round."""
    counters, has_deadline = subgradient.counters, routes.has_deadline
    for _ in range(jobs):
        job = counters[NEXT_JOB]
        if job == 0:
            _begin_round(subproblem, subgradient)
        # Under a sum, a job may also wait until all its work is free of charge.
        longest_wait = counters[HORIZON] + (-routes.end[job] if has_deadline else subproblem.margin)
        counters[COST] += cheapest_route(routes, subproblem, job, longest_wait)
        counters[NEXT_JOB] = job + 1
        if job + 1 < len(routes.end):
            continue
        counters[NEXT_JOB], counters[DUAL_VALUE] = 0, counters[COST] - counters[WORTH]
        if step:
            factor = 1.0
            if has_deadline:
                factor = subgradient.usual_worth / max(counters[WORTH], subgradient.usual_worth / 2)
            _move(subproblem, subgradient, step, factor)
            if has_deadline and counters[DUAL_VALUE] > 0 and counters[HORIZON] < counters[LATEST]:
                counters[HORIZON] += 1
