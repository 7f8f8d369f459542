"""What a shop gives up, so that the work under way can go on."""

from typing import Any

import numpy as np

from fsmp.common.arrays import Array
from fsmp.common.errors import InputError, quote
from fsmp.generation.reservations import fixed_operations
from fsmp.model.describe import some_names
from fsmp.model.features import Feature
from fsmp.model.instance import Instance
from fsmp.model.operations import NEVER, Operations
from fsmp.model.timetable import Matched
from fsmp.planning.plan import is_fixed
from fsmp.planning.sequences import earlier_schedules
from fsmp.search.feasibility import require_feasible, some_schedule

Step = tuple[Instance, str] | None  # the shop after it gave way and a note, if it could
Row = tuple[Any, ...]  # of `Instance.fixed`
MOST_PINS_TRIED = 12  # one by one; each try may take a search


def problem_with(shop: Instance, was: Matched) -> InputError | None:
    try:
        require_feasible(shop, earlier_schedules(shop, was))
    except InputError as error:
        return error
    return None


def job_names(shop: Instance, operations: Array) -> str:
    return some_names([quote(shop.jobs[job]) for job in np.flatnonzero(operations.any(axis=1))], 10)


def without_waiting_limits(shop: Instance, was: Matched, under_way: Array) -> Step:
    waiting = shop.constraints.waiting
    if waiting is None or not (limited := under_way & np.isfinite(waiting.limits)).any():
        return None
    return (
        shop.replace(max_wait=np.where(limited, np.inf, waiting.limits)),
        f"The waiting limits cannot all be kept, and were lifted for {job_names(shop, limited)}.",
    )


def with_jobs_set_down(shop: Instance, was: Matched, under_way: Array) -> Step:
    """A job that has left its machine and finds no place counts as on its way until it is due."""
    if Feature.BUFFERS not in shop.features:
        return None
    roomy = shop.replace(buffers=None)
    if problem_with(roomy, was):
        return None
    own = some_schedule(roomy, earlier_schedules(roomy, was)).operations(roomy)
    fixed = is_fixed(shop)
    begun = Operations.starting(shop, np.where(fixed, own.machine, -1), own.start)
    has_left = own.of_previous_stage(np.where(fixed, begun.needed_again, NEVER)) < NEVER
    stranded = under_way & shop.follows & has_left & (own.entry > own.ready)
    if not stranded.any():
        return None
    transport = own.transport + np.where(stranded, own.entry - own.ready, 0)
    return (
        shop.replace(transport=transport / shop.scale),
        f"The buffers have no place for {job_names(shop, stranded)}, already under way. The plan "
        "counts the wait as transport, so find somewhere to set that work down.",
    )


def without_buffer_limits(shop: Instance, was: Matched, under_way: Array) -> Step:
    if Feature.BUFFERS not in shop.features:
        return None
    return shop.replace(
        buffers=None
    ), "The buffers cannot hold the work under way, and were lifted."


def without_earlier_pins(shop: Instance, was: Matched) -> tuple[Instance, list[Row]]:
    """The shop without the fixed operations that the earlier plan kept, and their rows."""
    fixed = shop.constraints.fixed_work
    if fixed is None or not fixed.rows:
        return shop, []
    was_kept = (was.machine == fixed.machine) & (np.abs(was.start * shop.scale - fixed.start) < 0.5)
    rows = list(zip(fixed.rows, was_kept[fixed.is_fixed].tolist(), strict=True))
    return shop.replace(fixed=[row for row, kept in rows if not kept]), [
        r for r, kept in rows if kept
    ]


def _sets_up_in_the_past(shop: Instance, was: Matched) -> bool:
    """Whether a stop has pushed the set-up of a pin, which had not begun, back to before now."""
    own, now = fixed_operations(shop), shop.constraints.now
    if own is None:
        return False
    planned = np.rint(was.setup_start * shop.scale).astype(np.int64).clip(min=0)
    is_stopped = own.uptime(own.start) - own.uptime(planned) < own.start - planned
    return bool(
        (own.visits & was.known & is_stopped & (own.setup_start < now) & (now <= planned)).any()
    )


def with_pins_that_fit(shop: Instance, pins: list[Row], was: Matched) -> tuple[Instance, list[str]]:
    """`shop` has a plan. Returns it with those of these rows fixed that leave it one."""

    def pinned(rows: list[Row]) -> Instance:
        return shop.replace(fixed=[*(shop.fixed or ()), *rows]) if rows else shop

    def fits(found: Instance) -> bool:
        return not (_sets_up_in_the_past(found, was) or problem_with(found, was))

    if not pins or fits(found := pinned(pins)):
        return found if pins else shop, []
    kept: list[Row] = []
    for group in np.array_split(np.arange(len(pins)), min(len(pins), MOST_PINS_TRIED)):
        if fits(pinned(more := [*kept, *(pins[index] for index in group)])):
            kept = more
    lost = [f"{quote(row[0])} at {quote(row[1])}" for row in pins if row not in kept]
    return pinned(kept), [
        f"These pins could not be kept, and were taken out: {some_names(lost, 10)}."
    ]
