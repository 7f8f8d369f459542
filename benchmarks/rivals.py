"""Other solvers on our instances. Each returns a checked schedule, or `None` if it found none.

Their time limit covers the solver alone; building the model is free.
"""

from itertools import pairwise, permutations
from typing import Any

import numpy as np
import pyjobshop
from ortools.sat.python import cp_model

import fsmp
from fsmp.model.features import TEXTBOOK
from fsmp.model.network import WORK
from fsmp.model.operations import Operations
from fsmp.search.decoding import Decoder


def _checked(shop: fsmp.Instance, starts: Any, machines: Any = None) -> fsmp.Schedule:
    """Starts are jobs × stages. Decoding them again can only make operations earlier."""
    pinned = None if machines is None else machines.T
    return Decoder.of(shop).generator.run_starts(starts.T, pinned).schedule(shop)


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
    """A machine per machine and a mode per choice, as in PyJobShop's own examples.

    Of our constraints it gets changeovers that run ahead, blocking, no-wait, downtime, shared
    machines, crews for the work, and transfer lots on equal machines.
    """
    model, first, stops = pyjobshop.Model(), shop.first_machines, {}
    if shop.constraints.downtime:
        for (stage, machine), own in shop.constraints.downtime.stops.items():
            stops[first[stage] + machine] = list(
                zip(own.starts.tolist(), own.ends.tolist(), strict=True)
            )
    machines = [model.add_machine(breaks=stops.get(number)) for number in range(first[-1])]
    network = shop.network
    machines = [
        machines[network.resource[n] if network.shares_machines else n] for n in range(first[-1])
    ]
    crews = [model.add_renewable(int(size)) for size in network.crew_sizes]
    times = shop.machine_ticks
    times = np.repeat(shop.ticks, shop.machines, axis=1) if times is None else times
    tied = shop.buffers == 0 or shop.max_wait == 0
    tasks = {}
    for number, row in enumerate(times.tolist()):
        route = np.flatnonzero(shop.ticks[number]).tolist()
        if not route:
            continue
        due = None if shop.due_ticks is None else int(shop.due_ticks[number])
        weight, release = int(shop.weight_ticks[number]), int(shop.release_ticks[number])
        job = model.add_job(weight=weight, release_date=release, due_date=due)
        for stage in route:
            blocks = shop.buffers == 0 and stage != route[-1]
            task = tasks[number, stage] = model.add_task(
                job=job, allow_idle=blocks, allow_breaks=bool(stops)
            )
            for machine in range(first[stage], first[stage + 1]):
                if row[machine]:
                    people = [crews[crew] for crew in network.crews_for(stage, WORK)]
                    demands = [0] + [1] * len(people)
                    model.add_mode(task, [machines[machine], *people], row[machine], demands)
        for earlier, later in pairwise(route):
            if network.lots_of(number) > 1:
                gap = int(network.least_gaps[0][later, number])
                model.add_start_before_start(tasks[number, earlier], tasks[number, later], gap)
                continue
            link = model.add_end_at_start if tied else model.add_end_before_start
            link(tasks[number, earlier], tasks[number, later])
    for stage, table in enumerate(shop.changeovers or ()):
        for before, after in permutations(np.flatnonzero(shop.ticks[:, stage]).tolist(), 2):
            for machine in machines[first[stage] : first[stage + 1]]:
                model.add_setup_time(
                    machine, tasks[before, stage], tasks[after, stage], int(table[before, after])
                )
    if objective == "tardiness":
        model.set_objective(weight_makespan=0, weight_total_tardiness=1)
    found = model.solve(time_limit=seconds, num_workers=threads, display=False).best.tasks
    if not found:
        return None
    starts, chosen = np.zeros_like(shop.ticks), np.full(shop.ticks.shape, -1)
    for (job, stage), task in zip(tasks, found, strict=True):
        listed = machines[first[stage] : first[stage + 1]]
        starts[job, stage] = task.start
        chosen[job, stage] = next(
            n for n, own in enumerate(listed) if own is model.resources[task.resources[0]]
        )
    if tied:
        return fsmp.Schedule(shop, chosen, starts, Operations.starting(shop, chosen, starts).end)
    # Where machines are alike, the rival gains from each operation taking the first free one.
    are_alike = shop.machine_ticks is None and shop.features <= TEXTBOOK
    return _checked(shop, starts, None if are_alike else chosen)
