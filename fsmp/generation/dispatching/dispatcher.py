"""The event-driven dispatcher: a free machine at once takes the waiting job with the least key.

At each moment, all work that ends then is finished first. Then machines that have taken a job begin
their set-up or work if they can, blocked jobs move into free buffer places, and free machines
choose, from the last stage to the first. This repeats until nothing changes. Ties go to the job
listed first, and then to the machine that needs least time for it.

No decision sees a true time before that has passed. A job holds its buffer place from when it
leaves its machine, so that it is sure of one on arrival.
"""

from typing import NamedTuple

import numpy as np

from fsmp.common.arrays import Floats, Ints
from fsmp.common.time_sharing import KeepGoing
from fsmp.generation.dispatching import keys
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
from fsmp.generation.dispatching.keys import Priorities, run_program
from fsmp.generation.placing import least_lag, setup_between, waiting_limit
from fsmp.generation.schedule_generator import tiny_shop
from fsmp.jit.compiling import kernel_set
from fsmp.jit.decorators import helper, kernel
from fsmp.model.instance import Instance
from fsmp.model.network import FOR_EVER, SETUPS, WORK
from fsmp.model.operations import Operations
from fsmp.model.stack import ShopStack

STEPS_IN_A_SLICE, NANOSECONDS_PER_STEP = 1_000_000, 4
JOBS_SEEN_IN_A_HURRY = 8  # of a queue, once the budget is spent
FIXED_FIRST = -(2.0**53)  # added to a fixed start, it gives a key below all others
NO_FACTORS = np.zeros((0, 0, 0))

FREE, TO_SET_UP, SETTING_UP, TO_WORK, WORKING, BLOCKED = range(6)
# The columns of `State.resources`. UNTIL is when the phase ends, if that is known.
PHASE, JOB, STAGE, MACHINE, UNTIL, FAMILY, NEXT_STAGE, SETUP = range(8)
# The columns of `State.stages`. A stage is SETTLED while none of its machines can take a job.
WAITING, COMING, NEXT_ARRIVAL, PLACES_TAKEN, SETTLED, TURNS_TAKEN, TURNS_BEGUN = range(7)
# The entries of `State.progress`.
RUN, CLOCK, OPEN, ORDERED, TAKEN, WAKE, STEPS, JOBS_SEEN, KEYLESS_JOB, KEYLESS_STAGE = range(10)


class State(NamedTuple):
    """Where a run stands, so that the kernel can pause. The first eight are stages × jobs."""

    machine: Ints  # counted within the stage; -1 for a skip
    start: Ints
    end: Ints
    setup_start: Ints
    ready: Ints  # when the job, or its first lot, can be at the stage
    last_lot: Ints  # when its last lot can be there
    waiting: Ints  # each stage's queue
    coming: Ints  # the jobs that are on their way to it
    work_after: Ints  # stages × jobs, as planned
    stages: Ints
    resources: Ints
    taken: Ints  # the resources that have taken a job and not begun its work, in that order
    blocks: Ints  # per job, the resource that it cannot leave, or -1
    has_place: Ints  # per job
    busy_people: Ints  # per crew
    candidates: Ints  # 2 × jobs: those that a machine can take, and their positions in the queue
    registers: Floats
    orders: Ints  # runs × jobs, as their first machines took them
    progress: Ints

    @classmethod
    def of(cls, floor: Floor, priorities: Priorities, runs: int) -> "State":
        def zeros(*shape: int) -> Ints:
            return np.zeros(shape, np.int64)

        (stages, jobs), machines = floor.times.shape[1:], int(floor.first[-1])
        progress = zeros(KEYLESS_STAGE + 1)
        progress[[JOBS_SEEN, KEYLESS_JOB]] = jobs, -1
        return cls(
            *zeros(9, stages, jobs),  # type: ignore[misc]
            stages=zeros(stages, TURNS_BEGUN + 1),
            resources=zeros(machines, SETUP + 1),
            taken=zeros(machines),
            blocks=zeros(jobs),
            has_place=zeros(jobs),
            busy_people=zeros(len(floor.crew_sizes)),
            candidates=zeros(2, jobs),
            registers=np.zeros((keys.FIRST_RESULT + len(priorities.program), jobs)),
            orders=zeros(runs, jobs),
            progress=progress,
        )

    def operations(self, shop: Instance) -> Operations:
        """Of the latest run, not yet checked."""
        setups = self.setup_start.T if shop.network.has_early_setups else None
        return Operations(shop, self.machine.T, self.start.T, self.end.T, setups)


