"""The schedule checker. It shares no code with the decoders whose work it checks."""

import numpy as np

from fsmp.common.arrays import Array, Ints
from fsmp.common.errors import SHOWN_PROBLEMS, quote
from fsmp.model.instance import Instance


def violations(shop: Instance, machine: Ints, start: Ints, end: Ints) -> list[str]:
    """What is wrong with a schedule given as jobs × stages arrays; empty if it is feasible."""
    found: list[str] = []

    def report(broken: Array, what: str) -> None:
        for job, stage in np.argwhere(broken)[:SHOWN_PROBLEMS]:
            found.append(f"Job {quote(shop.jobs[job])} {what} stage {quote(shop.stages[stage])}.")

    visits = shop.ticks > 0
    report(~visits & (machine != -1), "takes a machine although it skips")
    report(visits & ((machine < 0) | (machine >= np.array(shop.machines))), "has no machine at")
    if found:
        return found

    needed = shop.ticks
    if shop.machine_ticks is not None:
        column = machine.clip(min=0) + np.array(shop.first_machines[:-1])
        needed = np.take_along_axis(shop.machine_ticks, column, axis=1)
        report(visits & (needed == 0), "is on a machine that cannot do it at")
    report(visits & (end - start != needed), "runs for the wrong time at")

    ends = np.column_stack([shop.release_ticks, np.where(visits, end, 0)])
    report(visits & (start < np.maximum.accumulate(ends, axis=1)[:, :-1]), "starts too early at")

    overlaps = np.zeros_like(visits)
    for stage in range(len(shop.stages)):
        jobs = np.flatnonzero(visits[:, stage])
        jobs = jobs[np.lexsort((start[jobs, stage], machine[jobs, stage]))]
        before, after = jobs[:-1], jobs[1:]
        same_machine = machine[before, stage] == machine[after, stage]
        overlaps[after, stage] = same_machine & (start[after, stage] < end[before, stage])
    report(overlaps, "overlaps another job on its machine at")
    return found
