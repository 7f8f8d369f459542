"""One job through one segment of a plant.

The job goes forward stage by stage. Where it would wait too long, or block a machine that a fixed
operation needs, the operation before is told to end or stay later, and is placed again. Times only
rise, so this settles. Where it cannot, the rest counts as a violation.
"""

from typing import NamedTuple

import numpy as np

from fsmp.common.arrays import Ints
from fsmp.kernels import shop_arrays as at
from fsmp.kernels.calendars import before_work, moment, uptime
from fsmp.kernels.jit import helper
from fsmp.kernels.shop_arrays import (
    ANY_MACHINE,
    EARLIEST_ENTRY,
    FOR_EVER,
    JOB,
    LATEST_ENTRY,
    LEAST_END,
    LEAST_LEAVING,
    LEAVES,
    START,
    PlantArrays,
    ShopArrays,
    Timing,
)


@helper
def reset_machines(shop: ShopArrays, timing: Timing, stage: int) -> None:
    """Node n of a stage's tournament plays nodes 2n and 2n + 1, and the machines are its leaves."""
    first, count = shop.first[stage], shop.first[stage + 1] - shop.first[stage]
    winners = timing.winners[2 * first :]
    for machine in range(count):
        timing.free[first + machine] = 0
        winners[count + machine] = first + machine
    for node in range(count - 1, 0, -1):
        winners[node] = min(winners[2 * node], winners[2 * node + 1])


@helper
def occupy(shop: ShopArrays, timing: Timing, stage: int, machine: int, until: int) -> None:
    timing.free[machine] = until
    if len(shop.machine_times):
        return
    # Unsigned indices spare Numba's check for negative ones.
    first, one = shop.first[stage], np.uint64(1)
    root, node = np.uint64(2 * first), np.uint64(shop.first[stage + 1] - 2 * first + machine)
    while node > one:
        rival = timing.winners[root + (node ^ one)]
        rival_free = timing.free[np.uint64(rival)]
        # Ties go to the lower machine. `|` and `&` spare a branch that is hard to predict.
        rival_wins = (rival_free < until) | ((rival_free == until) & (rival < machine))
        machine, until = (rival if rival_wins else machine), min(until, rival_free)
        node >>= one
        timing.winners[root + node] = machine


@helper
def free_first(shop: ShopArrays, timing: Timing, stage: int) -> int:
    return timing.winners[2 * shop.first[stage] + 1]


_LAST_RESORT = 2.0**52


class Placed(NamedTuple):
    start: int
    end: int
    setup: int  # its length
    idle: int  # how long the machine waits for it
    next_fixed: int
    room: int  # until when the job may stay on the machine


@helper
def duration_on(shop: ShopArrays, stage: int, job: int, machine: int) -> int:
    if len(shop.machine_times):
        return shop.machine_times[job, machine]
    return shop.times[stage, job]


@helper
def setup_between(plant: PlantArrays, stage: int, family_before: int, job: int) -> int:
    setup = plant.setup_times[stage, job] if len(plant.setup_times) else 0
    table = plant.table_of[stage]
    if table >= 0:
        setup += plant.changeovers[table, family_before + 1, plant.family[job]]
    return setup


@helper
def place(
    shop: ShopArrays,
    plant: PlantArrays | None,
    timing: Timing,
    stage: int,
    job: int,
    machine: int,
    ready: int,
) -> Placed:
    """The earliest that a job which is `ready` for this stage can run on this machine.

    Each constraint has its clause here. Nothing changes until the driver commits to the result.
    """
    duration, free = duration_on(shop, stage, job, machine), timing.free[machine]
    if plant is None:
        start = max(ready, free)
        return Placed(start, start + duration, 0, start - free, 0, 0)
    calendars, fixed = plant.calendars, plant.fixed
    least_start = max(ready, plant.last_start[stage]) if plant.permutation else ready
    least_start = max(
        uptime(calendars, machine, least_start),
        uptime(calendars, machine, plant.route[stage, LEAST_END] - 1) + 1 - duration,
    )
    family, following = plant.last_family[machine], plant.next_fixed[machine]
    while True:
        setup = setup_between(plant, stage, family, job)
        setup_from = max(free, plant.now) if plant.setup_ahead else max(free, plant.now, ready)
        worked = max(least_start, uptime(calendars, machine, setup_from) + setup)
        start = moment(calendars, machine, worked)
        end = moment(calendars, machine, worked + duration - 1) + 1
        if following == plant.first_fixed[machine + 1]:
            return Placed(start, end, setup, start - setup - free, following, FOR_EVER)
        # It must fit before the machine's next fixed operation, or else try behind that.
        next_setup = setup_between(plant, stage, plant.family[job], fixed[following, JOB])
        room = before_work(calendars, machine, fixed[following, START], next_setup)
        if max(end, plant.route[stage, LEAST_LEAVING]) <= room and (
            plant.setup_ahead
            or fixed[following, EARLIEST_ENTRY] <= room <= fixed[following, LATEST_ENTRY]
        ):
            return Placed(start, end, setup, start - setup - free, following, room)
        free, family = fixed[following, LEAVES], plant.family[fixed[following, JOB]]
        following += 1


