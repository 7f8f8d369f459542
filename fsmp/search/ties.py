"""Of schedules with no late job, or equally few, the one that ends first."""

import numpy as np

from fsmp.bounds.best import lower_bound
from fsmp.model.objectives import OBJECTIVES
from fsmp.search.fast_paths import FastPath
from fsmp.search.list_annealing import polish, polishing_share
from fsmp.search.rolling_horizon.horizon_annealing import HorizonChain
from fsmp.search.rolling_horizon.passes import horizon_kernels
from fsmp.search.rolling_horizon.pipeline import pipeline_of, required
from fsmp.search.runtime import Search, Worker, phase

MAKESPAN_WEIGHT, DEADLINE_WEIGHT = 128, 1024


def main_share(search: Search) -> float:
    return 1 if OBJECTIVES[search.objective].counts_time else 1 - search.parameters.auto.tie_share


def break_ties(search: Search) -> None:
    clock, began = search.clock, search.clock.used()
    if not OBJECTIVES[search.objective].needs_due_times or clock.stopped or began >= 1:
        return
    search.aim_at_makespan(lower_bound(search.shop, "makespan"))
    length = min(1 - began, search.share_of(search.parameters.auto.tie_work))
    if FastPath.ROLLING_HORIZON in search.decoder.paths and search.arrays(pipeline_of):
        search.run_for(length * (1 - polishing_share(search)), shorten_within_deadlines)
    # So small that no makespan outweighs one step of the objective.
    search.run(began + length, polish.given(makespan_weight=0.5 / max(1, search.finish)))


@phase("shortening within the deadlines", horizon_kernels)
def shorten_within_deadlines(worker: Worker) -> None:
    """Jobs that are on time must stay so, and the others are free."""
    shop, costs = required(worker.search.arrays(pipeline_of)), worker.decoder.shop.costs
    weight = np.zeros_like(shop.weight)
    on_time = (worker.best.completion <= costs.origin) & (costs.weight > 0)
    weight[0, : shop.jobs] = np.where(on_time, DEADLINE_WEIGHT, 0)
    shop = shop._replace(counts_jobs=False, weight=weight, makespan_weight=MAKESPAN_WEIGHT)
    chain = HorizonChain(worker, shop, widest=100)
    chain.tune_work_weights()
    chain.quick_passes(worker.pick(worker.parameters.horizon.breaking_ties))