class KeylessJob(Exception):
    """The key of a job that must have one is not a number."""

    def __init__(self, run: int, job: int, stage: int) -> None:
        self.run, self.job, self.stage = run, job, stage


@helper
def _turn(priorities: Priorities, stage: int, job: int) -> int:
    return priorities.turn[stage, job] if len(priorities.turn) else -1


@helper
def _joins_the_queue(
    floor: Floor, priorities: Priorities, state: State, stage: int, job: int
) -> int:
    if is_fixed(floor, stage, job):
        return max(state.ready[stage, job], floor.fixed_start[stage, job])
    # As in the schedule generator, a machine of the first stage waits for the next job in turn.
    is_awaited = stage == 0 and _turn(priorities, stage, job) >= 0 and not floor.shares_machines
    return floor.now if is_awaited else max(state.ready[stage, job], floor.now)


@helper
def _send(floor: Floor, priorities: Priorities, state: State, stage: int, job: int) -> None:
    own = state.stages[stage]
    state.coming[stage, own[COMING]] = job
    own[COMING] += 1
    joins = _joins_the_queue(floor, priorities, state, stage, job)
    own[NEXT_ARRIVAL] = min(own[NEXT_ARRIVAL], joins)


@helper
def _begin_run(
    floor: Floor, priorities: Priorities, state: State, out: Outcomes, shop: int
) -> None:
    progress, run = state.progress, state.progress[RUN]
    stages, jobs = state.machine.shape
    progress[CLOCK] = progress[ORDERED] = 0
    for stage in range(stages):
        for column in range(TURNS_BEGUN + 1):
            state.stages[stage, column] = FOR_EVER if column == NEXT_ARRIVAL else 0
    for resource in state.resources:
        resource[PHASE], resource[FAMILY], resource[UNTIL] = FREE, -1, -1
    for job in range(jobs):
        state.blocks[job], state.has_place[job], first, work = -1, 0, -1, 0
        out.completion[run, job] = floor.release[shop, job]
        for stage in range(stages - 1, -1, -1):
            state.machine[stage, job], state.work_after[stage, job] = -1, work
            state.last_lot[stage, job] = -1
            if floor.times[shop, stage, job]:
                first, work = stage, work + floor.times[shop, stage, job]
                progress[OPEN] += 1
        if first >= 0:
            state.ready[first, job] = floor.release[shop, job]
            _send(floor, priorities, state, first, job)
        else:
            state.orders[run, progress[ORDERED]] = job
            progress[ORDERED] += 1


@helper
def _is_staffed(floor: Floor, state: State, stage: int, task: int) -> bool:
    for crew in range(len(floor.crew_sizes)):
        if (
            floor.crew_tasks[crew, stage] & task
            and state.busy_people[crew] >= floor.crew_sizes[crew]
        ):
            return False
    return True


@helper
def _call_people(floor: Floor, state: State, stage: int, task: int, change: int) -> int:
    """Returns how many crews the task needs."""
    crews = 0
    for crew in range(len(floor.crew_sizes)):
        if floor.crew_tasks[crew, stage] & task:
            state.busy_people[crew] += change
            crews += 1
    return crews


