"""One job through one segment of a plant.

The job goes forward stage by stage. Where it would wait too long, or block a machine that a fixed
operation needs, the operation before is told to end or stay later, and is placed again. Times only
rise, so this settles. Where it cannot, the rest counts as a violation.
"""

from fsmp.common.arrays import Ints
from fsmp.kernels.general import layout as at
from fsmp.kernels.general.clocks import before_work
from fsmp.kernels.general.layout import ANY_MACHINE, FOR_EVER, Plan, Plant, Shop
from fsmp.kernels.general.placing import choose_machine, setup_outlasts_wait, waiting_limit
from fsmp.kernels.support.jit import helper

# Beside what any route can need. Two machines whose shifts never meet would go on for ever.
SPARE_STEPS_BACK = 500


@helper
def reset(plant: Plant, plan: Plan) -> None:
    plan.violation[0] = plant.violation_at_first
    for machine in range(len(plant.last_family)):
        plan.free[machine], plant.last_family[machine] = 0, -1
        plant.next_fixed[machine] = plant.first_fixed[machine]
    for stage in range(len(plant.last_start)):
        plant.last_start[stage] = 0
    for place in range(len(plant.place_free)):
        plant.place_free[place] = plant.place_free_at_first[place]
    for row in range(len(plant.fixed)):
        for column in range(at.FIXED_COLUMNS):
            plant.fixed[row, column] = plant.fixed_at_first[row, column]


@helper
def _fixed_row(plant: Plant, stage: int, job: int) -> int:
    return plant.fixed_row[stage, job] if len(plant.fixed) and stage >= 0 else -1


@helper
def _transport(plant: Plant, stage: int, job: int) -> int:
    return plant.transport[stage, job] if len(plant.transport) else 0


@helper
def _ready(shop: Shop, plant: Plant, plan: Plan, stage: int, job: int) -> int:
    before = plant.previous[stage, job]
    return (
        shop.release[job] if before < 0 else plan.end[before, job] + _transport(plant, stage, job)
    )


@helper
def _arrival(plant: Plant, stage: int, ready: int, entry: int) -> int:
    """When the job gets to a stage with a limited buffer: as a place is free, or its machine."""
    arrival = entry
    for place in range(plant.first_place[stage], plant.first_place[stage + 1]):
        arrival = min(arrival, plant.place_free[place])
    return max(arrival, ready)


@helper
def _take_place(plant: Plant, stage: int, arrival: int, entry: int) -> None:
    """The one that was free last, which keeps the others for jobs that come earlier."""
    best = -1
    for place in range(plant.first_place[stage], plant.first_place[stage + 1]):
        free = plant.place_free[place]
        if free <= arrival and (best < 0 or free > plant.place_free[best]):
            best = place
    plant.place_free[best] = entry


@helper
def _try_stage(shop: Shop, plant: Plant, plan: Plan, stage: int, job: int, pinned: Ints) -> int:
    """Time one operation. Returns the stage to go on from, which may be an earlier one."""
    route, fixed = plant.route, plant.fixed
    before, ready = plant.previous[stage, job], _ready(shop, plant, plan, stage, job)
    row, movable = _fixed_row(plant, stage, job), _fixed_row(plant, before, job) < 0
    limit = waiting_limit(plant, stage, job)
    if row >= 0:
        machine, start, end = fixed[row, at.MACHINE], fixed[row, at.START], fixed[row, at.END]
        setup_start = fixed[row, at.SETUP_START]
    else:
        wish = pinned[stage, job] if len(pinned) else ANY_MACHINE
        latest_start = FOR_EVER if movable else ready + limit
        machine, placed = choose_machine(shop, plant, plan, stage, job, ready, latest_start, wish)
        start, end = placed.start, placed.end
        setup_start = before_work(plant.clocks, machine, start, placed.setup)
        route[stage, at.NEXT_FIXED], route[stage, at.ROOM] = placed.next_fixed, placed.room
        movable = movable and not setup_outlasts_wait(plant, stage, job, placed.setup)
    entry = start if plant.setup_ahead else setup_start
    plan.machine[stage, job] = machine - shop.first[stage]
    plan.start[stage, job], plan.end[stage, job] = start, end
    route[stage, at.OWN_SETUP_START], route[stage, at.ENTRY] = setup_start, entry
    route[stage, at.ARRIVAL] = ready
    if before >= 0 and plant.places[stage] >= 0:
        route[stage, at.ARRIVAL] = _arrival(plant, stage, ready, entry)
    if start - ready > limit and movable:
        route[before, at.LEAST_END] = plan.end[before, job] + start - ready - limit
        return before
    if before >= 0 and plant.places[stage] >= 0 and _fixed_row(plant, before, job) < 0:
        leaves = route[stage, at.ARRIVAL] - _transport(plant, stage, job)
        if leaves > route[before, at.ROOM]:
            route[before, at.LEAST_LEAVING] = leaves
            return before
    return stage + 1


