"""Running CP-SAT within a worker's budget, from the best schedule so far and from our bound."""

import math
import platform
import time
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any

from fsmp.bounds.best import Argument
from fsmp.common import time_sharing
from fsmp.generation.solution import Solution
from fsmp.model.objectives import OBJECTIVES
from fsmp.search.cp_sat.formulation import CP_MODEL, load, tells_machines_apart
from fsmp.search.cp_sat.scope import build
from fsmp.search.runtime import Search, Worker, phase

SHORTEST_ROUND = 1.0  # seconds before a round gives way to another visitor
WORK_PER_DETERMINISTIC_SECOND = 4e9
FEWEST_FOR_ITS_PORTFOLIO = 4  # with fewer threads, it leaves out the search that proves best
COARSE_STEPS = 1000  # in a mean time, up to which a search that improves step by step gets there


def may_run_in_parallel(search: Search) -> bool:
    # With more workers, OR-Tools is reported to hang on Apple Silicon (google/or-tools#5119).
    is_apple = (platform.system(), platform.machine()) == ("Darwin", "arm64")
    return not (is_apple or search.clock.budget.iterations or time_sharing.shared())


def new_solver(worker: Worker, proving: bool, share: float = 1.0) -> Any:
    """For this share of the rest of the phase. A `proving` one reasons more, and guesses less."""
    search = worker.search
    budget = search.clock.budget
    solver = load().CpSolver()
    parameters = solver.parameters
    parameters.catch_sigint_signal = False
    parameters.random_seed = int(worker.rng[0]) % 2**31
    parameters.num_workers = 1
    if proving:
        parameters.linearization_level = 0
        parameters.use_timetable_edge_finding_in_cumulative = True
        parameters.use_overload_checker_in_cumulative = True
    else:  # with fine ticks, the default search improves by one tick at a time and never ends
        parameters.search_branching = load().PORTFOLIO_WITH_QUICK_RESTART_SEARCH
    if budget.seconds:
        own = share * (worker.until - worker.used())
        left = 1 - search.clock.time_used() if budget.iterations else own
        parameters.max_time_in_seconds = max(0.001, left * budget.seconds - 0.03)
    if budget.iterations:
        work = share * worker.work_left()
        parameters.max_deterministic_time = work / WORK_PER_DETERMINISTIC_SECOND
    return solver


def run(worker: Worker, solver: Any, model: Any, listener: Any = None) -> tuple[Any, bool]:
    """The status, and whether it ended only to give way: CP-SAT cannot pause for other visitors."""
    search, began, gives_way = worker.search, time.monotonic(), False
    with ThreadPoolExecutor(1) as thread:
        solving = thread.submit(solver.solve, model, listener)
        while wait([solving], 0.02).not_done:
            if time_sharing.others_wait() and time.monotonic() - began > SHORTEST_ROUND:
                gives_way = True
            is_proved = search.proved and not search.clock.budget.iterations
            if gives_way or search.clock.stopped or is_proved:
                solver.stop_search()
    status = solving.result()
    worker.keep_going(int(solver.deterministic_time * WORK_PER_DETERMINISTIC_SECOND))
    return status, gives_way


def run_cp_sat(search: Search, until: float) -> None:
    """Improve the schedule or the bound. There must be no refusal."""
    threads = search.clock.budget.threads
    is_pair = may_run_in_parallel(search) and 1 < threads < FEWEST_FOR_ITS_PORTFOLIO
    search.run(until, _rounds.given(is_pair=is_pair)._replace(workers=1 + is_pair))


@phase("CP-SAT", libraries=(CP_MODEL,))
def _rounds(worker: Worker, is_pair: bool) -> None:
    while worker.keep_going() and _round(worker, is_pair):
        time.sleep(time_sharing.SHORTEST_SLICE)


def _offer(worker: Worker, found: Solution) -> None:
    """CP-SAT leaves slack anywhere, so the same decisions are first tried as early as they go."""
    assigned = found.machine if tells_machines_apart(worker.search.shop.network) else None
    worker.offer(worker.decoder.generator.run_starts(found.start, assigned))
    worker.offer(found)


def _round(worker: Worker, is_pair: bool) -> bool:
    """Returns whether the round ended only to give way."""
    cp_model, search = load(), worker.search
    hint, upper = search.best, int(search.cost)
    model = build(search.shop, search.objective, upper, worker.keep_going)
    if model is None:
        return False
    model.minimise(hint, upper, search.bound)
    solver, read = _solver(worker, is_pair), model.read

    class Listener(cp_model.CpSolverSolutionCallback):  # type: ignore[name-defined]
        def on_solution_callback(self) -> None:
            _offer(worker, read(self))

    status, gave_way = run(worker, solver, model.cp, Listener())
    if status in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        steps = math.ceil(solver.best_objective_bound - 1e-3)
        search.raise_bound(steps * model.cost_step, Argument.EXHAUSTION)
    if not gave_way:
        worker.keep_going(int(worker.work_left()))
    return gave_way


def _solver(worker: Worker, is_pair: bool) -> Any:
    search, shop = worker.search, worker.search.shop
    if is_pair:
        return new_solver(worker, proving=worker.index == 1)
    if may_run_in_parallel(search) and search.clock.budget.threads > 1:
        solver = new_solver(worker, proving=False)
        solver.parameters.num_workers = search.clock.budget.threads
        return solver
    is_coarse = shop.ticks.mean() <= COARSE_STEPS * shop.time_step
    return new_solver(worker, proving=is_coarse and not OBJECTIVES[search.objective].is_sum)
