"""The one step that times an operation, and the choice of its machine."""

from typing import NamedTuple

import numpy as np

from fsmp.generation import shop_arrays as at
from fsmp.generation.calendars import before_work, moment, uptime
from fsmp.generation.crew_loads import first_staffed, needs_crew
from fsmp.generation.shop_arrays import ANY_MACHINE, PlantArrays, ShopArrays, Timing
from fsmp.jit.decorators import helper
from fsmp.model.network import FOR_EVER, SETUPS, WORK

_LAST_RESORT = 2.0**52


class Placed(NamedTuple):
    start: int
    end: int
    setup: int  # its length
    setup_from: int  # on the machine's own clock
    idle: int  # how long the machine waits for it
    next_fixed: int
    room: int  # until when the job may stay on the machine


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
def duration_on(shop: ShopArrays, stage: int, job: int, machine: int) -> int:
    if len(shop.machine_times):
        return shop.machine_times[job, machine]
    return shop.times[stage, job]


@helper
def setup_between(plant: PlantArrays, machine: int, family_before: int, job: int) -> int:
    row, table = plant.setup_of[machine], plant.table_of[machine]
    setup = plant.setup_times[row, job] if row >= 0 else 0
    if table >= 0:
        setup += plant.changeovers[table, family_before + 1, plant.family[job]]
    return setup


@helper
def least_lag(plant: PlantArrays, stage: int, job: int) -> int:
    return plant.least_lag[stage, job] if len(plant.least_lag) else 0


@helper
def waiting_limit(plant: PlantArrays, stage: int, job: int) -> int:
    return plant.most_wait[stage, job] if len(plant.most_wait) else FOR_EVER


