"""`solve`: one method on one instance."""

import math
import threading
from collections.abc import Callable
from numbers import Real
from typing import Any

import numpy as np

from fsmp.bounds.best import best_bound
from fsmp.common import time_sharing
from fsmp.common.errors import InputError, quote, whole_number
from fsmp.common.time_sharing import processors
from fsmp.generation.schedule_generator import generator_kernels
from fsmp.generation.solution import Solution
from fsmp.jit import compiling
from fsmp.jit.stopwatch import count_as_own
from fsmp.methods import warmup
from fsmp.methods.execution import execute
from fsmp.methods.metaheuristics.annealing import Annealing, checked_annealing
from fsmp.methods.metaheuristics.improvers import Effort
from fsmp.methods.method import Method, as_method
from fsmp.methods.registry import Kind, OrderFunction, Ordering
from fsmp.methods.result import Explanation, Result
from fsmp.methods.rules.batch import Batch
from fsmp.model import objectives
from fsmp.model.features import TEXTBOOK, Feature, in_words
from fsmp.model.instance import Instance, require_instance
from fsmp.model.schedule import Schedule
from fsmp.model.ticks import NEVER_DUE, to_number
from fsmp.search import ties
from fsmp.search.budget import Budget, Clock
from fsmp.search.feasibility import require_feasible
from fsmp.search.runtime import Phase, PhaseRun, Progress, Search, Worker

DEFAULT_SECONDS = 10.0
MOST_THREADS = 256


def checked_budget(time_limit: Any, iterations: Any, threads: Any) -> Budget:
    if time_limit is not None and not (
        isinstance(time_limit, Real) and 0 < float(time_limit) < math.inf
    ):
        raise InputError(f"The time limit must be above 0 seconds, not {quote(time_limit)}.")
    return Budget(
        None if time_limit is None else float(time_limit),
        None if iterations is None else whole_number(iterations, "The iteration budget", 1),
        processors() if threads is None else whole_number(threads, "Threads", 1, MOST_THREADS),
    )


def checked_evaluations(evaluations: Any) -> int | None:
    return None if evaluations is None else whole_number(evaluations, "The evaluations", 1)


def checked_time_per_operation(seconds: Any) -> float | None:
    if seconds is not None and not (isinstance(seconds, Real) and 0 < float(seconds) < math.inf):
        raise InputError(f"The time per operation must be above 0 seconds, not {quote(seconds)}.")
    return None if seconds is None else float(seconds)


def require_applicable(method: Method, shop: Instance) -> None:
    if method.kind is Kind.OUTSIDE:
        raise InputError(f"Only the results of {quote(method.name)} are known here, not its code.")
    if reason := method.refusal(shop):
        raise InputError(f"{method.name} does not apply here: {reason}.")


def solve(
    shop: Instance,
    method: "str | OrderFunction | Method" = "auto",
    *,
    objective: str = "makespan",
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    threads: int | None = None,
    annealing: Annealing | None = None,
    evaluations: int | None = None,
    start: Schedule | None = None,
    progress: Callable[[Progress], None] | None = None,
    stop: threading.Event | None = None,
    improved: Callable[[Schedule], None] | None = None,
    time_per_operation: float | None = None,
) -> Result:
    """Schedule a shop.

    Args:
        shop: an `Instance`.
        method: a `Method`, or what makes one: text such as "neh", "cds+sa:temperature=2" or
            "sort(-total)+auto", or a function from an instance to an order.
        objective: "makespan", "flow-time", "tardiness", "tardy-jobs" or "max-tardiness".
        time_limit: in seconds. A search with no other budget gets 10; a rule runs to its end.
        iterations: a budget of counted work, about a millisecond each, under which one seed gives
            one result.
        seed: for the methods that use chance.
        threads: by default, all processors.
        annealing: the settings of `NAME+sa`.
        evaluations: the orders that an improver, such as `NAME+ga`, may decode. By default the
            annealings make the paper's 5 moves per job, and the others get 50 per job.
        start: a schedule for a search to improve on.
        progress: called about ten times a second with (seconds, value, lower_bound).
        stop: set it to get the best schedule so far. Ctrl-C does the same.
        improved: called with a search's best schedule when that has changed, at most a few times
            a second.
        time_per_operation: an improver or a search gets so many seconds × jobs × stages.

    Returns:
        A `Result`, whose schedule has passed the checker.

    Raises:
        InputError: for a bad option, a method that does not apply, or fixed operations that
            cannot be kept.
    """
    chosen = as_method(method)
    objectives.require_objective(require_instance(shop), objective)
    require_applicable(chosen, shop)
    seed = whole_number(seed, "The seed", 0)
    per_operation = checked_time_per_operation(time_per_operation)
    if chosen.search and time_limit is None and iterations is None:
        time_limit = per_operation * shop.ticks.size if per_operation else DEFAULT_SECONDS
    budget = checked_budget(time_limit, iterations, threads)
    effort = Effort(checked_annealing(annealing), checked_evaluations(evaluations), per_operation)
    if start is not None and (not chosen.search or getattr(start, "instance", None) != shop):
        raise InputError("A start must be a schedule of the same instance, given to a search.")
    compile_seconds = warmup.prepare(chosen, shop)

    search = Search(shop, objective, Clock(budget, shop.ticks.size, stop), seed)
    search.watchers += filter(
        None, [progress, _Announcer(search, improved) if improved and chosen.search else None]
    )
    with time_sharing.time_slice():
        require_feasible(shop, [Solution.of(start.operations)] if start else [])
        bound, argument = best_bound(shop, objective)
    details: dict[str, Any] = {}  # what a rule adds to the result

    def run(worker: Worker) -> None:
        details.update(_run_rule(worker, chosen, effort))

    if chosen.kind is not Kind.SEARCH:
        search.bound = -1  # a rule runs to its end, even past the bound
        search.run(1.0, Phase(chosen.name, run, workers=1))
        search.raise_bound(bound, argument)
        first = chosen.first(len(chosen.steps) - 1).text if chosen.search else chosen.name
        search.log = [PhaseRun(first, details["seconds"], *search.progress()[1:])]
    if chosen.search:
        search.raise_bound(bound, argument)
        if start is not None:
            search.offer(Solution.of(start.operations))
        _run_search(search, chosen)

    schedule = search.best.schedule(shop)
    cost = schedule.cost(objective)
    assert search.bound <= cost, "a bound lies above a feasible schedule"
    details = _search_details(search, schedule) if chosen.search else details
    count_as_own(details["seconds"])  # where a user's function is being timed
    return Result(
        method=chosen.name,
        definition=chosen.definition,
        objective=objective,
        schedule=schedule,
        lower_bound=objectives.value_of(shop, objective, search.bound),
        bound_from=str(search.argument),
        optimal=cost == search.bound,
        seed=seed,
        compile_seconds=compile_seconds + search.clock.compile_seconds,
        phase_runs=tuple(search.log),
        notes=tuple(dict.fromkeys(search.notes)),
        stopped=search.clock.stopped,
        **details,
    )


