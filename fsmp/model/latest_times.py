"""The backward pass of the critical path method, with every sequence kept.

All times start at their deadlines, and fall until no arc of the network is broken. The given
schedule satisfies every arc, so none falls below it.
"""

import heapq
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from fsmp.common.arrays import Array, Ints
from fsmp.model.features import Feature
from fsmp.model.network import FOR_EVER, UNLIMITED
from fsmp.model.operations import Operations
from fsmp.model.stops import Stops

# Each operation has these events, which are numbered through jobs × stages × events.
SETUP_START, SETUP_END, START, END, LEAVES = range(5)
EVENTS = 5


class _Arcs(NamedTuple):
    """Each `earlier` event must precede its `later` one by the `lag`."""

    earlier: Ints
    later: Ints
    lag: Ints | int = 0


def _arcs_of_jobs_and_machines(own: Operations, event: Ints, entry: int) -> Iterator[_Arcs]:
    network = own.shop.network
    follows = own.predecessor >= 0
    before = event[own.predecessor[follows], own.predecessor_stage[follows]]
    yield _Arcs(before[:, LEAVES], event[follows, SETUP_START])

    job, stage = np.nonzero(own.shop.follows)
    previous = network.previous[stage, job]
    before, after, lag = event[job, previous], event[job, stage], own.transport[job, stage]
    lots = network.lots[job] if network.lots.size else np.ones_like(job)
    first_lot, last_lot = (-(-own.duration[job, at] // lots) for at in (previous, stage))
    whole, split = lots == 1, lots > 1
    yield _Arcs(before[whole, LEAVES], after[whole, entry], lag[whole])
    yield _Arcs(before[split, START], after[split, entry], (first_lot + lag)[split])
    yield _Arcs(before[split, END], after[split, END], (last_lot + lag)[split])
    if network.most_wait.size:
        limit = network.most_wait[stage, job]
        binds = limit < FOR_EVER
        yield _Arcs(after[binds, START], before[binds, END], (-lag - limit)[binds])


def _arcs_of_one_order(own: Operations, event: Ints) -> Iterator[_Arcs]:
    order = own.order
    for stage, visits in enumerate(own.visits.T):
        starts = event[order[visits[order]], stage, START]
        yield _Arcs(starts[:-1], starts[1:])


def _arcs_of_buffer_places(own: Operations, event: Ints, entry: int) -> Iterator[_Arcs]:
    """Each job that waits keeps its place, after the same job. The others go straight on."""
    network = own.shop.network
    for stage in np.flatnonzero(network.places != UNLIMITED).tolist():
        jobs = np.flatnonzero(own.shop.follows[:, stage])
        jobs = jobs[np.argsort(own.arrival[jobs, stage], kind="stable")]
        count = int(network.places[stage])
        arrivals, entries = own.arrival[:, stage].tolist(), own.entry[:, stage].tolist()
        places = sorted((entries[job], job) for job in jobs[:count].tolist())  # until when, and who
        ahead = []
        for job in jobs[count:].tolist():
            has_place = places and places[0][0] <= arrivals[job]
            ahead.append(heapq.heapreplace(places, (entries[job], job))[1] if has_place else job)
        jobs = jobs[count:]
        leaves = event[jobs, network.previous[stage, jobs], LEAVES]
        yield _Arcs(event[ahead, stage, entry], leaves, -own.transport[jobs, stage])


def _arcs_of_people(own: Operations, event: Ints) -> Iterator[_Arcs]:
    crews = own.shop.constraints.crews
    for number in crews.binding if crews else ():
        assert crews is not None
        duties = np.array(crews.duties(own, number), np.int64).reshape(-1, 6)
        job, stage, is_setup, *_, person = duties[np.argsort(duties[:, -1], kind="stable")].T
        since = event[job, stage, np.where(is_setup, SETUP_START, START)]
        until = event[job, stage, np.where(is_setup, SETUP_END, END)]
        is_same = person[:-1] == person[1:]
        yield _Arcs(until[:-1][is_same], since[1:][is_same])


def _arcs(own: Operations) -> _Arcs:
    event = np.arange(own.start.size * EVENTS).reshape(*own.start.shape, EVENTS)
    entry = START if own.shop.network.setup_ahead else SETUP_START
    parts = [
        *_arcs_of_jobs_and_machines(own, event, entry),
        *(_arcs_of_one_order(own, event) if own.shop.network.same_order else ()),
        *_arcs_of_buffer_places(own, event, entry),
        *_arcs_of_people(own, event),
    ]
    return _Arcs(*np.hstack([np.broadcast_arrays(*part) for part in parts]))


def _latest_times(
    limits: list[int], duration: int, setup: int, may_be_early: bool, stops: Stops | None
) -> list[int]:
    """Of one operation's events within these limits, found on its machine's own clock."""
    setup_start, setup_end, start, end, leaves = limits
    end = min(end, leaves)
    if stops:  # a start must be a moment at which the machine is up
        worked = stops.uptime(np.array([setup_start + 1, setup_end, start + 1, end]))
        setup_start, setup_end, start, end = (worked - [1, 0, 1, 0]).tolist()
    start = min(start, end - duration)
    setup_start = min(setup_start, start - setup, setup_end - setup)
    if not may_be_early:
        start = setup_start + setup
    setup_end, end = setup_start + setup, start + duration
    if stops:
        setup_end, end = (
            int(stops.moment(setup_end, ending=setup > 0)),
            int(stops.moment(end, ending=True)),
        )
        setup_start, start = int(stops.moment(setup_start)), int(stops.moment(start))
    return [setup_start, setup_end, start, end, leaves]


def _backward_pass(own: Operations, deadlines: Ints) -> Array:
    """The latest times, as jobs × stages × events.

    Operations with the least slack go first, as in Dijkstra's algorithm, so few come twice.
    """
    shop, network, arcs = own.shop, own.shop.network, _arcs(own)
    by_later = np.argsort(arcs.later, kind="stable")
    earlier, lags = arcs.earlier[by_later].tolist(), np.asarray(arcs.lag)[by_later].tolist()
    first_arc = np.searchsorted(
        arcs.later[by_later], np.arange(own.start.size * EVENTS + 1)
    ).tolist()

    present = np.stack([own.setup_start, own.setup_end, own.start, own.end, own.leaves], axis=-1)
    limits = np.full(present.shape, FOR_EVER // 2)
    limits[..., END] = deadlines[:, None]
    if fixed := shop.constraints.fixed_work:
        for kind in (SETUP_START, START):
            limits[fixed.is_fixed, kind] = present[fixed.is_fixed, kind]
    crews = shop.constraints.crews
    may_be_early = (own.setup > 0) & (crews is not None and crews.sets_up)
    machines = (own.machine + network.first[:-1]).ravel().tolist()
    facts = (each.ravel().tolist() for each in (own.duration, own.setup, may_be_early))
    operations = list(zip(*facts, map(network.stops.get, machines), strict=True))

    listed = np.flatnonzero(own.visits)
    slacks, times = (deadlines[:, None] - own.end).ravel()[listed], present.ravel().tolist()
    waiting = dict(zip(listed.tolist(), slacks.tolist(), strict=True))
    queue = sorted((slack, operation) for operation, slack in waiting.items())
    limit, latest = limits.ravel().tolist(), [FOR_EVER] * limits.size
    while queue:
        operation = heapq.heappop(queue)[1]
        if waiting.pop(operation, None) is None:
            continue
        first = operation * EVENTS
        found = _latest_times(limit[first : first + EVENTS], *operations[operation])
        for event, time in enumerate(found, first):
            if time == latest[event]:
                continue
            latest[event] = limit[event] = time
            for arc in range(first_arc[event], first_arc[event + 1]):
                other = earlier[arc]
                if time - lags[arc] < limit[other]:
                    limit[other] = time - lags[arc]
                    slack = limit[other] - times[other]
                    if slack < waiting.get(other // EVENTS, FOR_EVER):
                        waiting[other // EVENTS] = slack
                        heapq.heappush(queue, (slack, other // EVENTS))
    return np.where(own.visits[..., None], np.reshape(latest, limits.shape), 0)


def as_late_as_possible(operations: Operations, deadlines: Ints) -> Operations:
    """`operations` must be feasible, and end by the `deadlines`, which are per job.

    A pass keeps the turns in one common order, at buffer places and of people. Afterwards the turns
    may be read another way, which can let more go later. So it is repeated until nothing moves.
    """
    shop = operations.shop
    has_turns = shop.features & {Feature.PERMUTATION, Feature.BUFFERS, Feature.CREWS}
    while True:
        times = np.moveaxis(_backward_pass(operations, deadlines), -1, 0)
        later = Operations(shop, operations.machine, times[START], times[END], times[SETUP_START])
        has_moved = (later.start != operations.start) | (
            later.setup_start != operations.setup_start
        )
        if not (has_turns and has_moved[later.visits].any()):
            return later
        operations = later
