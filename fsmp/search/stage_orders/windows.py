"""A job order for each stage, over a whole shop or over a window cut out of one.

A window holds a slanted slice of a schedule's operations. What comes before and after it is summed
up exactly by a time per machine and per job at each side, so that its length is the makespan of
the whole, at a fraction of the cost. Side 0 is the start of time and side 1 the end; a window can
be decoded from either.
"""

from typing import NamedTuple

import numpy as np

from fsmp.common.arrays import Array, Ints
from fsmp.generation.shop_arrays import ShopArrays
from fsmp.jit.decorators import helper, kernel, routine

NEVER = 2**30
FEW_MACHINES = 3  # up to this many stay in registers


class Window(NamedTuple):
    """Arrays are int32 unless marked, and indexed by the whole shop's jobs."""

    times: Array  # stages × jobs
    machines: Ints  # per stage
    orders: Array  # stages × jobs: the first `counts[stage]` jobs, in the order of decoding
    counts: Ints  # per stage
    jobs: Array  # the first `job_count[0]` are the window's jobs
    job_count: Ints
    machine_margin: Array  # sides × stages × machines, rising, padded with NEVER
    job_margin: Array  # sides × jobs
    end: Array  # stages × jobs, from the last decoding
    position: Array  # stages × jobs, the inverse of `orders`
    done: Array  # per job, the end of its latest operation while decoding
    row: Array  # per machine, when those of one stage are free
    saved_orders: Array  # stages × jobs, while time is reversed on trial
    edge_sides: Array  # per job, a bit for each side of an edge on which it has operations
    in_window: Array  # per job, whether a cut has listed it in `jobs` yet
    machine_of: Array  # per job, its machine at the stage that is being cut
    sort_key: Array  # stages × jobs, from `cut` to `paste`: what orders the operations again


def whole_window(shop: ShopArrays) -> Window:
    stages, jobs = shop.times.shape
    machines = np.diff(shop.first)
    slots = np.arange(max(FEW_MACHINES, machines.max()))
    margin = np.where(slots < machines[:, None], 0, NEVER).astype(np.int32)
    return Window(
        times=shop.times.astype(np.int32),
        machines=machines,
        orders=np.zeros((stages, jobs), np.int32),
        counts=np.count_nonzero(shop.times, axis=1),
        jobs=np.arange(jobs, dtype=np.int32),
        job_count=np.array([jobs]),
        machine_margin=np.stack([margin, margin]),
        job_margin=np.stack([shop.release, 0 * shop.release]).astype(np.int32),
        end=np.zeros((stages, jobs), np.int32),
        position=np.zeros((stages, jobs), np.int32),
        saved_orders=np.zeros((stages, jobs), np.int32),
        sort_key=np.zeros((stages, jobs), np.int32),
        edge_sides=np.zeros(jobs, np.int32),
        in_window=np.zeros(jobs, np.int32),
        machine_of=np.zeros(jobs, np.int32),
        done=np.zeros(jobs, np.int32),
        row=np.zeros(slots.size, np.int32),
    )


@helper
def stage_at(window: Window, side: int, step: int) -> int:
    return len(window.machines) - 1 - step if side else step


@kernel
def decode(window: Window, side: int) -> int:
    """Each job takes the machine that is free first. Fills `end` and returns the length."""
    done, row = window.done, window.row
    for index in range(window.job_count[0]):
        done[window.jobs[index]] = window.job_margin[side, window.jobs[index]]
    length = 0
    for step in range(len(window.machines)):
        stage = stage_at(window, side, step)
        machines = window.machines[stage]
        for machine in range(len(row)):
            row[machine] = window.machine_margin[side, stage, machine]
        first, second, third = row[0], row[1], row[2]
        for position in range(window.counts[stage]):
            job = window.orders[stage, position] & 0x7FFFFFFF  # spares the check for index < 0
            time = max(first, done[job]) + window.times[stage, job]
            done[job] = window.end[stage, job] = time
            first, time = min(time, second), max(time, second)
            second, third = min(time, third), max(time, third)
            if machines > FEW_MACHINES:
                third, time = min(third, row[3]), max(third, row[3])
                for machine in range(4, machines):
                    row[machine - 1], time = min(time, row[machine]), max(time, row[machine])
                row[machines - 1] = time
        row[0], row[1], row[2] = first, second, third
        # The machine that is free last gets the shortest remainder.
        for machine in range(machines):
            remainder = window.machine_margin[1 - side, stage, machines - 1 - machine]
            length = max(length, row[machine] + remainder)
    for index in range(window.job_count[0]):
        job = window.jobs[index]
        length = max(length, done[job] + window.job_margin[1 - side, job])
    return length


@routine
def sort_orders(window: Window, keys: Array, sign: int) -> None:
    """Sort each stage's order, which nearly is already, by `sign` × `keys`; fill `position`."""
    for stage in range(len(window.machines)):
        order, key = window.orders[stage], keys[stage]
        for position in range(1, window.counts[stage]):
            job, slot = order[position], position
            while slot and sign * key[order[slot - 1]] > sign * key[job]:
                order[slot] = order[slot - 1]
                slot -= 1
            order[slot] = job
    index_orders(window)


@helper
def index_orders(window: Window) -> None:
    for stage in range(len(window.machines)):
        for position in range(window.counts[stage]):
            window.position[stage, window.orders[stage, position]] = position


