"""Timing 32 orders of a window at once, one per lane, as the schedule generator would.

With the same machines and queues, the generator ends no job later. Scores wrap round, so only
their differences mean anything.
"""

from typing import NamedTuple

import numpy as np

from fsmp.common.arrays import Array, Ints
from fsmp.generation.shop_arrays import ANY_MACHINE
from fsmp.jit.decorators import helper, routine
from fsmp.jit.vector import (
    ALL_LANES,
    LANES,
    MOST_PERMUTED,
    Vector,
    aligned_zeros,
    below,
    lane_zero,
    load,
    look_up,
    select,
    splat,
    store,
    vmax,
    vmin,
)
from fsmp.search.rolling_horizon.pipeline import Pipeline

WORK_WEIGHT_BITS = 3
ROUTE_VECTORS = 6
_START, _END, _ENTRY, _MACHINE, _WAS_FREE, _READY = range(0, ROUTE_VECTORS * LANES, LANES)


class PipelineState(NamedTuple):
    """Where the pipeline stands, in each lane. All others are parts of the first two."""

    vectors: Array
    counts: Ints
    free: Array  # a vector per machine; rising within a stage whose machines are identical
    family: Array  # a vector per machine: 1 + that of its last job
    last_start: Array  # a vector per stage
    held: Array  # vectors of packed jobs, rising within each stage
    place_free: Array  # a vector per buffer place
    held_count: Ints  # per stage
    stops_passed: Ints  # per machine, in all lanes


class Trace(NamedTuple):
    """What lane 0 did."""

    start: Ints  # stages × jobs
    machine: Ints  # stages × jobs, within the stage; -1 where any will do
    wait: Ints  # stages × jobs: how long the job waited; below 0 if the machine did
    done: Ints  # per job
    queues: Ints  # stages × jobs: the order in which each segment took the jobs, at its first stage
    queued: Ints  # per stage, how many it has taken in all passes


class Candidates(NamedTuple):
    """An order of the window for each lane, and the space to time them."""

    queue: Array  # a vector of jobs for each position
    usual: Ints  # positions × 3: jobs that most lanes have there
    work_weight: Array  # a vector per stage: how much a machine's time counts beside its end
    scores: Array  # one vector
    route: Array  # ROUTE_VECTORS per stage, for a job on its way through a segment
    stage_weight: Ints  # per stage, how much its lost time counts


def new_state(shop: Pipeline) -> PipelineState:
    stages, machines = len(shop.times), int(shop.first[-1])
    families, starts = machines if len(shop.changeovers) else 0, 0 if shop.is_line else stages
    ends = np.cumsum([machines, families, starts, shop.first_held[-1], shop.first_place[-1]])
    vectors, counts = aligned_zeros(ends[-1]), np.zeros(stages + machines, np.int64)
    parts = np.split(vectors, LANES * ends[:-1]) + np.split(counts, [stages])
    return PipelineState(vectors, counts, *parts)


def new_trace(shop: Pipeline) -> Trace:
    start, machine, wait, queues = np.zeros((4, len(shop.times), shop.jobs), np.int64)
    done, queued = np.zeros(shop.jobs, np.int64), np.zeros(len(shop.times), np.int64)
    return Trace(start, machine + ANY_MACHINE, wait, done, queues, queued)


def new_candidates(shop: Pipeline) -> Candidates:
    stages = len(shop.times)
    return Candidates(
        queue=aligned_zeros(shop.jobs),
        usual=np.zeros((shop.jobs, 3), np.int64),
        work_weight=aligned_zeros(stages),
        scores=aligned_zeros(1),
        route=aligned_zeros(stages * ROUTE_VECTORS),
        stage_weight=np.zeros(stages, np.int64),
    )


def job_work(shop: Pipeline) -> int:
    """Roughly the nanoseconds that timing one job takes."""
    return 12 + 3 * len(shop.times) // 2 if shop.is_line else route_work(shop)


