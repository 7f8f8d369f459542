"""The shop as it stands now: what has begun is fixed, and nothing else starts earlier."""

from dataclasses import replace
from datetime import datetime
from typing import Any, NamedTuple

import numpy as np

from fsmp.common.arrays import Array
from fsmp.common.errors import InputError, plural, quote
from fsmp.generation.reservations import fixed_operations
from fsmp.model.constraints import inputs
from fsmp.model.describe import some_names
from fsmp.model.instance import Instance
from fsmp.model.network import SETUPS
from fsmp.model.ticks import to_number
from fsmp.model.timetable import Matched, Timetable
from fsmp.planning import finished
from fsmp.planning.events import with_breakdown
from fsmp.planning.giving_way import (
    job_names,
    problem_with,
    with_jobs_set_down,
    with_pins_that_fit,
    without_buffer_limits,
    without_earlier_pins,
    without_waiting_limits,
)
from fsmp.planning.plan import is_fixed


class _Kept(NamedTuple):
    """The shop with the `fixed` operations as they have begun. The `paused` ones lack lots."""

    shop: Instance
    fixed: Array
    paused: Array


def shop_at(shop: Instance, earlier: Timetable, now: Any) -> tuple[Instance, list[str]]:
    """Returns it with notes on what could not be kept.

    What the earlier plan had fixed gives way if it must. Only what is newly fixed can be refused.
    """
    shop = _reaching_back(shop if now is None else _with_now(shop, now), earlier)
    today = finished.without_work_of_lost_machines(shop, earlier)
    today, pins = without_earlier_pins(today, earlier.matched(today))
    needed = finished.still_needed(today, earlier)
    while True:
        shop = finished.with_finished_work(today, earlier, needed)
        shop = finished.with_time_of_unlisted_work(shop, earlier)
        was = earlier.matched(shop)
        begun = _has_begun(shop, was)
        kept = _keeping(shop, was, begun)
        fitting = [
            e for e in needed if kept.fixed[shop.jobs.index(e.job), shop.stages.index(e.stage)]
        ]
        if fitting == needed:
            break
        needed = fitting
    kept, notes = _with_a_plan(kept, shop, was)
    if (lost := np.argwhere(begun & ~kept.fixed)).size:
        job, stage = lost[0]
        notes.insert(
            0,
            f"{plural(len(lost), 'operation')} had begun in the earlier plan, but cannot have in "
            f"this shop, and will be planned anew. The first is {quote(shop.jobs[job])} at "
            f"{quote(shop.stages[stage])}.",
        )
    if gone := shop.jobs[len(today.jobs) :]:
        notes.insert(
            0, f"The plan still lists {some_names(gone)}, as changeovers follow that finished work."
        )
    if kept.paused.any():
        notes.append(
            f"Work on {job_names(shop, kept.paused)} runs out of transfer lots, and must pause. "
            "The plan shows that pause as a stop of the machine."
        )
    pins = [row for row in pins if not begun[shop.jobs.index(row[0]), shop.stages.index(row[1])]]
    found, remarks = with_pins_that_fit(kept.shop, pins, was)
    return found, notes + remarks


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


def _keeping(shop: Instance, was: Matched, begun: Array) -> _Kept:
    """The shop with as much of the begun work fixed as it can hold."""
    kept, is_started = begun & (was.machine >= 0), _has_started(shop, was)
    while True:
        # A set-up can run ahead of its job, but no operation ahead of the one before.
        in_turn = np.logical_and.accumulate(kept | (shop.ticks == 0), axis=1)
        kept &= in_turn | (~is_started & shop.setup_ahead)
        found = _with_begun(shop, kept, was)
        if (later := _after_their_setups(found, kept, was)) is not was:
            found = _with_begun(shop, kept, later)
        found, paused = _waiting_for_lots(found, kept)
        if not (clashes := _clashes(found) & kept).any():
            return _Kept(found, kept, paused)
        kept &= ~clashes


