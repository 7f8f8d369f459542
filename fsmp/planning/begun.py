"""The shop as it stands now: what has begun is fixed, and nothing else starts earlier."""

from dataclasses import replace
from datetime import datetime
from typing import Any

import numpy as np

from fsmp.common.arrays import Array
from fsmp.common.errors import plural, quote
from fsmp.model.constraints import inputs
from fsmp.model.describe import some_names
from fsmp.model.instance import Instance
from fsmp.model.network import SETUPS
from fsmp.model.operations import Operations
from fsmp.model.timetable import Matched, Timetable
from fsmp.planning import finished
from fsmp.planning.giving_way import (
    job_names,
    problem_with,
    with_jobs_set_down,
    without_buffer_limits,
    without_waiting_limits,
)
from fsmp.planning.plan import is_fixed


def shop_at(shop: Instance, earlier: Timetable, now: Any) -> tuple[Instance, list[str]]:
    """Returns it with notes on what could not be kept."""
    shop = _reaching_back(shop if now is None else _with_now(shop, now), earlier)
    today = finished.without_work_of_lost_machines(shop, earlier)
    needed = finished.still_needed(today, earlier)
    while True:
        shop = finished.with_finished_work(today, earlier, needed)
        shop = finished.with_time_of_unlisted_work(shop, earlier)
        was = earlier.matched(shop)
        begun = _has_begun(shop, was)
        found, kept = _keeping(shop, was, begun)
        fitting = [e for e in needed if kept[shop.jobs.index(e.job), shop.stages.index(e.stage)]]
        if fitting == needed:
            break
        needed = fitting
    notes = []
    if gone := shop.jobs[len(today.jobs) :]:
        notes.append(
            f"The plan still lists {some_names(gone)}, as changeovers follow that finished work."
        )
    if (lost := np.argwhere(begun & ~kept)).size:
        job, stage = lost[0]
        notes.append(
            f"{plural(len(lost), 'operation')} had begun in the earlier plan, but cannot have in "
            f"this shop, and will be planned anew. The first is {quote(shop.jobs[job])} at "
            f"{quote(shop.stages[stage])}."
        )
    return _feasible(found, shop, was, kept, notes), notes


def _with_now(shop: Instance, now: Any) -> Instance:
    """A moment with endless digits must not make the shop round its times anew."""
    found = shop.replace(now=now)
    if found.scale % shop.scale:
        return shop.replace(now=-(-found.constraints.now * shop.scale // found.scale) / shop.scale)
    return found


def _has_begun(shop: Instance, was: Matched) -> Array:
    """Also where only its set-up has."""
    before_now = (shop.constraints.now - 0.01) / shop.scale
    return was.known & (
        (was.start < before_now) | (was.setup_start < before_now) & (was.machine >= 0)
    )


def _keeping(shop: Instance, was: Matched, begun: Array) -> tuple[Instance, Array]:
    """The shop with as much of the begun work fixed as it can hold, and which work that is."""
    kept, is_started = begun & (was.machine >= 0), _has_started(shop, was)
    while True:
        # A set-up can run ahead of its job, but no operation ahead of the one before.
        in_turn = np.logical_and.accumulate(kept | (shop.ticks == 0), axis=1)
        kept &= in_turn | (~is_started & shop.setup_ahead)
        found = _with_begun(shop, kept, was)
        if not (clashes := _clashes(found) & kept).any():
            return found, kept
        kept &= ~clashes


def _has_started(shop: Instance, was: Matched) -> Array:
    return was.known & (was.start * shop.scale < shop.constraints.now - 0.01)


def _with_begun(shop: Instance, begun: Array, was: Matched) -> Instance:
    # Starts may have more digits than this shop's times, for instance from a job that has gone.
    ticks = was.start[begun].clip(min=0) * shop.scale
    is_on_a_tick = np.abs(ticks - np.rint(ticks)) <= 1e-6 + 1e-15 * ticks
    starts = np.where(is_on_a_tick, np.rint(ticks) / shop.scale, was.start[begun].round(9))
    rows = {(job, stage): rest for job, stage, *rest in shop.fixed or ()}
    for (job, stage), machine, start in zip(
        np.argwhere(begun).tolist(), was.machine[begun].tolist(), starts.tolist(), strict=True
    ):
        rows[shop.jobs[job], shop.stages[stage]] = [machine + 1, start]
        if shop.network.crews_for(stage, SETUPS) and was.setup_start[job, stage] < start:
            rows[shop.jobs[job], shop.stages[stage]] += [round(was.setup_start[job, stage], 9)]
    return shop.replace(fixed=[(*operation, *rest) for operation, rest in rows.items()])


def _clashes(shop: Instance) -> Array:
    """The earliest fixed operations that a longer time or a stop has made impossible."""
    fixed = shop.constraints.fixed_work
    if fixed is None:
        return is_fixed(shop)
    own = Operations.starting(shop, fixed.machine, fixed.start, fixed.setup_start)
    has_come = ~shop.follows | own.of_previous_stage(own.visits).astype(bool)
    is_down = own.uptime(own.start + 1) == own.uptime(own.start)
    clashes = own.visits & (
        is_down
        | ((own.entry < own.ready) & has_come)
        | (own.setup_start < own.of_predecessor(own.end))
    )
    # One that only clashes with another of them may be fine once that has gone.
    return clashes & ~(own.of_predecessor(clashes.astype(np.int64)) > 0)


def _feasible(
    found: Instance, shop: Instance, was: Matched, kept: Array, notes: list[str]
) -> Instance:
    """A job that is under way cannot be held back, so the shop's limits give way, one by one."""
    problem = problem_with(found, was)
    ahead = kept & ~_has_started(shop, was)
    if problem and ahead.any():
        kept = kept & ~ahead
        found = _with_begun(shop, kept, was)
        notes.append(f"The set-ups under way for {job_names(shop, ahead)} will be made again.")
        problem = problem_with(found, was)
    under_way = kept.any(axis=1, keepdims=True) & ~kept & (shop.ticks > 0)
    for give_way in (without_waiting_limits, with_jobs_set_down, without_buffer_limits):
        if problem and (step := give_way(found, was, under_way)):
            found = step[0]
            notes.append(step[1])
            problem = problem_with(found, was)
    if problem:
        raise problem
    return found


def _reaching_back(shop: Instance, earlier: Timetable) -> Instance:
    """A fresh export's calendar may start after work that has begun. Its moments stay the same."""
    calendar = shop.calendar
    starts = [entry.starts_at for entry in earlier.entries if entry.starts_at]
    if calendar is None or not starts or min(starts) >= calendar.start:
        return shop
    longer = replace(calendar, start=min(starts))
    shift = float(longer.to_working_time([calendar.start])[0])

    def later(moment: Any) -> Any:
        return moment if isinstance(moment, datetime) or inputs.is_blank(moment) else moment + shift

    given = shop.arguments()
    return shop.replace(
        calendar=longer,
        now=later(shop.now or 0),
        release=[time and later(time) for time in given["release"]] if "release" in given else None,
        due=list(map(later, given["due"])) if "due" in given else None,
        downtime=[(*row[:2], *map(later, row[2:])) for row in shop.downtime or ()],
        fixed=[(*row[:3], *map(later, row[3:])) for row in shop.fixed or ()],
    )
