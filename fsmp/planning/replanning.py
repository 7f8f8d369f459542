"""`replan`: a new plan from now on, which moves as little as it can for its gain."""

import math
import threading
import time
from dataclasses import dataclass, fields, replace
from numbers import Real
from typing import Any

from fsmp.common.errors import InputError, quote, whole_number
from fsmp.files.saved_schedule import read_timetable
from fsmp.generation.solution import Solution
from fsmp.methods import warmup
from fsmp.methods.result import Result
from fsmp.methods.solve import DEFAULT_SECONDS, checked_budget, solve
from fsmp.model import objectives
from fsmp.model.instance import Instance, require_instance
from fsmp.model.schedule import Schedule
from fsmp.model.timetable import Timetable
from fsmp.planning.begun import shop_at
from fsmp.planning.changes import Changes
from fsmp.planning.sequences import earlier_schedules
from fsmp.planning.steady_search import SteadySearch
from fsmp.search.budget import Budget, Clock
from fsmp.search.feasibility import require_feasible, some_schedule
from fsmp.search.list_moves import list_kernels
from fsmp.search.runtime import Phase, Search

REPAIR_SHARE, FREE_SHARE = 0.1, 0.4


@dataclass(frozen=True, kw_only=True, repr=False)
class Replan(Result):
    """A `Result` whose schedule's instance has `now` and the begun operations fixed.

    Attributes:
        changes: what moved, and which jobs became late.
        unrestrained_value: the best value found with no regard for the earlier plan.
    """

    changes: Changes
    unrestrained_value: float


def replan(
    earlier: Any,
    shop: Instance | None = None,
    *,
    now: Any = None,
    objective: str | None = None,
    steadiness: float = 1.0,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    threads: int | None = None,
    stop: threading.Event | None = None,
) -> Replan:
    """Plan anew from a moment on. What has begun by then stays, and little else moves.

    Args:
        earlier: a `Schedule`, a `Result`, or the file of a saved schedule.
        shop: the shop as it is today; by default the earlier one. Jobs, stages and machines are
            matched by name, so jobs may have come or gone, and times and downtime may differ.
        now: a time, or with a calendar a date. By default the shop's own.
        objective: by default a result's own; else tardiness where there are due times, or the
            makespan.
        steadiness: how much a move must gain. 0 plans the rest freely; at 1, moving all open work
            must gain 6% of the time left, or of the flow time, or 40% of the lateness.
        time_limit, iterations, seed, threads, stop: as in `solve`.

    Returns:
        A `Replan`.

    Raises:
        InputError: if no job matches, or the fixed operations cannot be kept.
    """
    began = time.perf_counter()
    if isinstance(earlier, Result):
        earlier, objective = earlier.schedule, objective or earlier.objective
    if isinstance(earlier, Schedule):
        earlier, shop = Timetable.of(earlier), earlier.instance if shop is None else shop
    elif not isinstance(earlier, Timetable):
        names = _names(require_instance(shop)) if shop else []
        earlier = read_timetable(earlier, names)
    if shop is None:
        raise InputError("A saved schedule does not hold its shop. Give the shop as well.")
    objective = objective or objectives.usual(require_instance(shop))
    objectives.require_objective(shop, objective)
    if not (isinstance(steadiness, Real) and 0 <= float(steadiness) < math.inf):
        raise InputError(f"The steadiness must be 0 or more, not {quote(steadiness)}.")
    if not earlier.matched(shop).known.any():
        entry = earlier.entries[0] if earlier.entries else ("", "")
        raise InputError(
            "No operation of the earlier plan is in this shop. It has, for instance, job "
            f"{quote(entry[0])} at stage {quote(entry[1])}."
        )
    budget = checked_budget(
        DEFAULT_SECONDS if time_limit is None and iterations is None else time_limit,
        iterations,
        threads,
    )
    seed = whole_number(seed, "The seed", 0)
    began += (compile_seconds := warmup.prepare_replanning())
    today, notes = shop_at(shop, earlier, now)
    search = Search(today, objective, Clock(budget, today.ticks.size, stop), seed)
    search.clock.began = began
    result = search_from(earlier, search, steadiness, stop)
    return replace(
        result,
        compile_seconds=compile_seconds + result.compile_seconds,
        notes=(*notes, *result.notes),
        changes=Changes(earlier, result.schedule, frozenset(today.jobs) - set(shop.jobs)),
    )


def _names(shop: Instance) -> list[str]:
    return [*shop.stages, *shop.jobs, *(name for row in shop.machine_names or () for name in row)]


def search_from(
    earlier: Timetable, search: Search, steadiness: float, stop: threading.Event | None
) -> Replan:
    """On a shop in which what has begun is already fixed."""
    shop, objective, was = search.shop, search.objective, earlier.matched(search.shop)
    require_feasible(shop, earlier_schedules(shop, was))
    free, schedule = _search(search, SteadySearch(shop, objective, was), steadiness, stop)
    found = replace(
        free,
        method="replan",
        schedule=schedule,
        order=schedule.order,
        optimal=schedule.value(objective) == free.lower_bound,
        seconds=search.clock.seconds,
        history=(),
    )
    parts = {field.name: getattr(found, field.name) for field in fields(Result)}
    return Replan(
        **parts, changes=Changes(earlier, schedule), unrestrained_value=min(free.value, found.value)
    )


def _search(
    search: Search, steady: SteadySearch, steadiness: float, stop: threading.Event | None
) -> tuple[Result, Schedule]:
    """Repair the earlier plan, search freely, and then look between the two."""
    shop, budget = search.shop, search.clock.budget
    search.bound = -1  # less disturbance is worth a search even at the optimum
    search.run_for(REPAIR_SHARE, Phase("repair", steady.repair, workers=1))
    if unchanged := steady.earlier_plan():
        search.offer(unchanged)
    if search.cost == math.inf:
        search.offer(some_schedule(shop))
    repaired = search.best
    steady.set_deviation_weight(steadiness, search.cost)
    if unchanged:
        steady.keep(unchanged, (0, -1))
    share = FREE_SHARE if steadiness else 1 - REPAIR_SHARE
    free = _freely(search, budget, share, stop)
    if not steadiness:
        return free, free.schedule
    search.clock.compile_seconds += free.compile_seconds
    starts = [repaired, Solution.of(free.schedule.operations)]
    for index, start in enumerate(starts):
        steady.keep(start, (0, index))
    annealing = Phase("annealing near the earlier plan", steady.anneal, (list_kernels.of,))
    search.run_for(0.25, annealing.given(starts=starts, phase=1))
    until = 1 - FREE_SHARE if budget.iterations else 1.0  # the free search counted its own
    search.run(until, annealing.given(starts=[steady.best], phase=2))
    return free, steady.best.schedule(shop)


def _freely(search: Search, budget: Budget, share: float, stop: threading.Event | None) -> Result:
    if budget.seconds and search.clock.used() >= 1:
        stop = threading.Event()
        stop.set()  # the time is gone, and only the bound is still wanted
    found = solve(
        search.shop,
        objective=search.objective,
        time_limit=budget.seconds and budget.seconds * share * max(0.01, 1 - search.clock.used()),
        iterations=budget.iterations and math.ceil(budget.iterations * share),
        seed=search.seed,
        threads=budget.threads,
        start=search.best.schedule(search.shop),
        stop=stop,
    )
    return replace(found, stopped=search.clock.stopped)