@helper
def _finish(floor: Floor, state: State, shop: int) -> None:
    """The set-ups and the work that end now."""
    for number in range(len(state.resources)):
        own = state.resources[number]
        if own[UNTIL] != state.progress[CLOCK]:
            continue
        stage, job = own[STAGE], own[JOB]
        if own[PHASE] == SETTING_UP:
            _call_people(floor, state, stage, SETUPS, np.int64(-1))
            own[PHASE] = TO_WORK
        elif own[PHASE] == WORKING:
            _call_people(floor, state, stage, WORK, np.int64(-1))
            state.progress[OPEN] -= 1
            later, own[PHASE] = next_stage(floor, shop, stage, job), FREE
            state.stages[stage, SETTLED] = 0
            if later >= 0 and floor.places[later] >= 0 and not has_begun(floor, later, job):
                own[PHASE], own[NEXT_STAGE], state.blocks[job] = BLOCKED, later, number


@helper
def _admit(floor: Floor, priorities: Priorities, state: State) -> None:
    """The jobs that have arrived join their queues."""
    clock = state.progress[CLOCK]
    for stage in range(len(state.stages)):
        own = state.stages[stage]
        if own[NEXT_ARRIVAL] > clock:
            continue
        count, own[COMING], own[NEXT_ARRIVAL] = own[COMING], 0, FOR_EVER
        state.progress[STEPS] += count
        for job in state.coming[stage, :count]:
            if _joins_the_queue(floor, priorities, state, stage, job) > clock:
                _send(floor, priorities, state, stage, job)
            else:
                state.waiting[stage, own[WAITING]] = job
                own[WAITING], own[SETTLED] = own[WAITING] + 1, 0


@helper
def _leave_machine(state: State, job: int) -> None:
    if state.blocks[job] >= 0:
        own, state.blocks[job] = state.resources[state.blocks[job]], -1
        own[PHASE], state.stages[own[STAGE], SETTLED] = FREE, 0


@helper
def _enter(state: State, stage: int, job: int) -> None:
    """The job goes onto its machine, from its buffer place or from the machine before."""
    _leave_machine(state, job)
    state.stages[stage, PLACES_TAKEN] -= state.has_place[job]
    state.has_place[job] = 0


@helper
def _begin_setup(floor: Floor, state: State, own: Ints) -> bool:
    clock, stage, job = state.progress[CLOCK], own[STAGE], own[JOB]
    earliest = clock if floor.setup_ahead else max(clock, state.ready[stage, job])
    own[UNTIL] = when_up(floor, own[MACHINE], earliest)
    if own[UNTIL] > clock or not _is_staffed(floor, state, stage, SETUPS):
        return False
    has_own_time = _call_people(floor, state, stage, SETUPS, np.int64(1)) > 0
    own[PHASE], own[UNTIL] = SETTING_UP, work_end(floor, own[MACHINE], clock, own[SETUP])
    state.setup_start[stage, job] = clock
    # A schedule puts any other set-up just before its work, which may have to wait for its crew.
    is_on_time = has_own_time or not _call_people(floor, state, stage, WORK, np.int64(0))
    if not floor.setup_ahead and is_on_time and not floor.same_order:
        _enter(state, stage, job)
    return True


