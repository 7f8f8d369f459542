"""Why each operation starts no earlier than it does."""

from bisect import bisect_left
from enum import IntEnum

import numpy as np

from fsmp.common.arrays import Array, Ints
from fsmp.model.operations import Operations


class Wait(IntEnum):
    """Why an operation did not start sooner."""

    NONE = 0
    FIXED = 1
    MACHINE = 2  # busy with the job before
    BLOCKED = 3  # the job before is done, and cannot leave
    SETUP = 4
    DOWNTIME = 5
    NOW = 6
    ONE_ORDER = 7
    LATER_LIMIT = 8  # or it would wait too long further on
    SLACK = 9
    CREW = 10
    LAST_LOT = 11  # or it would run out of transfer lots
    HELD_BACK = 12  # on purpose, in a plan that starts everything as late as possible


def reasons(operations: Operations) -> Ints:
    """A `Wait` for each of jobs × stages."""
    network, uptime = operations.shop.network, operations.uptime
    begins, freed = uptime(operations.setup_start), operations.of_predecessor(operations.leaves)
    follows_at_once = (operations.predecessor >= 0) & (begins == uptime(freed))
    was_blocked = freed > operations.of_predecessor(operations.end)
    is_busy = follows_at_once & (freed > operations.ready)
    now = np.full_like(begins, network.now)
    is_tight = np.zeros_like(is_busy)
    if network.most_wait.size:
        job, stage = np.nonzero(operations.start - operations.ready == network.most_wait.T)
        is_tight[job, network.previous[stage, job]] = True
    is_unbroken = uptime(operations.setup_end) == uptime(operations.start)
    awaits_crew = awaited_crews(operations)[0] >= 0
    # With a second machine standing by, it was the person that was missing.
    is_busy &= is_unbroken & ~(awaits_crew & _had_an_idle_machine(operations, awaits_crew))
    cases = {
        Wait.NONE: operations.start <= operations.ready,
        Wait.FIXED: network.fixed_machine.T >= 0 if network.fixed_machine.size else False,
        Wait.BLOCKED: is_busy & was_blocked,
        Wait.MACHINE: is_busy,
        Wait.DOWNTIME: uptime(operations.start) == uptime(operations.ready),
        Wait.NOW: (now > operations.ready) & (begins == uptime(now)),
        Wait.SETUP: (operations.setup > 0)
        & is_unbroken
        & (begins <= uptime(np.maximum(freed, operations.ready))),
        Wait.LATER_LIMIT: is_tight,
        Wait.LAST_LOT: ends_with_last_lot(operations),
        Wait.CREW: awaits_crew,
        Wait.ONE_ORDER: network.same_order,
    }
    return np.select(
        [np.broadcast_to(case, begins.shape) for case in cases.values()], list(cases), Wait.SLACK
    )


def _had_an_idle_machine(operations: Operations, marked: Array) -> Array:
    """Whether, just before each marked operation began, a machine that can do it stood idle."""
    shop, found = operations.shop, np.zeros_like(marked)
    for stage in np.flatnonzero(marked.any(axis=0)).tolist():
        just_before = operations.setup_start[:, stage] - 1
        for machine in shop.network.machines_at(stage):
            own = machine - shop.network.first[stage]
            first_stage, first = shop.constraints.listings(stage, own)[0]
            held = operations.resource == shop.first_machines[first_stage] + first
            begun, left = (
                np.searchsorted(np.sort(times[held]), just_before, "right")
                for times in (operations.setup_start, operations.leaves)
            )
            is_idle = begun == left
            if shop.machine_ticks is not None:
                is_idle &= shop.machine_ticks[:, machine] > 0
            if stops := shop.network.stops.get(machine):
                is_idle &= stops.uptime(just_before + 1) > stops.uptime(just_before)
            found[:, stage] |= is_idle
    return found


def ends_with_last_lot(operations: Operations) -> Array:
    shop, lots = operations.shop, operations.shop.network.lots
    if not lots.size:
        return np.zeros_like(operations.visits)
    last_lot = operations.transport - (-operations.duration // lots[:, None])
    least = operations.of_previous_stage(operations.end) + last_lot
    return shop.follows & (operations.uptime(operations.end) <= operations.uptime(least))


def awaited_crews(operations: Operations) -> Ints:
    """3 × jobs × stages: the crew that had nobody free until a person came from another
    operation, and that one's job and stage; or else -1.
    """
    found, crews = np.full((3, *operations.start.shape), -1), operations.shop.constraints.crews
    for number in crews.binding if crews else ():
        assert crews is not None
        duties = crews.duties(operations, number)
        ending = {duty.until: duty for duty in duties}
        starts, ends = sorted(d.since for d in duties), sorted(d.until for d in duties)
        for duty in duties:
            other = ending.get(duty.since)
            was_busy = bisect_left(starts, duty.since) - bisect_left(ends, duty.since)
            if (
                other
                and was_busy >= crews.rows[number].size
                and (other.job, other.stage) != (duty.job, duty.stage)
            ):
                found[:, duty.job, duty.stage] = number, other.job, other.stage
    return found
