"""OR-Tools CP-SAT, started from the best schedule so far."""

import math
import platform
import threading
import time
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any

import numpy as np

from fsmp.bounds.best import time_step
from fsmp.common import time_sharing
from fsmp.common.arrays import Ints
from fsmp.methods.runtime import Worker
from fsmp.methods.solution import Solution
from fsmp.model.features import TEXTBOOK, Support
from fsmp.model.instance import NEVER_DUE, Instance

SUPPORT = Support(TEXTBOOK)
MOST_INTERVALS = 20_000  # beyond this, CP-SAT neither helps nor stops on time
LARGEST_COST = 2**50  # CP-SAT reports its bound as a float
SHORTEST_ROUND = 1.0  # seconds before a round gives way to another visitor


def load() -> Any:
    from ortools.sat.python import cp_model  # slow to load, and most runs do without it

    return cp_model


def intervals(shop: Instance) -> int:
    return int(np.count_nonzero(shop.ticks if shop.machine_ticks is None else shop.machine_ticks))


class Model:
    """One cumulative constraint per stage, or one resource per machine where they differ."""

    def __init__(self, shop: Instance, objective: str) -> None:
        self.shop, self.objective = shop, objective
        self.step = time_step(shop)
        if shop.due_ticks is not None and objective == "tardiness":
            due = shop.due_ticks[shop.due_ticks != NEVER_DUE]
            self.step = math.gcd(self.step, int(np.gcd.reduce(due)))
        self.cost_step = 1 if objective == "tardy-jobs" else self.step
        longest = shop.ticks if shop.machine_ticks is None else shop.machine_ticks
        self.horizon = int(shop.release_ticks.max() + longest.sum()) // self.step
        self.starts: dict[tuple[int, int], Any] = {}
        self.choices: dict[tuple[int, int], dict[int, Any]] = {}

    def refusal(self) -> str:
        if reason := SUPPORT.refusal(self.shop.features):
            return reason
        if intervals(self.shop) > MOST_INTERVALS:
            return f"it has more than {MOST_INTERVALS:,} operations"
        latest = self.horizon
        if self.shop.due_ticks is not None:
            latest -= min(0, int(self.shop.due_ticks.min()))
        if latest * max(1, int(self.shop.weight_ticks.sum())) > LARGEST_COST:
            return "its times or weights have too many digits"
        return ""

    def build(self, hint: Solution, upper: int, bound: int, worker: Worker) -> Any:
        """The CP-SAT model, or `None` if the time ran out."""
        shop, step, model = self.shop, self.step, load().CpModel()
        horizon = upper // step if self.objective == "makespan" else self.horizon
        resources: dict[tuple[int, int], list[Any]] = {}
        completions = []
        for job in range(len(shop.jobs)):
            if not worker.keep_going():
                return None
            ready: Any = int(shop.release_ticks[job]) // step
            earliest, remaining = ready, int(shop.ticks[job].sum()) // step
            for stage in np.flatnonzero(shop.ticks[job]).tolist():
                start = self.starts[stage, job] = model.new_int_var(
                    earliest, horizon - remaining, ""
                )
                model.add_hint(start, int(hint.start[stage, job]) // step)
                model.add(start >= ready)
                ready = start + self._add_operation(model, resources, hint, stage, job)
                least = int(shop.ticks[job, stage]) // step
                earliest, remaining = earliest + least, remaining - least
            completions.append(ready)
        for (stage, _), tasks in resources.items():
            capacity = shop.machines[stage] if shop.machine_ticks is None else 1
            if capacity == 1:
                model.add_no_overlap(tasks)
            else:
                model.add_cumulative(tasks, [1] * len(tasks), capacity)
        highest = upper // self.cost_step
        cost = model.new_int_var(min(-(-bound // self.cost_step), highest), highest, "")
        model.add_hint(cost, highest)
        for term in self._cost_terms(model, completions, hint):
            model.add(cost >= term)
        model.minimize(cost)
        return model

    def read(self, solution: Any) -> tuple[Ints, Ints | None]:
        """Starts and chosen machines, stages × jobs."""
        starts = np.zeros(self.shop.ticks.T.shape, np.int64)
        machines = np.full(starts.shape, -1)
        for operation, start in self.starts.items():
            starts[operation] = solution.value(start)
        for operation, options in self.choices.items():
            machines[operation] = next(m for m, used in options.items() if solution.value(used))
        return starts, machines if self.choices else None

    def _add_operation(
        self, model: Any, resources: dict[Any, list[Any]], hint: Solution, stage: int, job: int
    ) -> Any:
        """Returns the operation's duration."""
        shop, start = self.shop, self.starts[stage, job]
        if shop.machine_ticks is None:
            duration = int(shop.ticks[job, stage]) // self.step
            task = model.new_fixed_size_interval_var(start, duration, "")
            resources.setdefault((stage, 0), []).append(task)
            return duration
        first = shop.first_machines[stage]
        times = (
            shop.machine_ticks[job, first : first + shop.machines[stage]] // self.step
        ).tolist()
        options = {machine: model.new_bool_var("") for machine, time in enumerate(times) if time}
        self.choices[stage, job] = options
        model.add_exactly_one(options.values())
        for machine, used in options.items():
            model.add_hint(used, bool(machine == hint.machine[stage, job]))
            task = model.new_optional_fixed_size_interval_var(start, times[machine], used, "")
            resources.setdefault((stage, machine), []).append(task)
        return sum(times[machine] * used for machine, used in options.items())

    def _cost_terms(self, model: Any, completions: list[Any], hint: Solution) -> list[Any]:
        """Expressions, the largest of which is the cost."""
        shop, step = self.shop, self.step
        if self.objective == "makespan":
            return completions
        total = 0
        for job, (end, weight) in enumerate(
            zip(completions, shop.weight_ticks.tolist(), strict=True)
        ):
            if self.objective == "flow-time":
                total += weight * (end - int(shop.release_ticks[job]) // step)
                continue
            assert shop.due_ticks is not None
            due = int(shop.due_ticks[job]) // step
            if due >= self.horizon:
                continue
            lateness = max(0, int(hint.end[-1, job]) // step - due)
            if self.objective == "tardiness":
                amount = model.new_int_var(0, self.horizon - due, "")
                model.add(amount >= end - due)
            else:
                amount, lateness = model.new_bool_var(""), min(lateness, 1)
                model.add(end <= due).only_enforce_if(~amount)
            model.add_hint(amount, lateness)
            total += weight * amount
        return [total]


def run_cp_sat(worker: Worker) -> None:
    """Improve the schedule or the bound until the phase ends. The model must have no objection."""
    model = Model(worker.search.shop, worker.search.objective)
    # CP-SAT cannot pause, so on a shared server it ends its round when someone else waits.
    while worker.keep_going() and _round(worker, model):
        time.sleep(time_sharing.SHORTEST_SLICE)


def _round(worker: Worker, model: Model) -> bool:
    """Returns whether the round ended only to give way."""
    cp_model, search = load(), worker.search
    built = model.build(search.best, int(search.cost), search.bound, worker)
    if built is None:
        return False
    solver = cp_model.CpSolver()
    _configure(solver.parameters, worker)

    class Listener(cp_model.CpSolverSolutionCallback):  # type: ignore[name-defined]
        def on_solution_callback(self) -> None:
            worker.offer(worker.decoder.general.run_starts(*model.read(self)))

    began, gave_way = time.monotonic(), threading.Event()
    with ThreadPoolExecutor(1) as thread:
        solving = thread.submit(solver.solve, built, Listener())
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
