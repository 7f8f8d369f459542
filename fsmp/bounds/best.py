"""The bounds, what each supports, and the best of those that apply."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fsmp.bounds.changeovers import changeover_bound
from fsmp.bounds.due_times import tardiness_bound, tardy_jobs_bound
from fsmp.bounds.flow_time import flow_time_bound
from fsmp.bounds.machine_loads import machine_load_bound
from fsmp.bounds.queues import queue_bounds
from fsmp.bounds.stages import Relaxation, Stage
from fsmp.bounds.subsets import subset_bounds
from fsmp.bounds.uptime import uptime_bound
from fsmp.common.arrays import Ints
from fsmp.model import objectives
from fsmp.model.features import TEXTBOOK, Feature, Support, choose
from fsmp.model.instance import Instance
from fsmp.model.shd import heads_and_tails

# Each of these only ever delays work, so a bound that ignores it still holds. A feature that could
# save time, such as overlapping lots, must stay out of here.
_ONLY_DELAY = TEXTBOOK | {
    Feature.PERMUTATION,
    Feature.SETUP_TIMES,
    Feature.CHANGEOVERS,
    Feature.TRANSPORT,
    Feature.BUFFERS,
    Feature.WAITING_LIMITS,
    Feature.DOWNTIME,
    Feature.FIXED_OPERATIONS,
    Feature.NOW,
}


class Bound(NamedTuple):
    support: Support
    compute: Callable[[Relaxation, str], int]


def _for(objective: str, *needs: Feature) -> Support:
    return Support(_ONLY_DELAY, frozenset(needs), (objective,))


def _best_stage(bound: Callable[[Relaxation, Stage], int]) -> Callable[[Relaxation, str], int]:
    return lambda relaxed, _: max((bound(relaxed, stage) for stage in relaxed.stages), default=0)


def _each_job_alone(relaxed: Relaxation, objective: str) -> int:
    return objectives.cost(relaxed.shop, objective, relaxed.completion)


def _subsets(relaxed: Relaxation, objective: str) -> int:
    arrays = (relaxed.heads[None], relaxed.times[None], relaxed.tails[None])
    return int(subset_bounds(*arrays, np.array(relaxed.shop.machines), np.zeros(1, np.int64))[0])


def _queues(relaxed: Relaxation, objective: str) -> int:
    shop = relaxed.shop
    return int(queue_bounds(shop.ticks[None], np.array(shop.machines), shop.release_ticks)[0])


BOUNDS = (
    Bound(Support(_ONLY_DELAY), _each_job_alone),
    Bound(_for("makespan"), _subsets),
    Bound(_for("makespan", Feature.PARALLEL_MACHINES), _queues),
    Bound(_for("makespan", Feature.UNEQUAL_MACHINES), _best_stage(machine_load_bound)),
    Bound(_for("makespan", Feature.CHANGEOVERS), _best_stage(changeover_bound)),
    Bound(_for("makespan", Feature.DOWNTIME), _best_stage(uptime_bound)),
    Bound(_for("flow-time"), _best_stage(flow_time_bound)),
    Bound(_for("tardiness"), _best_stage(tardiness_bound)),
    Bound(_for("tardy-jobs"), _best_stage(tardy_jobs_bound)),
)


def lower_bound(shop: Instance, objective: str) -> int:
    relaxed, bounds = Relaxation(shop), choose(BOUNDS, shop.features, objective)
    best = max((bound.compute(relaxed, objective) for bound in bounds), default=0)
    step = shop.time_step if objective == "makespan" else 1
    return -(-best // step) * step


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