@helper
def last_lot_done(plant: PlantArrays, timing: Timing, stage: int, job: int, duration: int) -> int:
    """The earliest that an operation can end, as it must wait for its last transfer lot."""
    before = plant.previous[stage, job]
    if len(plant.lots) == 0 or before < 0:
        return 0
    return timing.end[before, job] + least_lag(plant, stage, job) - (-duration // plant.lots[job])


@helper
def _machine_state(
    plant: PlantArrays, timing: Timing, stage: int, job: int, machine: int
) -> tuple[int, int, int]:
    """When it is free, its last family and its next fixed operation; after this job's own earlier
    visit, where it has one that is not yet committed.
    """
    resource, route = plant.resource[machine], plant.route
    later, earlier = stage, plant.previous[stage, job] if plant.shares_machines else -1
    while earlier >= 0:
        if route[earlier, at.TENTATIVE] == resource:
            leaves = timing.end[earlier, job]
            if later < stage and plant.places[later] >= 0:
                leaves = route[later, at.ARRIVAL] - least_lag(plant, later, job)
            return leaves, plant.family[job], route[earlier, at.NEXT_FIXED]
        later, earlier = earlier, plant.previous[earlier, job]
    return timing.free[resource], plant.last_family[resource], plant.next_fixed[resource]


@helper
def _room(plant: PlantArrays, machine: int, job: int, following: int) -> int:
    """When the set-up of a fixed operation begins, if this job goes just before it."""
    fixed = plant.fixed
    setup = setup_between(
        plant, fixed[following, at.MACHINE], plant.family[job], fixed[following, at.JOB]
    )
    room = before_work(plant.calendars, machine, fixed[following, at.START], setup)
    given = fixed[following, at.GIVEN_SETUP_START]
    if given < 0 or setup == 0:
        return room
    return given if given <= room else -1


@helper
def place(
    shop: ShopArrays,
    plant: PlantArrays,
    timing: Timing,
    stage: int,
    job: int,
    machine: int,
    ready: int,
) -> Placed:
    """The earliest that a job which is `ready` for this stage can run on this machine.

    Nothing changes until the generator commits to the result.
    """
    calendars, fixed, crews = plant.calendars, plant.fixed, plant.crews
    duration = duration_on(shop, stage, job, machine)
    free, family, following = _machine_state(plant, timing, stage, job, machine)
    least_end = max(
        plant.route[stage, at.LEAST_END], last_lot_done(plant, timing, stage, job, duration)
    )
    least_start = max(ready, plant.last_start[stage]) if plant.same_order else ready
    least_start = max(
        uptime(calendars, machine, least_start),
        uptime(calendars, machine, least_end - 1) + 1 - duration,
    )
    while True:
        setup = setup_between(plant, machine, family, job)
        setup_from = max(free, plant.now) if plant.setup_ahead else max(free, plant.now, ready)
        setup_from = uptime(calendars, machine, setup_from)
        is_early = setup > 0 and needs_crew(crews, stage, SETUPS)
        if is_early:
            setup_from = first_staffed(crews, calendars, stage, SETUPS, machine, setup_from, setup)
        worked = max(least_start, setup_from + setup)
        if needs_crew(crews, stage, WORK):
            worked = first_staffed(crews, calendars, stage, WORK, machine, worked, duration)
        if not is_early:
            setup_from = worked - setup
        start = moment(calendars, machine, worked)
        end = moment(calendars, machine, worked + duration - 1) + 1
        idle = start - setup - free
        if following == plant.first_fixed[plant.resource[machine] + 1]:
            return Placed(start, end, setup, setup_from, idle, following, FOR_EVER)
        # It must fit before the machine's next fixed operation, or else try behind that.
        room = _room(plant, machine, job, following)
        if max(end, plant.route[stage, at.LEAST_LEAVING]) <= room and (
            plant.setup_ahead
            or fixed[following, at.EARLIEST_ENTRY] <= room <= fixed[following, at.LATEST_ENTRY]
        ):
            return Placed(start, end, setup, setup_from, idle, following, room)
        free, family = fixed[following, at.LEAVES], plant.family[fixed[following, at.JOB]]
        following += 1


@helper
def setup_outlasts_wait(plant: PlantArrays, stage: int, job: int, setup: int) -> bool:
    """A set-up that needs its job counts as waiting, however late the job comes."""
    return not plant.setup_ahead and setup > waiting_limit(plant, stage, job)


@helper
def _blocks_itself(plant: PlantArrays, stage: int, job: int, machine: int, setup: int) -> bool:
    """A job that must wait on a shared machine leaves no time to set that up for its return."""
    before = plant.previous[stage, job]
    is_same = before >= 0 and plant.route[before, at.TENTATIVE] == plant.resource[machine]
    row = plant.fixed_row[before, job] if len(plant.fixed) and before >= 0 else -1
    if row >= 0 and plant.places[stage] == 0:
        is_same = plant.resource[plant.fixed[row, at.MACHINE]] == plant.resource[machine]
    return is_same and plant.places[stage] >= 0 and plant.setup_ahead and setup > 0


@helper
def choose_machine(
    shop: ShopArrays,
    plant: PlantArrays,
    timing: Timing,
    stage: int,
    job: int,
    ready: int,
    latest_start: int,
    assigned: int,
) -> tuple[int, Placed]:
    """The assigned machine, or else that which ends the job first.

    `latest_start` is a waiting limit that no earlier delay can mend.
    """
    first, last = shop.first[stage], shop.first[stage + 1]
    if assigned != ANY_MACHINE:
        first, last = first + assigned, first + assigned + 1
    best, lowest, chosen = first, np.inf, Placed(0, 0, 0, 0, 0, 0, 0)
    for machine in range(first, last):
        duration = duration_on(shop, stage, job, machine)
        if duration == 0:
            continue
        placed = place(shop, plant, timing, stage, job, machine, ready)
        score = placed.end + timing.work_weight[stage] * (duration + placed.setup)
        if (
            placed.start > latest_start
            or setup_outlasts_wait(plant, stage, job, placed.setup)
            or (plant.shares_machines and _blocks_itself(plant, stage, job, machine, placed.setup))
        ):
            score += _LAST_RESORT
        # Of equals, the closest fit keeps the machines that are free earlier for other jobs.
        if score == lowest and (placed.setup, placed.idle) < (chosen.setup, chosen.idle):
            lowest = np.inf
        if score < lowest:
            best, lowest, chosen = machine, score, placed
    return best, chosen


@helper
def choose_plainly(shop: ShopArrays, timing: Timing, stage: int, job: int, ready: int) -> int:
    """In a textbook shop: the first free of identical machines, else that which ends the job."""
    if len(shop.machine_times) == 0:
        return timing.winners[2 * shop.first[stage] + 1]
    best, lowest = shop.first[stage], np.inf
    for machine in range(shop.first[stage], shop.first[stage + 1]):
        duration = shop.machine_times[job, machine]
        score = max(ready, timing.free[machine]) + duration + timing.work_weight[stage] * duration
        if duration and score < lowest:
            best, lowest = machine, score
    return best