@helper
def choose_machine(
    shop: ShopArrays,
    plant: PlantArrays | None,
    timing: Timing,
    stage: int,
    job: int,
    ready: int,
    latest_start: int,
    pinned: int,
) -> tuple[int, Placed]:
    """The pinned machine; in a textbook shop of equal ones, that which is free first; else that
    which ends the job first. `latest_start` is a waiting limit that no earlier delay can mend.
    """
    first, last = shop.first[stage], shop.first[stage + 1]
    if pinned != ANY_MACHINE:
        first, last = first + pinned, first + pinned + 1
    elif plant is None and len(shop.machine_times) == 0:
        first = free_first(shop, timing, stage)
        return first, place(shop, plant, timing, stage, job, first, ready)
    best, lowest, chosen = first, np.inf, Placed(0, 0, 0, 0, 0, 0)
    for machine in range(first, last):
        duration = duration_on(shop, stage, job, machine)
        if duration == 0:
            continue
        placed = place(shop, plant, timing, stage, job, machine, ready)
        score = placed.end + timing.work_weight[stage] * (duration + placed.setup)
        if plant is not None:
            if placed.start > latest_start or setup_outlasts_wait(plant, stage, job, placed.setup):
                score += _LAST_RESORT
            # Of equals, the closest fit keeps the machines that are free earlier for other jobs.
            if score == lowest and (placed.setup, placed.idle) < (chosen.setup, chosen.idle):
                lowest = np.inf
        if score < lowest:
            best, lowest, chosen = machine, score, placed
    return best, chosen


@helper
def waiting_limit(plant: PlantArrays, stage: int, job: int) -> int:
    return plant.max_wait[stage, job] if len(plant.max_wait) else FOR_EVER


@helper
def setup_outlasts_wait(plant: PlantArrays, stage: int, job: int, setup: int) -> bool:
    """A set-up that needs its job counts as waiting, however late the job comes."""
    return not plant.setup_ahead and setup > waiting_limit(plant, stage, job)


# Beside what any route can need. Two machines whose shifts never meet would go on for ever.
SPARE_STEPS_BACK = 500


@helper
def reset(plant: PlantArrays, timing: Timing) -> None:
    timing.violation[0] = plant.violation_at_first
    for machine in range(len(plant.last_family)):
        timing.free[machine], plant.last_family[machine] = 0, -1
        plant.next_fixed[machine] = plant.first_fixed[machine]
    for stage in range(len(plant.last_start)):
        plant.last_start[stage] = 0
    for place in range(len(plant.place_free)):
        plant.place_free[place] = plant.place_free_at_first[place]
    for row in range(len(plant.fixed)):
        for column in range(at.FIXED_COLUMNS):
            plant.fixed[row, column] = plant.fixed_at_first[row, column]


@helper
def _fixed_row(plant: PlantArrays, stage: int, job: int) -> int:
    return plant.fixed_row[stage, job] if len(plant.fixed) and stage >= 0 else -1


@helper
def _transport(plant: PlantArrays, stage: int, job: int) -> int:
    return plant.transport[stage, job] if len(plant.transport) else 0


@helper
def _ready(shop: ShopArrays, plant: PlantArrays, timing: Timing, stage: int, job: int) -> int:
    before = plant.previous[stage, job]
    return (
        shop.release[job] if before < 0 else timing.end[before, job] + _transport(plant, stage, job)
    )


@helper
def _arrival(plant: PlantArrays, stage: int, ready: int, entry: int) -> int:
    """When the job gets to a stage with a limited buffer: as a place is free, or its machine."""
    arrival = entry
    for place in range(plant.first_place[stage], plant.first_place[stage + 1]):
        arrival = min(arrival, plant.place_free[place])
    return max(arrival, ready)


@helper
def _take_place(plant: PlantArrays, stage: int, arrival: int, entry: int) -> None:
    """The one that was free last, which keeps the others for jobs that come earlier."""
    best = -1
    for place in range(plant.first_place[stage], plant.first_place[stage + 1]):
        free = plant.place_free[place]
        if free <= arrival and (best < 0 or free > plant.place_free[best]):
            best = place
    plant.place_free[best] = entry


