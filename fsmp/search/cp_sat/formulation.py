"""An instance as a CP-SAT model: its operations, machines and objective.

Times are in steps, the greatest common divisor of the instance's own. The constraints of real
plants are added by the functions in `clauses.py`.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from fsmp.kernels.job_costs import Measure
from fsmp.model.constraints.buffers import UNLIMITED
from fsmp.model.features import Feature
from fsmp.model.instance import Instance
from fsmp.model.objectives import OBJECTIVES
from fsmp.model.operations import Operations
from fsmp.model.ticks import NEVER_DUE
from fsmp.search.solution import Solution

# With any of these it matters which machine takes a job, so a stage is more than its capacity.
_TELL_MACHINES_APART = {
    Feature.UNEQUAL_MACHINES,
    Feature.CHANGEOVERS,
    Feature.DOWNTIME,
    Feature.FIXED_OPERATIONS,
}


def load() -> Any:
    from ortools.sat.python import cp_model  # slow to load, and most runs do without it

    return cp_model


def names_machines(shop: Instance) -> bool:
    return bool(shop.features & _TELL_MACHINES_APART)


def step_of(shop: Instance, objective: str) -> int:
    if shop.due_ticks is None or OBJECTIVES[objective].measure != Measure.TARDINESS:
        return shop.time_step
    return math.gcd(shop.time_step, int(np.gcd.reduce(shop.due_ticks[shop.due_ticks != NEVER_DUE])))


@dataclass
class Operation:
    """Each time is a number, a variable, or a variable plus a number."""

    job: int
    stage: int
    previous: "Operation | None"
    durations: dict[int, int]  # on each machine that can do it
    on: dict[int, Any] = field(default_factory=dict)  # empty if machines are not told apart
    start: Any = 0
    end: Any = 0
    setup: Any = 0
    setup_start: Any = 0
    leaves: Any = 0
    entry: Any = 0  # when the job goes onto the machine
    arrival: Any = 0
    transport: int = 0
    rigid: bool = True  # whether it holds its machine for just its set-up and duration, both known


class Model:
    def __init__(self, shop: Instance, objective: str, horizon: int, jobs: Sequence[int]) -> None:
        """No operation ends after `horizon` ticks. Jobs that are not listed are left out."""
        self.shop, self.objective, self.jobs = shop, objective, jobs
        self.step = step_of(shop, objective)
        self.cost_step = self.step if OBJECTIVES[objective].counts_time else 1
        self.horizon = horizon // self.step
        self.cp = load().CpModel()
        self.operations: list[Operation] = []
        self.at_stage: list[list[Operation]] = [[] for _ in shop.stages]
        self._completions: list[Any] = []
        self._first_machines = shop.first_machines
        self.stopping_stages = {stage for stage, _ in shop.constraints.stops}

    def steps(self, ticks: Any) -> int:
        return int(ticks) // self.step

    def new_time(self) -> Any:
        return self.cp.new_int_var(0, self.horizon, "")

    def add_jobs(self, keep_going: Callable[[], bool]) -> bool:
        """Returns false if the time ran out."""
        for job in self.jobs:
            if not keep_going():
                return False
            self._add_job(job)
        for stage, operations in enumerate(self.at_stage):
            self._add_machines(stage, operations)
        return True

    def _add_job(self, job: int) -> None:
        shop, cp, previous = self.shop, self.cp, None
        earliest = self.steps(shop.release_ticks[job])
        remaining = self.steps(shop.ticks[job].sum())
        completion: Any = earliest
        for stage in np.flatnonzero(shop.ticks[job]).tolist():
            operation = Operation(job, stage, previous, self._durations(job, stage))
            operation.start = cp.new_int_var(earliest, max(earliest, self.horizon - remaining), "")
            if names_machines(shop):
                operation.on = {machine: cp.new_bool_var("") for machine in operation.durations}
                cp.add_exactly_one(operation.on.values())
            self._add_span(operation)
            self._add_arrival(operation)
            self.operations.append(operation)
            self.at_stage[stage].append(operation)
            least = self.steps(shop.ticks[job, stage])
            earliest, remaining = earliest + least, remaining - least
            previous, completion = operation, operation.end
        self._completions.append(completion)

    def _durations(self, job: int, stage: int) -> dict[int, int]:
        shop = self.shop
        if shop.machine_ticks is None:
            machines = range(shop.machines[stage] if names_machines(shop) else 1)
            return dict.fromkeys(machines, self.steps(shop.ticks[job, stage]))
        first, end = self._first_machines[stage : stage + 2]
        times = shop.machine_ticks[job, first:end].tolist()
        return {machine: self.steps(time) for machine, time in enumerate(times) if time}

    def _add_span(self, operation: Operation) -> None:
        """Its set-up and its end. Changeovers and downtime get variables that their clauses tie."""
        setups = self.shop.constraints.setups
        stage = operation.stage
        cp = self.cp
        changes = setups is not None and setups.changeover_ticks[stage] is not None
        if setups is not None:
            operation.setup = (
                self.new_time() if changes else self.steps(setups.ticks[operation.job, stage])
            )
        operation.rigid = not changes and stage not in self.stopping_stages
        operation.setup_start = (
            operation.start - operation.setup if operation.rigid else self.new_time()
        )
        durations = set(operation.durations.values())
        if stage in self.stopping_stages:
            operation.end = self.new_time()
        elif len(durations) == 1:
            operation.end = operation.start + durations.pop()
        else:
            operation.end = self.new_time()
            chosen = sum(time * operation.on[m] for m, time in operation.durations.items())
            cp.add(operation.end == operation.start + chosen)
        if changes and stage not in self.stopping_stages:
            cp.add(operation.setup_start == operation.start - operation.setup)
        cp.add(operation.setup_start >= 0)
        operation.leaves = operation.end
        operation.entry = operation.start if self.shop.setup_ahead else operation.setup_start

    def _add_arrival(self, operation: Operation) -> None:
        previous, constraints = operation.previous, self.shop.constraints
        operation.arrival = self.steps(self.shop.release_ticks[operation.job])
        if previous is not None:
            if constraints.buffers and constraints.buffers.places[operation.stage] != UNLIMITED:
                previous.leaves, previous.rigid = self.new_time(), False
                self.cp.add(previous.leaves >= previous.end)
            if constraints.transport:
                operation.transport = self.steps(
                    constraints.transport.ticks[operation.job, operation.stage]
                )
            operation.arrival = previous.leaves + operation.transport
        self.cp.add(operation.entry >= operation.arrival)

    def _add_machines(self, stage: int, operations: list[Operation]) -> None:
        cp = self.cp
        resources: dict[int, list[Any]] = {}
        for each in operations:
            held = (
                None
                if each.rigid
                else cp.new_int_var(min(each.durations.values()), self.horizon, "")
            )
            for machine, duration in each.durations.items():
                present = each.on.get(machine, True)
                if held is None:
                    span = cp.new_optional_fixed_size_interval_var(
                        each.setup_start, each.setup + duration, present, ""
                    )
                else:
                    span = cp.new_optional_interval_var(
                        each.setup_start, held, each.leaves, present, ""
                    )
                resources.setdefault(machine, []).append(span)
        capacity = 1 if names_machines(self.shop) else self.shop.machines[stage]
        for spans in resources.values():
            if capacity == 1:
                cp.add_no_overlap(spans)
            else:
                cp.add_cumulative(spans, [1] * len(spans), capacity)

    def minimise(self, hint: Solution, upper: int, lower: int) -> None:
        """Look for a cost from `lower` to `upper`, which is the hint's."""
        for each in self.operations:
            self.cp.add_hint(each.start, self.steps(hint.start[each.stage, each.job]))
            for machine, chosen in each.on.items():
                self.cp.add_hint(chosen, bool(machine == hint.machine[each.stage, each.job]))
        highest = upper // self.cost_step
        cost = self.cp.new_int_var(min(-(-lower // self.cost_step), highest), highest, "")
        self.cp.add_hint(cost, highest)
        for term in self._cost_terms(hint):
            self.cp.add(cost >= term)
        self.cp.minimize(cost)

    def _cost_terms(self, hint: Solution) -> list[Any]:
        """Expressions, the largest of which is the cost."""
        shop = self.shop
        cp = self.cp
        measure = OBJECTIVES[self.objective].measure
        if measure == Measure.MAKESPAN:
            return self._completions
        total = 0
        for job, end in zip(self.jobs, self._completions, strict=True):
            weight = int(shop.weight_ticks[job])
            if measure == Measure.FLOW_TIME:
                total += weight * (end - self.steps(shop.release_ticks[job]))
                continue
            assert shop.due_ticks is not None
            due = self.steps(shop.due_ticks[job])
            if due >= self.horizon:
                continue
            lateness = max(0, self.steps(hint.completion[job]) - due)
            if measure == Measure.TARDINESS:
                amount = cp.new_int_var(0, self.horizon - due, "")
                cp.add(amount >= end - due)
            else:
                amount, lateness = cp.new_bool_var(""), min(lateness, 1)
                cp.add(end <= due).only_enforce_if(~amount)
            cp.add_hint(amount, lateness)
            total += weight * amount
        return [total]

    def read(self, values: Any) -> Solution:
        """From a solver or its callback. A job that the model leaves out has no operations."""
        machine = np.full(self.shop.ticks.shape, -1)
        start, end = np.zeros_like(machine), np.zeros_like(machine)
        for operations in self.at_stage:
            free: list[int] = []  # equal machines are dealt out as the operations begin
            for each in sorted(operations, key=lambda each: values.value(each.setup_start)):
                at = each.job, each.stage
                start[at], end[at] = values.value(each.start), values.value(each.end)
                if each.on:
                    machine[at] = next(m for m, chosen in each.on.items() if values.value(chosen))
                else:
                    machine[at] = _deal(
                        free, values.value(each.setup_start), values.value(each.leaves)
                    )
        return Solution.of(Operations(self.shop, machine, start * self.step, end * self.step))


def _deal(free: list[int], since: int, until: int) -> int:
    machine = next((m for m, time in enumerate(free) if time <= since), len(free))
    free[machine : machine + 1] = [until]
    return machine
