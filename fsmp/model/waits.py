"""Why each operation starts no earlier than it does."""

from enum import IntEnum

import numpy as np

from fsmp.common.arrays import Ints
from fsmp.model.operations import Operations


class Wait(IntEnum):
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


def reasons(operations: Operations) -> Ints:
    """A `Wait` for each of jobs × stages."""
    shop = operations.shop
    uptime = operations.uptime
    fixed = operations.shop.constraints.fixed_work
    begins, freed = uptime(operations.setup_start), operations.of_predecessor(operations.leaves)
    follows_at_once = (operations.predecessor >= 0) & (begins == uptime(freed))
    was_blocked = freed > operations.of_predecessor(operations.end)
    is_busy = follows_at_once & (freed > operations.ready)
    now = np.full_like(begins, shop.constraints.now)
    limits = shop.constraints.waiting
    is_tight = np.zeros_like(is_busy)
    if limits:
        at_limit = operations.start - operations.ready == limits.ticks
        job, stage = np.nonzero(at_limit & shop.follows)
        is_tight[job, shop.previous_stage[job, stage]] = True
    cases = {
        Wait.NONE: operations.start <= operations.ready,
        Wait.FIXED: fixed.is_fixed if fixed else False,
        Wait.BLOCKED: is_busy & was_blocked,
        Wait.MACHINE: is_busy,
        Wait.DOWNTIME: uptime(operations.start) == uptime(operations.ready),
        Wait.NOW: (now > operations.ready) & (begins == uptime(now)),
        Wait.SETUP: (operations.setup > 0)
        & (begins <= uptime(np.maximum(freed, operations.ready))),
        Wait.LATER_LIMIT: is_tight,
        Wait.ONE_ORDER: shop.permutation,
    }
    return np.select(
        [np.broadcast_to(case, begins.shape) for case in cases.values()], list(cases), Wait.SLACK
    )
