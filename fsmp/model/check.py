"""The schedule checker. It reads the instance, not the network from which schedules are made."""

from collections.abc import Iterator

import numpy as np

from fsmp.common.errors import quote
from fsmp.model.operations import Operations


def violations(operations: Operations) -> list[str]:
    """What is wrong with a schedule; empty if it is feasible."""
    if found := list(_wrong_machines(operations)):
        return found
    found = list(_wrong_times(operations))
    for constraint in operations.shop.constraints.present():
        found += constraint.breaches(operations)
    return found


def _wrong_machines(operations: Operations) -> Iterator[str]:
    shop, machine = operations.shop, operations.machine
    visits = shop.ticks > 0
    yield from operations.report(
        ~visits & (machine != -1), lambda *_: "is at a stage that it skips"
    )
    missing = visits & ((machine < 0) | (machine >= np.array(shop.machines)))
    yield from operations.report(missing, lambda *_: "has no machine")
    if not (machine >= np.array(shop.machines)).any():
        unable = visits & operations.visits & (operations.duration == 0)
        yield from operations.report(unable, lambda *_: "is on a machine that cannot do it")


def _wrong_times(operations: Operations) -> Iterator[str]:
    visits = operations.visits
    start = operations.start
    end = operations.end
    time = operations.time
    worked = operations.uptime(end) - operations.uptime(start)
    yield from operations.report(
        visits & (worked != operations.duration),
        lambda *at: (
            f"runs for the wrong time: {time(worked[at])}, not {time(operations.duration[at])}"
        ),
    )
    ready = operations.of_previous_stage(operations.first_lot_done)
    yield from operations.report(
        visits & (start < ready),
        lambda *at: f"starts too early: at {time(start[at])}, and is ready at {time(ready[at])}",
    )
    yield from operations.report(
        visits & (start < operations.of_predecessor(end, otherwise=-1)),
        lambda *at: f"overlaps job {quote(operations.shop.jobs[operations.predecessor[at]])}",
    )
