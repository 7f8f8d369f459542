"""The 64-bit decoder. Slower than the lanes, but it takes every instance and objective."""

from typing import NamedTuple

import numpy as np

from fsmp.common.arrays import Floats, Ints
from fsmp.kernels.support.jit import allocating_kernel, helper, kernel, routine

MAKESPAN, FLOW_TIME, TARDINESS, TARDY_JOBS = range(4)
ANY_MACHINE = -1


class Shop(NamedTuple):
    times: Ints  # stages × jobs; 0 skips
    first: Ints  # each stage's first machine, and the machine count last
    machine_times: Ints  # jobs × machines, 0 where unable; no rows if machines are equal
    release: Ints
    due: Ints
    weight: Floats
    objective: int


class Plan(NamedTuple):
    """A decoder's output and working space."""

    machine: Ints  # stages × jobs, counted within the stage
    end: Ints  # stages × jobs
    done: Ints  # per job, the end of its latest operation
    free: Ints  # per machine of a stage, when it is free
    ids: Ints  # the machines in `free`, which is a heap if they are equal
    queue: Ints  # 2 × jobs
    thrift: Floats  # per stage, how much an unequal machine's time counts beside its end


@allocating_kernel
def new_plan(shop: Shop) -> Plan:
    stages, jobs = shop.times.shape
    machines = shop.first[stages]
    return Plan(
        np.zeros((stages, jobs), np.int64),
        np.zeros((stages, jobs), np.int64),
        np.zeros(jobs, np.int64),
        np.zeros(machines, np.int64),
        np.zeros(machines, np.int64),
        np.zeros((2, jobs), np.int64),
        np.zeros(stages, np.float64),
    )


@helper
def _sink(free: Ints, ids: Ints, count: int, time: int) -> None:
    """Give the heap's top machine a new free time. Ties go to the lower machine."""
    machine, node = ids[0], 0
    while 2 * node + 1 < count:
        child = 2 * node + 1
        right = min(child + 1, count - 1)
        child += 2 * free[right] + (ids[right] > ids[child]) < 2 * free[child] + (right > child)
        if 2 * free[child] + (ids[child] > machine) > 2 * time:
            break
        free[node], ids[node] = free[child], ids[child]
        node = child
    free[node], ids[node] = time, machine


@helper
def _best_machine(shop: Shop, plan: Plan, stage: int, job: int) -> int:
    best, lowest = 0, np.inf
    for machine in range(shop.first[stage + 1] - shop.first[stage]):
        time = shop.machine_times[job, shop.first[stage] + machine]
        score = max(plan.free[machine], plan.done[job]) + time * (1 + plan.thrift[stage])
        if time > 0 and score < lowest:
            best, lowest = machine, score
    return best


@routine
def _run_stage(shop: Shop, plan: Plan, stage: int, queue: Ints, pinned: Ints) -> None:
    """Jobs take the machine that is free first or, of unequal ones, the one that ends first."""
    machines = shop.first[stage + 1] - shop.first[stage]
    for machine in range(machines):
        plan.free[machine], plan.ids[machine] = 0, machine
    for job in queue:
        if shop.times[stage, job] == 0:
            plan.machine[stage, job] = -1
        elif len(shop.machine_times) == 0:
            plan.machine[stage, job] = plan.ids[0]
            plan.done[job] = max(plan.done[job], plan.free[0]) + shop.times[stage, job]
            _sink(plan.free, plan.ids, machines, plan.done[job])
        else:
            machine = pinned[job] if len(pinned) else ANY_MACHINE
            if machine == ANY_MACHINE:
                machine = _best_machine(shop, plan, stage, job)
            time = shop.machine_times[job, shop.first[stage] + machine]
            plan.machine[stage, job] = machine
            plan.free[machine] = plan.done[job] = max(plan.done[job], plan.free[machine]) + time
        plan.end[stage, job] = plan.done[job]


@helper
def _arrives_before(done: Ints, job: int, other: int) -> bool:
    return 2 * done[job] + (job > other) < 2 * done[other] + 1


@routine
def _sort_by_arrival(queue: Ints, spare: Ints, done: Ints) -> None:
    """Insertion sort within runs, as queues are nearly sorted, then merges to bound the worst."""
    count, run = len(queue), 64
    for position in range(1, count):
        job, slot = queue[position], position
        while slot % run and _arrives_before(done, job, queue[slot - 1]):
            queue[slot] = queue[slot - 1]
            slot -= 1
        queue[slot] = job
    while run < count:
        for middle in range(run, count, 2 * run):
            for index in range(run):
                spare[index] = queue[middle - run + index]
            left, right, end = 0, middle, min(middle + run, count)
            while left < run:
                slot = left + right - run
                if right < end and _arrives_before(done, queue[right], spare[left]):
                    queue[slot] = queue[right]
                    right += 1
                else:
                    queue[slot] = spare[left]
                    left += 1
        run *= 2


@helper
def _cost(shop: Shop, done: Ints, jobs: Ints) -> float:
    total = 0.0
    for job in jobs:
        if shop.objective == MAKESPAN:
            total = max(total, done[job])
        elif shop.objective == FLOW_TIME:
            total += shop.weight[job] * (done[job] - shop.release[job])
        elif shop.objective == TARDINESS:
            total += shop.weight[job] * max(done[job] - shop.due[job], 0)
        else:
            total += shop.weight[job] * (done[job] > shop.due[job])
    return total


@kernel
def decode_order(shop: Shop, plan: Plan, order: Ints) -> float:
    """The first stage takes the jobs in `order`, the others first come, first served."""
    queue, spare, unpinned = plan.queue[0, : len(order)], plan.queue[1], order[:0]
    for position in range(len(order)):
        queue[position] = job = order[position]
        plan.done[job] = shop.release[job]
    for stage in range(len(shop.times)):
        if stage:
            _sort_by_arrival(queue, spare, plan.done)
        _run_stage(shop, plan, stage, queue, unpinned)
    return _cost(shop, plan.done, order)


@kernel
def decode_stage_orders(shop: Shop, plan: Plan, orders: Ints, pinned: Ints) -> float:
    """Each stage takes the jobs in its own order. `pinned` may fix unequal machines."""
    for job in range(len(plan.done)):
        plan.done[job] = shop.release[job]
    for stage in range(len(shop.times)):
        _run_stage(shop, plan, stage, orders[stage], pinned[stage])
    return _cost(shop, plan.done, orders[0])