def _after_their_setups(shop: Instance, kept: Array, was: Matched) -> Matched:
    """A set-up keeps its beginning. If a stop or a longer time delays it, its work starts later."""
    own = fixed_operations(shop)
    if own is None:
        return was
    began = np.rint(was.setup_start * shop.scale).astype(np.int64).clip(min=0)
    was_stopped = own.uptime(own.start + 1) - own.uptime(began) <= own.start - began
    start = own.moment(np.maximum(own.uptime(own.start), own.uptime(began) + own.setup))
    is_delayed = kept & (own.setup > 0) & (was.setup_start < was.start) & (start > own.start)
    is_delayed &= was_stopped | ~_has_started(shop, was)
    if not is_delayed.any():
        return was
    return was._replace(start=np.where(is_delayed, start / shop.scale, was.start))


def _waiting_for_lots(shop: Instance, kept: Array) -> tuple[Instance, Array]:
    """Work under way pauses from now on, so that it ends no sooner than its last lot can."""
    paused, now = np.zeros_like(kept), shop.constraints.now
    while (lots := shop.constraints.lots) and (own := fixed_operations(shop)):
        least = lots.earliest_ends(own)
        runs_out = kept & (own.start < now) & (now < own.end) & (own.end < least) & ~paused
        if not runs_out.any():
            break
        stage, job = np.argwhere(runs_out.T)[0]  # a pause holds up the later stages too
        left = (own.uptime(own.end) - own.uptime(np.full_like(least, now)))[job, stage]
        pause = (to_number(ticks, shop.scale) for ticks in (now, least[job, stage] - left))
        shop, paused[job, stage] = (
            with_breakdown(shop, stage, own.machine[job, stage], *pause),
            True,
        )
    return shop, paused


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
    own = fixed_operations(shop)
    if own is None:
        return is_fixed(shop)
    has_come = ~shop.follows | own.of_previous_stage(own.visits).astype(bool)
    is_down = own.uptime(own.start + 1) == own.uptime(own.start)
    clashes = own.visits & (
        is_down
        | ((own.entry < own.ready) & has_come)
        | (own.setup_start < own.of_predecessor(own.end))
    )
    if lots := shop.constraints.lots:
        clashes |= own.visits & (own.end < lots.earliest_ends(own))
    if (crews := shop.constraints.crews) and not clashes.any():
        for _, duty in crews.first_unstaffed(own):
            clashes[duty.job, duty.stage] = True
    # One that only clashes with another of them may be fine once that has gone.
    return clashes & ~(own.of_predecessor(clashes.astype(np.int64)) > 0)


def _with_a_plan(kept: _Kept, shop: Instance, was: Matched) -> tuple[_Kept, list[str]]:
    """If giving way is not enough, more and more of the latest begun work is planned anew."""
    latest_first = np.argsort(np.where(kept.fixed, -was.start, np.inf), axis=None, kind="stable")
    count, problems = 1, []
    while True:
        notes: list[str] = []
        try:
            return kept._replace(shop=_feasible(kept, shop, was, notes)), notes
        except InputError as problem:
            problems.append(problem)
        if not kept.fixed.any():
            raise problems[0]
        fewer = kept.fixed.copy()
        fewer.flat[latest_first[:count]] = False
        kept, count = _keeping(shop, was, fewer), 2 * count


def _feasible(kept: _Kept, shop: Instance, was: Matched, notes: list[str]) -> Instance:
    """A job that is under way cannot be held back, so the shop's limits give way, one by one."""
    problem = problem_with(kept.shop, was)
    ahead = kept.fixed & ~_has_started(shop, was)
    if problem and ahead.any():
        kept = _keeping(shop, was, kept.fixed & ~ahead)
        notes.append(f"The set-ups under way for {job_names(shop, ahead)} will be made again.")
        problem = problem_with(kept.shop, was)
    found, under_way = kept.shop, kept.fixed.any(axis=1, keepdims=True) & ~kept.fixed
    under_way &= shop.ticks > 0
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