class _Announcer:
    """Checking a schedule takes time from the search, so it waits longer on large shops."""

    def __init__(self, search: Search, improved: Callable[[Schedule], None]) -> None:
        self._search, self._improved = search, improved
        self._announced: Solution | None = None
        self._next = 0.0

    def __call__(self, progress: Progress) -> None:
        search, best = self._search, self._search.best
        if best is not self._announced and progress.seconds >= self._next:
            self._announced = best
            self._improved(best.schedule(search.shop))
            self._next = search.clock.seconds + max(
                0.3, 20 * (search.clock.seconds - progress.seconds)
            )


def _search_details(search: Search, schedule: Schedule) -> dict[str, Any]:
    history = (*search.history, search.progress())
    return {"order": schedule.order, "history": history, "seconds": search.clock.seconds}


def _run_search(search: Search, method: Method) -> None:
    own = method.search
    assert own and own.search and own.phases
    clock = search.clock
    # Of those for the start, the interpreter stands in for any that `prepare` has not waited for.
    for_the_start = warmup.kernels_of(method, search.shop)
    phases = search.in_force(own.phases(search))
    likely = [kernels for phase in phases for kernels in phase.needs(search.shop)]
    likely.sort(key=lambda kernels: -kernels.seconds)  # so that all end together
    likely.append(generator_kernels.of(search.shop))
    likely += [each for each in for_the_start if each.is_ready]
    compiling.request([*likely, *for_the_start])
    try:
        if not time_sharing.shared():  # a server shows the first plan meanwhile
            clock.compile_seconds += compiling.require(likely, lambda: clock.stopped)
        clock.end = ties.main_share(search)
        own.search(search)
        clock.end = 1.0
        ties.break_ties(search)
    except KeyboardInterrupt:  # between two phases
        if not search.history:
            raise
        clock.interrupted = True


def _run_rule(worker: Worker, method: Method, effort: Effort) -> dict[str, Any]:
    search, shop = worker.search, worker.search.shop
    batch = Batch.of(shop, search.objective, worker.keep_going, worker.work_left)
    runs = execute(method, batch, range(search.seed, search.seed + 1), effort)
    found, is_its_own = runs.solution(batch, 0, 0)
    if not (is_its_own or method.search):
        search.notes.append(
            f"The order of {method.name} cannot keep the constraints. This is the first schedule "
            "found that does, and a search will do better."
        )
    worker.offer(found)
    if batch.cut_short:
        search.notes.append(
            f"{method.name} ran out of budget, so its order is not the full rule's."
        )
    if method.kind is Kind.RULE and method.start.reads_times and not method.search:
        search.notes.extend(_blind_spots(method, shop, search.objective))
    return {
        "order": tuple(found.order.tolist()),
        "seconds": runs.seconds,
        "trace": runs.trace,
        "explanation": _explain(method, runs.ordering, shop),
    }


def _blind_spots(method: Method, shop: Instance, objective: str) -> list[str]:
    """What a rule's sort keys leave out. The schedule itself honours all of it."""
    unseen = {Feature.RELEASE_TIMES, *shop.features - TEXTBOOK - {Feature.PERMUTATION}}
    if objectives.OBJECTIVES[objective].is_sum:
        unseen.add(Feature.WEIGHTS)
    if objectives.OBJECTIVES[objective].needs_due_times:
        unseen.add(Feature.DUE_TIMES)
    notes = []
    if left_out := (unseen & shop.features) - method.start.support.needs:
        notes.append(
            f"The rule's sort keys leave out {in_words(left_out)}; "
            "the schedule and its values honour them."
        )
    if shop.machine_ticks is not None:
        notes.append("The rule sorts by each operation's time on its fastest machine.")
    return notes


def _explain(method: Method, ordering: Ordering, shop: Instance) -> Explanation:
    order = ordering.orders[0]
    columns: dict[str, list[Any]] = {"Job": [shop.jobs[job] for job in order]}
    for title, values in ordering.facts.items():
        columns[title] = [None if each == math.inf else each for each in values[0, order].tolist()]
    for title, ticks in ordering.times.items():
        ranked = np.asarray(ticks[0, order]).tolist()
        columns[title] = [None if t == NEVER_DUE else to_number(t, shop.scale) for t in ranked]
    return Explanation(f"{method.summary} {ordering.detail(shop)}".strip(), columns)