def route_work(shop: Pipeline) -> int:
    """The same without the line's own kernel."""
    stages, machines = len(shop.times), int(shop.first[-1])
    per_table = 14 if shop.jobs > MOST_PERMUTED else 2 + shop.jobs // 25
    tables = 1 + sum(1 for table in (shop.setups, shop.lags, shop.most_wait) if len(table))
    scanned = machines * (len(shop.machine_times) > 0) + machines * (len(shop.changeovers) > 0)
    work = per_table * (3 + stages * tables + scanned) + 4 * stages + 2 * machines
    choosing = 7 * machines + 8 * stages + 4 * int(shop.first_place[-1])
    return work if shop.is_identical.all() else work + choosing


@helper
def job_score(shop: Pipeline, done: Vector, due: Vector, weight: Vector) -> Vector:
    late = vmax(done - due, splat(0))
    if not shop.counts_jobs:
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
    is_set_up = vmax(ready, free + setup) if shop.setup_ahead else vmax(ready, free) + setup
    return vmax(earliest, is_set_up)


@helper
def _differs(jobs: Vector, job: int) -> int:
    return below(jobs, splat(job)) | below(splat(job), jobs)


@helper
def _uptime(stops: Array, stop: int, time: Vector) -> Vector:
    """Less the stops from this one on."""
    worked = time
    while below(splat(stops[stop, 0]), time):
        worked = worked - vmax(vmin(time, splat(stops[stop, 1])) - splat(stops[stop, 0]), splat(0))
        stop += 1
    return worked


@helper
def _moment(stops: Array, stop: int, worked: Vector) -> Vector:
    """The reverse: when the next tick of work is done."""
    while below(splat(stops[stop, 0] - 1), worked):
        passed = below(splat(stops[stop, 0] - 1), worked)
        worked = select(passed, worked + splat(stops[stop, 1] - stops[stop, 0]), worked)
        stop += 1
    return worked


@helper
def _choose_machine(
    shop: Pipeline,
    state: PipelineState,
    candidates: Candidates,
    stage: int,
    job: Vector,
    family: Vector,
    ready: Vector,
) -> Vector:
    """Fill the stage's part of `candidates.route`, with the machine -1 for a skip. Returns the time
    that the machine loses beside the operation's least.
    """
    time, at = look_up(shop.times, stage, job), stage * ROUTE_VECTORS * LANES
    visits = below(splat(0), time)
    work_weight = load(candidates.work_weight, stage * LANES)
    earliest = load(state.last_start, stage * LANES)
    lowest, chosen, setup, lost, row = splat(2**30), splat(-1), splat(0), splat(0), -1
    start = end = entry = was_free = ready
    for machine in range(shop.first[stage], shop.first[stage + 1]):
        own_time = look_up(shop.machine_times, machine, job) if len(shop.machine_times) else time
        if shop.setup_of[machine] != row:
            row = shop.setup_of[machine]
            setup = look_up(shop.setups, row, job) if row >= 0 else splat(0)
        own_setup, free = setup, load(state.free, machine * LANES)
        if shop.table_of[machine] >= 0:
            pair = load(state.family, machine * LANES) * splat(shop.families) + family
            own_setup = setup + look_up(shop.changeovers, shop.table_of[machine], pair)
        own_start = _start(shop, ready, free, own_setup, earliest)
        for held in range(shop.first_reserved[machine], shop.first_reserved[machine + 1]):
            is_in_the_way = below(splat(shop.reserved[held, 0]), own_start + own_time)
            free = select(is_in_the_way, vmax(free, splat(shop.reserved[held, 1])), free)
            own_start = _start(shop, ready, free, own_setup, earliest)
        own_end = own_start + own_time
        own_lost = own_end - free - time
        stop = shop.first_stop[machine] + state.stops_passed[machine]
        if below(splat(shop.stops[stop, 0]), own_end):
            stops, since = shop.stops, _uptime(shop.stops, stop, free)
            least = _uptime(stops, stop, vmax(free, earliest))
            worked = _start(shop, _uptime(stops, stop, vmax(free, ready)), since, own_setup, least)
            own_lost, own_start = worked + own_time - since - time, _moment(stops, stop, worked)
            own_end = _moment(stops, stop, worked + own_time - splat(1)) + splat(1)
        score = own_end + ((own_time + own_setup) * work_weight >> splat(WORK_WEIGHT_BITS))
        wins_a_tie = below(free, was_free) if shop.prefers_first_free else below(was_free, free)
        better = visits & (below(score, lowest) | (wins_a_tie & ~below(lowest, score)))
        lowest, chosen = select(better, score, lowest), select(better, splat(machine), chosen)
        start, end = select(better, own_start, start), select(better, own_end, end)
        was_free, lost = select(better, free, was_free), select(better, own_lost, lost)
        entry = select(better, own_start if shop.setup_ahead else own_start - own_setup, entry)
    for column, values in enumerate((start, end, entry, chosen, was_free, ready)):
        store(candidates.route, at + column * LANES, values)
    return lost


