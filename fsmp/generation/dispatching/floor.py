"""A shop's network in the form in which it is run event by event."""

from typing import Any, NamedTuple

import numpy as np

from fsmp.common.arrays import Floats, Ints
from fsmp.generation.calendars import Calendars, calendars_of, moment, uptime
from fsmp.jit.decorators import helper
from fsmp.model.features import Feature
from fsmp.model.network import FOR_EVER
from fsmp.model.stack import ShopStack

# What is counted on each run, because nobody on the floor can promise that it does not happen.
BROKEN_WAITS, DEADLOCKS, LATE_FIXED = range(3)
MISHAPS = 3
_TELL_MACHINES_APART = {
    *(Feature.UNEQUAL_MACHINES, Feature.SETUP_TIMES, Feature.CHANGEOVERS, Feature.DOWNTIME),
    *(Feature.SHARED_MACHINES, Feature.FIXED_OPERATIONS),
}


class Floor(NamedTuple):
    """Shops that differ only in the first two arrays. The fields are those of `Network`."""

    times: Ints  # shops × stages × jobs
    release: Ints  # shops × jobs
    first: Ints
    machine_times: Ints
    resource: Ints
    setup_times: Ints
    setup_of: Ints
    family: Ints
    changeovers: Ints
    table_of: Ints
    setup_ahead: bool
    least_lag: Ints
    most_wait: Ints
    lots: Ints
    places: Ints
    crew_sizes: Ints
    crew_tasks: Ints
    calendars: Calendars
    now: int
    fixed_machine: Ints
    fixed_start: Ints
    same_order: bool
    shares_machines: bool
    has_alike_machines: bool

    @classmethod
    def of(cls, shops: ShopStack, grain: int = 1) -> "Floor":
        """With a `grain`, each tick is so many finer ones, in which times can vary."""
        example = shops.instance(0)
        network, calendars = example.network, calendars_of(example.network)
        fields: dict[str, Any] = {name: getattr(network, name, None) for name in cls._fields}
        fields |= {"times": shops.ticks.transpose(0, 2, 1), "release": shops.release_ticks}
        for name in (
            *("times", "release", "machine_times", "setup_times", "changeovers"),
            *("least_lag", "fixed_start"),
        ):
            fields[name] = np.multiply(fields[name], grain, order="C")
        is_limited = network.most_wait < FOR_EVER
        return cls(**fields)._replace(
            most_wait=np.where(is_limited, network.most_wait * (grain * is_limited), FOR_EVER),
            calendars=Calendars(calendars.first, calendars.stops * grain, calendars.cycles * grain),
            now=int(network.now) * grain,
            has_alike_machines=not example.features & _TELL_MACHINES_APART,
        )


class Outcomes(NamedTuple):
    """A row per run: when each job ends, and how often each mishap happened."""

    completion: Ints
    mishaps: Ints

    @classmethod
    def empty(cls, runs: int, jobs: int) -> "Outcomes":
        return cls(np.zeros((runs, jobs), np.int64), np.zeros((runs, MISHAPS), np.int64))


@helper
def planned_time(floor: Floor, shop: int, stage: int, job: int, machine: int) -> int:
    if len(floor.machine_times):
        return floor.machine_times[job, machine]
    return floor.times[shop, stage, job]


@helper
def true_time(factors: Floats, run: int, stage: int, job: int, planned: int) -> int:
    """`factors` is runs × stages × jobs, or has no rows if times do not vary."""
    return max(1, int(planned * factors[run, stage, job] + 0.5)) if len(factors) else planned


@helper
def is_fixed(floor: Floor, stage: int, job: int) -> bool:
    return len(floor.fixed_machine) > 0 and floor.fixed_machine[stage, job] >= 0


@helper
def has_begun(floor: Floor, stage: int, job: int) -> bool:
    return is_fixed(floor, stage, job) and floor.fixed_start[stage, job] < floor.now


@helper
def next_stage(floor: Floor, shop: int, stage: int, job: int) -> int:
    """The next that the job visits, or -1."""
    for later in range(stage + 1, floor.times.shape[1]):
        if floor.times[shop, later, job]:
            return later
    return -1


@helper
def when_up(floor: Floor, machine: int, time: int) -> int:
    """The first moment from this time on at which the machine is not down."""
    return moment(floor.calendars, machine, uptime(floor.calendars, machine, time))


@helper
def work_end(floor: Floor, machine: int, start: int, work: int) -> int:
    return moment(floor.calendars, machine, uptime(floor.calendars, machine, start) + work - 1) + 1


@helper
def start_for_last_lot(floor: Floor, job: int, machine: int, last_arrives: int, time: int) -> int:
    """The earliest start from which the work need not pause for the job's last transfer lot."""
    least_end = last_arrives - (-time // floor.lots[job])
    worked = uptime(floor.calendars, machine, least_end - 1) + 1 - time
    return moment(floor.calendars, machine, max(worked, 0))


@helper
def first_lot_end(floor: Floor, job: int, start: int, end: int, time: int) -> int:
    return start - (-time // floor.lots[job]) if len(floor.lots) and floor.lots[job] > 1 else end