@helper
def _try_stage(
    shop: ShopArrays, plant: PlantArrays, timing: Timing, stage: int, job: int, pinned: Ints
) -> int:
    """Time one operation. Returns the stage to go on from, which may be an earlier one."""
    route, fixed = plant.route, plant.fixed
    before, ready = plant.previous[stage, job], _ready(shop, plant, timing, stage, job)
    row, movable = _fixed_row(plant, stage, job), _fixed_row(plant, before, job) < 0
    limit = waiting_limit(plant, stage, job)
    if row >= 0:
        machine, start, end = fixed[row, at.MACHINE], fixed[row, at.START], fixed[row, at.END]
        setup_start = fixed[row, at.SETUP_START]
    else:
        assigned = pinned[stage, job] if len(pinned) else ANY_MACHINE
        latest_start = FOR_EVER if movable else ready + limit
        machine, placed = choose_machine(
            shop, plant, timing, stage, job, ready, latest_start, assigned
        )
        start, end = placed.start, placed.end
        setup_start = before_work(plant.calendars, machine, start, placed.setup)
        route[stage, at.NEXT_FIXED], route[stage, at.ROOM] = placed.next_fixed, placed.room
        movable = movable and not setup_outlasts_wait(plant, stage, job, placed.setup)
    entry = start if plant.setup_ahead else setup_start
    timing.machine[stage, job] = machine - shop.first[stage]
    timing.start[stage, job], timing.end[stage, job] = start, end
    route[stage, at.OWN_SETUP_START], route[stage, at.ENTRY] = setup_start, entry
    route[stage, at.ARRIVAL] = ready
    if before >= 0 and plant.places[stage] >= 0:
        route[stage, at.ARRIVAL] = _arrival(plant, stage, ready, entry)
    if start - ready > limit and movable:
        route[before, at.LEAST_END] = timing.end[before, job] + start - ready - limit
        return before
    if before >= 0 and plant.places[stage] >= 0 and _fixed_row(plant, before, job) < 0:
        leaves = route[stage, at.ARRIVAL] - _transport(plant, stage, job)
        if leaves > route[before, at.ROOM]:
            route[before, at.LEAST_LEAVING] = leaves
            return before
    return stage + 1


@helper
def _leave(shop: ShopArrays, plant: PlantArrays, timing: Timing, stage: int, job: int) -> None:
    """The job holds its previous machine until it can get to this stage's limited buffer."""
    before, arrival = plant.previous[stage, job], plant.route[stage, at.ARRIVAL]
    row, leaves = _fixed_row(plant, before, job), arrival - _transport(plant, stage, job)
    if row < 0:
        timing.free[shop.first[before] + timing.machine[before, job]] = leaves
        timing.violation[0] += max(0, leaves - plant.route[before, at.ROOM])
    elif _fixed_row(plant, stage, job) >= 0:
        return  # between two fixed operations, all was settled beforehand
    else:
        latest = plant.fixed[row, at.LATEST_LEAVING]
        plant.fixed[row, at.LEAVES] = min(leaves, latest)
        if arrival > plant.now:  # no decision changes what happened before now
            timing.violation[0] += max(0, leaves - latest)
    if arrival < plant.route[stage, at.ENTRY]:
        _take_place(plant, stage, arrival, plant.route[stage, at.ENTRY])


@helper
def _commit(shop: ShopArrays, plant: PlantArrays, timing: Timing, stage: int, job: int) -> None:
    route, fixed = plant.route, plant.fixed
    start, ready = timing.start[stage, job], _ready(shop, plant, timing, stage, job)
    entry, row = route[stage, at.ENTRY], _fixed_row(plant, stage, job)
    buffered = plant.previous[stage, job] >= 0 and plant.places[stage] >= 0
    timing.violation[0] += max(0, ready - entry, start - ready - waiting_limit(plant, stage, job))
    if plant.permutation:
        timing.violation[0] += max(0, plant.last_start[stage] - start)
        plant.last_start[stage] = max(plant.last_start[stage], start)
    if buffered:
        _leave(shop, plant, timing, stage, job)
    if row >= 0:
        fixed[row, at.EARLIEST_ENTRY] = ready
        if buffered:
            fixed[row, at.LATEST_ENTRY] = entry
        return
    machine, following = shop.first[stage] + timing.machine[stage, job], route[stage, at.NEXT_FIXED]
    timing.free[machine], plant.last_family[machine] = timing.end[stage, job], plant.family[job]
    if following > plant.next_fixed[machine]:
        fixed[following - 1, at.LATEST_LEAVING] = route[stage, at.OWN_SETUP_START]
        plant.next_fixed[machine] = following
    if following < plant.first_fixed[machine + 1]:
        fixed[following, at.SETUP_START], fixed[following, at.SHORTFALL] = route[stage, at.ROOM], 0


@helper
def route_job(
    shop: ShopArrays,
    plant: PlantArrays,
    timing: Timing,
    begin: int,
    end: int,
    job: int,
    pinned: Ints,
) -> None:
    for stage in range(begin, end):
        plant.route[stage, at.LEAST_END] = plant.route[stage, at.LEAST_LEAVING] = 0
    stage = begin
    steps_back = SPARE_STEPS_BACK + (end - begin) * (end - begin + len(plant.fixed))
    while stage < end:
        if shop.times[stage, job] == 0:
            stage += 1
            continue
        onward = _try_stage(shop, plant, timing, stage, job, pinned)
        if onward < stage and steps_back:
            stage, steps_back = onward, steps_back - 1
        else:
            stage += 1
    for stage in range(begin, end):
        if shop.times[stage, job]:
            _commit(shop, plant, timing, stage, job)
            timing.done[job] = timing.end[stage, job]
        else:
            timing.machine[stage, job] = -1
            timing.start[stage, job] = timing.end[stage, job] = timing.done[job]