@helper
def _after_fixed(shop: Pipeline, stage: int, job: Vector, done: Vector, ready: Vector) -> Vector:
    """A job that misses its fixed operation ends far past its due time, and so is moved forward."""
    late = ready - look_up(shop.fixed_start, stage, job)
    end = vmax(done, look_up(shop.fixed_end, stage, job))
    missed = vmax(end, look_up(shop.due, 0, job)) + splat(8 * shop.mean_time) + late
    return select(below(splat(0), late), vmin(missed, splat(1 << (30 - shop.bits))), end)


@helper
def _take_place(
    state: PipelineState, first: int, last: int, arrival: Vector, entry: Vector, waits: int
) -> None:
    """That which was free last."""
    latest, chosen = splat(-1), splat(-1)
    for place in range(first, last):
        free = load(state.place_free, place * LANES)
        better = waits & below(latest, free) & ~below(arrival, free)
        latest, chosen = select(better, free, latest), select(better, splat(place), chosen)
    for place in range(first, last):
        kept = load(state.place_free, place * LANES)
        store(state.place_free, place * LANES, select(_differs(chosen, place), kept, entry))


@helper
def _occupy(
    shop: Pipeline, state: PipelineState, stage: int, chosen: Vector, until: Vector, family: Vector
) -> None:
    for machine in range(shop.first[stage], shop.first[stage + 1]):
        other = _differs(chosen, machine)
        free = select(other, load(state.free, machine * LANES), until)
        store(state.free, machine * LANES, free)
        if len(shop.changeovers):
            before = load(state.family, machine * LANES)
            store(state.family, machine * LANES, select(other, before, family + splat(1)))
        stop = shop.first_stop[machine] + state.stops_passed[machine]
        if not below(free, splat(shop.stops[stop, 1])):
            state.stops_passed[machine] += 1


@routine
def route_lanes(
    shop: Pipeline,
    state: PipelineState,
    candidates: Candidates,
    first: int,
    last: int,
    key: Vector,
    commits: bool,
) -> Vector:
    """One packed job through these stages: forward to choose its machines, and backward to delay
    what would wait too long and to see how long it blocks each.

    Leaves the machines' weighted lost time in `candidates.scores`, and returns the packed job.
    """
    job, done = key & splat((1 << shop.bits) - 1), key >> splat(shop.bits)
    family = look_up(shop.family, 0, job) if len(shop.changeovers) else splat(0)
    route, lost = candidates.route, splat(0)
    for stage in range(first, last):
        ready = done + look_up(shop.lags, stage, job) if len(shop.lags) else done
        own = _choose_machine(shop, state, candidates, stage, job, family, ready)
        lost, at = lost + own * splat(candidates.stage_weight[stage]), stage * ROUTE_VECTORS * LANES
        visits = below(splat(-1), load(route, at + _MACHINE))
        done = select(visits, load(route, at + _END), done)
        if len(shop.fixed_end) and visits != ALL_LANES:
            done = _after_fixed(shop, stage, job, done, ready)
    least_end = least_leaving = splat(0)
    for stage in range(last - 1, first - 1, -1):
        at = stage * ROUTE_VECTORS * LANES
        end, chosen = load(route, at + _END), load(route, at + _MACHINE)
        visits, delay = below(splat(-1), chosen), vmax(least_end - end, splat(0))
        start, entry = load(route, at + _START) + delay, load(route, at + _ENTRY) + delay
        leaves = vmax(end + delay, least_leaving)
        lost = select(visits, lost + (leaves - end) * splat(candidates.stage_weight[stage]), lost)
        store(route, at + _START, start)
        if commits:
            _occupy(shop, state, stage, chosen, leaves, family)
            if shop.same_order:
                kept = load(state.last_start, stage * LANES)
                store(state.last_start, stage * LANES, select(visits, start, kept))
        if stage == first:
            break
        lag = look_up(shop.lags, stage, job) if len(shop.lags) else splat(0)
        arrival = ready = splat(0)
        if len(shop.most_wait):
            ready = start - look_up(shop.most_wait, stage, job)
        if shop.is_buffered[stage]:
            arrival = entry
            for place in range(shop.first_place[stage], shop.first_place[stage + 1]):
                arrival = vmin(arrival, load(state.place_free, place * LANES))
            arrival = vmax(arrival, vmax(ready, load(route, at + _READY)))
            if commits:
                waits = visits & below(arrival, entry)
                places = shop.first_place
                _take_place(state, places[stage], places[stage + 1], arrival, entry, waits)
        least_end = select(visits, ready - lag, least_end)
        least_leaving = select(visits, arrival - lag, least_leaving)
    store(candidates.scores, 0, lost)
    return done << splat(shop.bits) | job


