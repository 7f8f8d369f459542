"""A shop's network as a CP-SAT model: its operations, machines and objective.

Each operation is an interval on a machine, or on a stage's machines together where nothing tells
them apart. Times are in steps, the greatest common divisor of the instance's own. All else that the
network holds is added by the functions in `clauses.py`.
"""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from importlib import import_module
from typing import Any

import numpy as np

from fsmp.generation.solution import Solution
from fsmp.model.instance import Instance
from fsmp.model.network import SETUPS, UNLIMITED, Network
from fsmp.model.objectives import OBJECTIVES
from fsmp.model.operations import Operations

CP_MODEL = "ortools.sat.python.cp_model"


def load() -> Any:
    return import_module(CP_MODEL)  # slow to load, and most runs do without it


def tells_machines_apart(network: Network) -> bool:
    """Whether it matters which machine takes a job, so that a stage is more than its capacity."""
    if network.machine_times.size or network.changeovers.size or network.fixed_machine.size:
        return True
    stages = [network.machines_at(stage) for stage in range(len(network.times))]
    pools = {tuple(network.resource[machines]) for machines in stages}
    overlap = sum(map(len, pools)) > len(set(network.resource))
    return bool(network.stops) or overlap or any(np.ptp(network.setup_of[own]) for own in stages)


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
    setup_end: Any = 0
    leaves: Any = 0
    entry: Any = 0  # when the job goes onto the machine
    arrival: Any = 0
    lag: int = 0
    is_set_up_early: bool = False  # whether its set-up may end before it starts
    rigid: bool = True  # whether it holds its machine for just its set-up and duration, both known

    def chosen(self, values: dict[int, int]) -> Any:
        """The value of the machine that does it."""
        if len(set(values.values())) == 1:
            return next(iter(values.values()))
        return sum(value * self.on[machine] for machine, value in values.items())