@helper
def _begin_work(
    floor: Floor, priorities: Priorities, state: State, out: Outcomes, factors: Floats, own: Ints
) -> bool:
    run, clock = state.progress[RUN], state.progress[CLOCK]
    shop, stage, job, machine = run % len(floor.times), own[STAGE], own[JOB], own[MACHINE]
    time = true_time(factors, run, stage, job, planned_time(floor, shop, stage, job, machine))
    earliest, turn = max(clock, state.ready[stage, job]), _turn(priorities, stage, job)
    if len(floor.lots) and state.last_lot[stage, job] >= 0:
        last_lot = state.last_lot[stage, job]
        earliest = max(earliest, start_for_last_lot(floor, job, machine, last_lot, time))
    own[UNTIL] = when_up(floor, machine, earliest)
    is_out_of_turn = floor.same_order and turn > state.stages[stage, TURNS_BEGUN]
    if own[UNTIL] > clock or is_out_of_turn or not _is_staffed(floor, state, stage, WORK):
        return False
    _call_people(floor, state, stage, WORK, np.int64(1))
    _enter(state, stage, job)
    end = work_end(floor, machine, clock, time)
    own[PHASE], own[UNTIL] = WORKING, end
    state.start[stage, job], state.end[stage, job], out.completion[run, job] = clock, end, end
    state.stages[stage, TURNS_BEGUN] += turn >= 0
    if clock - state.ready[stage, job] > waiting_limit(floor, stage, job):
        out.mishaps[run, BROKEN_WAITS] += 1
    if is_fixed(floor, stage, job) and clock > floor.fixed_start[stage, job] >= floor.now:
        out.mishaps[run, LATE_FIXED] += 1
    later = next_stage(floor, shop, stage, job)
    if later >= 0:
        transport = least_lag(floor, later, job)
        state.ready[later, job] = first_lot_end(floor, job, clock, end, time) + transport
        state.last_lot[later, job] = end + transport
        _send(floor, priorities, state, later, job)
    return True


@helper
def _begin(
    floor: Floor, priorities: Priorities, state: State, out: Outcomes, factors: Floats
) -> bool:
    """Whoever took a job first is the first to get people from a crew."""
    count, has_changed = state.progress[TAKEN], False
    state.progress[TAKEN] = 0
    for number in state.taken[:count]:
        own = state.resources[number]
        if own[PHASE] == TO_SET_UP:
            has_changed |= _begin_setup(floor, state, own)
        elif own[PHASE] == TO_WORK:
            has_changed |= _begin_work(floor, priorities, state, out, factors, own)
        if own[PHASE] != WORKING:
            state.taken[state.progress[TAKEN]] = number
            state.progress[TAKEN] += 1
    return has_changed


@helper
def _longest_blocked(floor: Floor, state: State, needs_a_place: bool) -> int:
    """The job that has blocked its machine longest, or -1."""
    found, since = -1, FOR_EVER
    for own in state.resources:
        if own[PHASE] != BLOCKED:
            continue
        is_full = state.stages[own[NEXT_STAGE], PLACES_TAKEN] >= floor.places[own[NEXT_STAGE]]
        if not (needs_a_place and is_full) and (own[UNTIL], own[JOB]) < (since, found):
            found, since = own[JOB], own[UNTIL]
    return found


@helper
def _setup_for(floor: Floor, state: State, stage: int, job: int, machine: int) -> int:
    if has_begun(floor, stage, job):
        return 0
    return setup_between(floor, machine, state.resources[floor.resource[machine], FAMILY], job)


@helper
def _can_take(
    floor: Floor, state: State, shop: int, stage: int, job: int, machine: int, setup: int
) -> bool:
    if (
        is_fixed(floor, stage, job)
        and floor.first[stage] + floor.fixed_machine[stage, job] != machine
    ):
        return False
    # A job may stay on a shared machine that it blocks, unless that must be set up without it.
    own = state.resources[floor.resource[machine]]
    if own[PHASE] == BLOCKED and (own[JOB] != job or (setup > 0 and floor.setup_ahead)):
        return False
    return planned_time(floor, shop, stage, job, machine) > 0


