"""First-come decoding of 32 orders at once, one per vector lane.

A job is packed as `time << bits | job`, and a stage's machines are a sorted row of such keys. Each
arriving job pops the smallest key and slides its own into the row. The keys pop in rising order,
ties to the lower job, so they already are the next stage's queue and nothing is ever sorted.
This needs positive times: a skipped stage would break the rising order.
"""

from typing import NamedTuple

import numpy as np

from fsmp.common.arrays import EXACT_FLOATS, Array, Ints
from fsmp.jit.compiling import kernel_set
from fsmp.jit.decorators import allocating_kernel, helper, routine
from fsmp.jit.vector import (
    LANES,
    Vector,
    below,
    gather,
    load,
    look_up_among,
    splat,
    store,
    vectors,
    vmax,
    vmin,
)
from fsmp.model.objectives import OBJECTIVES
from fsmp.model.stack import ShopStack

OVERFLOW = -1
FEWEST_FOR_PAIRS = 3  # machines
_NONE = np.zeros(0, np.int64)


class Packed(NamedTuple):
    """One shop, or many of one shape, ready for the lanes.

    Arrays with an entry per job hold shop after shop, and a shop's *offset* is where it begins.
    """

    times: Array  # int32, stages × (shops · jobs + a vector's padding), shifted left by `bits`
    machines: Ints  # per stage, at most the number of jobs
    jobs: int
    bits: int
    stride: int  # from one shop's offset to the next; 0 for a single shop
    release: Ints = _NONE  # shifted left by `bits`; empty if all are 0
    # The objective, as in `Costs`. For the makespan the arrays are empty.
    origin: Ints = _NONE
    weight: Ints = _NONE
    cap: int = 0
    is_sum: bool = False


NO_LANES = Packed(np.zeros((0, 0), np.int32), _NONE, 0, 0, 0)


def pack(times: Ints, machines: Ints) -> Packed:
    """Plain shops × jobs × stages, for the makespan. The result has no jobs if they do not fit."""
    shops, jobs, stages = times.shape
    bits = (jobs - 1).bit_length()
    if times.min() == 0 or int(times.max()) << bits >= 2**31:
        return NO_LANES
    shifted = np.zeros((stages, shops * jobs + LANES), np.int32)
    shifted[:, :-LANES] = times.reshape(-1, stages).T << bits
    return Packed(shifted, np.minimum(machines, jobs), jobs, bits, jobs if shops > 1 else 0)


def pack_stack(stack: ShopStack, objective: str) -> Packed:
    """As `pack`, with the release times and for any objective."""
    packed, goal = pack(stack.ticks, stack.machines), OBJECTIVES[objective]
    room = 2**31 >> packed.bits  # the latest end that a lane can hold
    weights = stack.weight_ticks if goal.is_sum else np.ones_like(stack.weight_ticks)
    if (
        not packed.jobs
        or stack.release_ticks.max() >= room
        or stack.ticks[0, :, 0].sum() >= room * packed.machines[0]  # every order would overflow
        or int(weights.sum(axis=1).max()) * room > EXACT_FLOATS  # the generator would round
    ):
        return NO_LANES
    if stack.release_ticks.any():
        packed = packed._replace(release=stack.release_ticks.ravel() << packed.bits)
    if not goal.has_job_costs:
        return packed
    origin = goal.origins(stack).flatten()
    return packed._replace(
        origin=origin, weight=weights.flatten(), cap=goal.cap, is_sum=goal.is_sum
    )


def lane_work(shops: Packed) -> int:
    """Roughly the nanoseconds of one order in a full vector, with writing it into its lane."""
    return 20 + shops.jobs * (30 + 5 * len(shops.machines) + int(shops.machines.sum())) // 24


@helper
def _end(
    shops: Packed, base: int, is_one_shop: bool, offsets: Vector, arrival: Vector, free: Vector
) -> Vector:
    job = arrival & splat((1 << shops.bits) - 1)
    start = vmax(free, arrival) & splat(-1 << shops.bits)
    if is_one_shop:
        return (start | job) + look_up_among(shops.times, base, shops.jobs, job)
    return (start | job) + gather(shops.times, base, job + offsets)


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


@helper
def _lane_cost(shops: Packed, offset: int, keys: Array, count: int) -> int:
    """Of the jobs that left the last stage, whose keys lie a vector apart."""
    total = 0
    for position in range(np.uint64(count)):
        key = np.int64(keys[np.uint64(position * LANES)])
        job = np.uint64(offset + (key & ((1 << shops.bits) - 1)))
        amount = shops.weight[job] * min(max((key >> shops.bits) - shops.origin[job], 0), shops.cap)
        total = total + amount if shops.is_sum else max(total, amount)
    return total


