"""A neighbourhood on the schedule generator's input, its activity lists (Kolisch, 1996).

A move shifts or swaps a job in a run of segments' orders, assigns an operation to a machine, or
changes a stage's preference for quick machines or its priority. Each is scored by a whole schedule,
so this takes any objective and constraint, and an infeasible one costs more than any other.
"""

from typing import NamedTuple

import numpy as np

from fsmp.common.arrays import Array, Floats, Ints
from fsmp.generation.placing import duration_on
from fsmp.generation.schedule_generator import ScheduleGenerator, decode, generator_kernel_sets
from fsmp.generation.shop_arrays import (
    ANY_MACHINE,
    JOB,
    STAGE,
    START,
    PlantArrays,
    ShopArrays,
    Timing,
)
from fsmp.generation.solution import Solution
from fsmp.jit.decorators import allocating_kernel, helper, routine
from fsmp.jit.primitives import copy, happens, move, random_below, random_slack
from fsmp.model.network import FOR_EVER
from fsmp.model.objectives import Costs
from fsmp.model.ticks import mean_time
from fsmp.search.budget import SLICE

SWAP_CHANCE = 1 / 3  # the other changes of order move one job
FOCUS_CHANCE = 0.6
WHOLE_END_CHANCE = 0.5  # that a change reaches the first segment, and likewise the last
# The mean completion slopes the makespan's plateaus. With more, it would become the objective.
COMPLETION_WEIGHT = 0.3
# Likewise for jobs that are on time, so that they make room for the tardy ones.
EARLINESS_WEIGHT = 0.02
WORK_WEIGHTS = tuple((1.5**step - 1) / 2 for step in range(10))


class MoveMix(NamedTuple):
    """How often each kind of move is drawn. What is left of 1 changes the order."""

    reweigh: float  # give a stage another `work_weight`
    reassign: float  # assign an operation to a machine, or set it free
    reprioritise: float  # change the priority of a run of positions in one segment
    far: float  # of changes of order, those that go anywhere: seldom taken, but they get unstuck
    reach: int  # how many positions the others go at most


FIRST_COME = MoveMix(reweigh=0.04, reassign=0.0, reprioritise=0.15, far=0.4, reach=8)
OWN_ORDERS = MoveMix(reweigh=0.0, reassign=0.3, reprioritise=0.25, far=0.1, reach=4)


class ListState(NamedTuple):
    orders: Ints  # as `decode` takes them
    assigned: Ints  # stages × jobs: a machine, or ANY_MACHINE
    mix: MoveMix
    focus: Ints  # rows of a segment and a job, near which most changes of order are drawn
    mean_time: float
    makespan_weight: float  # the weight of the makespan beside the objective, to decide ties
    earlier: Ints  # 2 × stages × jobs: machines and starts to stay close to; machine -1 for none
    deviation_weight: float  # what each unit of `_deviation` costs
    best_cost: Floats  # one entry
    best_orders: Ints  # with the next three, what decodes to the best schedule so far
    best_assigned: Ints
    best_work_weight: Floats
    best_priority: Floats
    rng: Array


@helper
def _slope(costs: Costs, done: Ints, mean_time: float) -> float:
    """A slope across the plateaus of a maximum, and of a sum of capped costs."""
    total = 0.0
    for job in range(len(done)):
        if not costs.is_sum:
            total += COMPLETION_WEIGHT * done[job] / len(done)
        elif costs.cap < FOR_EVER:
            late = done[job] - costs.origin[job]
            if late > 0:  # nearly on time counts as nearly nothing, and very late as one more job
                total += costs.weight[job] * late / (late + 2 * mean_time)
            else:
                weight = EARLINESS_WEIGHT * costs.weight[job]
                total += weight * done[job] / mean_time / len(done) ** 0.5
    return total


@helper
def _latest(done: Ints) -> int:
    latest = 0
    for time in done:
        latest = max(latest, time)
    return latest


@helper
def _deviation(timing: Timing, earlier: Ints, mean_time: float) -> float:
    """1 for each operation on another machine, and up to 1 more the further its start has moved."""
    total = 0.0
    for stage in range(earlier.shape[1]):
        for job in range(earlier.shape[2]):
            if earlier[0, stage, job] >= 0:
                shift = abs(timing.start[stage, job] - earlier[1, stage, job])
                moved = 1 if timing.machine[stage, job] != earlier[0, stage, job] else 0
                total += moved + shift / (shift + mean_time)
    return total


