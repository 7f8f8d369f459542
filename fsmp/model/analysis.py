"""What a schedule shows about its shop: the critical path and the machines' use."""

import numpy as np

from fsmp.common.arrays import Array, Floats
from fsmp.model.schedule import Schedule


def critical_path(schedule: Schedule) -> Array:
    """Marks, jobs × stages, a chain of operations without a pause that ends at the makespan."""
    machine, start, end = schedule.machine, schedule.start_ticks, schedule.end_ticks
    on_path = np.zeros(machine.shape, bool)
    job, stage = np.unravel_index(end.argmax(), end.shape)
    while machine[job, stage] >= 0:
        on_path[job, stage] = True
        begins = start[job, stage]
        same_machine = np.flatnonzero(
            (machine[:, stage] == machine[job, stage]) & (end[:, stage] == begins)
        )
        same_job = np.flatnonzero((machine[job] >= 0) & (end[job] == begins))
        if same_machine.size:
            job = same_machine[0]
        elif same_job.size:
            stage = same_job[0]
        else:
            break
    return on_path


def utilisation(schedule: Schedule) -> Floats:
    """Per stage, the percentage of the makespan that its machines work."""
    busy = (schedule.end_ticks - schedule.start_ticks).sum(axis=0)
    return 100 * (busy / max(1, schedule.completion_ticks.max())) / schedule.instance.machines
