"""The one step that times an operation, and the choice of its machine."""

from typing import NamedTuple

import numpy as np

from fsmp.kernels.general.clocks import before_work, moment, uptime
from fsmp.kernels.general.layout import (
    ANY_MACHINE,
    EARLIEST_ENTRY,
    FOR_EVER,
    JOB,
    LATEST_ENTRY,
    LEAST_END,
    LEAST_LEAVING,
    LEAVES,
    START,
    Plan,
    Plant,
    Shop,
)
from fsmp.kernels.general.tournament import free_first
from fsmp.kernels.support.jit import helper

_LAST_RESORT = 2.0**52


class Placed(NamedTuple):
    start: int
    end: int
    setup: int  # its length
    idle: int  # how long the machine waits for it
    next_fixed: int
    room: int  # until when the job may stay on the machine


@helper
def duration_on(shop: Shop, stage: int, job: int, machine: int) -> int:
    if len(shop.machine_times):
        return shop.machine_times[job, machine]
    return shop.times[stage, job]


@helper
def setup_between(plant: Plant, stage: int, family_before: int, job: int) -> int:
    setup = plant.setup_times[stage, job] if len(plant.setup_times) else 0
    table = plant.table_of[stage]
    if table >= 0:
        setup += plant.changeovers[table, family_before + 1, plant.family[job]]
    return setup


@helper
def place(
    shop: Shop, plant: Plant | None, plan: Plan, stage: int, job: int, machine: int, ready: int
) -> Placed:
    """The earliest that a job which is `ready` for this stage can run on this machine.

    Each constraint has its clause here. Nothing changes until the driver commits to the result.
    """
    duration, free = duration_on(shop, stage, job, machine), plan.free[machine]
    if plant is None:
        start = max(ready, free)
        return Placed(start, start + duration, 0, start - free, 0, 0)
    clocks, fixed = plant.clocks, plant.fixed
    least_start = max(ready, plant.last_start[stage]) if plant.permutation else ready
    least_start = max(
        uptime(clocks, machine, least_start),
        uptime(clocks, machine, plant.route[stage, LEAST_END] - 1) + 1 - duration,
    )
    family, following = plant.last_family[machine], plant.next_fixed[machine]
    while True:
        setup = setup_between(plant, stage, family, job)
        setup_from = max(free, plant.now) if plant.setup_ahead else max(free, plant.now, ready)
        worked = max(least_start, uptime(clocks, machine, setup_from) + setup)
        start = moment(clocks, machine, worked)
        end = moment(clocks, machine, worked + duration - 1) + 1
        if following == plant.first_fixed[machine + 1]:
            return Placed(start, end, setup, start - setup - free, following, FOR_EVER)
        # It must fit before the machine's next fixed operation, or else try behind that.
        next_setup = setup_between(plant, stage, plant.family[job], fixed[following, JOB])
        room = before_work(clocks, machine, fixed[following, START], next_setup)
        if max(end, plant.route[stage, LEAST_LEAVING]) <= room and (
            plant.setup_ahead
            or fixed[following, EARLIEST_ENTRY] <= room <= fixed[following, LATEST_ENTRY]
        ):
            return Placed(start, end, setup, start - setup - free, following, room)
        free, family = fixed[following, LEAVES], plant.family[fixed[following, JOB]]
        following += 1


@helper
def choose_machine(
    shop: Shop,
    plant: Plant | None,
    plan: Plan,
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
        first = free_first(shop, plan, stage)
        return first, place(shop, plant, plan, stage, job, first, ready)
    best, lowest, chosen = first, np.inf, Placed(0, 0, 0, 0, 0, 0)
    for machine in range(first, last):
        duration = duration_on(shop, stage, job, machine)
        if duration == 0:
            continue
        placed = place(shop, plant, plan, stage, job, machine, ready)
        score = placed.end + plan.work_weight[stage] * (duration + placed.setup)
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
def waiting_limit(plant: Plant, stage: int, job: int) -> int:
    return plant.max_wait[stage, job] if len(plant.max_wait) else FOR_EVER


@helper
def setup_outlasts_wait(plant: Plant, stage: int, job: int, setup: int) -> bool:
    """A set-up that needs its job counts as waiting, however late the job comes."""
    return not plant.setup_ahead and setup > waiting_limit(plant, stage, job)
