"""The table by which `auto` chooses its phases, and the kinds of shop that it tells apart."""

from collections.abc import Callable

import numpy as np

from fsmp.model.features import Feature
from fsmp.model.objectives import OBJECTIVES
from fsmp.search.beam.line_beam import line_beam
from fsmp.search.beam.plant_beam import plant_beam
from fsmp.search.beam.two_ended_beam import beam_then_annealing
from fsmp.search.fast_paths import FastPath
from fsmp.search.line_annealing import anneal_insertions, reheat_insertions
from fsmp.search.list_annealing import anneal_lists, polish, polishing_share
from fsmp.search.no_wait_tour import patch_a_tour, shorten_the_tour, tour_work
from fsmp.search.rolling_horizon.horizon_annealing import anneal_horizon, reheat_horizon
from fsmp.search.rolling_horizon.pipeline import Pipeline, pipeline_of
from fsmp.search.runtime import Search, Shares
from fsmp.search.stage_orders.stage_annealing import reheat_stages

MOST_CHANGEOVERS = 20_000_000  # in a line's tables


def _pipeline(search: Search) -> Pipeline | None:
    """If the rolling horizon can time all that the shop has."""
    return search.arrays(pipeline_of) if FastPath.ROLLING_HORIZON in search.decoder.paths else None


def _has_one_machine_per_stage(search: Search) -> bool:
    shop = search.shop
    fits = shop.network.changeovers[:1].size * len(shop.stages) <= MOST_CHANGEOVERS
    return (
        FastPath.LINE in search.decoder.paths and shop.setup_ahead and fits and len(shop.jobs) > 2
    )


def _long_line(search: Search) -> Pipeline | None:
    """With no constraint but blocking, and too many jobs for annealing alone."""
    shop, few_jobs = _pipeline(search), search.parameters.lines.few_jobs
    return shop if shop and shop.is_line and shop.jobs > few_jobs else None


def makespan_on_a_no_wait_line(search: Search) -> bool:
    limits = search.shop.network.most_wait
    never_waits = limits.size > 0 and not limits[1:].any()
    has_time = tour_work(search.shop) < search.clock.total_work / 2
    return _has_one_machine_per_stage(search) and never_waits and has_time


def makespan_on_a_line(search: Search) -> bool:
    """With set-ups ahead, transport and blocking at most."""
    network = search.shop.network
    has_no_limits = not network.most_wait.size and network.places.max() <= 0
    return _has_one_machine_per_stage(search) and has_no_limits


def makespan_on_a_long_blocking_line(search: Search) -> bool:
    is_blocking = Feature.BUFFERS in search.shop.features
    return makespan_on_a_line(search) and is_blocking and _long_line(search) is not None


def makespan_on_a_long_line(search: Search) -> bool:
    return makespan_on_a_line(search) and _long_line(search) is not None


def makespan_on_a_very_long_line(search: Search) -> bool:
    has_many_jobs = len(search.shop.jobs) >= search.parameters.lines.many_jobs
    return has_many_jobs and makespan_on_a_long_line(search)


def makespan_on_identical_machines(search: Search) -> bool:
    return FastPath.STAGE_ORDERS in search.decoder.paths


def flow_time_on_a_long_line(search: Search) -> bool:
    """The beam's guide knows neither due times, release times nor weights."""
    if not (shop := _long_line(search)):
        return False
    weights = shop.weight[0, : shop.jobs]
    return not (shop.due.any() or shop.release.any() or np.ptp(weights))


def makespan_in_a_large_plant(search: Search) -> bool:
    """Where stages are tied or set-ups depend on the order, and polishing is of little use."""
    if not (shop := _pipeline(search)) or shop.has_job_costs:
        return False
    is_plant = len(shop.is_identical) < len(shop.times) or len(shop.changeovers) > 0
    return is_plant and polishing_share(search) < search.parameters.plant_beam.most_polishing


def a_maximum_of_job_costs(search: Search) -> bool:
    """The horizon's stand-in for it follows the best value at a phase's start, and goes stale."""
    objective = OBJECTIVES[search.objective]
    return objective.has_job_costs and not objective.is_sum and _pipeline(search) is not None


def no_shared_machines_or_crews(search: Search) -> bool:
    return _pipeline(search) is not None


def fits_in_32_bits(search: Search) -> bool:
    return search.arrays(pipeline_of) is not None


def any_shop(search: Search) -> bool:
    return True


# The first row that applies is taken. Its phases run in turn, each for so many percent of a round.
# The last is always an annealing, which can use any time that the others leave.
STRATEGIES: dict[Callable[[Search], bool], Shares] = {
    makespan_on_a_no_wait_line:       {patch_a_tour: 49, shorten_the_tour: 50, anneal_lists: 1},
    makespan_on_a_long_blocking_line: {line_beam: 70, reheat_insertions: 30},
    makespan_on_a_very_long_line:     {line_beam: 81, reheat_insertions: 9, reheat_stages: 10},
    makespan_on_a_long_line:          {line_beam: 33, reheat_insertions: 25, reheat_stages: 42},
    makespan_on_identical_machines:   {beam_then_annealing: 85, reheat_stages: 15},
    makespan_on_a_line:               {anneal_insertions: 100},
    flow_time_on_a_long_line:         {line_beam: 90, reheat_horizon: 10},
    makespan_in_a_large_plant:        {plant_beam: 60, reheat_horizon: 40},
    a_maximum_of_job_costs:           {anneal_horizon: 45, reheat_horizon: 30, anneal_lists: 25},
    no_shared_machines_or_crews:      {anneal_horizon: 100},
    fits_in_32_bits:                  {anneal_horizon: 10, anneal_lists: 90},
    any_shop:                         {anneal_lists: 100},
}  # fmt: skip


def phases_of_auto(search: Search) -> Shares:
    """The table's row. On a small shop, a part of the round is taken off it for polishing."""
    rows = (row for applies, row in STRATEGIES.items() if applies(search))
    row = next(filter(search.in_force, rows), {polish: 100})  # an ablation may empty a row
    polishing = 0.0 if makespan_on_identical_machines(search) else polishing_share(search)
    shares = {phase: percent * (1 - polishing) for phase, percent in row.items()}
    return shares | {polish: shares.get(polish, 0) + 100 * polishing}