@helper
def _remember(timing: Timing, state: ListState, cost: float) -> None:
    state.best_cost[0] = cost
    copy(state.orders.flat, state.best_orders.flat)
    copy(state.assigned.flat, state.best_assigned.flat)
    copy(timing.priority.flat, state.best_priority.flat)
    copy(timing.work_weight, state.best_work_weight)


@routine
def _shift(orders: Ints, sources: Ints, targets: Ints, begin: int, end: int, swap: bool) -> None:
    """In each of these rows, take the job at the source to the target."""
    for row in range(begin, end):
        order, source, target = orders[row], sources[row], targets[row]
        if swap:
            order[source], order[target] = order[target], order[source]
        else:
            move(order, source, target)


@helper
def _draw_shift(state: ListState, sources: Ints, targets: Ints) -> tuple[int, int]:
    """Fill in two jobs' positions in each row, and return the range of rows to change."""
    rng = state.rng
    rows, jobs = state.orders.shape
    pivot, source = random_below(rng, rows), random_below(rng, jobs)
    begin, end = 0, rows
    if len(state.focus) and happens(rng, FOCUS_CHANCE):
        segment, job = state.focus[random_below(rng, len(state.focus))]
        pivot = min(segment, rows - 1)
        for position in range(jobs):
            if state.orders[pivot, position] == job:
                source = position + 2 - random_below(rng, 3 * state.mix.reach)
        source = min(max(source, 0), jobs - 1)
    if happens(rng, state.mix.far):
        target = random_below(rng, jobs)
    else:
        distance = 1 + random_below(rng, state.mix.reach)
        target = source + distance if happens(rng, 0.5) else source - distance
        target = min(max(target, 0), jobs - 1)
        if not happens(rng, WHOLE_END_CHANCE):
            begin = random_below(rng, pivot + 1)
        if not happens(rng, WHOLE_END_CHANCE):
            end = pivot + 1 + random_below(rng, rows - pivot)
    for row in range(begin, end):
        for position in range(jobs):
            if state.orders[row, position] == state.orders[pivot, source]:
                sources[row] = position
            if state.orders[row, position] == state.orders[pivot, target]:
                targets[row] = position
    return begin, end


@helper
def _draw_machine(shop: ShopArrays, state: ListState, stage: int, job: int) -> int:
    machine = random_below(state.rng, shop.first[stage + 1] - shop.first[stage])
    able = duration_on(shop, stage, job, shop.first[stage] + machine) > 0
    return machine if able and state.assigned[stage, job] == ANY_MACHINE else ANY_MACHINE


@helper
def _draw_priority(state: ListState, timing: Timing) -> tuple[int, int, int, float]:
    """A segment, a run of its positions, and what to add to their priorities."""
    rng, (segments, jobs) = state.rng, timing.priority.shape
    first, last = random_below(rng, jobs), jobs
    if happens(rng, 0.7):
        last = min(jobs, first + 1 + random_below(rng, state.mix.reach))
    elif happens(rng, 0.5):
        first = 0
    change = np.floor(state.mean_time * random_slack(rng, 0.6)) + 1  # whole, so it undoes exactly
    return random_below(rng, segments), first, last, change if happens(rng, 0.5) else -change


@helper
def _add_priority(timing: Timing, segment: int, first: int, last: int, change: float) -> None:
    for position in range(first, last):
        timing.priority[segment, position] += change