@routine
def decode_lanes(shops: Packed, space: Array, count: int, out: Ints) -> None:
    """Fill `out` with the costs of the first lanes' orders, which have `count` jobs and are lost.

    `space` holds 2 × count + 1 vectors. The first has each lane's offset, in rising order. Then
    comes a vector of jobs per position, and then room for a vector per machine.
    """
    queue, row = space[LANES:], space[(count + 1) * LANES :]
    offsets, is_one_shop = load(space, 0), space[0] == space[len(out) - 1]
    if len(shops.release):
        for lane in range(len(out)):
            for slot in range(lane, count * LANES, LANES):
                queue[np.uint64(slot)] += shops.release[np.uint64(space[lane] + queue[slot])]
    all_keys = last = splat(0)
    for stage in range(len(shops.machines)):
        machines = min(shops.machines[stage], count)
        base = stage * shops.times.shape[1] + (space[0] if is_one_shop else 0)
        for position in range(machines):  # these find a free machine, and only need sorting in
            key = _end(shops, base, is_one_shop, offsets, load(queue, position * LANES), splat(0))
            all_keys = all_keys | key
            for machine in range(position):
                other = load(row, machine * LANES)
                store(row, machine * LANES, vmin(key, other))
                key = vmax(key, other)
            store(row, position * LANES, key)
        first, paired = load(row, 0), machines
        while machines >= FEWEST_FOR_PAIRS and paired + 1 < count:
            position = paired
            one = _end(shops, base, is_one_shop, offsets, load(queue, position * LANES), first)
            second, left = vmin(one, load(row, LANES)), vmax(one, load(row, LANES))
            two = _end(
                shops, base, is_one_shop, offsets, load(queue, (position + 1) * LANES), second
            )
            all_keys = all_keys | one | two
            store(queue, (position - machines) * LANES, first)
            store(queue, (position + 1 - machines) * LANES, second)
            _slide_in_pair(row, machines, vmin(left, two), vmax(left, two))
            first, paired = load(row, 0), position + 2
        for position in range(paired, count):
            key = _end(shops, base, is_one_shop, offsets, load(queue, position * LANES), first)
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
    store(row, 0, last >> splat(shops.bits))
    overflowed = below(all_keys, splat(0))  # a key that passed 31 bits went negative
    for lane in range(len(out)):
        if overflowed >> lane & 1:
            out[lane] = OVERFLOW
        elif len(shops.origin):
            out[lane] = _lane_cost(shops, space[lane], queue[lane:], count)
        else:
            out[lane] = row[lane]


@allocating_kernel
def order_costs(shops: Packed, orders: Ints, out: Ints) -> int:
    """Fill `out` with the cost of each row of `orders`: on shop i, or all on the one shop.

    Returns the first row that lists a job twice or an unknown one, or -1.
    """
    jobs, listed = shops.jobs, orders.shape[1]
    space = vectors(2 * listed + 1)
    queue = space[LANES:]
    seen_in = np.full(jobs, -1, np.int64)
    for first in range(0, len(orders), LANES):
        width = min(LANES, len(orders) - first)
        for lane in range(width):
            index = first + lane
            space[lane] = index * shops.stride
            for position in range(np.uint64(listed)):
                job = np.uint64(orders[index, position])
                if job >= np.uint64(jobs) or seen_in[job] == index:
                    return index
                seen_in[job] = index
                queue[np.uint64(position * LANES + lane)] = job
        decode_lanes(shops, space, listed, out[first : first + width])
    return -1


@routine
def _insert_in_line(
    shop: Packed, offset: int, order: Ints, job: int, first: int, out: Ints, space: Ints
) -> None:
    """Taillard's heads and tails give every place in one pass. `space` is zeroed, and has a row
    for each stage and two more. The masks spare Numba's checks for a negative index.
    """
    stages, count = len(shop.machines), len(order)
    heads, ends = space[stages], space[stages + 1]
    for stage in range(stages - 1, -1, -1):
        tail, times, later = 0, shop.times[stage, offset:], space[stage + 1]
        for position in range(count - 1, first - 1, -1):
            tail = max(tail, later[position]) + times[order[position] & 0x7FFFFFFF]
            space[stage, position] = tail
    for place in range(len(out)):
        out[place] = 0
    for stage in range(stages):
        head, times = 0, shop.times[stage, offset:]
        for position in range(first + len(out) - 1):
            head = max(head, heads[position + 1]) + times[order[position] & 0x7FFFFFFF]
            heads[position + 1] = head
        for place in range(len(out)):
            ends[place] = max(ends[place], heads[first + place]) + times[job]
            out[place] = max(out[place], (ends[place] + space[stage, first + place]) >> shop.bits)


@helper
def has_heads_and_tails(shop: Packed) -> bool:
    """Whether one pass over an order scores all places of a further job: a line's makespan."""
    widest = 0
    for machines in shop.machines:
        widest = max(widest, machines)
    return widest == 1 and not len(shop.release) and not len(shop.origin)


@allocating_kernel
def insertion_costs(
    shops: Packed, offset: int, order: Ints, job: int, first: int, out: Ints
) -> None:
    """Fill `out` with the costs of `job` inserted into `order` at `first`, `first` + 1, …"""
    count = len(order) + 1
    if has_heads_and_tails(shops):
        sums = np.zeros((len(shops.machines) + 2, count), np.int64)
        _insert_in_line(shops, offset, order, job, first, out, sums)
        return
    space = vectors(2 * count + 1)
    queue = space[LANES:]
    store(space, 0, splat(offset))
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
        decode_lanes(shops, space, count, out[done : done + LANES])


@kernel_set("the decoder", order_costs, seconds=1.5)
def lane_kernels() -> None:
    ones = np.ones((1, 1, 1), np.int64)
    order_costs(pack(ones, ones[0, 0]), 0 * ones[0], ones[0, 0].copy())


def lane_costs(shops: Packed, orders: Ints, out: Ints) -> int:
    return int(lane_kernels.compiled(order_costs)(shops, orders, out))
