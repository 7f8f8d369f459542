"""OR-Tools CP-SAT, started from the best schedule so far."""

import math
import time
from functools import partial
from typing import Any

from fsmp.bounds.arguments import Argument
from fsmp.common import time_sharing
from fsmp.generation.solution import Solution
from fsmp.search.cp_sat.formulation import load, tells_machines_apart
from fsmp.search.cp_sat.scope import build
from fsmp.search.cp_sat.solver import (
    FEWEST_FOR_ITS_PORTFOLIO,
    may_run_in_parallel,
    new_solver,
    run,
)
from fsmp.search.runtime import Phase, Search, Worker

COARSE_STEPS = 1000  # in a mean time, up to which a search that improves step by step gets there


def run_cp_sat(search: Search, until: float) -> None:
    """Improve the schedule or the bound. There must be no refusal."""
    is_pair = (
        may_run_in_parallel(search) and 1 < search.clock.budget.threads < FEWEST_FOR_ITS_PORTFOLIO
    )
    search.run(until, Phase("CP-SAT", partial(_rounds, is_pair=is_pair), workers=1 + is_pair))


def _rounds(worker: Worker, is_pair: bool) -> None:
    while worker.keep_going() and _round(worker, is_pair):
        time.sleep(time_sharing.SHORTEST_SLICE)


def _offer(worker: Worker, found: Solution) -> None:
    """CP-SAT leaves slack anywhere, so the same decisions are first tried as early as they go."""
    pinned = found.machine if tells_machines_apart(worker.search.shop.network) else None
    worker.offer(worker.decoder.generator.run_starts(found.start, pinned))
    worker.offer(found)


def _round(worker: Worker, is_pair: bool) -> bool:
    """Returns whether the round ended only to give way."""
    cp_model, search = load(), worker.search
    hint, upper = search.best, int(search.cost)
    model = build(search.shop, search.objective, upper, worker.keep_going)
    if model is None:
        return False
    model.minimise(hint, upper, search.bound)
    read = model.read
    solver = _solver(worker, is_pair)

    class Listener(cp_model.CpSolverSolutionCallback):  # type: ignore[name-defined]
        def on_solution_callback(self) -> None:
            _offer(worker, read(self))

    status, gave_way = run(worker, solver, model.cp, Listener())
    if status in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        search.raise_bound(
            math.ceil(solver.best_objective_bound - 1e-3) * model.cost_step, Argument.EXHAUSTION
        )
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
    return new_solver(worker, proving=search.objective == "makespan" and is_coarse)
