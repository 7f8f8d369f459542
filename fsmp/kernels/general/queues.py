"""The order in which a segment takes its jobs when they are served as they come."""

from fsmp.common.arrays import Ints
from fsmp.kernels.support.jit import helper, routine

RUN = 64  # longer runs suit nearly sorted queues better, and make the worst case slower


@helper
def _arrives_before(done: Ints, job: int, other: int) -> bool:
    """Ties go to the job listed first. `|` and `&` spare a branch that is hard to predict."""
    return bool((done[job] < done[other]) | ((done[job] == done[other]) & (job < other)))


@routine
def sort_by_arrival(queue: Ints, spare: Ints, done: Ints) -> None:
    """Insertion sort within runs, as queues are nearly sorted, then merges to bound the worst."""
    count, run = len(queue), RUN
    for position in range(1, count):
        job, slot = queue[position], position
        while slot % RUN and _arrives_before(done, job, queue[slot - 1]):
            queue[slot] = queue[slot - 1]
            slot -= 1
        queue[slot] = job
    while run < count:
        for middle in range(run, count, 2 * run):
            for index in range(run):
                spare[index] = queue[middle - run + index]
            left, right, end = 0, middle, min(middle + run, count)
            while left < run:
                slot = left + right - run
                if right < end and _arrives_before(done, queue[right], spare[left]):
                    queue[slot] = queue[right]
                    right += 1
                else:
                    queue[slot] = spare[left]
                    left += 1
        run *= 2


@routine
def bring_forward(queue: Ints, lead: Ints) -> None:
    """Put the jobs whose `lead` is below 0 first, by that key. All others keep their order."""
    for position in range(1, len(queue)):
        job, slot = queue[position], position
        while slot and lead[job] < lead[queue[slot - 1]]:
            queue[slot] = queue[slot - 1]
            slot -= 1
        queue[slot] = job
