"""Timing a band in 32 lanes. Scores wrap round, so only their differences mean anything."""

from fsmp.common.arrays import Array
from fsmp.kernels.band_arrays import WORK_WEIGHT_BITS, Band, Pipeline, State, Trace
from fsmp.kernels.jit import helper, routine
from fsmp.kernels.job_costs import Measure
from fsmp.kernels.lanes import MOST_PERMUTED
from fsmp.kernels.shop_arrays import ANY_MACHINE
from fsmp.kernels.vector import (
    ALL_LANES,
    LANES,
    Vector,
    below,
    can_permute,
    gather,
    lane_zero,
    load,
    permute,
    select,
    splat,
    store,
    vmax,
    vmin,
)


@helper
def _look_up(table: Array, row: int, jobs: Vector) -> Vector:
    width = table.shape[-1]
    if not can_permute() or width > MOST_PERMUTED:
        return gather(table, row * width, jobs)
    values = permute(load(table, row * width), jobs)
    for first in range(LANES, width, LANES):
        values = select(
            below(jobs, splat(first)), values, permute(load(table, row * width + first), jobs)
        )
    return values


@helper
def job_score(shop: Pipeline, done: Vector, due: Vector, weight: Vector) -> Vector:
    late = vmax(done - due, splat(0))
    if shop.measure != Measure.TARDY_JOBS:
        return weight * late
    step = select(below(splat(0), late), splat(shop.tardy_step), splat(0))
    ramp = vmin(late, splat(shop.tardy_ramp)) >> splat(1)
    return weight * (step + ramp)


@helper
def _slide_in(row: Array, first: int, last: int, key: Vector) -> None:
    """Put the key in place of the first of a rising row."""
    for slot in range(first + 1, last):
        other = load(row, slot * LANES)
        store(row, (slot - 1) * LANES, vmin(key, other))
        key = vmax(key, other)
    store(row, (last - 1) * LANES, key)


@helper
def _start(shop: Pipeline, ready: Vector, free: Vector, setup: Vector, earliest: Vector) -> Vector:
    return vmax(
        earliest, vmax(ready, free + setup) if shop.setup_ahead else vmax(ready, free) + setup
    )


@helper
def _on_best_machine(
    shop: Pipeline,
    state: State,
    band: Band,
    stage: int,
    job: Vector,
    ready: Vector,
    time: Vector,
    setup: Vector,
    earliest: Vector,
    visits: int,
) -> tuple[Vector, Vector, Vector, Vector]:
    """The start, the end, the machine and when that was free."""
    table, families = shop.table_of[stage], shop.changeovers.shape[2]
    family = _look_up(shop.family, 0, job) if table >= 0 else splat(0)
    work_weight = load(band.work_weight, stage * LANES)
    lowest, start, end, chosen, was_free = splat(2**30), ready, ready, splat(-1), ready
    for machine in range(shop.first[stage], shop.first[stage + 1]):
        own_time = _look_up(shop.machine_times, machine, job) if len(shop.machine_times) else time
        own_setup, free = setup, load(state.free, machine * LANES)
        if table >= 0:
            pair = load(state.family, machine * LANES) * splat(families) + family
            own_setup = setup + gather(shop.changeovers, table * families * (families + 1), pair)
        own_start = _start(shop, ready, free, own_setup, earliest)
        score = (
            own_start + own_time + ((own_time + own_setup) * work_weight >> splat(WORK_WEIGHT_BITS))
        )
        better = visits & (below(score, lowest) | (below(was_free, free) & ~below(lowest, score)))
        lowest, chosen = select(better, score, lowest), select(better, splat(machine), chosen)
        start, end = select(better, own_start, start), select(better, own_start + own_time, end)
        was_free = select(better, free, was_free)
    for machine in range(shop.first[stage], shop.first[stage + 1]):
        other = below(chosen, splat(machine)) | below(splat(machine), chosen)
        store(state.free, machine * LANES, select(other, load(state.free, machine * LANES), end))
        if table >= 0:
            before = load(state.family, machine * LANES)
            store(state.family, machine * LANES, select(other, before, family + splat(1)))
    return start, end, chosen - splat(shop.first[stage]), was_free


@helper
def _operate(
    shop: Pipeline, state: State, band: Band, stage: int, key: Vector, trace: Trace, traced: bool
) -> Vector:
    """One packed job through one stage."""
    job, arrival = key & splat((1 << shop.bits) - 1), key >> splat(shop.bits)
    time = _look_up(shop.times, stage, job)
    visits = below(splat(0), time) if shop.has_skips else ALL_LANES
    ready = arrival + _look_up(shop.transport, stage, job) if len(shop.transport) else arrival
    setup = _look_up(shop.setups, stage, job) if len(shop.setups) else splat(0)
    earliest = load(state.last_start, stage * LANES)
    if len(shop.machine_times) or shop.table_of[stage] >= 0:
        start, end, machine, free = _on_best_machine(
            shop, state, band, stage, job, ready, time, setup, earliest, visits
        )
    else:
        free, machine = load(state.free, shop.first[stage] * LANES), splat(ANY_MACHINE)
        start = _start(shop, ready, free, setup, earliest)
        end = start + time
        _slide_in(state.free, shop.first[stage], shop.first[stage + 1], select(visits, end, free))
    if shop.permutation:
        store(state.last_start, stage * LANES, select(visits, start, earliest))
    end = select(visits, end, arrival)
    if traced:
        own = lane_zero(job)
        trace.start[stage, own], trace.done[own] = lane_zero(start), lane_zero(end)
        trace.machine[stage, own] = max(lane_zero(machine), ANY_MACHINE)
        trace.wait[stage, own] = lane_zero(free - ready)
    return end << splat(shop.bits) | job