@helper
def _list_candidates(
    floor: Floor, priorities: Priorities, state: State, shop: int, stage: int, machine: int
) -> int:
    """The waiting jobs that the machine can take, with the inputs of their keys."""
    registers, count = state.registers, np.uint64(0)  # unsigned indices spare a check
    clock, most = state.progress[CLOCK], state.progress[JOBS_SEEN]
    turns, is_plain = state.stages[stage, TURNS_TAKEN], floor.has_alike_machines
    for position in range(np.uint64(state.stages[stage, WAITING])):
        job, setup = state.waiting[stage, position], np.int64(0)
        if _turn(priorities, stage, job) > turns:
            continue
        if not is_plain:
            setup = _setup_for(floor, state, stage, job, machine)
            if not _can_take(floor, state, shop, stage, job, machine, setup):
                continue
        time, column = planned_time(floor, shop, stage, job, machine), np.uint64(job)
        state.candidates[0, count], state.candidates[1, count] = job, position
        registers[keys.NOW, count], registers[keys.TIME, count] = clock, time
        registers[keys.LEFT, count] = time + state.work_after[stage, column]
        registers[keys.ARRIVED, count] = state.ready[stage, column]
        registers[keys.SETUP, count] = setup
        count += np.uint64(1)
        if count == np.uint64(most):
            break
    return int(np.int64(count))


@helper
def _take(
    floor: Floor, priorities: Priorities, state: State, stage: int, position: int, machine: int
) -> None:
    progress, queue, job = state.progress, state.stages[stage], state.waiting[stage, position]
    queue[WAITING] -= 1
    state.waiting[stage, position] = state.waiting[stage, queue[WAITING]]
    queue[TURNS_TAKEN] += _turn(priorities, stage, job) >= 0
    if state.last_lot[stage, job] < 0:  # nothing sent it here, so this is its first operation
        state.orders[progress[RUN], progress[ORDERED]] = job
        progress[ORDERED] += 1
    number = floor.resource[machine]
    own, setup = state.resources[number], _setup_for(floor, state, stage, job, machine)
    if state.blocks[job] == number:
        state.blocks[job] = -1
    own[PHASE], own[JOB], own[STAGE] = TO_SET_UP if setup else TO_WORK, job, stage
    own[MACHINE], own[FAMILY], own[SETUP] = machine, floor.family[job], setup
    state.machine[stage, job], state.setup_start[stage, job] = machine - floor.first[stage], -1
    state.taken[progress[TAKEN]] = number
    progress[TAKEN] += 1


@helper
def _choose(floor: Floor, priorities: Priorities, state: State, shop: int) -> bool:
    """One free machine takes one job. A shared machine looks at the queues of all its stages."""
    progress, registers = state.progress, state.registers
    least, chosen = (np.inf, FOR_EVER, np.inf), (-1, 0, 0)
    for stage in range(len(state.stages) - 1, -1, -1):
        if state.stages[stage, SETTLED] or state.stages[stage, WAITING] == 0:
            continue
        for machine in range(floor.first[stage], floor.first[stage + 1]):
            phase = state.resources[floor.resource[machine], PHASE]
            if phase != FREE and not (phase == BLOCKED and floor.shares_machines):
                continue
            count = _list_candidates(floor, priorities, state, shop, stage, machine)
            up = when_up(floor, machine, progress[CLOCK])
            if count and up > progress[CLOCK]:
                progress[WAKE] = min(progress[WAKE], up)
                continue
            jobs, columns = state.candidates[0, :count], priorities.columns[shop]
            progress[STEPS] += run_program(priorities.program, columns, stage, jobs, registers)
            for index in range(np.uint64(count)):
                job, key = jobs[index], registers[priorities.key, index]
                if is_fixed(floor, stage, job):
                    key = FIXED_FIRST + floor.fixed_start[stage, job]
                elif not abs(key) < np.inf:
                    key = np.inf
                    if not priorities.may_lack_a_key[shop, job]:
                        progress[KEYLESS_JOB], progress[KEYLESS_STAGE] = job, stage
                if key <= least[0]:
                    rank = (key, job, registers[keys.TIME, index] + registers[keys.SETUP, index])
                    if rank < least:
                        least, chosen = rank, (stage, state.candidates[1, index], machine)
            if floor.has_alike_machines:
                break
        if chosen[0] >= 0 and not floor.shares_machines:
            break
        state.stages[stage, SETTLED] = not (floor.shares_machines or len(floor.calendars.first))
    if chosen[0] >= 0:
        _take(floor, priorities, state, chosen[0], chosen[1], chosen[2])
    return chosen[0] >= 0


