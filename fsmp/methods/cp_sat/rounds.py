"""OR-Tools CP-SAT, started from the best schedule so far."""

import math
import platform
import threading
import time
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any

import numpy as np

from fsmp.common import time_sharing
from fsmp.methods.cp_sat.model import load, names_machines
from fsmp.methods.cp_sat.scope import build
from fsmp.methods.runtime import Worker
from fsmp.methods.solution import Solution

SHORTEST_ROUND = 1.0  # seconds before a round gives way to another visitor


def run_cp_sat(worker: Worker) -> None:
    """Improve the schedule or the bound until the phase ends. There must be no refusal."""
    # CP-SAT cannot pause, so on a shared server it ends its round when someone else waits.
    while worker.keep_going() and _round(worker):
        time.sleep(time_sharing.SHORTEST_SLICE)


def _offer(worker: Worker, found: Solution) -> None:
    """CP-SAT leaves slack anywhere, so the same decisions are first tried as early as they go."""
    engine = worker.decoder.general
    pinned = found.machine if names_machines(worker.search.shop) else None
    if pinned is None or (pinned < np.diff(engine.shop.first)[:, None]).all():
        worker.offer(engine.run_starts(found.start, pinned))
    worker.offer(found)


def _round(worker: Worker) -> bool:
    """Returns whether the round ended only to give way."""
    cp_model, search = load(), worker.search
    hint, upper = search.best, int(search.cost)
    model = build(search.shop, search.objective, upper, worker.keep_going)
    if model is None:
        return False
    model.minimise(hint, upper, search.bound)
    read = model.read
    solver = cp_model.CpSolver()
    _configure(solver.parameters, worker)

    class Listener(cp_model.CpSolverSolutionCallback):  # type: ignore[name-defined]
        def on_solution_callback(self) -> None:
            _offer(worker, read(self))

    began, gave_way = time.monotonic(), threading.Event()
    with ThreadPoolExecutor(1) as thread:
        solving = thread.submit(solver.solve, model.cp, Listener())
        while wait([solving], 0.02).not_done:
            if time_sharing.others_wait() and time.monotonic() - began > SHORTEST_ROUND:
                gave_way.set()
            if gave_way.is_set() or search.stopped:
                solver.stop_search()
    if solving.result() in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        search.raise_bound(math.ceil(solver.best_objective_bound - 1e-3) * model.cost_step)
    if not gave_way.is_set():
        worker.keep_going(int(worker.work_left()))
    return gave_way.is_set()


def _configure(parameters: Any, worker: Worker) -> None:
    search, budget = worker.search, worker.search.budget
    share = max(0.0, worker.until - worker.used())
    parameters.catch_sigint_signal = False
    parameters.random_seed = int(worker.rng[0]) % 2**31
    parameters.num_workers = 1
    # With fine ticks, the default search improves by one tick at a time and never ends.
    parameters.search_branching = load().PORTFOLIO_WITH_QUICK_RESTART_SEARCH
    if budget.seconds:
        time_left = 1 - search.time_used() if budget.iterations else share
        parameters.max_time_in_seconds = max(0.001, time_left * budget.seconds - 0.03)
    if budget.iterations:
        parameters.max_deterministic_time = worker.work_left() / 1e9 / 4
    # With more workers, OR-Tools is reported to hang on Apple Silicon (google/or-tools#5119).
    elif (platform.system(), platform.machine()) != (
        "Darwin",
        "arm64",
    ) and not time_sharing.shared():
        parameters.num_workers = budget.threads
