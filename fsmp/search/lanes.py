"""First-come decoding of 32 orders at once, one per vector lane.

A job is packed as `time << bits | job`, and a stage's machines are a sorted row of such keys. Each
arriving job pops the smallest key and slides its own into the row. The keys pop in rising order,
ties to the lower job, so they already are the next stage's queue and nothing is ever sorted.
This needs positive times: a skipped stage would break the rising order.
"""

from typing import NamedTuple

import numpy as np

from fsmp.common.arrays import Array, Ints
from fsmp.jit.compiling import kernel_set
from fsmp.jit.decorators import allocating_kernel, helper, routine
from fsmp.jit.vector import (
    LANES,
    Vector,
    gather,
    load,
    look_up_among,
    splat,
    store,
    vectors,
    vmax,
    vmin,
)

OVERFLOW = -1
FEWEST_FOR_PAIRS = 3  # machines


class Packed(NamedTuple):
    """One shop, or many of one shape, ready for the lanes."""

    times: Array  # int32, stages × (shops · jobs + a vector's padding), shifted left by `bits`
    machines: Ints  # per stage, at most the number of jobs
    jobs: int
    bits: int
    stride: int  # from one shop's times to the next; 0 for a single shop


NO_LANES = Packed(np.zeros((0, 0), np.int32), np.zeros(0, np.int64), 0, 0, 0)


def pack(times: Ints, machines: Ints) -> Packed:
    """Plain shops × jobs × stages for the lanes. The result has no jobs if they do not fit."""
    shops, jobs, stages = times.shape
    bits = (jobs - 1).bit_length()
    if times.min() == 0 or int(times.max()) << bits >= 2**31:
        return NO_LANES
    shifted = np.zeros((stages, shops * jobs + LANES), np.int32)
    shifted[:, :-LANES] = times.reshape(-1, stages).T << bits
    return Packed(shifted, np.minimum(machines, jobs), jobs, bits, jobs if shops > 1 else 0)


@helper
def _end(shops: Packed, base: int, offsets: Vector, arrival: Vector, free: Vector) -> Vector:
    job = arrival & splat((1 << shops.bits) - 1)
    start = vmax(free, arrival) & splat(-1 << shops.bits)
    if shops.stride:
        return (start | job) + gather(shops.times, base, job + offsets)
    return (start | job) + look_up_among(shops.times, base, shops.jobs, job)


@helper
def _slide_in_pair(row: Array, count: int, low: Vector, high: Vector) -> None:
    """In place of the row's first two, with half the loads and stores of two single slides."""
    for slot in range(2, count):
        other = load(row, slot * LANES)
        store(row, (slot - 2) * LANES, vmin(low, other))
        other = vmax(low, other)
        low, high = vmin(other, high), vmax(other, high)
    store(row, (count - 2) * LANES, low)
    store(row, (count - 1) * LANES, high)


@routine
def _decode(shops: Packed, queue: Array, count: int, row: Array, spare: Array) -> None:
    """Decode the first `count` rows of `queue`, which are lost.

    `queue` has a vector of jobs per position, and `row` room for a vector per machine.
    `spare` starts with each lane's offset into the times, and its second half gets the makespans.
    """
    offsets = load(spare, 0)
    all_keys = last = splat(0)
    for stage in range(len(shops.machines)):
        machines = min(shops.machines[stage], count)
        base = stage * shops.times.shape[1]
        for position in range(machines):  # these find a free machine, and only need sorting in
            key = _end(shops, base, offsets, load(queue, position * LANES), splat(0))
            all_keys = all_keys | key
            for machine in range(position):
                other = load(row, machine * LANES)
                store(row, machine * LANES, vmin(key, other))
                key = vmax(key, other)
            store(row, position * LANES, key)
        first, paired = load(row, 0), machines
        while machines >= FEWEST_FOR_PAIRS and paired + 1 < count:
            position = paired
            one = _end(shops, base, offsets, load(queue, position * LANES), first)
            second, left = vmin(one, load(row, LANES)), vmax(one, load(row, LANES))
            two = _end(shops, base, offsets, load(queue, (position + 1) * LANES), second)
            all_keys = all_keys | one | two
            store(queue, (position - machines) * LANES, first)
            store(queue, (position + 1 - machines) * LANES, second)
            _slide_in_pair(row, machines, vmin(left, two), vmax(left, two))
            first, paired = load(row, 0), position + 2
        for position in range(paired, count):
            key = _end(shops, base, offsets, load(queue, position * LANES), first)
            all_keys = all_keys | key
            store(queue, (position - machines) * LANES, first)
            if machines == 1:
                first = key
                continue
            other = load(row, LANES)
            first, key = vmin(key, other), vmax(key, other)
            for machine in range(2, machines):
                other = load(row, machine * LANES)
                store(row, (machine - 1) * LANES, vmin(key, other))
                key = vmax(key, other)
            store(row, (machines - 1) * LANES, key)
        store(row, 0, first)
        for machine in range(machines):
            last = load(row, machine * LANES)
            store(queue, (count - machines + machine) * LANES, last)
    # A key that passed 31 bits went negative, and turns its lane's result into OVERFLOW.
    store(spare, LANES, (last >> splat(shops.bits)) | (all_keys >> splat(31)))


