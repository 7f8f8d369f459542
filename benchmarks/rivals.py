"""Other solvers on our instances. Each returns a checked schedule, or `None` if it found none.

Their time limit covers the solver alone; building the model is free.
"""

from typing import Any

import numpy as np
import pyjobshop
from ortools.sat.python import cp_model

import fsmp
from fsmp.methods.decoding import Decoder


def _checked(shop: fsmp.Instance, starts: Any, machines: Any = None) -> fsmp.Schedule:
    """Starts are jobs × stages. Decoding them again can only make operations earlier."""
    pinned = None if machines is None else machines.T
    return Decoder.of(shop).general.run_starts(starts.T, pinned).schedule(shop)


def cp_sat(shop: fsmp.Instance, seconds: float, threads: int) -> fsmp.Schedule | None:
    """The cumulative model, without a hint or a bound."""
    model, times = cp_model.CpModel(), shop.ticks.tolist()
    horizon = int(shop.ticks.sum())
    starts = [[model.new_int_var(0, horizon, "") for _ in row] for row in times]
    makespan = model.new_int_var(0, horizon, "")
    for row, durations in zip(starts, times, strict=True):
        for start, duration, following in zip(row, durations, [*row[1:], makespan], strict=True):
            model.add(start + duration <= following)
    for stage, machines in enumerate(shop.machines):
        tasks = [
            model.new_fixed_size_interval_var(row[stage], durations[stage], "")
            for row, durations in zip(starts, times, strict=True)
        ]
        model.add_cumulative(tasks, [1] * len(tasks), machines)
    model.minimize(makespan)
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = seconds
    solver.parameters.num_workers = threads
    if solver.solve(model) not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return None
    return _checked(shop, np.array([[solver.value(start) for start in row] for row in starts]))


def py_job_shop(
    shop: fsmp.Instance, seconds: float, threads: int, objective: str = "makespan"
) -> fsmp.Schedule | None:
    """A machine per machine and a mode per choice, as in PyJobShop's hybrid flow shop example."""
    model = pyjobshop.Model()
    first = shop.first_machines
    machines = [model.add_machine() for _ in range(first[-1])]
    times = shop.machine_ticks
    times = np.repeat(shop.ticks, shop.machines, axis=1) if times is None else times
    for number, row in enumerate(times.tolist()):
        due = None if shop.due_ticks is None else int(shop.due_ticks[number])
        weight, release = int(shop.weight_ticks[number]), int(shop.release_ticks[number])
        job = model.add_job(weight=weight, release_date=release, due_date=due)
        tasks = [model.add_task(job=job) for _ in shop.stages]
        for stage, task in enumerate(tasks):
            for machine in range(first[stage], first[stage + 1]):
                if row[machine]:
                    model.add_mode(task, machines[machine], row[machine])
            if stage:
                model.add_end_before_start(tasks[stage - 1], task)
    if objective == "tardiness":
        model.set_objective(weight_makespan=0, weight_total_tardiness=1)
    found = model.solve(time_limit=seconds, num_workers=threads, display=False).best.tasks
    if not found:
        return None
    starts = np.array([task.start for task in found]).reshape(shop.ticks.shape)
    chosen = np.array([task.resources[0] for task in found]).reshape(shop.ticks.shape)
    return _checked(shop, starts, chosen - first[:-1])