class Model:
    def __init__(self, shop: Instance, objective: str, horizon: int, jobs: Sequence[int]) -> None:
        """No operation ends after `horizon` ticks. Jobs that are not listed are left out."""
        self.shop, self.network, self.jobs = shop, shop.network, jobs
        self.objective = OBJECTIVES[objective]
        self.step, self.cost_step = self.objective.time_step(shop), self.objective.cost_step(shop)
        self.horizon = horizon // self.step
        self.cp = load().CpModel()
        self.operations: list[Operation] = []
        self.at_stage: list[list[Operation]] = [[] for _ in shop.stages]
        # A machine, or the first of a pool of equal ones, with what it can do and as which machine.
        self.on_resource: dict[int, list[tuple[Operation, int]]] = defaultdict(list)
        self._tells_apart = tells_machines_apart(self.network)
        self._completions: list[Any] = []

    def steps(self, ticks: Any) -> int:
        return int(ticks) // self.step

    def new_time(self) -> Any:
        return self.cp.new_int_var(0, self.horizon, "")

    def can_stop(self, operation: Operation) -> bool:
        return not self.network.stops.keys().isdisjoint(operation.durations)

    def add_jobs(self, keep_going: Callable[[], bool]) -> bool:
        """Returns false if the time ran out."""
        for job in self.jobs:
            if not keep_going():
                return False
            self._add_job(job)
        for users in self.on_resource.values():
            self._add_resource(users)
        return True

    def _add_job(self, job: int) -> None:
        network, previous = self.network, None
        start_gaps, end_gaps = (gaps[:, job] for gaps in network.least_gaps)
        completion: Any = self.steps(network.release[job])
        for stage in np.flatnonzero(network.times[:, job]).tolist():
            operation = Operation(job, stage, previous, self._durations(job, stage))
            earliest = self.steps(network.release[job] + start_gaps[: stage + 1].sum())
            remaining = self.steps(network.times[stage, job] + end_gaps[stage + 1 :].sum())
            operation.start = self.cp.new_int_var(
                earliest, max(earliest, self.horizon - remaining), ""
            )
            if self._tells_apart:
                operation.on = {each: self.cp.new_bool_var("") for each in operation.durations}
                self.cp.add_exactly_one(operation.on.values())
            self._add_setup(operation)
            self._add_end(operation)
            self._add_arrival(operation)
            self.operations.append(operation)
            self.at_stage[stage].append(operation)
            for machine in operation.durations:
                self.on_resource[int(network.resource[machine])].append((operation, machine))
            previous, completion = operation, operation.end
        self._completions.append(completion)

    def _durations(self, job: int, stage: int) -> dict[int, int]:
        machines = self.network.machines_at(stage)[: None if self._tells_apart else 1]
        times = {machine: self.network.duration(stage, job, machine) for machine in machines}
        return {machine: self.steps(time) for machine, time in times.items() if time}

    def _add_setup(self, operation: Operation) -> None:
        """Changeovers and downtime get variables, which their clauses tie."""
        network, cp = self.network, self.cp
        lengths = {m: self.steps(network.setup(m, -1, operation.job)) for m in operation.durations}
        changes = (network.table_of[list(lengths)] >= 0).any()
        is_known = not changes and len(set(lengths.values())) == 1
        operation.setup = operation.chosen(lengths) if is_known else self.new_time()
        for machine, length in lengths.items():
            if not is_known and network.table_of[machine] < 0:
                cp.add(operation.setup == length).only_enforce_if(operation.on[machine])
        has_setup = not is_known or operation.setup > 0
        operation.is_set_up_early = has_setup and bool(network.crews_for(operation.stage, SETUPS))
        operation.rigid = is_known and not (self.can_stop(operation) or operation.is_set_up_early)
        operation.setup_start = operation.start - operation.setup
        if not operation.rigid:
            operation.setup_start = self.new_time()
        operation.setup_end = self.new_time() if operation.is_set_up_early else operation.start
        if not (operation.rigid or self.can_stop(operation)):
            cp.add(operation.setup_start + operation.setup == operation.setup_end)
        cp.add(operation.setup_start >= 0)
        operation.entry = operation.start if network.setup_ahead else operation.setup_start

    def _add_end(self, operation: Operation) -> None:
        duration = operation.chosen(operation.durations)
        if isinstance(duration, int) and not self.can_stop(operation):
            operation.end = operation.start + duration
        else:
            operation.end = self.new_time()
            if not self.can_stop(operation):
                self.cp.add(operation.end == operation.start + duration)
        operation.leaves = operation.end

    def _add_arrival(self, operation: Operation) -> None:
        previous, network = operation.previous, self.network
        operation.arrival = self.steps(network.release[operation.job])
        if previous is not None:
            if network.places[operation.stage] != UNLIMITED:
                previous.leaves, previous.rigid = self.new_time(), False
                self.cp.add(previous.leaves >= previous.end)
            operation.lag = self.steps(network.lag(operation.stage, operation.job))
            operation.arrival = previous.leaves + operation.lag
            if network.lots_of(operation.job) > 1:
                operation.arrival = previous.start + self._one_lot(previous) + operation.lag
                last_lot = previous.end + operation.lag + self._one_lot(operation)
                self.cp.add(operation.end >= last_lot)
        self.cp.add(operation.entry >= operation.arrival)

    def _one_lot(self, operation: Operation) -> Any:
        lots = self.network.lots_of(operation.job)
        return operation.chosen({m: -(-time // lots) for m, time in operation.durations.items()})

    def _add_resource(self, users: list[tuple[Operation, int]]) -> None:
        cp, spans = self.cp, []
        for each, machine in users:
            duration, present = each.durations[machine], each.on.get(machine, True)
            if each.rigid:
                span = cp.new_optional_fixed_size_interval_var(
                    each.setup_start, each.setup + duration, present, ""
                )
            else:
                held = cp.new_int_var(duration, max(duration, self.horizon), "")
                span = cp.new_optional_interval_var(
                    each.setup_start, held, each.leaves, present, ""
                )
            spans.append(span)
        capacity = 1 if self._tells_apart else len(self.network.machines_at(users[0][0].stage))
        self.add_capacity(spans, capacity)

    def add_capacity(self, spans: list[Any], capacity: int) -> None:
        if capacity == 1:
            self.cp.add_no_overlap(spans)
        else:
            self.cp.add_cumulative(spans, [1] * len(spans), capacity)

    def minimise(self, hint: Solution, upper: int, lower: int) -> None:
        """Look for a cost from `lower` to `upper`, which is the hint's."""
        for each in self.operations:
            self.cp.add_hint(each.start, self.steps(hint.start[each.stage, each.job]))
            hinted = self.network.first[each.stage] + hint.machine[each.stage, each.job]
            for machine, chosen in each.on.items():
                self.cp.add_hint(chosen, bool(machine == hinted))
        highest = upper // self.cost_step
        cost = self.cp.new_int_var(min(-(-lower // self.cost_step), highest), highest, "")
        self.cp.add_hint(cost, highest)
        origins = self.objective.origins(self.shop)
        terms = [
            self._job_cost(job, end, self.steps(origins[job]), self.steps(hint.completion[job]))
            for job, end in zip(self.jobs, self._completions, strict=True)
        ]
        if self.objective.is_sum:
            weights = self.shop.weight_ticks[list(self.jobs)].tolist()
            terms = [sum(weight * term for weight, term in zip(weights, terms, strict=True))]
        for term in terms:
            self.cp.add(cost >= term)
        self.cp.minimize(cost)

    def _job_cost(self, job: int, end: Any, origin: int, hinted_end: int) -> Any:
        cp, own = self.cp, self.objective
        if origin >= self.horizon:
            return 0
        if own.counts_time and (origin <= self.steps(self.network.release[job]) or not own.is_sum):
            return end - origin
        if own.counts_time:
            amount = cp.new_int_var(0, self.horizon - origin, "")
            cp.add(amount >= end - origin)
        else:
            amount = cp.new_bool_var("")
            cp.add(end <= origin).only_enforce_if(~amount)
        cp.add_hint(amount, min(max(0, hinted_end - origin), own.cap))
        return amount

    def read(self, values: Any) -> Solution:
        """From a solver or its callback. A job that the model leaves out has no operations."""
        machine = np.full(self.shop.ticks.shape, -1)
        times = np.zeros((3, *machine.shape), np.int64)
        for users in self.on_resource.values():
            free: list[int] = []  # equal machines are dealt out as the operations begin
            for each, own in sorted(users, key=lambda user: values.value(user[0].setup_start)):
                at = each.job, each.stage
                begins = values.value(each.setup_start)
                times[:, *at] = values.value(each.start), values.value(each.end), begins
                if not each.on:
                    machine[at] = _deal(free, begins, values.value(each.leaves))
                elif values.value(each.on[own]):
                    machine[at] = own - self.network.first[each.stage]
        return Solution.of(Operations(self.shop, machine, *(times * self.step)))


def _deal(free: list[int], since: int, until: int) -> int:
    machine = next((m for m, time in enumerate(free) if time <= since), len(free))
    free[machine : machine + 1] = [until]
    return machine
