"""The shop as it stands now: what has begun is fixed, and nothing else starts earlier."""

from dataclasses import replace
from datetime import datetime
from typing import Any

import numpy as np

from fsmp.common.arrays import Array, Ints
from fsmp.common.errors import InputError, plural, quote
from fsmp.methods.feasibility import require_feasible
from fsmp.model.constraints import inputs
from fsmp.model.features import Feature
from fsmp.model.instance import Instance
from fsmp.model.operations import Operations
from fsmp.model.ticks import fitting_scale, to_ticks
from fsmp.model.timetable import Matched, Timetable
from fsmp.planning.plan import is_fixed


def shop_at(shop: Instance, earlier: Timetable, now: Any) -> tuple[Instance, list[str]]:
    """Returns it with notes on what could not be kept."""
    shop = _reaching_back(shop if now is None else shop.replace(now=now), earlier)
    moment = shop.constraints.now / shop.scale
    was = earlier.matched(shop)
    # Starts may have more digits than this shop's times, for instance from a job that has gone.
    scale = max(shop.scale, fitting_scale(was.start[was.known].round(6)))
    start = to_ticks(was.start.clip(min=0).round(6), scale) / scale
    begun = _has_begun(shop, was, moment)
    kept, notes = begun & (was.machine >= 0), []
    while True:
        kept &= np.logical_and.accumulate(kept | (shop.ticks == 0), axis=1)
        found = _with_begun(shop, kept, was.machine, start)
        if not (clashes := _clashes(found) & kept).any():
            break
        kept &= ~clashes
    if (lost := np.argwhere(begun & ~kept)).size:
        job, stage = lost[0]
        notes.append(
            f"{plural(len(lost), 'operation')} had begun in the earlier plan, but cannot have in "
            f"this shop, and will be planned anew. The first is {quote(shop.jobs[job])} at "
            f"{quote(shop.stages[stage])}."
        )
    return _feasible(found, kept, notes), notes


def _has_begun(shop: Instance, was: Matched, now: float) -> Array:
    """Also where its set-up is under way, if the job has come that far."""
    started = was.known & (was.start < now)
    came = ~shop.follows | np.take_along_axis(started, shop.previous_stage.clip(min=0), axis=1)
    return started | ((was.setup_start < now) & came & (was.machine >= 0))


def _with_begun(shop: Instance, begun: Array, machine: Ints, start: Array) -> Instance:
    rows = {(job, stage): rest for job, stage, *rest in shop.fixed or ()}
    for job, stage in np.argwhere(begun):
        rows[shop.jobs[job], shop.stages[stage]] = [
            int(machine[job, stage]) + 1,
            float(start[job, stage]),
        ]
    return shop.replace(fixed=[(*operation, *rest) for operation, rest in rows.items()])


def _clashes(shop: Instance) -> Array:
    """The earliest fixed operations that a longer time or a stop has made impossible."""
    fixed = shop.constraints.fixed_work
    if fixed is None:
        return is_fixed(shop)
    own = Operations.starting(shop, fixed.machine, fixed.start)
    is_down = own.uptime(own.start + 1) == own.uptime(own.start)
    clashes = own.visits & (
        is_down | (own.entry < own.ready) | (own.setup_start < own.of_predecessor(own.end))
    )
    # One that only clashes with another of them may be fine once that has gone.
    return clashes & ~(own.of_predecessor(clashes.astype(np.int64)) > 0)


def _feasible(shop: Instance, begun: Array, notes: list[str]) -> Instance:
    """A job that is under way cannot be held back, so a stop may break its waiting limit."""
    try:
        require_feasible(shop)
    except InputError:
        if Feature.WAITING_LIMITS not in shop.features or shop.constraints.waiting is None:
            raise
        under_way = begun.any(axis=1) & (begun != (shop.ticks > 0)).any(axis=1)
        shop = shop.replace(
            max_wait=np.where(under_way[:, None], np.inf, shop.constraints.waiting.limits)
        )
        require_feasible(shop)
        names = ", ".join(quote(shop.jobs[job]) for job in np.flatnonzero(under_way)[:10])
        notes.append(f"The waiting limits cannot all be kept, and were lifted for {names}.")
    return shop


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
        fixed=[(*row[:3], later(row[3])) for row in shop.fixed or ()],
    )
