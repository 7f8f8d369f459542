"""What the fixed operations hold before any other is placed: machines, and places in buffers."""

from contextlib import suppress
from graphlib import CycleError
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from fsmp.common.arrays import Array, Ints
from fsmp.generation import shop_arrays as at
from fsmp.model.constraints.permutation import common_order
from fsmp.model.instance import Instance
from fsmp.model.network import FOR_EVER, SETUPS, UNLIMITED
from fsmp.model.operations import Operations


class Reservations(NamedTuple):
    """The fields of `PlantArrays` that follow from the fixed operations."""

    rows: Ints
    row_of: Ints
    first_row: Ints
    lead: Ints
    place_free: Ints
    violation: int


def fixed_operations(shop: Instance) -> Operations | None:
    """Those alone, as if they were the whole schedule."""
    own = shop.network
    if not own.fixed_machine.size:
        return None
    return Operations.starting(
        shop, own.fixed_machine.T, own.fixed_start.T, own.fixed_setup_start.T
    )


def reserve(
    shop: Instance, segments: Ints, first_place: Ints, kept: Operations | None
) -> Reservations:
    fixed, none = kept or fixed_operations(shop), np.zeros((0, 0), np.int64)
    network, first = shop.network, shop.network.first
    place_free = np.zeros(first_place[-1], np.int64)
    if fixed is None:
        rows = np.zeros((0, at.FIXED_COLUMNS), np.int64)
        return Reservations(rows, none, np.zeros(first[-1] + 1, np.int64), none, place_free, 0)
    job, stage = np.nonzero(fixed.visits)
    machine = fixed.machine[job, stage] + first[stage]
    order = np.lexsort((fixed.start[job, stage], network.resource[machine]))
    job, stage, machine = job[order], stage[order], machine[order]
    row_of = np.full(fixed.machine.T.shape, -1)
    row_of[stage, job] = np.arange(len(job))

    both_fixed = shop.follows & fixed.visits & (fixed.of_previous_stage(fixed.machine) >= 0)
    buffered = both_fixed & (network.places != UNLIMITED)
    columns = {
        at.START: fixed.start,
        at.END: fixed.end,
        at.SETUP: fixed.setup,
        at.SETUP_START: fixed.setup_start,
        at.SHORTFALL: np.maximum(
            fixed.of_predecessor(fixed.end) - fixed.setup_start, fixed.setup_end - fixed.start
        ).clip(min=0),
        at.LEAVES: fixed.leaves,
        at.LATEST_LEAVING: np.maximum(fixed.needed_again, fixed.end),
        at.EARLIEST_ENTRY: np.where(both_fixed | ~shop.follows, fixed.ready, 0),
        at.LATEST_ENTRY: np.where(buffered, fixed.entry, FOR_EVER),
    }
    columns |= _crew_columns(fixed)
    rows = np.zeros((len(job), at.FIXED_COLUMNS), np.int64)
    rows[:, at.JOB], rows[:, at.STAGE], rows[:, at.MACHINE] = job, stage, machine
    for column, values in columns.items():
        rows[:, column] = values[job, stage]

    waits = buffered & (fixed.arrival < fixed.entry)
    overflow = sum(
        _fill_places(
            place_free[first_place[s] : first_place[s + 1]],
            fixed.arrival[waits[:, s], s],
            fixed.entry[waits[:, s], s],
        )
        for s in np.flatnonzero(waits.any(axis=0))
    )
    first_row = np.searchsorted(network.resource[machine], np.arange(first[-1] + 1))
    lead = _lead(fixed, segments[[0, -1]] if network.same_order else segments, kept is not None)
    lead = lead.repeat((len(segments) - 1) // len(lead), axis=0)
    return Reservations(rows, row_of, first_row, lead, place_free, overflow)


def _crew_columns(fixed: Operations) -> dict[int, Ints]:
    """A set-up that may still get another predecessor books its crew for the longest it can be."""
    network, given = fixed.shop.network, np.full(fixed.start.shape, -1)
    since, until = fixed.setup_start.copy(), fixed.setup_end.copy()
    if network.has_early_setups:
        if fixed.setups_from is not None:
            has_crew = (network.crew_tasks & SETUPS).any(axis=0)
            given = np.where(has_crew & (fixed.setups_from >= 0), fixed.setups_from, -1)
        into = network.changeovers.max(axis=(0, 1), initial=0)
        longest = into[network.family, None] if network.changeovers.size else 0
        more = np.where(since > network.now, longest, 0)
        since, until = (
            np.where(given < 0, since - more, since),
            np.minimum(until + more, fixed.start),
        )
    return {at.GIVEN_SETUP_START: given, at.BOOKED_FROM: since.clip(min=0), at.BOOKED_UNTIL: until}


def _fill_places(place_free: Ints, arrival: Ints, entry: Ints) -> int:
    """Give each waiting job the place that was free last. Returns how many found none."""
    overflow = 0
    for since, until in sorted(zip(arrival.tolist(), entry.tolist(), strict=True)):
        free = np.flatnonzero(place_free <= since)
        if free.size:
            place_free[free[place_free[free].argmax()]] = until
        else:
            overflow += 1
    return overflow


def _lead(fixed: Operations, segments: Ints, all_lead: bool) -> Ints:
    """Jobs that are under way within a segment go first, as they hold its machines and buffers."""
    shop, stages = fixed.shop, np.arange(len(fixed.shop.stages))
    lead = np.zeros((len(segments) - 1, len(shop.jobs)), np.int64)
    free = (shop.ticks > 0) & ~fixed.visits
    begun = fixed.visits
    if not all_lead:
        # No other job fits before an operation that starts sooner than any could end.
        shortest = np.where(free, shop.ticks, FOR_EVER).min(axis=0)
        begun = begun & (fixed.start < shop.network.now + shortest)
        begun = begun & ~_can_be_passed(fixed, free)[:, None]
    for segment, (begin, end) in enumerate(pairwise(segments)):
        jobs = np.flatnonzero(begun[:, begin:end].any(axis=1))
        if (end - begin == 1 and not shop.network.same_order) or not jobs.size:
            continue
        last = np.where(fixed.visits[jobs, :end], stages[:end], -1).max(axis=1)
        onward = np.where(free[jobs] & (stages > last[:, None]), stages, len(stages)).min(axis=1)
        # The furthest first; there, those that are off their machines, then by their ends.
        order = np.lexsort((fixed.end[jobs, last], fixed.needed_again[jobs, last], -onward))
        if shop.network.same_order:
            order = _in_one_order(fixed, jobs, order)
        lead[segment, jobs[order]] = np.arange(-len(jobs), 0)
    return lead


def _can_be_passed(fixed: Operations, free: Array) -> Array:
    """The jobs that are held up, as by a breakdown, for longer than any other takes beside them.

    If they went first, all later stages would stand idle until they came.
    """
    shop = fixed.shop
    longest = np.where(free, shop.ticks, 0).max(axis=0)
    held_up = fixed.visits & (fixed.end > shop.network.now + longest)
    has_way_round = (np.array(shop.machines) > 1) & (longest > 0) & (not shop.network.same_order)
    return np.any(held_up & has_way_round, axis=1)


def _in_one_order(fixed: Operations, jobs: Ints, otherwise: Ints) -> Array:
    """An operation that is still free counts as later than all fixed ones at its stage."""
    starts = np.where(fixed.visits[jobs], fixed.start[jobs], FOR_EVER)
    for visits in (fixed.shop.ticks[jobs] > 0, fixed.visits[jobs]):
        with suppress(CycleError):
            return common_order(visits, starts)
    return otherwise
