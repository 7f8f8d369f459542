"""31 ways to change the order of two jobs, tried at once on a window.

Each lane changes its own range of stages: `lanes[stage]` has a bit for each lane that acts there.
In a third of the lanes the early job moves behind the late one, in a third the late job moves
before the early one, and in the rest they swap. The last lane changes nothing.
"""

from functools import lru_cache

import numpy as np

from fsmp.common.arrays import Array, Ints
from fsmp.jit.decorators import helper, routine
from fsmp.jit.primitives import move
from fsmp.jit.vector import LANES, Vector, load, select, splat, store, vmax, vmin
from fsmp.search.stage_orders.windows import FEW_MACHINES, Window, stage_at

DELAY, ADVANCE, SWAP = (sum(1 << lane for lane in range(kind, LANES, 3)) for kind in range(3))
Space = tuple[Array, Array, Array]  # a vector per job, another per job, and one per machine
Front = tuple[Vector, Vector, Vector]  # the three machines that are free first
RANGE_VARIANTS = 64  # more vary the moves, until their table falls out of the cache


@lru_cache(maxsize=16)
def stage_ranges(stages: int) -> Ints:
    """For each stage, variants of 31 ranges around it. Half of the ends reach the shop's own."""
    rng = np.random.default_rng(0)
    variants = max(1, min(RANGE_VARIANTS, 100_000 // stages**2))
    shape = (2, stages, variants, 1, LANES - 1)
    reach = np.where(rng.random(shape) < 0.5, stages, rng.exponential(0.3 * stages, shape) // 1)
    offset = (np.arange(stages) - np.arange(stages)[:, None])[:, None, :, None]
    inside = (-reach[0] <= offset) & (offset <= reach[1])
    return np.packbits(inside, axis=-1, bitorder="little").view("<u4")[..., 0].astype(np.int64)


@helper
def _position(window: Window, stage: int, job: int) -> int:
    position = window.position[stage, job]
    present = position < window.counts[stage] and window.orders[stage, position] == job
    return position if present else -1


@helper
def _occupy(front: Front, row: Array, machines: int, time: Vector) -> Front:
    """The first free machine is busy until `time`: slide it into the sorted machines."""
    _, second, third = front
    first, time = vmin(time, second), vmax(time, second)
    second, third = vmin(time, third), vmax(time, third)
    if machines > FEW_MACHINES:
        other = load(row, 3 * LANES)
        third, time = vmin(third, other), vmax(third, other)
        for machine in range(4, machines):
            other = load(row, machine * LANES)
            store(row, (machine - 1) * LANES, vmin(time, other))
            time = vmax(time, other)
        store(row, (machines - 1) * LANES, time)
    return first, second, third


@helper
def _run_unchanged(
    window: Window, stage: int, begin: int, end: int, front: Front, done: Array, row: Array
) -> Front:
    machines = window.machines[stage]
    for position in range(begin, end):
        job = window.orders[stage, position & 0x7FFFFFFF] & 0x7FFFFFFF  # no check for index < 0
        time = vmax(front[0], load(done, job * LANES)) + splat(window.times[stage, job])
        store(done, job * LANES, time)
        front = _occupy(front, row, machines, time)
    return front


@routine
def try_pair(
    window: Window, side: int, early: int, late: int, lanes: Ints, floor: int, space: Space
) -> None:
    """Leave each lane's length in `space[1]`, and its excess in `space[2]`.

    The excess is how far the longest paths out of the window, one per machine, exceed `floor`
    in all. Most moves keep the length, and it tells which of those make room for a shorter one.
    """
    done, ends, row = space
    for index in range(window.job_count[0]):
        job = window.jobs[index]
        store(done, job * LANES, splat(window.job_margin[side, job]))
    length = excess = splat(0)
    for step in range(len(window.machines)):
        stage = stage_at(window, side, step)
        machines = window.machines[stage]
        margin, order = window.machine_margin[side, stage], window.orders[stage]
        times = window.times[stage]
        front = splat(margin[0]), splat(margin[1]), splat(margin[2])
        for machine in range(FEW_MACHINES, machines):
            store(row, machine * LANES, splat(margin[machine]))
        at_early, at_late = _position(window, stage, early), _position(window, stage, late)
        low, high = min(at_early, at_late), max(at_early, at_late)
        if low < 0 or not lanes[stage]:
            high = -1
        else:
            front = _run_unchanged(window, stage, np.int64(0), low, front, done, row)
            moving = lanes[stage] if at_early < at_late else 0
            delay, advance, swap = moving & DELAY, moving & ADVANCE, lanes[stage] & SWAP
            # Between the two jobs, a lane sees this position's job, the next or the previous.
            for position in range(low, high + 1):
                job = order[position]
                after = order[position + 1 if position < high else low]
                before = order[position - 1 if position > low else high]
                take_after = delay | (swap if position == high else 0)
                take_before = advance | (swap if position == low else 0)
                arrival = select(take_before, load(done, before * LANES), load(done, job * LANES))
                arrival = select(take_after, load(done, after * LANES), arrival)
                time = select(take_before, splat(times[before]), splat(times[job]))
                time = select(take_after, splat(times[after]), time) + vmax(front[0], arrival)
                store(ends, position * LANES, time)
                front = _occupy(front, row, machines, time)
            for position in range(low, high + 1):
                after = load(ends, (position + 1 if position < high else low) * LANES)
                before = load(ends, (position - 1 if position > low else high) * LANES)
                time = load(ends, position * LANES)
                time = select(advance | (swap if position == high else 0), after, time)
                time = select(delay | (swap if position == low else 0), before, time)
                store(done, order[position] * LANES, time)
        front = _run_unchanged(window, stage, high + 1, window.counts[stage], front, done, row)
        store(row, 0, front[0])
        store(row, LANES, front[1])
        store(row, 2 * LANES, front[2])
        for machine in range(machines):
            remainder = window.machine_margin[1 - side, stage, machines - 1 - machine]
            path = load(row, machine * LANES) + splat(remainder)
            length = vmax(length, path)
            excess = excess + vmax(path - splat(floor), splat(0))
    for index in range(window.job_count[0]):
        job = window.jobs[index]
        length = vmax(length, load(done, job * LANES) + splat(window.job_margin[1 - side, job]))
    store(ends, 0, length)
    store(row, 0, excess)


@helper
def apply_pair(window: Window, early: int, late: int, lanes: Ints, lane: int) -> None:
    bit = 1 << lane
    for stage in range(len(window.machines)):
        order = window.orders[stage]
        at_early, at_late = _position(window, stage, early), _position(window, stage, late)
        if min(at_early, at_late) < 0 or not lanes[stage] & bit:
            continue
        if bit & SWAP:
            order[at_early], order[at_late] = late, early
        elif at_early < at_late:
            source = at_early if bit & DELAY else at_late
            move(order, source, at_early + at_late - source)
        for position in range(min(at_early, at_late), max(at_early, at_late) + 1):
            window.position[stage, order[position]] = position