@helper
def _hold(state: State, first: int, count: int, key: Vector) -> Vector:
    """Trade the key for the latest of it and those that are held; these stay in rising order."""
    for slot in range(first, first + count):
        other = load(state.held, slot * LANES)
        store(state.held, slot * LANES, vmin(key, other))
        key = vmax(key, other)
    return key


@routine
def time_stages(
    shop: Pipeline, state: State, band: Band, count: int, drain: bool, trace: Trace, traced: bool
) -> None:
    """Feed in the first `count` jobs of the queue. With `drain`, no stage holds any back."""
    queue = band.queue
    for position in range(count):
        job = load(queue, position * LANES)
        store(queue, position * LANES, _look_up(shop.release, 0, job) << splat(shop.bits) | job)
    for stage in range(len(shop.times)):
        first, last = shop.first_held[stage], shop.first_held[stage + 1]
        held, passed = state.held_count[stage], 0
        for position in range(count):
            key = _operate(shop, state, band, stage, load(queue, position * LANES), trace, traced)
            if first + held < last:
                store(state.held, (first + held) * LANES, _hold(state, first, held, key))
                held += 1
                continue
            if held:
                waiting = load(state.held, first * LANES)
                _slide_in(state.held, first, last, vmax(key, waiting))
                key = vmin(key, waiting)
            store(queue, passed * LANES, key)
            passed += 1
        while drain and held:
            store(queue, passed * LANES, load(state.held, first * LANES))
            first, held, passed = first + 1, held - 1, passed + 1
        state.held_count[stage], count = held, passed
    score = splat(0)
    for position in range(count if shop.measure != Measure.MAKESPAN else 0):
        key = load(queue, position * LANES)
        job = key & splat((1 << shop.bits) - 1)
        score = score + job_score(
            shop, key >> splat(shop.bits), _look_up(shop.due, 0, job), _look_up(shop.weight, 0, job)
        )
    store(band.scores, 0, score)


@helper
def _differs(jobs: Vector, job: int) -> int:
    return below(jobs, splat(job)) | below(splat(job), jobs)


@helper
def _one_of_three(
    table: Array, row: int, usual: tuple[int, int, int], not_first: int, not_second: int
) -> Vector:
    others = select(not_second, splat(table[row, usual[2]]), splat(table[row, usual[1]]))
    return select(not_first, others, splat(table[row, usual[0]]))


@routine
def time_line(shop: Pipeline, state: State, band: Band, count: int) -> None:
    """Job by job, which blocking needs. Lanes hold few different jobs, which spares look-ups."""
    free, stages, score = state.free, len(shop.times), splat(0)
    for position in range(count):
        job = load(band.queue, position * LANES)
        usual = (  # the masks spare Numba's checks for a negative index
            band.usual[position, 0] & 0xFFFFFF,
            band.usual[position, 1] & 0xFFFFFF,
            band.usual[position, 2] & 0xFFFFFF,
        )
        not_first, not_second = _differs(job, usual[0]), _differs(job, usual[1])
        mixed = not_first & not_second & _differs(job, usual[2])
        time = _one_of_three(shop.release, 0, usual, not_first, not_second)
        due = _one_of_three(shop.due, 0, usual, not_first, not_second)
        weight = _one_of_three(shop.weight, 0, usual, not_first, not_second)
        if mixed:
            time = _look_up(shop.release, 0, job)
            due = _look_up(shop.due, 0, job)
            weight = _look_up(shop.weight, 0, job)
        if mixed or len(shop.blocks):
            for stage in range(stages):
                start = vmax(time, load(free, stage * LANES))
                if stage and len(shop.blocks) and shop.blocks[stage - 1]:
                    store(free, (stage - 1) * LANES, start)
                time = start + (
                    _look_up(shop.times, stage, job)
                    if mixed
                    else _one_of_three(shop.times, stage, usual, not_first, not_second)
                )
                store(free, stage * LANES, time)
        elif not_first:
            for stage in range(stages):
                time = vmax(time, load(free, stage * LANES)) + _one_of_three(
                    shop.times, stage, usual, not_first, not_second
                )
                store(free, stage * LANES, time)
        else:
            for stage in range(stages):
                time = vmax(time, load(free, stage * LANES)) + splat(shop.times[stage, usual[0]])
                store(free, stage * LANES, time)
        score = score + job_score(shop, time, due, weight)
    store(band.scores, 0, score)


@helper
def settle_line(shop: Pipeline, state: State, job: int, trace: Trace) -> None:
    time = shop.release[0, job]
    for stage in range(len(shop.times)):
        trace.wait[stage, job] = state.free[stage * LANES] - time
        trace.start[stage, job] = time = max(time, state.free[stage * LANES])
        if stage and len(shop.blocks) and shop.blocks[stage - 1]:
            store(state.free, (stage - 1) * LANES, splat(time))
        time += shop.times[stage, job]
        store(state.free, stage * LANES, splat(time))
    trace.done[job] = time
