"""A function for each part of a plant's network, which adds it to the CP-SAT model in full."""

from itertools import combinations
from typing import Any

from fsmp.model.network import FOR_EVER, SETUPS, UNLIMITED, WORK
from fsmp.model.stops import Stops
from fsmp.search.cp_sat.formulation import Model, Operation


def one_order(model: Model) -> None:
    cp, shop = model.cp, model.shop
    if not model.network.same_order:
        return
    first = {pair: cp.new_bool_var("") for pair in combinations(model.jobs, 2)}
    for operations in model.at_stage:
        for one, other in combinations(operations, 2):
            # On a single machine, to start first is to be done first.
            single = shop.machines[one.stage] == 1
            before = first[one.job, other.job]
            cp.add((one.end if single else one.start) <= other.start).only_enforce_if(before)
            cp.add((other.end if single else other.start) <= one.start).only_enforce_if(~before)
    if not shop.ticks.all():  # pairs could then agree on a circle
        rank = {job: cp.new_int_var(0, len(model.jobs), "") for job in model.jobs}
        for (one_job, other_job), before in first.items():
            cp.add(rank[one_job] < rank[other_job]).only_enforce_if(before)
            cp.add(rank[one_job] > rank[other_job]).only_enforce_if(~before)


def changeovers(model: Model) -> None:
    """Each machine's operations form a circuit through node 0, which is its start."""
    cp, network = model.cp, model.network
    for users in model.on_resource.values():
        if all(network.table_of[machine] < 0 for _, machine in users):
            continue
        arcs = [(0, 0, cp.new_bool_var(""))]
        for node, (each, machine) in enumerate(users, 1):
            arcs += [(node, node, ~each.on[machine]), (node, 0, cp.new_bool_var(""))]
            cp.add_implication(each.on[machine], ~arcs[0][2])
            for source, before in enumerate([None, *(operation for operation, _ in users)]):
                if before is each:
                    continue
                follows = cp.new_bool_var("")
                arcs.append((source, node, follows))
                length = network.setup(machine, before.job if before else -1, each.job)
                cp.add(each.setup == model.steps(length)).only_enforce_if(follows)
                if before:
                    cp.add(each.setup_start >= before.leaves).only_enforce_if(follows)
        cp.add_circuit(arcs)


def limited_buffers(model: Model) -> None:
    cp = model.cp
    for places, operations in zip(model.network.places.tolist(), model.at_stage, strict=True):
        coming = [each for each in operations if each.previous]
        if places == 0:
            for each in coming:
                cp.add(each.arrival == each.entry)
        elif places != UNLIMITED:
            _share(model, [(each.arrival, each.entry) for each in coming], places)


def _share(model: Model, spans: list[tuple[Any, Any]], capacity: int) -> None:
    """Cumulative even for one place, as a span of no length then takes none."""
    cp = model.cp
    intervals = [cp.new_interval_var(since, model.new_time(), until, "") for since, until in spans]
    cp.add_cumulative(intervals, [1] * len(intervals), capacity)


def waiting_limits(model: Model) -> None:
    for each in model.operations:
        limit = model.network.waiting_limit(each.stage, each.job)
        if each.previous and limit < FOR_EVER:
            model.cp.add(each.start <= each.previous.end + each.lag + model.steps(limit))


def crews(model: Model) -> None:
    network = model.network
    for size, tasks in zip(network.crew_sizes.tolist(), network.crew_tasks, strict=True):
        setups = (e for e in model.operations if tasks[e.stage] & SETUPS and e.is_set_up_early)
        spans = [(each.setup_start, each.setup_end) for each in setups]
        spans += [(each.start, each.end) for each in model.operations if tasks[each.stage] & WORK]
        _share(model, spans, size)


def early_setups(model: Model) -> None:
    """One of no length is none, and so has no start of its own."""
    cp, network = model.cp, model.network
    for each in filter(lambda each: each.is_set_up_early, model.operations):
        is_needed = cp.new_bool_var("")
        cp.add(each.setup_end <= each.start)
        cp.add(each.setup > 0).only_enforce_if(is_needed)
        for nothing in (each.setup, each.start - each.setup_start, each.start - each.setup_end):
            cp.add(nothing == 0).only_enforce_if(~is_needed)
        given = network.fixed_setup_start
        if given.size and given[each.stage, each.job] >= 0:
            begins = model.steps(given[each.stage, each.job])
            cp.add(each.setup_start == begins).only_enforce_if(is_needed)
        if model.can_stop(each):
            worked = model.new_time()
            last = (each.setup_end - 1, worked + each.setup - 1)
            _on_own_clock(model, each, [(each.setup_start, worked), last], is_needed)


def downtime(model: Model) -> None:
    """Set-up, start and end lie side by side on the machine's own clock."""
    for each in filter(model.can_stop, model.operations):
        worked = model.new_time()
        moments = [(each.start, worked), (each.end - 1, worked + each.chosen(each.durations) - 1)]
        if isinstance(each.setup, int) and not each.setup:
            model.cp.add(each.setup_start == each.start)
        elif not each.is_set_up_early:
            moments.append((each.setup_start, worked - each.setup))
        _on_own_clock(model, each, moments)


def _on_own_clock(
    model: Model, operation: Operation, moments: list[tuple[Any, Any]], *conditions: Any
) -> None:
    """Each moment is the one at which the operation's machine has been up for so long."""
    for machine, is_on in operation.on.items():
        stops = model.network.stops.get(machine)
        stops = stops and stops.until(model.horizon * model.step + 1)
        for moment, uptime in moments:
            down = _downtime_before(model, stops, uptime) if stops else 0
            model.cp.add(moment == uptime + down).only_enforce_if(is_on, *conditions)


def _downtime_before(model: Model, stops: Stops, uptime: Any) -> Any:
    total = 0
    for at, length in zip(stops.uptime_at_stop, stops.ends - stops.starts, strict=True):
        passed = model.cp.new_bool_var("")
        model.cp.add(uptime >= model.steps(at)).only_enforce_if(passed)
        model.cp.add(uptime < model.steps(at)).only_enforce_if(~passed)
        total += model.steps(length) * passed
    return total


def fixed_work(model: Model) -> None:
    cp, network = model.cp, model.network
    for each in model.operations:
        at = each.stage, each.job
        if network.is_fixed(*at):
            cp.add(each.start == model.steps(network.fixed_start[at]))
            cp.add(each.on[int(network.first[each.stage] + network.fixed_machine[at])] == 1)
        elif network.now:
            cp.add(each.setup_start >= model.steps(network.now))


CLAUSES = (
    *(one_order, changeovers, limited_buffers, waiting_limits),
    *(crews, early_setups, downtime, fixed_work),
)
