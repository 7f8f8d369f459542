"""A shop as jobs that only meet through multipliers. Every schedule of the shop is still one here.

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
from fsmp.model.instance import Instance
from fsmp.model.network import Network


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
    network, origin = shop.network, shop.network.now
    visits, setups, ready = shop.ticks > 0, least_setups(network), shop.release_ticks
    between = np.where(shop.follows, network.least_lag.T if network.least_lag.size else 0, 0)
    between = between if network.setup_ahead else between + setups
    if network.fixed_machine.size:
        is_fixed, fixed_end = network.fixed_machine.T >= 0, network.fixed_start.T + shop.ticks
        ready = np.maximum(ready, np.where(is_fixed, fixed_end, 0).max(axis=1))
        visits = visits & ~np.logical_or.accumulate(is_fixed[:, ::-1], axis=1)[:, ::-1]
    times = np.where(visits, shop.ticks, 0)
    is_first = visits & (visits.cumsum(axis=1) == 1)
    first_start = np.maximum(
        ready + between.sum(axis=1, where=is_first) - origin, setups.sum(axis=1, where=is_first)
    )
    lags = np.where(visits & ~is_first, between, 0) // unit
    ends = first_start[:, None] // unit + (lags + times // unit).cumsum(axis=1)
    starts = ends - times // unit
    begin = (starts - setups // unit).clip(min=0)

    first, stage, machines, on_pool = _pools(network)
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
        may_pause=_may_pause(network, unit == shop.time_step)[kept],
        end=ends[kept, -1],
        due=due[kept],
        weight=weight[kept],
        cap=objectives.OBJECTIVES[objective].cap,
        has_deadline=not objectives.OBJECTIVES[objective].is_sum,
    )
    return RelaxedShop(
        routes=routes,
        jobs=np.flatnonzero(kept),
        machines=machines,
        stage=stage,
        fixed=_fixed(network, first, unit),
        origin=origin,
        unit=unit,
        horizon=horizon,
        cost_scale=cost_scale,
        sunk=objectives.cost(shop, objective, earliest),
    )


def _pools(network: Network) -> tuple[Ints, Ints, Ints, Ints]:
    """Each stage's first pool; each pool's stage and machines; and the ticks, jobs × pools."""
    (stages, jobs), machines = network.times.shape, np.diff(network.first)
    if not network.machine_times.size:
        return np.arange(stages + 1), np.arange(stages), machines.clip(max=jobs), network.times.T
    stage = np.arange(stages).repeat(machines)
    return network.first, stage, np.ones_like(stage), network.machine_times


def _may_pause(network: Network, is_exact: bool) -> Ints:
    """Rounding and downtime both look like a wait, so they lift a ban on waiting."""
    may_pause = np.ones(network.times.T.shape, bool)
    if network.most_wait.size and is_exact and network.setup_ahead and not network.stops:
        follows = (network.times > 0) & (network.previous >= 0)
        stage, job = np.nonzero(follows & (network.most_wait == 0))
        may_pause[job, network.previous[stage, job]] = False
    return may_pause


def _fixed(network: Network, first: Ints, unit: int) -> Ints:
    at = np.nonzero(network.fixed_machine >= 0)
    pool = first[at[0]] + (network.fixed_machine[at] if network.machine_times.size else 0)
    start = network.fixed_start[at] - network.now
    return np.column_stack([pool, start // unit, (start + network.times[at]) // unit]).clip(min=0)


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
