"""One job through one segment of a plant.

The job goes forward stage by stage. Where it would wait too long, or block a machine that a fixed
operation needs, the operation before is told to end or stay later, and is placed again. Times only
rise, so this settles. Where it cannot, the rest counts as a violation.
"""

import numpy as np

from fsmp.common.arrays import Ints
from fsmp.generation import shop_arrays as at
from fsmp.generation.calendars import moment, uptime
from fsmp.generation.crew_loads import all_busy_until, book
from fsmp.generation.placing import (
    choose_machine,
    duration_on,
    last_lot_done,
    least_lag,
    setup_between,
    setup_outlasts_wait,
    waiting_limit,
)
from fsmp.generation.shop_arrays import ANY_MACHINE, PlantArrays, ShopArrays, Timing
from fsmp.jit.decorators import helper
from fsmp.model.network import FOR_EVER, SETUPS, WORK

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
    crews, fixed = plant.crews, plant.fixed
    for crew in range(len(crews.sizes)):
        crews.counts[crew], crews.steps[crew, 0, 1] = 1, 0
    for row in range(len(fixed) if len(crews.sizes) else 0):
        stage, start, end = fixed[row, at.STAGE], fixed[row, at.START], fixed[row, at.END]
        timing.violation[0] += all_busy_until(crews, stage, WORK, start, end) - start
        book(crews, stage, WORK, start, end, np.int64(1))
    _book_fixed_setups(plant, np.int64(1))


@helper
def _book_fixed_setups(plant: PlantArrays, people: int) -> None:
    for row in plant.fixed[: len(plant.fixed) if len(plant.crews.sizes) else 0]:
        book(plant.crews, row[at.STAGE], SETUPS, row[at.BOOKED_FROM], row[at.BOOKED_UNTIL], people)


@helper
def settle_fixed_setups(plant: PlantArrays, timing: Timing) -> None:
    """Now that each fixed operation has its predecessor."""
    _book_fixed_setups(plant, np.int64(-1))
    for row in plant.fixed:
        stage, machine, since = row[at.STAGE], row[at.MACHINE], row[at.SETUP_START]
        timing.violation[0] += row[at.SHORTFALL]
        timing.setup_start[stage, row[at.JOB]] = since
        if len(plant.crews.sizes) and row[at.SETUP]:
            last_tick = uptime(plant.calendars, machine, since) + row[at.SETUP] - 1
            until = moment(plant.calendars, machine, last_tick) + 1
            timing.violation[0] += all_busy_until(plant.crews, stage, SETUPS, since, until) - since
            book(plant.crews, stage, SETUPS, since, until, np.int64(1))


@helper
def _fixed_row(plant: PlantArrays, stage: int, job: int) -> int:
    return plant.fixed_row[stage, job] if len(plant.fixed) and stage >= 0 else -1