@allocating_kernel
def makespans(shops: Packed, orders: Ints, out: Ints) -> int:
    """Fill `out` with the makespan of each row of `orders`: on shop i, or all on the one shop.

    Returns the first row that is no permutation, or -1.
    """
    jobs = shops.jobs
    buffer = vectors(2 * jobs + 2)
    spare, row, queue = buffer, buffer[2 * LANES :], buffer[(jobs + 2) * LANES :]
    seen_in = np.full(jobs, -1, np.int64)
    for first in range(0, len(orders), LANES):
        width = min(LANES, len(orders) - first)
        if width < LANES:
            buffer[:] = 0
        for lane in range(width):
            index = first + lane
            spare[lane] = index * shops.stride
            for position in range(np.uint64(jobs)):
                job = np.uint64(orders[index, position])
                if job >= np.uint64(jobs) or seen_in[job] == index:
                    return index
                seen_in[job] = index
                queue[np.uint64(position * LANES + lane)] = job
        _decode(shops, queue, jobs, row, spare)
        for lane in range(width):
            out[first + lane] = spare[LANES + lane]
    return -1


@routine
def _insert_in_line(
    shop: Packed, order: Ints, job: int, first: int, out: Ints, space: Ints
) -> None:
    """Taillard's heads and tails give every place in one pass. `space` is zeroed, and has a row
    for each stage and two more. The masks spare Numba's checks for a negative index.
    """
    stages, count = len(shop.machines), len(order)
    heads, ends = space[stages], space[stages + 1]
    for stage in range(stages - 1, -1, -1):
        tail, times, later = 0, shop.times[stage], space[stage + 1]
        for position in range(count - 1, first - 1, -1):
            tail = max(tail, later[position]) + times[order[position] & 0x7FFFFFFF]
            space[stage, position] = tail
    for place in range(len(out)):
        out[place] = 0
    for stage in range(stages):
        head, times = 0, shop.times[stage]
        for position in range(first + len(out) - 1):
            head = max(head, heads[position + 1]) + times[order[position] & 0x7FFFFFFF]
            heads[position + 1] = head
        for place in range(len(out)):
            ends[place] = max(ends[place], heads[first + place]) + times[job]
            out[place] = max(out[place], (ends[place] + space[stage, first + place]) >> shop.bits)


@allocating_kernel
def insertion_makespans(shop: Packed, order: Ints, job: int, first: int, out: Ints) -> None:
    """Fill `out` with the makespans of `job` inserted into `order` at `first`, `first` + 1, …"""
    count, widest = len(order) + 1, 0
    for machines in shop.machines:
        widest = max(widest, machines)
    if widest == 1:
        space = np.zeros((len(shop.machines) + 2, count), np.int64)
        _insert_in_line(shop, order, job, first, out, space)
        return
    buffer = vectors(2 * count + 2)
    spare, row, queue = buffer, buffer[2 * LANES :], buffer[(count + 2) * LANES :]
    for done in range(0, len(out), LANES):
        for position in range(count):
            own_lane = position - first - done  # lanes before it have placed the job already
            earlier = order[position - 1] if position else job
            later = order[position] if position < count - 1 else job
            store(queue, position * LANES, splat(earlier if own_lane >= LANES else later))
            if 0 <= own_lane < LANES:
                for lane in range(own_lane):
                    queue[position * LANES + lane] = earlier
                queue[position * LANES + own_lane] = job
        _decode(shop, queue, count, row, spare)
        for lane in range(min(LANES, len(out) - done)):
            out[done + lane] = spare[LANES + lane]


@kernel_set("the decoder", makespans, seconds=1.5)
def lane_kernels() -> None:
    ones = np.ones((1, 1, 1), np.int64)
    makespans(pack(ones, ones[0, 0]), 0 * ones[0], ones[0, 0].copy())


def lane_makespans(shops: Packed, orders: Ints, out: Ints) -> int:
    return int(lane_kernels.compiled(makespans)(shops, orders, out))
