"""Of schedules with no late job, or equally few, the one that ends first."""

from functools import partial

import numpy as np

from fsmp.bounds.best import lower_bound
from fsmp.kernels.band_arrays import Pipeline
from fsmp.kernels.job_costs import Measure
from fsmp.model.objectives import OBJECTIVES
from fsmp.search.band_annealing import BandSearch
from fsmp.search.band_pipeline import pipeline_of
from fsmp.search.band_strategy import bands_are_exact
from fsmp.search.list_annealing import polish, polishing_share
from fsmp.search.runtime import Search, Worker

RESERVED_SHARE = 0.12  # of a search for few tardy jobs, which nearly always ends in a tie
WORK_PER_OPERATION = 4e6  # at most, so that a proof still ends a search early
MAKESPAN_WEIGHT, DEADLINE_WEIGHT = 128, 1024


def main_share(search: Search) -> float:
    return 1 - RESERVED_SHARE if search.objective == "tardy-jobs" else 1.0


def break_ties(search: Search) -> None:
    if not OBJECTIVES[search.objective].needs_due_times or search.stopped or search.used() >= 1:
        return
    search.aim_at_makespan(lower_bound(search.shop, "makespan"))
    began = search.used()
    length = min(1 - began, WORK_PER_OPERATION * search.shop.ticks.size / search.total_work)
    pipeline = pipeline_of(search.decoder.generator)
    if pipeline is not None and bands_are_exact(search.shop, search.objective, pipeline):
        until = began + length * (1 - polishing_share(search))
        search.phase(until, partial(_with_deadlines, shop=pipeline))
    # So small that no makespan outweighs one step of the objective.
    search.phase(began + length, partial(polish, makespan_weight=0.5 / max(1, search.finish)))


def _with_deadlines(worker: Worker, shop: Pipeline) -> None:
    """Jobs that are on time must stay so, and the others are free."""
    assert worker.best is not None
    weight, engine_shop = np.zeros_like(shop.weight), worker.decoder.shop
    on_time = (worker.best.completion <= engine_shop.due) & (engine_shop.weight > 0)
    weight[0, : shop.jobs] = np.where(on_time, DEADLINE_WEIGHT, 0)
    shop = shop._replace(
        measure=int(Measure.TARDINESS), weight=weight, makespan_weight=MAKESPAN_WEIGHT
    )
    search = BandSearch(worker, shop, worker.best.order, is_exact=True)
    search.tune_work_weights()
    search.quick_passes(1.0, (1.0, 0.3)[worker.index % 2], 100)
