"""Following a plan to the letter on days whose times differ from the planned ones.

Every operation keeps its machine and its turn there, and starts as soon as it can. It also keeps
its turn with each person of a crew and at its buffer place. Only fixed operations, and those that a
waiting limit follows, wait for their planned start.
"""

import heapq
from typing import NamedTuple

import numpy as np

from fsmp.common.arrays import Array, Floats, Ints
from fsmp.generation.calendars import before_work
from fsmp.generation.dispatching.floor import (
    BROKEN_WAITS,
    DEADLOCKS,
    LATE_FIXED,
    Floor,
    Outcomes,
    first_lot_end,
    has_begun,
    is_fixed,
    next_stage,
    planned_time,
    start_for_last_lot,
    true_time,
    when_up,
    work_end,
)
from fsmp.generation.placing import least_lag, waiting_limit
from fsmp.generation.schedule_generator import ScheduleGenerator, tiny_shop
from fsmp.jit.compiling import kernel_set
from fsmp.jit.decorators import helper, kernel
from fsmp.model.network import FOR_EVER, UNLIMITED, by_stage
from fsmp.model.operations import Operations
from fsmp.model.stack import ShopStack

# A blocked job makes earlier tasks wait for later ones, so the times need several passes. If they
# still grow after so many, jobs are waiting for each other.
MOST_PASSES = 100
NOBODY, NO_PLACE = -1, -2
# The columns of `Turns.tasks`. A task is an operation's work, or a set-up that a crew does.
STAGE, JOB, MACHINE, IS_SETUP, SETUP, HAS_SETUP_TASK, NOT_BEFORE = range(7)
PREVIOUS_STAGE, STAGE_BEFORE, JOB_BEFORE, JOB_IN_FRONT = range(7, 11)
# The rows of `Turns.times`, each stages × jobs.
START, END, GOES_ON, SET_UP, ENTRY, PLACE_FREED = range(6)


class Turns(NamedTuple):
    """Who comes after whom in a plan, and the working space.

    STAGE_BEFORE and JOB_BEFORE name the operation before on the machine. JOB_IN_FRONT starts first
    at the stage, where all stages keep one order.
    """

    tasks: Ints  # by their planned starts
    person_before: Ints  # tasks × crews: the task that the same person does before, or NOBODY
    place_before: Ints  # stages × jobs: the job before on its buffer place, NOBODY or NO_PLACE
    times: Ints
    task_end: Ints

    @classmethod
    def of(cls, plan: Operations, grain: int) -> "Turns":
        shop, network = plan.shop, plan.shop.network
        by_crew = np.zeros(len(shop.stages), bool)
        if crews := shop.constraints.crews:
            by_crew = crews.sets_up
        has_setup_task = (plan.setup > 0) & by_crew
        listed = np.argwhere(np.stack([plan.visits, has_setup_task]))
        starts = np.stack([plan.start, plan.setup_start])[tuple(listed.T)]
        in_turn = np.lexsort((np.argsort(plan.order)[listed[:, 1]], starts))
        (is_setup, job, stage), starts = listed[in_turn].T, starts[in_turn]
        columns = [
            *(stage, job, network.first[stage] + plan.machine[job, stage], is_setup),
            *(plan.setup[job, stage] * grain, has_setup_task[job, stage]),
            np.where(_is_held_back(plan)[job, stage], starts * grain, 0),
            shop.previous_stage[job, stage],
            *(plan.predecessor_stage[job, stage], plan.predecessor[job, stage]),
            _jobs_in_front(plan)[job, stage],
        ]
        number = {key: task for task, key in enumerate(zip(is_setup, job, stage, strict=True))}
        person_before = np.full((len(job), len(network.crew_sizes)), NOBODY)
        for crew, listed_as in enumerate(crews.binding if crews else ()):
            assert crews is not None
            latest: dict[int, int] = {}
            for duty in crews.duties(plan, listed_as):
                task = number[duty.is_setup, duty.job, duty.stage]
                person_before[task, crew], latest[duty.person] = (
                    latest.get(duty.person, NOBODY),
                    task,
                )
        times = np.zeros((PLACE_FREED + 1, *network.times.shape), np.int64)
        tasks = np.array(np.column_stack(columns), np.int64, order="C")
        return cls(tasks, person_before, _places_before(plan), times, np.zeros(len(job), np.int64))


def _is_held_back(plan: Operations) -> Array:
    network, is_held = plan.shop.network, np.zeros(plan.start.shape, bool)
    if network.most_wait.size:
        stage, job = np.nonzero(network.most_wait < FOR_EVER)
        is_held[job, network.previous[stage, job]] = True
    return is_held | (network.fixed_machine.T >= 0) if network.fixed_machine.size else is_held


def _jobs_in_front(plan: Operations) -> Ints:
    found, order = np.full(plan.start.shape, NOBODY), plan.order
    for stage in range(len(plan.shop.stages)) if plan.shop.network.same_order else ():
        jobs = order[plan.visits[order, stage]]
        found[jobs[1:], stage] = jobs[:-1]
    return found


def _places_before(plan: Operations) -> Ints:
    """Each job takes the place that is free first, if one is free when the job arrives."""
    found = np.full(plan.start.shape, NO_PLACE)
    for stage, count in enumerate(plan.shop.network.places.tolist()):
        if count in (0, UNLIMITED):
            continue
        places, arrival, entry = [(0, NOBODY)] * count, plan.arrival[:, stage], plan.entry[:, stage]
        for job in np.lexsort((entry, arrival)).tolist():
            if plan.shop.follows[job, stage] and places[0][0] <= arrival[job]:
                found[job, stage] = heapq.heapreplace(places, (entry[job], job))[1]
    return by_stage(found)


