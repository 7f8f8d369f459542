"""Running CP-SAT within a worker's budget."""

import platform
import threading
import time
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any

from fsmp.common import time_sharing
from fsmp.search.cp_sat.formulation import load
from fsmp.search.runtime import Search, Worker

SHORTEST_ROUND = 1.0  # seconds before a round gives way to another visitor
WORK_PER_DETERMINISTIC_SECOND = 4e9
FEWEST_FOR_ITS_PORTFOLIO = 4  # with fewer threads, it leaves out the search that proves best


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
        left = (
            1 - search.clock.time_used()
            if budget.iterations
            else share * (worker.until - worker.used())
        )
        parameters.max_time_in_seconds = max(0.001, left * budget.seconds - 0.03)
    if budget.iterations:
        parameters.max_deterministic_time = (
            share * worker.work_left() / WORK_PER_DETERMINISTIC_SECOND
        )
    return solver


def run(worker: Worker, solver: Any, model: Any, listener: Any = None) -> tuple[Any, bool]:
    """The status, and whether it ended only to give way: CP-SAT cannot pause for other visitors."""
    search = worker.search
    began = time.monotonic()
    gave_way = threading.Event()
    with ThreadPoolExecutor(1) as thread:
        solving = thread.submit(solver.solve, model, listener)
        while wait([solving], 0.02).not_done:
            if time_sharing.others_wait() and time.monotonic() - began > SHORTEST_ROUND:
                gave_way.set()
            if (
                gave_way.is_set()
                or search.clock.stopped
                or (search.proved and not search.clock.budget.iterations)
            ):
                solver.stop_search()
    return solving.result(), gave_way.is_set()
