"""A function for each constraint of a real plant, which adds it to the CP-SAT model in full."""

from collections.abc import Callable
from itertools import combinations
from typing import Any

import numpy as np

from fsmp.model.constraints import buffers, waiting
from fsmp.model.constraints.stops import Stops
from fsmp.model.features import Feature
from fsmp.search.cp_sat.formulation import Model, Operation


def one_order(model: Model) -> None:
    cp, shop = model.cp, model.shop
    first = {pair: cp.new_bool_var("") for pair in combinations(model.jobs, 2)}
    for operations in model.at_stage:
        for one, other in combinations(operations, 2):
            # On a single machine, to start first is to be done first.
            single = shop.machines[one.stage] == 1
            before = first[one.job, other.job]
            cp.add((one.end if single else one.start) <= other.start).only_enforce_if(before)
            cp.add((other.end if single else other.start) <= one.start).only_enforce_if(~before)
    if Feature.SKIPS in shop.features:  # pairs could then agree on a circle
        rank = {job: cp.new_int_var(0, len(model.jobs), "") for job in model.jobs}
        for (one_job, other_job), before in first.items():
            cp.add(rank[one_job] < rank[other_job]).only_enforce_if(before)
            cp.add(rank[one_job] > rank[other_job]).only_enforce_if(~before)


def changeovers(model: Model) -> None:
    """Each machine's jobs form a circuit through node 0, which is its start."""
    cp, setups = model.cp, model.shop.constraints.setups
    assert setups is not None
    for stage, operations in enumerate(model.at_stage):
        if setups.changeover_ticks[stage] is None:
            continue
        for machine in range(model.shop.machines[stage]):
            able = [each for each in operations if machine in each.on]
            jobs = np.array([each.job for each in able], np.int64)
            lengths = setups.between(stage, np.r_[-1, jobs][:, None], jobs) // model.step
            arcs = [(0, 0, cp.new_bool_var(""))]
            for node, each in enumerate(able, 1):
                arcs += [(node, node, ~each.on[machine]), (node, 0, cp.new_bool_var(""))]
                cp.add_implication(each.on[machine], ~arcs[0][2])
                for source, length in enumerate(lengths[:, node - 1].tolist()):
                    if source == node:
                        continue
                    follows = cp.new_bool_var("")
                    arcs.append((source, node, follows))
                    cp.add(each.setup == length).only_enforce_if(follows)
                    if source:
                        cp.add(each.setup_start >= able[source - 1].leaves).only_enforce_if(follows)
            cp.add_circuit(arcs)


def limited_buffers(model: Model) -> None:
    cp, limits = model.cp, model.shop.constraints.buffers
    assert limits is not None
    for places, operations in zip(limits.places.tolist(), model.at_stage, strict=True):
        coming = [each for each in operations if each.previous]
        if places == 0:
            for each in coming:
                cp.add(each.arrival == each.entry)
        elif places != buffers.UNLIMITED:
            waits = [
                cp.new_interval_var(each.arrival, model.new_time(), each.entry, "")
                for each in coming
            ]
            cp.add_cumulative(waits, [1] * len(waits), places)


def waiting_limits(model: Model) -> None:
    limits = model.shop.constraints.waiting
    assert limits is not None
    for each in model.operations:
        limit = limits.ticks[each.job, each.stage]
        if each.previous and limit < waiting.UNLIMITED:
            model.cp.add(each.start <= each.previous.end + each.transport + model.steps(limit))


def downtime(model: Model) -> None:
    """Set-up, start and end lie side by side on the machine's own clock."""
    cp, end = model.cp, model.horizon * model.step + 1
    listed = {key: stops.until(end) for key, stops in model.shop.constraints.stops.items()}
    for stage in model.stopping_stages:
        for each in model.at_stage[stage]:
            worked = model.new_time()
            for machine, duration in each.durations.items():
                stops = listed.get((stage, machine))
                moments = [(each.start, worked), (each.end - 1, worked + duration - 1)]
                if isinstance(each.setup, int) and not each.setup:
                    cp.add(each.setup_start == each.start)
                else:
                    moments.append((each.setup_start, worked - each.setup))
                for moment, uptime in moments:
                    down = _downtime_before(model, stops, uptime) if stops else 0
                    cp.add(moment == uptime + down).only_enforce_if(each.on[machine])


def _downtime_before(model: Model, stops: Stops, uptime: Any) -> Any:
    total = 0
    for at, length in zip(stops.uptime_at_stop, stops.ends - stops.starts, strict=True):
        passed = model.cp.new_bool_var("")
        model.cp.add(uptime >= model.steps(at)).only_enforce_if(passed)
        model.cp.add(uptime < model.steps(at)).only_enforce_if(~passed)
        total += model.steps(length) * passed
    return total


def fixed_operations(model: Model) -> None:
    fixed = model.shop.constraints.fixed_work
    assert fixed is not None
    for each in model.operations:
        if _is_fixed(model, each):
            model.cp.add(each.start == model.steps(fixed.start[each.job, each.stage]))
            model.cp.add(each.on[int(fixed.machine[each.job, each.stage])] == 1)


def nothing_before_now(model: Model) -> None:
    fixed = model.shop.constraints.fixed_work
    assert fixed is not None
    for each in model.operations:
        if not _is_fixed(model, each):
            model.cp.add(each.setup_start >= model.steps(fixed.now))


def _is_fixed(model: Model, operation: Operation) -> bool:
    fixed = model.shop.constraints.fixed_work
    return fixed is not None and bool(fixed.machine[operation.job, operation.stage] >= 0)


CLAUSES: dict[Feature, Callable[[Model], None]] = {
    Feature.PERMUTATION: one_order,
    Feature.CHANGEOVERS: changeovers,
    Feature.BUFFERS: limited_buffers,
    Feature.WAITING_LIMITS: waiting_limits,
    Feature.DOWNTIME: downtime,
    Feature.FIXED_OPERATIONS: fixed_operations,
    Feature.NOW: nothing_before_now,
}