@helper
def copy_orders(window: Window, source: Array, target: Array) -> None:
    for stage in range(len(window.machines)):
        for position in range(window.counts[stage]):
            target[stage, position] = source[stage, position]


@routine
def reverse_time(window: Window) -> None:
    """Order each stage by falling end, for decoding from the other side."""
    for stage in range(len(window.machines)):
        order, last = window.orders[stage], window.counts[stage] - 1
        for position in range((last + 1) // 2):
            order[position], order[last - position] = order[last - position], order[position]
    sort_orders(window, window.end, np.int64(-1))


@routine
def find_edge(window: Window, pivot: int, position: int, edge: Ints) -> None:
    """Per stage, how many operations lie before an edge through `position` of stage `pivot`.

    No operation before the edge depends on one after it.
    """
    stages, marked = len(window.machines), window.edge_sides
    if position <= 0 or position >= window.counts[pivot]:
        for stage in range(stages):
            edge[stage] = 0 if position <= 0 else window.counts[stage]
        return
    before, after = 1, 2
    for index in range(window.job_count[0]):
        marked[window.jobs[index]] = 0
    for stage in range(pivot, -1, -1):
        order = window.orders[stage]
        edge[stage] = position if stage == pivot else window.counts[stage]
        while stage < pivot and edge[stage] and not marked[order[edge[stage] - 1]] & before:
            edge[stage] -= 1
        for index in range(window.counts[stage]):
            marked[order[index]] |= before if index < edge[stage] else after
    for stage in range(pivot + 1, stages):
        order = window.orders[stage]
        edge[stage] = 0
        while edge[stage] < window.counts[stage] and not marked[order[edge[stage]]] & after:
            edge[stage] += 1
        for index in range(edge[stage], window.counts[stage]):
            marked[order[index]] |= after


@helper
def _sort_row(row: Array, count: int) -> None:
    for index in range(1, count):
        while index and row[index] < row[index - 1]:
            row[index], row[index - 1] = row[index - 1], row[index]
            index -= 1


@helper
def _earliest(row: Array, count: int) -> int:
    best = 0
    for machine in range(1, count):
        best = machine if row[machine] < row[best] else best
    return best


@routine
def cut(outer: Window, inner: Window, edges: Ints) -> None:
    """Make `inner` the window of `outer`, freshly decoded from side 0, between two edges.

    Leaves in `outer.sort_key` the starts of what precedes the window, and minus the remaining time
    from the start of what follows it.
    """
    inner.job_count[0] = 0
    for index in range(outer.job_count[0]):
        job = outer.jobs[index]
        inner.in_window[job] = 0
        for side in range(2):
            inner.job_margin[side, job] = outer.job_margin[side, job]
    for stage in range(len(outer.machines) - 1, -1, -1):
        machines, order, free = outer.machines[stage], outer.orders[stage], outer.row
        before, after = inner.machine_margin[0, stage], inner.machine_margin[1, stage]
        machine_of = outer.machine_of
        inner.counts[stage] = edges[1, stage] - edges[0, stage]
        for machine in range(machines):
            before[machine] = free[machine] = outer.machine_margin[0, stage, machine]
        for position in range(outer.counts[stage]):
            job = order[position]
            machine_of[job] = machine = _earliest(free, machines)
            free[machine] = end = outer.end[stage, job]
            if position < edges[0, stage]:
                before[machine] = end
                inner.job_margin[0, job] = max(inner.job_margin[0, job], end)
                outer.sort_key[stage, job] = end - outer.times[stage, job]
            elif position < edges[1, stage]:
                inner.orders[stage, position - edges[0, stage]] = job
                if not inner.in_window[job]:
                    inner.in_window[job] = 1
                    inner.jobs[inner.job_count[0]] = job
                    inner.job_count[0] += 1
        # As in `decode`, the machine that is free last gets the shortest remainder.
        for rank in range(machines):
            machine = _earliest(free, machines)
            free[machine] = NEVER
            after[machine] = outer.machine_margin[1, stage, machines - 1 - rank]
        for position in range(outer.counts[stage] - 1, edges[1, stage] - 1, -1):
            job = order[position]
            rest = max(inner.job_margin[1, job], after[machine_of[job]]) + outer.times[stage, job]
            inner.job_margin[1, job] = after[machine_of[job]] = rest
            outer.sort_key[stage, job] = -rest
        _sort_row(before, machines)
        _sort_row(after, machines)


@kernel
def paste(outer: Window, inner: Window, edges: Ints, side: int) -> None:
    """Put a changed window, ordered from `side`, back where it was cut."""
    length = decode(inner, side)
    for index in range(outer.job_count[0]):
        job = outer.jobs[index]  # it may pass from before the window to after it
        length = max(length, inner.job_margin[0, job] + inner.job_margin[1, job])
    for stage in range(len(outer.machines)):
        count = inner.counts[stage]
        for position in range(count):
            job = inner.orders[stage, position]
            end = inner.end[stage, job]
            outer.sort_key[stage, job] = length - end if side else end - inner.times[stage, job]
            forward = count - 1 - position if side else position
            outer.orders[stage, edges[0, stage] + forward] = job
        for position in range(edges[1, stage], outer.counts[stage]):
            outer.sort_key[stage, outer.orders[stage, position]] += length
    sort_orders(outer, outer.sort_key, np.int64(1))