@helper
def _next_event(state: State) -> int:
    clock, soonest = state.progress[CLOCK], state.progress[WAKE]
    for stage in state.stages:
        soonest = min(soonest, stage[NEXT_ARRIVAL])
    for number in range(len(state.resources)):
        until = state.resources[number, UNTIL]
        soonest = min(soonest, until if until > clock else FOR_EVER)
    return soonest


@kernel
def run_events(
    floor: Floor, priorities: Priorities, state: State, out: Outcomes, factors: Floats
) -> None:
    """Go on with the runs for a slice of time. Run i is on shop i, or all are on the one shop."""
    progress, has_buffers = state.progress, False
    for places in floor.places:
        has_buffers |= places >= 0
    progress[STEPS] = 0
    while progress[RUN] < len(out.completion) and progress[STEPS] < STEPS_IN_A_SLICE:
        shop = progress[RUN] % len(floor.times)
        if progress[OPEN] == 0:
            _begin_run(floor, priorities, state, out, shop)
        _finish(floor, state, shop)
        while True:
            progress[WAKE] = FOR_EVER
            progress[STEPS] += len(state.resources)
            _admit(floor, priorities, state)
            if _begin(floor, priorities, state, out, factors):
                continue
            job = _longest_blocked(floor, state, has_buffers) if has_buffers else -1
            if job >= 0:
                state.stages[state.resources[state.blocks[job], NEXT_STAGE], PLACES_TAKEN] += 1
                state.has_place[job] = 1
                _leave_machine(state, job)
            elif not _choose(floor, priorities, state, shop):
                break
        if progress[KEYLESS_JOB] >= 0:
            return
        soonest = _next_event(state)
        if progress[OPEN] == 0:
            progress[RUN] += 1
        elif soonest < FOR_EVER:
            progress[CLOCK] = soonest
        else:  # blocked jobs wait for each other, so someone lifts one off its machine
            out.mishaps[progress[RUN], DEADLOCKS] += 1
            _leave_machine(state, _longest_blocked(floor, state, not has_buffers))


@kernel_set("the dispatcher", run_events, seconds=8)
def dispatcher_kernels() -> None:
    floor = Floor.of(ShopStack.of([tiny_shop()]))
    dispatch(floor, Priorities.first_come(np.zeros((0, 64), np.int64)), lambda work: True)


def dispatch(
    floor: Floor, priorities: Priorities, keep_going: KeepGoing, factors: Floats = NO_FACTORS
) -> tuple[Outcomes, State]:
    """A run on each shop, or on each day of `factors`.

    Once `keep_going` says no, machines only look at a few of their waiting jobs, to finish soon.
    """
    runs, (stages, jobs) = len(factors) or len(floor.times), floor.times.shape[1:]
    state, out = State.of(floor, priorities, runs), Outcomes.empty(runs, jobs)
    steps = (
        runs * jobs * stages * (int(floor.first[-1]) + jobs * (2 + len(priorities.program)) // 16)
    )
    advance, progress = dispatcher_kernels.form_of(run_events, steps), state.progress
    while progress[RUN] < runs:
        with np.errstate(all="ignore"):  # for the interpreter
            advance(floor, priorities, state, out, factors)
        if progress[KEYLESS_JOB] >= 0:
            raise KeylessJob(*progress[[RUN, KEYLESS_JOB, KEYLESS_STAGE]].tolist())
        if progress[RUN] < runs and not keep_going(NANOSECONDS_PER_STEP * int(progress[STEPS])):
            progress[JOBS_SEEN] = JOBS_SEEN_IN_A_HURRY
    return out, state
