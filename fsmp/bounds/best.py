"""The quick bounds, what each supports, and the best of those that apply."""

from collections.abc import Callable, Sequence
from enum import StrEnum
from typing import NamedTuple, SupportsInt

import numpy as np

from fsmp.bounds.heads_and_tails import HeadsAndTails, Relaxation, Stage
from fsmp.bounds.queues import queue_bounds
from fsmp.bounds.single_stage import flow_time_bound, tardiness_bound, tardy_jobs_bound
from fsmp.bounds.subsets import pool_bound, subset_bounds
from fsmp.bounds.workloads import capacity_bound, changeover_bound
from fsmp.common.arrays import Array, Ints
from fsmp.model import objectives
from fsmp.model.features import ONLY_DELAY, Feature, Support, choose
from fsmp.model.instance import Instance
from fsmp.model.stack import ShopStack
from fsmp.model.ticks import NEVER_DUE

MAXIMA = tuple(name for name, each in objectives.OBJECTIVES.items() if not each.is_sum)


class Argument(StrEnum):
    JOBS_ALONE = "the time that each job needs with the shop to itself"
    STAGE_LOAD = "the work of one stage, with the least time before and after it"
    QUEUES = "the work of one stage, whose first or last jobs must queue at a narrower one"
    MACHINE_LOADS = "the best possible sharing of one stage's work among its unequal machines"
    CHANGEOVERS = "the work of one stage, with the changeovers that it cannot avoid"
    UPTIME = "the work of one stage, and the hours that its machines are up"
    SHARED_LOAD = "the work of the stages that share their machines"
    CREW_LOAD = "the work that one crew has to do"
    ONE_STAGE = "the best order on one stage, with the others never in the way"
    SUCCESSORS = "the cheapest choice of a successor for each job"
    ASSIGNMENT = "the least gaps between neighbours in one order, weighed over all stages"
    LAGRANGIAN = "prices on each stage's time, at which the jobs together cannot do better"
    TIGHT_STAGES = "the few tightest stages alone, on which CP-SAT found no shorter schedule"
    EXHAUSTION = "CP-SAT's search, which ruled out every better schedule"


class Bound(NamedTuple):
    """A lower bound, with the argument behind it and the shops for which it holds."""

    argument: Argument
    support: Support
    compute: Callable[[Relaxation], SupportsInt]


def _for(names: Sequence[str] | None, *needs: Feature) -> Support:
    """For a bound that takes its heads and tails from the relaxation, which knows transfer lots."""
    return Support(ONLY_DELAY | {Feature.TRANSFER_LOTS}, frozenset(needs), names)


def _best_stage(bound: Callable[[Relaxation, Stage], int]) -> Callable[[Relaxation], int]:
    return lambda relaxed: max((bound(relaxed, stage) for stage in relaxed.stages), default=0)


def _each_job_alone(relaxed: Relaxation) -> int:
    cost = objectives.cost(relaxed.shop, relaxed.objective, relaxed.completion)
    return cost + int(relaxed.last_origin)


def _subsets(relaxed: Relaxation) -> int:
    arrays = (relaxed.heads[None], relaxed.times[None], relaxed.tails[None])
    return int(subset_bounds(*arrays, np.array(relaxed.shop.machines), np.zeros(1, np.int64))[0])


def _queues(relaxed: Relaxation) -> int:
    shop = relaxed.shop
    return int(queue_bounds(shop.ticks[None], np.array(shop.machines), shop.release_ticks)[0])


_ONE_STAGE = {
    "flow-time": flow_time_bound,
    "tardiness": tardiness_bound,
    "tardy-jobs": tardy_jobs_bound,
}
BOUNDS = (
    Bound(Argument.JOBS_ALONE, _for(None), _each_job_alone),
    Bound(Argument.STAGE_LOAD, _for(MAXIMA), _subsets),
    Bound(
        Argument.QUEUES,
        Support(ONLY_DELAY, frozenset({Feature.PARALLEL_MACHINES}), ("makespan",)),
        _queues,
    ),
    Bound(
        Argument.MACHINE_LOADS, _for(MAXIMA, Feature.UNEQUAL_MACHINES), _best_stage(capacity_bound)
    ),
    Bound(Argument.CHANGEOVERS, _for(MAXIMA, Feature.CHANGEOVERS), _best_stage(changeover_bound)),
    Bound(Argument.UPTIME, _for(MAXIMA, Feature.DOWNTIME), _best_stage(capacity_bound)),
    Bound(
        Argument.SHARED_LOAD,
        _for(MAXIMA, Feature.SHARED_MACHINES),
        lambda relaxed: pool_bound(relaxed.shared_pools()),
    ),
    Bound(
        Argument.CREW_LOAD, _for(MAXIMA, Feature.CREWS), lambda relaxed: pool_bound(relaxed.crews())
    ),
    *(Bound(Argument.ONE_STAGE, _for((name,)), bound) for name, bound in _ONE_STAGE.items()),
)


def best_bound(shop: Instance, objective: str) -> tuple[int, Argument]:
    """The highest of the quick bounds, and the simplest argument that gives it."""
    relaxed, step = Relaxation(shop, objective), objectives.OBJECTIVES[objective].cost_step(shop)
    found = [
        (-((int(relaxed.last_origin) - int(bound.compute(relaxed))) // step) * step, bound.argument)
        for bound in choose(BOUNDS, shop.features, objective)
    ]
    return max(found, key=lambda pair: pair[0], default=(0, Argument.JOBS_ALONE))


def lower_bound(shop: Instance, objective: str) -> int:
    return best_bound(shop, objective)[0]


def meet_their_bounds(shops: ShopStack, objective: str, costs: Ints) -> Array:
    """Whether `lower_bound` proves each shop's cost optimal, for a stack of stackable shops.

    This is far quicker than working out each bound in full.
    """
    goal = objectives.OBJECTIVES[objective]
    proved = costs <= (0 if goal.has_job_costs else np.ceil(shops.stage_bounds.max(axis=1)))
    if proved.all():
        return proved
    shops, costs = shops.only(~proved), costs[~proved]
    relaxed, origins = HeadsAndTails(shops, objective), goal.origins(shops)
    counted = [shops.ticks.reshape(len(shops), -1), shops.release_ticks, origins % NEVER_DUE]
    step = np.gcd.reduce(np.hstack(counted), axis=1).clip(min=1) if goal.counts_time else 1
    next_better = costs - step
    alone = (relaxed.completion - origins).clip(0, goal.cap)
    if goal.is_sum:
        bounds = (alone * shops.weight_ticks).sum(axis=1)
        if objective in _ONE_STAGE:
            bounds = np.maximum(bounds, _ONE_STAGE[objective](relaxed))
    else:
        floors = np.maximum(next_better, alone.max(axis=1)) + relaxed.last_origin
        if not goal.has_job_costs:
            floors = np.maximum(
                floors, queue_bounds(shops.ticks, shops.machines, shops.release_ticks)
            )
        arrays = (relaxed.heads, relaxed.times, relaxed.tails)
        bounds = subset_bounds(*arrays, shops.machines, floors) - relaxed.last_origin
    proved[~proved] = bounds > next_better
    return proved