@allocating_kernel
def try_moves(
    shop: ShopArrays,
    plant: PlantArrays | None,
    timing: Timing,
    state: ListState,
    moves: int,
    temperature: float,
) -> None:
    """The first round changes nothing, and so finds the current score."""
    rng, mix = state.rng, state.mix
    stages, jobs = shop.times.shape
    sources, targets = np.zeros(stages, np.int64), np.zeros(stages, np.int64)
    current = np.inf
    for step in range(moves + 1):
        stage, job = random_below(rng, stages), random_below(rng, jobs)
        work_weight, assigned = timing.work_weight[stage], state.assigned[stage, job]
        begin = end = segment = first = last = np.int64(0)
        change = 0.0
        swap = happens(rng, SWAP_CHANCE)
        if step == 0:
            pass
        elif happens(rng, mix.reweigh):
            timing.work_weight[stage] = WORK_WEIGHTS[random_below(rng, len(WORK_WEIGHTS))]
        elif mix.reprioritise and happens(rng, mix.reprioritise):
            segment, first, last, change = _draw_priority(state, timing)
            _add_priority(timing, segment, first, last, change)
        elif happens(rng, mix.reassign):
            state.assigned[stage, job] = _draw_machine(shop, state, stage, job)
        else:
            begin, end = _draw_shift(state, sources, targets)
            _shift(state.orders, sources, targets, begin, end, swap)
        cost = decode(shop, plant, timing, state.orders, state.assigned)
        if state.makespan_weight:
            cost += state.makespan_weight * _latest(timing.done)
        if state.deviation_weight:
            cost += state.deviation_weight * _deviation(timing, state.earlier, state.mean_time)
        if cost < state.best_cost[0]:
            _remember(timing, state, cost)
        score = cost
        if not (state.makespan_weight or state.deviation_weight):
            score += _slope(shop.costs, timing.done, state.mean_time)
        if score <= current + random_slack(rng, temperature):
            current = score
        else:
            _shift(state.orders, targets, sources, begin, end, swap)
            _add_priority(timing, segment, first, last, -change)
            timing.work_weight[stage], state.assigned[stage, job] = work_weight, assigned


def _fixed_ahead(generator: ScheduleGenerator) -> Ints:
    """Their segments and jobs. The jobs just before one decide how long its machine stands idle."""
    plant = generator.plant
    if plant is None:
        return np.zeros((0, 2), np.int64)
    ahead = plant.fixed_at_first[plant.fixed_at_first[:, START] > plant.now]
    segments = np.searchsorted(generator.shop.segments, ahead[:, STAGE], "right") - 1
    return np.column_stack([segments, ahead[:, JOB]])


def new_list_state(
    generator: ScheduleGenerator, orders: Ints, mix: MoveMix, rng: Array
) -> ListState:
    shop, timing = generator.shop, generator.timing
    if generator.plant is None and not shop.machine_times.size:
        # The machine that is free first is as good as any.
        mix = mix._replace(reweigh=0.0, reassign=0.0)
    if not len(timing.priority):
        mix = mix._replace(reprioritise=0.0)
    orders, assigned = np.array(orders, ndmin=2, order="C"), np.full(shop.times.shape, ANY_MACHINE)
    if generator.plant and generator.plant.same_order:
        orders = orders[:1]
    return ListState(
        orders=orders,
        assigned=assigned,
        mix=mix,
        focus=_fixed_ahead(generator),
        mean_time=mean_time(shop.times),
        makespan_weight=0.0,
        earlier=np.zeros((2, 0, 0), np.int64),
        deviation_weight=0.0,
        best_cost=np.array([np.inf]),
        best_orders=orders.copy(),
        best_assigned=assigned.copy(),
        best_work_weight=timing.work_weight.copy(),
        best_priority=timing.priority.copy(),
        rng=rng,
    )


class ListChain:
    """It takes the generator for its own."""

    def __init__(self, generator: ScheduleGenerator, state: ListState) -> None:
        self.generator, self.state, self._spare = generator, state, generator.copy()

    @property
    def best_cost(self) -> float:
        return float(self.state.best_cost[0])

    def best_solution(self) -> Solution:
        state, timing = self.state, self._spare.timing
        timing.work_weight[:], timing.priority[:] = state.best_work_weight, state.best_priority
        timing.follows_clock[:] = self.generator.timing.follows_clock
        return self._spare.run(state.best_orders, state.best_assigned)

    def advance(self, temperature: float, progress: float) -> int:
        work = self.generator.work * (2 if self.state.deviation_weight else 1)
        moves = 1 + SLICE // work
        try_moves(*self.generator, self.state, moves, temperature)
        return moves * work

    def free_the_orders(self) -> None:
        """Go on with an order for each segment, from where it stands."""
        self.generator.cost(self.state.orders)
        queues = self.generator.timing.queues[:-1, : self.state.orders.shape[1]]
        self.state = new_list_state(self.generator, queues, OWN_ORDERS, self.state.rng)


@generator_kernel_sets("annealing", try_moves, seconds=(2, 5))
def list_kernels(generator: ScheduleGenerator) -> None:
    state = new_list_state(generator, np.arange(64), FIRST_COME, np.ones(1, np.uint64))
    try_moves(*generator, state, 1, 1.0)
