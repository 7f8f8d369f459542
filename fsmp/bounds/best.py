"""The quick bounds, what each supports, and the best of those that apply."""

from collections.abc import Callable, Sequence
from enum import StrEnum
from typing import NamedTuple

import numpy as np

from fsmp.bounds.heads_and_tails import Relaxation, Stage
from fsmp.bounds.queues import queue_bounds
from fsmp.bounds.single_stage import flow_time_bound, tardiness_bound, tardy_jobs_bound
from fsmp.bounds.subsets import pool_bound, subset_bounds
from fsmp.bounds.workloads import capacity_bound, changeover_bound
from fsmp.common.arrays import Ints
from fsmp.model import objectives
from fsmp.model.features import ONLY_DELAY, Feature, Support, choose
from fsmp.model.instance import Instance
from fsmp.model.shd import heads_and_tails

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
    argument: Argument
    support: Support
    compute: Callable[[Relaxation], int]


def _for(names: Sequence[str] | None, *needs: Feature) -> Support:
    """For a bound that takes its heads and tails from the relaxation, which knows transfer lots."""
    return Support(ONLY_DELAY | {Feature.TRANSFER_LOTS}, frozenset(needs), names)


def _best_stage(bound: Callable[[Relaxation, Stage], int]) -> Callable[[Relaxation], int]:
    return lambda relaxed: max((bound(relaxed, stage) for stage in relaxed.stages), default=0)


def _each_job_alone(relaxed: Relaxation) -> int:
    cost = objectives.cost(relaxed.shop, relaxed.objective, relaxed.completion)
    return cost + relaxed.last_origin


def _subsets(relaxed: Relaxation) -> int:
    arrays = (relaxed.heads[None], relaxed.times[None], relaxed.tails[None])
    return int(subset_bounds(*arrays, np.array(relaxed.shop.machines), np.zeros(1, np.int64))[0])


def _queues(relaxed: Relaxation) -> int:
    shop = relaxed.shop
    return int(queue_bounds(shop.ticks[None], np.array(shop.machines), shop.release_ticks)[0])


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
    Bound(Argument.ONE_STAGE, _for(("flow-time",)), _best_stage(flow_time_bound)),
    Bound(Argument.ONE_STAGE, _for(("tardiness",)), _best_stage(tardiness_bound)),
    Bound(Argument.ONE_STAGE, _for(("tardy-jobs",)), _best_stage(tardy_jobs_bound)),
)


def best_bound(shop: Instance, objective: str) -> tuple[int, Argument]:
    """The highest of the quick bounds, and the simplest argument that gives it."""
    relaxed, step = Relaxation(shop, objective), objectives.OBJECTIVES[objective].cost_step(shop)
    found = [
        (-((relaxed.last_origin - bound.compute(relaxed)) // step) * step, bound.argument)
        for bound in choose(BOUNDS, shop.features, objective)
    ]
    return max(found, key=lambda pair: pair[0], default=(0, Argument.JOBS_ALONE))


def lower_bound(shop: Instance, objective: str) -> int:
    return best_bound(shop, objective)[0]


def meet_their_bounds(times: Ints, machines: Ints, makespans: Ints) -> Ints:
    """Whether `lower_bound` proves each makespan optimal, on shops of nothing but times.

    `times` is shops × jobs × stages. This is far quicker than working out each bound in full.
    """
    step = np.gcd.reduce(times.reshape(len(times), -1), axis=1).clip(min=1)
    floors = np.maximum(makespans - step, times.sum(axis=2).max(axis=1))
    release = np.zeros(times.shape[1], np.int64)
    floors = np.maximum(floors, queue_bounds(times, machines, release))
    heads, tails = heads_and_tails(times)
    return subset_bounds(heads, times, tails, machines, floors) > makespans - step
