"""A shop as jobs that only meet through prices. Every schedule of the shop is still one here.

Set-ups count at their shortest and downtime not at all, which only shortens what a job holds. A job
with fixed operations begins after the last of them. Where the unit is coarser than the shop's own,
every moment and duration is rounded down, which keeps all precedences and creates no overlap.
"""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from fsmp.bounds.heads_and_tails import least_setups
from fsmp.bounds.lagrangian.subproblem import MOST_ROUTE_COST, Routes
from fsmp.common.arrays import Ints
from fsmp.model import objectives
from fsmp.model.features import Feature
from fsmp.model.instance import Instance


class RelaxedShop(NamedTuple):
    """Time is in `unit` ticks, from the tick `origin` on."""

    routes: Routes
    jobs: Ints  # those with work left to place, which have a route
    machines: Ints  # per pool
    stage: Ints  # per pool
    fixed: Ints  # rows of pool, from and to
    origin: int
    unit: int
    horizon: int
    cost_scale: Fraction  # the routes' cost of one whole cost of the shop
    sunk: int  # the whole cost that comes on top, whatever the routes


def relaxed_shop(shop: Instance, objective: str, unit: int, latest: int) -> RelaxedShop:
    """`unit` is a multiple of the shop's time step. Nothing is priced after the tick `latest`."""
    constraints, fixed = shop.constraints, shop.constraints.fixed_work
    origin = shop.constraints.now
    visits, setups = shop.ticks > 0, least_setups(shop.network)
    between = (
        np.where(shop.follows, constraints.transport.ticks, 0)
        if constraints.transport
        else 0 * setups
    )
    between = between if shop.setup_ahead else between + setups
    ready = shop.release_ticks.copy()
    if fixed:
        ready = np.maximum(ready, np.where(fixed.is_fixed, fixed.start + shop.ticks, 0).max(axis=1))
        visits = visits & ~np.logical_or.accumulate(fixed.is_fixed[:, ::-1], axis=1)[:, ::-1]
    times = np.where(visits, shop.ticks, 0)
    is_first = visits & (visits.cumsum(axis=1) == 1)
    first_start = np.maximum(
        ready + between.sum(axis=1, where=is_first) - origin, setups.sum(axis=1, where=is_first)
    )
    lags = np.where(visits & ~is_first, between, 0) // unit
    ends = first_start[:, None] // unit + (lags + times // unit).cumsum(axis=1)
    starts = ends - times // unit
    begin = (starts - setups // unit).clip(min=0)

    first, stage, machines, on_pool = _pools(shop)
    kept, horizon = visits.any(axis=1), max(1, -((origin - latest) // unit))
    slower = (on_pool // unit - (shop.ticks // unit)[:, stage]).clip(0, horizon)
    held = np.where(on_pool > 0, (ends - begin)[:, stage] + slower, -1)
    due, weight, cost_scale = _own_costs(shop, objective, origin, unit, ends[:, -1], horizon)
    # A job's own cost is counted from its earliest end, and what it has run up by then is sunk.
    earliest = np.where(kept, origin + unit * ends[:, -1], ready)
    held = np.where(visits[:, stage], held, -1)
    routes = Routes(
        first=first,
        begin=np.where(visits, begin, -1)[kept],
        held=held[kept],
        slower=np.where(visits[:, stage], slower, 0)[kept],
        may_pause=_may_pause(shop, unit)[kept],
        end=ends[kept, -1],
        due=due[kept],
        weight=weight[kept],
        cap=objectives.OBJECTIVES[objective].cap,
        has_deadline=not objectives.OBJECTIVES[objective].is_sum,
    )
    sunk = objectives.cost(shop, objective, earliest)
    return RelaxedShop(
        routes,
        np.flatnonzero(kept),
        machines,
        stage,
        _fixed(shop, first, unit),
        origin,
        unit,
        horizon,
        cost_scale,
        sunk,
    )


def _pools(shop: Instance) -> tuple[Ints, Ints, Ints, Ints]:
    """Each stage's first pool; each pool's stage and machines; and the ticks, jobs × pools."""
    stages = np.arange(len(shop.stages))
    if shop.machine_ticks is None:
        return (
            np.r_[stages, len(stages)],
            stages,
            np.minimum(shop.machines, len(shop.jobs)),
            shop.ticks,
        )
    stage = np.repeat(stages, shop.machines)
    return np.array(shop.first_machines), stage, np.ones_like(stage), shop.machine_ticks


def _may_pause(shop: Instance, unit: int) -> Ints:
    """Rounding and downtime both look like a wait, so they lift a ban on waiting."""
    waiting, may_pause = shop.constraints.waiting, np.ones(shop.ticks.shape, bool)
    has_gaps = Feature.DOWNTIME in shop.features or not shop.setup_ahead
    if waiting and unit == shop.time_step and not has_gaps:
        job, stage = np.nonzero(shop.follows & (waiting.ticks == 0))
        may_pause[job, shop.previous_stage[job, stage]] = False
    return may_pause


def _fixed(shop: Instance, first: Ints, unit: int) -> Ints:
    fixed = shop.constraints.fixed_work
    if not fixed:
        return np.zeros((0, 3), np.int64)
    job, stage = np.nonzero(fixed.is_fixed)
    pool = first[stage] + (0 if shop.machine_ticks is None else fixed.machine[job, stage])
    start = fixed.start[job, stage] - fixed.now
    return np.column_stack([pool, start // unit, (start + shop.ticks[job, stage]) // unit]).clip(
        min=0
    )


def _own_costs(
    shop: Instance, objective: str, origin: int, unit: int, end: Ints, horizon: int
) -> tuple[Ints, Ints, Fraction]:
    """When each job's cost starts to rise, by how much, and the scale of those weights."""
    own = objectives.OBJECTIVES[objective]
    if not own.is_sum:
        return end, 0 * end, Fraction(1)
    origins, weights = own.origins(shop) - origin, shop.weight_ticks
    due = -(-origins // unit) if own.counts_time else origins // unit
    if not own.counts_time:  # a job that is late anyway has paid all
        weights = np.where(due < end, 0, weights)
    due = due.clip(end, end + 4 * horizon + 2048)
    room = 4 + len(shop.stages)  # for prices above a job's own cost
    if not own.counts_time:
        per_unit, top = 1, MOST_ROUTE_COST // (4 * room)
    else:
        per_unit, top = unit, MOST_ROUTE_COST // (room * (horizon + 2048))
    factor = Fraction(top, max(1, int(weights.max())))
    if factor >= 1:
        factor = Fraction(math.floor(factor))  # so that no weight is rounded
    return due, np.array([math.floor(w * factor) for w in weights.tolist()]), factor / per_unit