@helper
def _leave(shop: Shop, plant: Plant, plan: Plan, stage: int, job: int) -> None:
    """The job holds its previous machine until it can get to this stage's limited buffer."""
    before, arrival = plant.previous[stage, job], plant.route[stage, at.ARRIVAL]
    row, leaves = _fixed_row(plant, before, job), arrival - _transport(plant, stage, job)
    if row < 0:
        plan.free[shop.first[before] + plan.machine[before, job]] = leaves
        plan.violation[0] += max(0, leaves - plant.route[before, at.ROOM])
    elif _fixed_row(plant, stage, job) >= 0:
        return  # between two fixed operations, all was settled beforehand
    else:
        latest = plant.fixed[row, at.LATEST_LEAVING]
        plant.fixed[row, at.LEAVES] = min(leaves, latest)
        if arrival > plant.now:  # no decision changes what happened before now
            plan.violation[0] += max(0, leaves - latest)
    if arrival < plant.route[stage, at.ENTRY]:
        _take_place(plant, stage, arrival, plant.route[stage, at.ENTRY])


@helper
def _commit(shop: Shop, plant: Plant, plan: Plan, stage: int, job: int) -> None:
    route, fixed = plant.route, plant.fixed
    start, ready = plan.start[stage, job], _ready(shop, plant, plan, stage, job)
    entry, row = route[stage, at.ENTRY], _fixed_row(plant, stage, job)
    buffered = plant.previous[stage, job] >= 0 and plant.places[stage] >= 0
    plan.violation[0] += max(0, ready - entry, start - ready - waiting_limit(plant, stage, job))
    if plant.permutation:
        plan.violation[0] += max(0, plant.last_start[stage] - start)
        plant.last_start[stage] = max(plant.last_start[stage], start)
    if buffered:
        _leave(shop, plant, plan, stage, job)
    if row >= 0:
        fixed[row, at.EARLIEST_ENTRY] = ready
        if buffered:
            fixed[row, at.LATEST_ENTRY] = entry
        return
    machine, following = shop.first[stage] + plan.machine[stage, job], route[stage, at.NEXT_FIXED]
    plan.free[machine], plant.last_family[machine] = plan.end[stage, job], plant.family[job]
    if following > plant.next_fixed[machine]:
        fixed[following - 1, at.LATEST_LEAVING] = route[stage, at.OWN_SETUP_START]
        plant.next_fixed[machine] = following
    if following < plant.first_fixed[machine + 1]:
        fixed[following, at.SETUP_START], fixed[following, at.SHORTFALL] = route[stage, at.ROOM], 0


@helper
def route_job(
    shop: Shop, plant: Plant, plan: Plan, begin: int, end: int, job: int, pinned: Ints
) -> None:
    for stage in range(begin, end):
        plant.route[stage, at.LEAST_END] = plant.route[stage, at.LEAST_LEAVING] = 0
    stage = begin
    steps_back = SPARE_STEPS_BACK + (end - begin) * (end - begin + len(plant.fixed))
    while stage < end:
        if shop.times[stage, job] == 0:
            stage += 1
            continue
        onward = _try_stage(shop, plant, plan, stage, job, pinned)
        if onward < stage and steps_back:
            stage, steps_back = onward, steps_back - 1
        else:
            stage += 1
    for stage in range(begin, end):
        if shop.times[stage, job]:
            _commit(shop, plant, plan, stage, job)
            plan.done[job] = plan.end[stage, job]
        else:
            plan.machine[stage, job] = -1
            plan.start[stage, job] = plan.end[stage, job] = plan.done[job]