@helper
def _trace_route(
    shop: Pipeline, candidates: Candidates, first: int, last: int, key: Vector, trace: Trace
) -> None:
    job = lane_zero(key) & ((1 << shop.bits) - 1)
    trace.done[job] = lane_zero(key) >> shop.bits
    for stage in range(first, last):
        own = candidates.route[stage * ROUTE_VECTORS * LANES :]
        trace.start[stage, job] = own[_START]
        trace.machine[stage, job] = max(own[_MACHINE] - shop.first[stage], ANY_MACHINE)
        trace.wait[stage, job] = own[_WAS_FREE] - own[_READY]


@helper
def _on_identical_machines(
    shop: Pipeline, state: PipelineState, stage: int, key: Vector, trace: Trace, traced: bool
) -> Vector:
    """One packed job through one stage, on the machine that is free first."""
    job, arrival = key & splat((1 << shop.bits) - 1), key >> splat(shop.bits)
    time, row = look_up(shop.times, stage, job), shop.setup_of[shop.first[stage]]
    visits = below(splat(0), time) if shop.has_skips else ALL_LANES
    ready = arrival + look_up(shop.lags, stage, job) if len(shop.lags) else arrival
    setup = look_up(shop.setups, row, job) if row >= 0 else splat(0)
    first, last = shop.first[stage], shop.first[stage + 1]
    earliest, free = load(state.last_start, stage * LANES), load(state.free, first * LANES)
    start = _start(shop, ready, free, setup, earliest)
    _slide_in(state.free, first, last, select(visits, start + time, free))
    if shop.same_order:
        store(state.last_start, stage * LANES, select(visits, start, earliest))
    end = select(visits, start + time, arrival)
    if traced:
        own = lane_zero(job)
        trace.start[stage, own], trace.done[own] = lane_zero(start), lane_zero(end)
        trace.wait[stage, own] = lane_zero(free - ready)
    return end << splat(shop.bits) | job


@helper
def _hold(state: PipelineState, first: int, count: int, key: Vector) -> Vector:
    """Trade the key for the latest of it and those that are held; these stay in rising order."""
    for slot in range(first, first + count):
        other = load(state.held, slot * LANES)
        store(state.held, slot * LANES, vmin(key, other))
        key = vmax(key, other)
    return key


