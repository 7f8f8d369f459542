"""What a shop gives up, so that the work under way can go on."""

import numpy as np

from fsmp.common.arrays import Array
from fsmp.common.errors import InputError, quote
from fsmp.model.describe import some_names
from fsmp.model.features import Feature
from fsmp.model.instance import Instance
from fsmp.model.operations import NEVER, Operations
from fsmp.model.timetable import Matched
from fsmp.planning.plan import is_fixed
from fsmp.planning.sequences import earlier_schedules
from fsmp.search.feasibility import require_feasible, some_schedule

Step = tuple[Instance, str] | None  # the shop after it gave way and a note, if it could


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
