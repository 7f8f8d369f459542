"""The backward pass of the critical path method, with every sequence kept.

All times start at their deadlines, and fall until no arc of the network is broken. The given
schedule satisfies every arc, so none falls below it.
"""

from collections import defaultdict
from itertools import pairwise

import numpy as np

from fsmp.common.arrays import Ints
from fsmp.model.network import FOR_EVER, UNLIMITED
from fsmp.model.operations import Operations

# An event is one of these, a job and a stage.
SETUP_START, SETUP_END, START, END, LEAVES = range(5)
Event = tuple[int, int, int]


class _BackwardPass:
    """`arcs` holds, for each event, the later ones that it must precede, and by how much."""

    def __init__(self, operations: Operations, deadlines: Ints) -> None:
        self.own, self.network = operations, operations.shop.network
        self.arcs: defaultdict[Event, list[tuple[Event, int]]] = defaultdict(list)
        self.latest: dict[Event, int] = {}
        self.entry = START if self.network.setup_ahead else SETUP_START
        listed = np.argwhere(operations.visits)
        self.listed = listed[np.argsort(-operations.start[operations.visits])].tolist()
        for job, stage in self.listed:
            self._add_operation(job, stage, int(deadlines[job]))
        self._add_buffer_places()
        self._add_people()
        if self.network.same_order:
            order = operations.order
            for stage, visits in enumerate(operations.visits.T):
                for job, after in pairwise(order[visits[order]].tolist()):
                    self._add((START, job, stage), (START, after, stage))

    def _add(self, earlier: Event, later: Event, lag: int = 0) -> None:
        self.arcs[earlier].append((later, lag))

    def _add_operation(self, job: int, stage: int, deadline: int) -> None:
        own, network = self.own, self.network
        self.latest |= {(kind, job, stage): FOR_EVER for kind in range(5)}
        self.latest[END, job, stage] = deadline
        if network.is_fixed(stage, job):
            self.latest[START, job, stage] = int(own.start[job, stage])
            self.latest[SETUP_START, job, stage] = int(own.setup_start[job, stage])
        self._add((END, job, stage), (LEAVES, job, stage))
        if (other := int(own.predecessor[job, stage])) >= 0:
            leaves = (LEAVES, other, int(own.predecessor_stage[job, stage]))
            self._add(leaves, (SETUP_START, job, stage))
        before, lag, lots = (
            int(network.previous[stage, job]),
            network.lag(stage, job),
            network.lots_of(job),
        )
        if before < 0:
            return
        if lots > 1:
            first_lot, last_lot = (-(-int(own.duration[job, s]) // lots) for s in (before, stage))
            self._add((START, job, before), (self.entry, job, stage), first_lot + lag)
            self._add((END, job, before), (END, job, stage), last_lot + lag)
        else:
            self._add((LEAVES, job, before), (self.entry, job, stage), lag)
        if (limit := network.waiting_limit(stage, job)) < FOR_EVER:
            self._add((START, job, stage), (END, job, before), -lag - limit)

    def _add_buffer_places(self) -> None:
        """Each job that waits keeps its place, after the same job. The others go straight on."""
        own, network = self.own, self.network
        for stage in np.flatnonzero(network.places != UNLIMITED).tolist():
            places: list[int] = []  # each one's last job
            for job in np.argsort(own.arrival[:, stage], kind="stable").tolist():
                if not own.shop.follows[job, stage]:
                    continue
                free = [p for p in places if own.entry[p, stage] <= own.arrival[job, stage]]
                if len(places) < network.places[stage]:
                    places.append(job)
                    continue
                ahead = min(free, key=lambda other: own.entry[other, stage], default=job)
                if free:
                    places[places.index(ahead)] = job
                leaves = (LEAVES, job, int(network.previous[stage, job]))
                self._add((self.entry, ahead, stage), leaves, -network.lag(stage, job))

    def _add_people(self) -> None:
        crews = self.own.shop.constraints.crews
        for number in crews.binding if crews else ():
            assert crews is not None
            last: dict[int, Event] = {}
            for duty in crews.duties(self.own, number):
                since, until = (SETUP_START, SETUP_END) if duty.is_setup else (START, END)
                if duty.person in last:
                    self._add(last[duty.person], (since, duty.job, duty.stage))
                last[duty.person] = (until, duty.job, duty.stage)

    def _limit(self, event: Event) -> int:
        limits = (self.latest[later] - lag for later, lag in self.arcs[event])
        return min(self.latest[event], min(limits, default=FOR_EVER))

    def _lower(self, job: int, stage: int) -> list[int]:
        """The latest times of its set-up and its work, found on its machine's own clock."""
        own, network = self.own, self.network
        stops = network.stops.get(network.first[stage] + own.machine[job, stage])

        def uptime(kind: int, at_work: bool = False) -> int:
            time = min(self._limit((kind, job, stage)), FOR_EVER // 2)
            return int(stops.uptime(time + at_work)) - at_work if stops else time

        def moment(worked: int, ending: bool = False) -> int:
            return int(stops.moment(worked, ending=ending)) if stops else worked

        duration, setup = int(own.duration[job, stage]), int(own.setup[job, stage])
        start = min(uptime(START, True), uptime(END) - duration)
        setup_start = min(uptime(SETUP_START, True), min(start, uptime(SETUP_END)) - setup)
        crews = own.shop.constraints.crews
        if not (setup and crews and crews.sets_up[stage]):
            start = setup_start + setup
        return [
            moment(setup_start),
            moment(setup_start + setup, ending=setup > 0),
            moment(start),
            moment(start + duration, ending=True),
        ]

    def run(self) -> None:
        has_changed = True
        while has_changed:
            has_changed = False
            for job, stage in self.listed:
                leaves = self._limit((LEAVES, job, stage))
                has_changed |= leaves < self.latest[LEAVES, job, stage]
                self.latest[LEAVES, job, stage] = leaves
                for kind, time in enumerate(self._lower(job, stage)):
                    has_changed |= time < self.latest[kind, job, stage]
                    self.latest[kind, job, stage] = time


def as_late_as_possible(operations: Operations, deadlines: Ints) -> Operations:
    """`operations` must be feasible, and end by the `deadlines`, which are per job."""
    backward = _BackwardPass(operations, deadlines)
    backward.run()
    times = np.zeros((5, *operations.start.shape), np.int64)
    for event, time in backward.latest.items():
        times[event] = time
    shop, machine = operations.shop, operations.machine
    return Operations(shop, machine, times[START], times[END], times[SETUP_START])