@helper
def _place_is_free(turns: Turns, stage: int, job: int) -> int:
    before = turns.place_before[stage, job]
    if before < 0:
        return FOR_EVER if before == NO_PLACE else 0
    return turns.times[PLACE_FREED, stage, before]


@helper
def _leaves(floor: Floor, turns: Turns, stage: int, job: int) -> int:
    later, end = next_stage(floor, np.int64(0), stage, job), turns.times[END, stage, job]
    if later < 0 or floor.places[later] < 0:
        return end
    arrival = min(turns.times[ENTRY, later, job], _place_is_free(turns, later, job))
    return max(end, arrival - least_lag(floor, later, job))


@helper
def _time_task(floor: Floor, turns: Turns, factors: Floats, run: int, number: int) -> int:
    """Returns when its job was ready for it."""
    task, times = turns.tasks[number], turns.times
    stage, job, machine, setup = task[STAGE], task[JOB], task[MACHINE], task[SETUP]
    previous, ready, lag = task[PREVIOUS_STAGE], floor.release[0, job], least_lag(floor, stage, job)
    if previous >= 0:
        ready = times[GOES_ON, previous, job] + lag
    free = 0 if is_fixed(floor, stage, job) else floor.now
    if task[JOB_BEFORE] >= 0:
        free = max(free, _leaves(floor, turns, task[STAGE_BEFORE], task[JOB_BEFORE]))
    free = free if floor.setup_ahead else max(free, ready)
    start = task[NOT_BEFORE]
    for before in turns.person_before[number]:
        start = max(start, turns.task_end[before] if before >= 0 else 0)
    if task[IS_SETUP]:
        start = when_up(floor, machine, max(start, free))
        turns.task_end[number] = times[SET_UP, stage, job] = work_end(floor, machine, start, setup)
        times[ENTRY, stage, job] = max(start, times[ENTRY, stage, job])
        return ready
    if task[HAS_SETUP_TASK]:
        free = times[SET_UP, stage, job]
    elif setup:
        free = work_end(floor, machine, free, setup)
    time = true_time(
        factors, run, stage, job, planned_time(floor, np.int64(0), stage, job, machine)
    )
    if len(floor.lots) and previous >= 0:
        last_lot = times[END, previous, job] + lag
        start = max(start, start_for_last_lot(floor, job, machine, last_lot, time))
    if task[JOB_IN_FRONT] >= 0:
        start = max(start, times[START, stage, task[JOB_IN_FRONT]])
    start = when_up(floor, machine, max(start, free, ready))
    start = task[NOT_BEFORE] if has_begun(floor, stage, job) else start
    end = work_end(floor, machine, start, time)
    times[START, stage, job], times[END, stage, job], turns.task_end[number] = start, end, end
    times[GOES_ON, stage, job] = first_lot_end(floor, job, start, end, time)
    if floor.setup_ahead or not task[HAS_SETUP_TASK]:
        on_machine = 0 if floor.setup_ahead else setup
        times[ENTRY, stage, job] = before_work(floor.calendars, machine, start, on_machine)
    if turns.place_before[stage, job] != NO_PLACE:
        freed = max(times[ENTRY, stage, job], _place_is_free(turns, stage, job))
        times[PLACE_FREED, stage, job] = freed
    return ready


@kernel
def follow_plan(floor: Floor, turns: Turns, out: Outcomes, factors: Floats) -> None:
    times, has_buffers = turns.times, False
    for places in floor.places:
        has_buffers |= places >= 0
    for run in range(len(out.completion)):
        for job in range(times.shape[2]):
            for stage in range(times.shape[1]):
                times[START, stage, job] = times[ENTRY, stage, job] = 0
                times[PLACE_FREED, stage, job] = 0
            out.completion[run, job] = floor.release[0, job]
        for _ in range(MOST_PASSES):
            has_changed, broken_waits, late_fixed = False, 0, 0
            for number in range(len(turns.tasks)):
                stage, job = turns.tasks[number, STAGE], turns.tasks[number, JOB]
                was = (
                    turns.task_end[number],
                    times[PLACE_FREED, stage, job],
                    times[ENTRY, stage, job],
                )
                ready = _time_task(floor, turns, factors, run, number)
                now = (
                    turns.task_end[number],
                    times[PLACE_FREED, stage, job],
                    times[ENTRY, stage, job],
                )
                has_changed |= was != now
                if not turns.tasks[number, IS_SETUP]:
                    start, out.completion[run, job] = times[START, stage, job], now[0]
                    broken_waits += start - ready > waiting_limit(floor, stage, job)
                    late_fixed += (
                        is_fixed(floor, stage, job) and start > floor.fixed_start[stage, job]
                    )
            out.mishaps[run, BROKEN_WAITS], out.mishaps[run, LATE_FIXED] = broken_waits, late_fixed
            out.mishaps[run, DEADLOCKS] = has_changed and has_buffers
            if not out.mishaps[run, DEADLOCKS]:
                break


@kernel_set("following a plan", follow_plan, seconds=4)
def following_kernels() -> None:
    shop = tiny_shop()
    plan = ScheduleGenerator.of(shop, "makespan").run(np.arange(64)).operations(shop)
    follow(Floor.of(ShopStack.of([shop])), Turns.of(plan, 1), np.ones((1, 2, 64)))


def follow(floor: Floor, turns: Turns, factors: Floats) -> Outcomes:
    """A run on each day of `factors`."""
    out = Outcomes.empty(len(factors), floor.times.shape[2])
    following_kernels.form_of(follow_plan, 4 * factors.size)(floor, turns, out, factors)
    return out