@routine
def time_stages(
    shop: Pipeline,
    state: PipelineState,
    candidates: Candidates,
    count: int,
    drain: bool,
    trace: Trace,
    traced: bool,
) -> None:
    """Feed in the first `count` jobs of the queue. With `drain`, no stage holds any back."""
    queue = candidates.queue
    for position in range(count):
        job = load(queue, position * LANES)
        store(queue, position * LANES, look_up(shop.release, 0, job) << splat(shop.bits) | job)
    for segment in range(len(shop.is_identical)):
        begin, end = shop.segments[segment], shop.segments[segment + 1]
        stage = end - 1
        first, last = shop.first_held[stage], shop.first_held[stage + 1]
        held, passed = state.held_count[stage], 0
        for position in range(count):
            key = load(queue, position * LANES)
            if traced:
                job = lane_zero(key) & ((1 << shop.bits) - 1)
                trace.queues[begin, trace.queued[begin] % shop.jobs] = job
                trace.queued[begin] += 1
            if shop.is_identical[segment]:
                key = _on_identical_machines(shop, state, stage, key, trace, traced)
            else:
                key = route_lanes(shop, state, candidates, begin, end, key, np.bool_(True))
                if traced:
                    _trace_route(shop, candidates, begin, end, key, trace)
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
    for position in range(count if shop.has_job_costs else 0):
        key = load(queue, position * LANES)
        job = key & splat((1 << shop.bits) - 1)
        due, weight = look_up(shop.due, 0, job), look_up(shop.weight, 0, job)
        score = score + job_score(shop, key >> splat(shop.bits), due, weight)
    store(candidates.scores, 0, score)


@helper
def _one_of_three(
    table: Array, row: int, usual: tuple[int, int, int], not_first: int, not_second: int
) -> Vector:
    others = select(not_second, splat(table[row, usual[2]]), splat(table[row, usual[1]]))
    return select(not_first, others, splat(table[row, usual[0]]))


@routine
def time_line(shop: Pipeline, state: PipelineState, candidates: Candidates, count: int) -> None:
    """Job by job, which blocking needs. Lanes hold few different jobs, which spares look-ups."""
    free, stages, score = state.free, len(shop.times), splat(0)
    for position in range(count):
        job = load(candidates.queue, position * LANES)
        usual = (  # the masks spare Numba's checks for a negative index
            candidates.usual[position, 0] & 0xFFFFFF,
            candidates.usual[position, 1] & 0xFFFFFF,
            candidates.usual[position, 2] & 0xFFFFFF,
        )
        not_first, not_second = _differs(job, usual[0]), _differs(job, usual[1])
        mixed = not_first & not_second & _differs(job, usual[2])
        time = _one_of_three(shop.release, 0, usual, not_first, not_second)
        due = _one_of_three(shop.due, 0, usual, not_first, not_second)
        weight = _one_of_three(shop.weight, 0, usual, not_first, not_second)
        if mixed:
            time = look_up(shop.release, 0, job)
            due = look_up(shop.due, 0, job)
            weight = look_up(shop.weight, 0, job)
        if mixed or len(shop.blocks):
            for stage in range(stages):
                start = vmax(time, load(free, stage * LANES))
                if stage and len(shop.blocks) and shop.blocks[stage - 1]:
                    store(free, (stage - 1) * LANES, start)
                if mixed:
                    time = start + look_up(shop.times, stage, job)
                else:
                    time = start + _one_of_three(shop.times, stage, usual, not_first, not_second)
                store(free, stage * LANES, time)
        elif not_first:
            for stage in range(stages):
                start = vmax(time, load(free, stage * LANES))
                time = start + _one_of_three(shop.times, stage, usual, not_first, not_second)
                store(free, stage * LANES, time)
        else:
            for stage in range(stages):
                time = vmax(time, load(free, stage * LANES)) + splat(shop.times[stage, usual[0]])
                store(free, stage * LANES, time)
        score = score + job_score(shop, time, due, weight)
    store(candidates.scores, 0, score)


@helper
def settle_line(shop: Pipeline, state: PipelineState, job: int, trace: Trace) -> None:
    time = shop.release[0, job]
    for stage in range(len(shop.times)):
        trace.wait[stage, job] = state.free[stage * LANES] - time
        trace.start[stage, job] = time = max(time, state.free[stage * LANES])
        if stage and len(shop.blocks) and shop.blocks[stage - 1]:
            store(state.free, (stage - 1) * LANES, splat(time))
        time += shop.times[stage, job]
        store(state.free, stage * LANES, splat(time))
    trace.done[job] = time
