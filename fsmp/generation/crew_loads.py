"""Crews as cumulative resources: the resource profile of a serial schedule generator."""

from typing import NamedTuple

from fsmp.common.arrays import Ints
from fsmp.generation.calendars import Calendars, moment, uptime
from fsmp.jit.decorators import helper, routine

_FROM, _BUSY = range(2)


class CrewLoads(NamedTuple):
    """For each crew, a step function of how many of its people are busy."""

    sizes: Ints
    tasks: Ints
    steps: Ints  # crews × room × 2: from when, rising from 0, and how many
    counts: Ints  # per crew, the steps in use


@helper
def needs_crew(crews: CrewLoads, stage: int, task: int) -> bool:
    found = 0
    for crew in range(len(crews.sizes)):
        found |= crews.tasks[crew, stage] & task
    return found != 0


@helper
def _step_at(crews: CrewLoads, crew: int, time: int) -> int:
    low, high = 1, crews.counts[crew]
    while low < high:
        middle = (low + high) >> 1
        if crews.steps[crew, middle, _FROM] <= time:
            low = middle + 1
        else:
            high = middle
    return low - 1


@routine
def all_busy_until(crews: CrewLoads, stage: int, task: int, since: int, until: int) -> int:
    """The end of the last spell in this span when a crew has nobody to spare; else `since`."""
    found = since
    for crew in range(len(crews.sizes)):
        if crews.tasks[crew, stage] & task:
            steps, step = crews.steps[crew], _step_at(crews, crew, since)
            while step + 1 < crews.counts[crew] and steps[step, _FROM] < until:
                if steps[step, _BUSY] >= crews.sizes[crew]:
                    found = max(found, steps[step + 1, _FROM])
                step += 1
    return found


@routine
def first_staffed(
    crews: CrewLoads,
    calendars: Calendars,
    stage: int,
    task: int,
    machine: int,
    worked: int,
    length: int,
) -> int:
    """The machine's least uptime, from `worked` on, from which the task has its people."""
    while True:
        since = moment(calendars, machine, worked)
        until = moment(calendars, machine, worked + length - 1) + 1
        later = all_busy_until(crews, stage, task, since, until)
        if later == since:
            return worked
        worked = uptime(calendars, machine, later)


@routine
def _split(crews: CrewLoads, crew: int, time: int) -> int:
    """Returns the step that now begins at this time."""
    steps, step = crews.steps[crew], _step_at(crews, crew, time)
    if steps[step, _FROM] >= time:
        return step
    for later in range(crews.counts[crew], step, -1):
        steps[later, _FROM], steps[later, _BUSY] = steps[later - 1, _FROM], steps[later - 1, _BUSY]
    steps[step + 1, _FROM] = time
    crews.counts[crew] += 1
    return step + 1


@routine
def book(crews: CrewLoads, stage: int, task: int, since: int, until: int, people: int) -> None:
    """`people` is 1, or -1 to take a booking back."""
    for crew in range(len(crews.sizes)):
        if crews.tasks[crew, stage] & task and since < until:
            steps, first = crews.steps[crew], _split(crews, crew, since)
            for step in range(first, _split(crews, crew, until)):
                steps[step, _BUSY] += people
            kept = max(first, 1)  # equal steps are joined, so that their number stays bounded
            for step in range(kept, crews.counts[crew]):
                if steps[step, _BUSY] != steps[kept - 1, _BUSY]:
                    steps[kept, _FROM], steps[kept, _BUSY] = steps[step, _FROM], steps[step, _BUSY]
                    kept += 1
            crews.counts[crew] = kept