@helper
def _goes_on(shop: ShopArrays, plant: PlantArrays, timing: Timing, stage: int, job: int) -> int:
    """When the job's first transfer lot is done at this stage."""
    if len(plant.lots) == 0 or plant.lots[job] == 1:
        return timing.end[stage, job]
    duration = duration_on(shop, stage, job, shop.first[stage] + timing.machine[stage, job])
    return timing.start[stage, job] - (-duration // plant.lots[job])


@helper
def _ready(shop: ShopArrays, plant: PlantArrays, timing: Timing, stage: int, job: int) -> int:
    before = plant.previous[stage, job]
    if before < 0:
        return shop.release[job]
    return _goes_on(shop, plant, timing, before, job) + least_lag(plant, stage, job)


@helper
def _book_crews(plant: PlantArrays, timing: Timing, stage: int, job: int, people: int) -> None:
    if len(plant.crews.sizes) and _fixed_row(plant, stage, job) < 0:
        since, until = timing.setup_start[stage, job], plant.route[stage, at.SETUP_END]
        book(plant.crews, stage, SETUPS, since, until, people)
        book(plant.crews, stage, WORK, timing.start[stage, job], timing.end[stage, job], people)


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
    shop: ShopArrays, plant: PlantArrays, timing: Timing, stage: int, job: int, assigned: Ints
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
        given = assigned[stage, job] if len(assigned) else ANY_MACHINE
        latest_start = FOR_EVER if movable else ready + limit
        machine, placed = choose_machine(
            shop, plant, timing, stage, job, ready, latest_start, given
        )
        start, end = placed.start, placed.end
        setup_start = route[stage, at.SETUP_END] = start
        if placed.setup:
            setup_start = moment(plant.calendars, machine, placed.setup_from)
            last_tick = placed.setup_from + placed.setup - 1
            route[stage, at.SETUP_END] = moment(plant.calendars, machine, last_tick) + 1
        route[stage, at.TENTATIVE] = plant.resource[machine]
        route[stage, at.NEXT_FIXED], route[stage, at.ROOM] = placed.next_fixed, placed.room
        movable = movable and not setup_outlasts_wait(plant, stage, job, placed.setup)
    entry = start if plant.setup_ahead else setup_start
    timing.machine[stage, job] = machine - shop.first[stage]
    timing.start[stage, job], timing.end[stage, job] = start, end
    timing.setup_start[stage, job], route[stage, at.ENTRY] = setup_start, entry
    route[stage, at.ARRIVAL] = ready
    if before >= 0 and plant.places[stage] >= 0:
        route[stage, at.ARRIVAL] = _arrival(plant, stage, ready, entry)
    if start - ready > limit and movable:
        route[before, at.LEAST_END] = timing.end[before, job] + start - ready - limit
        return before
    if before >= 0 and plant.places[stage] >= 0 and _fixed_row(plant, before, job) < 0:
        leaves = route[stage, at.ARRIVAL] - least_lag(plant, stage, job)
        if leaves > route[before, at.ROOM]:
            route[before, at.LEAST_LEAVING] = leaves
            return before
    return stage + 1


@helper
def _leave(shop: ShopArrays, plant: PlantArrays, timing: Timing, stage: int, job: int) -> None:
    """The job holds its previous machine until it can get to this stage's limited buffer."""
    before, arrival = plant.previous[stage, job], plant.route[stage, at.ARRIVAL]
    row, leaves = _fixed_row(plant, before, job), arrival - least_lag(plant, stage, job)
    if row < 0:
        timing.free[plant.resource[shop.first[before] + timing.machine[before, job]]] = leaves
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
    if plant.same_order:
        timing.violation[0] += max(0, plant.last_start[stage] - start)
        plant.last_start[stage] = max(plant.last_start[stage], start)
    if buffered:
        _leave(shop, plant, timing, stage, job)
    machine = shop.first[stage] + timing.machine[stage, job]
    if row >= 0:
        least_end = last_lot_done(plant, timing, stage, job, duration_on(shop, stage, job, machine))
        timing.violation[0] += max(0, least_end - timing.end[stage, job])
        fixed[row, at.EARLIEST_ENTRY] = ready
        if buffered:
            fixed[row, at.LATEST_ENTRY] = entry
        return
    resource, following = plant.resource[machine], route[stage, at.NEXT_FIXED]
    timing.violation[0] += max(0, timing.free[resource] - timing.setup_start[stage, job])
    timing.free[resource], plant.last_family[resource] = timing.end[stage, job], plant.family[job]
    route[stage, at.TENTATIVE] = -1
    if following > plant.next_fixed[resource]:
        passed = fixed[following - 1]  # it may be this job's own, which waits for a place on it
        passed[at.LATEST_LEAVING] = timing.setup_start[stage, job]
        timing.violation[0] += max(0, passed[at.LEAVES] - passed[at.LATEST_LEAVING])
        plant.next_fixed[resource] = following
    if following < plant.first_fixed[resource + 1]:
        later = fixed[following]
        later[at.SETUP] = setup_between(plant, later[at.MACHINE], plant.family[job], later[at.JOB])
        later[at.SETUP_START], later[at.SHORTFALL] = route[stage, at.ROOM], 0


@helper
def route_job(
    shop: ShopArrays, plant: PlantArrays, timing: Timing, segment: int, job: int, assigned: Ints
) -> None:
    begin, end = shop.segments[segment], shop.segments[segment + 1]
    for stage in range(begin, end):
        plant.route[stage, at.LEAST_END] = plant.route[stage, at.LEAST_LEAVING] = 0
    stage = begin
    steps_back = SPARE_STEPS_BACK + (end - begin) * (end - begin + len(plant.fixed))
    while stage < end:
        if shop.times[stage, job] == 0:
            stage += 1
            continue
        onward = _try_stage(shop, plant, timing, stage, job, assigned)
        if onward < stage and steps_back:
            stage, steps_back = onward, steps_back - 1
            _book_crews(plant, timing, stage, job, np.int64(-1))
        else:
            _book_crews(plant, timing, stage, job, np.int64(1))
            stage += 1
    for stage in range(begin, end):
        if shop.times[stage, job]:
            _commit(shop, plant, timing, stage, job)
            timing.done[job] = _goes_on(shop, plant, timing, stage, job)
        else:
            before = plant.previous[stage, job]
            timing.machine[stage, job] = -1
            timing.start[stage, job] = timing.end[stage, job] = (
                timing.end[before, job] if before >= 0 else shop.release[job]
            )
