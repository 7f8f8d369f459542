"""The serial schedule generation scheme (Kelley, 1963; Kolisch, 1996), for every shop.

It takes one job through one segment at a time, at the earliest that its lags and resources allow,
and never moves what it has placed. So nothing can deadlock, and a schedule is feasible unless it
reports a violation. Every faster path is tested against it.
"""

from collections.abc import Callable
from functools import cache, wraps
from typing import NamedTuple

import numpy as np

from fsmp.common.arrays import Array, Floats, Ints
from fsmp.generation.calendars import calendars_of
from fsmp.generation.crew_loads import CrewLoads
from fsmp.generation.placing import choose_plainly, duration_on, occupy, reset_machines
from fsmp.generation.reservations import reserve
from fsmp.generation.routing import reset, route_job, settle_fixed_setups
from fsmp.generation.shop_arrays import (
    ANY_MACHINE,
    INFEASIBLE,
    ROUTE_COLUMNS,
    PlantArrays,
    ShopArrays,
    Timing,
    shop_arrays,
)
from fsmp.generation.solution import Solution
from fsmp.jit.compiling import KernelSet
from fsmp.jit.decorators import Jitted, helper, kernel, routine
from fsmp.model.features import TEXTBOOK
from fsmp.model.instance import Instance
from fsmp.model.network import FOR_EVER
from fsmp.model.objectives import Costs
from fsmp.model.operations import Operations

TAKEN, QUEUED = range(2)
RUN = 64  # longer runs suit nearly sorted queues better, and make the worst case slower


@helper
def _arrives_before(done: Ints, job: int, other: int) -> bool:
    """Ties go to the job listed first. `|` and `&` spare a branch that is hard to predict."""
    return bool((done[job] < done[other]) | ((done[job] == done[other]) & (job < other)))


@routine
def sort_by_arrival(queue: Ints, spare: Ints, done: Ints) -> None:
    """Insertion sort within runs, as queues are nearly sorted, then merges to bound the worst."""
    count, run = len(queue), RUN
    for position in range(1, count):
        job, slot = queue[position], position
        while slot % RUN and _arrives_before(done, job, queue[slot - 1]):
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


@routine
def bring_forward(queue: Ints, lead: Ints) -> None:
    """Put the jobs whose `lead` is below 0 first, by that key. All others keep their order."""
    for position in range(1, len(queue)):
        job, slot = queue[position], position
        while slot and lead[job] < lead[queue[slot - 1]]:
            queue[slot] = queue[slot - 1]
            slot -= 1
        queue[slot] = job


@helper
def _run_stage(shop: ShopArrays, timing: Timing, stage: int, queue: Ints, assigned: Ints) -> None:
    """A segment of a textbook shop."""
    reset_machines(shop, timing, stage)
    for listed in queue:
        job = listed & 0x7FFFFFFF  # spares Numba's checks for a negative index
        start = end = timing.done[job]
        machine = shop.first[stage] - 1
        if shop.times[stage, job]:
            if len(assigned) and assigned[stage, job] != ANY_MACHINE:
                machine = shop.first[stage] + assigned[stage, job]
            else:
                machine = choose_plainly(shop, timing, stage, job, start)
            start = max(start, timing.free[machine])
            end = start + duration_on(shop, stage, job, machine)
            occupy(shop, timing, stage, machine, end)
        timing.machine[stage, job] = machine - shop.first[stage]
        timing.start[stage, job] = start
        timing.end[stage, job] = timing.done[job] = end


@helper
def _fill_queue(timing: Timing, orders: Ints, segment: int, row: int) -> None:
    """From this row of `orders`, or where there is none, first come, first served."""
    queue = timing.queues[segment, : orders.shape[1]]
    source = orders[row] if row < len(orders) else timing.queues[segment - 1]
    for position in range(len(queue)):
        queue[position] = source[position]
    if row >= len(orders):
        sort_by_arrival(queue, timing.queues[len(timing.queues) - 1], timing.done)


@helper
def _earliest_start(
    shop: ShopArrays, plant: PlantArrays, timing: Timing, stage: int, job: int
) -> int:
    free = FOR_EVER if shop.times[stage, job] else 0
    for machine in range(shop.first[stage], shop.first[stage + 1]):
        free = min(free, timing.free[plant.resource[machine]])
    return max(free, timing.done[job], plant.now)


@helper
def _next_segment(shop: ShopArrays, plant: PlantArrays, timing: Timing) -> int:
    """Of those whose next job has come, that with the lowest priority; of equals, the last."""
    best, lowest = 0, np.inf
    for segment in range(len(shop.segments) - 1):
        taken = plant.progress[TAKEN, segment]
        job = timing.queues[segment, taken] if taken < plant.progress[QUEUED, segment] else -1
        if job >= 0 and plant.reached[job] == segment:
            key = timing.priority[segment, taken]
            if timing.follows_clock[0]:
                key += _earliest_start(shop, plant, timing, shop.segments[segment], job)
            if key <= lowest:
                best, lowest = segment, key
    return best


@helper
def _join_queue(plant: PlantArrays, timing: Timing, segment: int, job: int) -> None:
    queue, slot = timing.queues[segment], plant.progress[QUEUED, segment]
    while slot > plant.progress[TAKEN, segment] and _arrives_before(
        timing.done, job, queue[slot - 1]
    ):
        queue[slot] = queue[slot - 1]
        slot -= 1
    queue[slot] = job
    plant.progress[QUEUED, segment] += 1


@helper
def _run_plant(
    shop: ShopArrays, plant: PlantArrays, timing: Timing, orders: Ints, assigned: Ints
) -> None:
    """Segment after segment; or, where they compete for a resource, all of them in turns."""
    segments, count = len(shop.segments) - 1, orders.shape[1]
    ordered = segments if plant.same_order else len(orders)  # the rest are first come
    reset(plant, timing)
    for job in orders[0]:
        plant.reached[job] = 0
    for step in range(segments * count):
        segment = step // count
        if step % count == 0 and not (plant.is_interleaved and step):
            for each in range(segment, segments if plant.is_interleaved else segment + 1):
                plant.progress[TAKEN, each] = plant.progress[QUEUED, each] = 0
                if each < ordered or not plant.is_interleaved:
                    _fill_queue(timing, orders, each, 0 if plant.same_order else each)
                    plant.progress[QUEUED, each] = count
                    if len(plant.lead):
                        bring_forward(timing.queues[each, :count], plant.lead[each])
        if plant.is_interleaved:
            segment = _next_segment(shop, plant, timing)
        job = timing.queues[segment, plant.progress[TAKEN, segment]]
        route_job(shop, plant, timing, segment, job, assigned)
        plant.progress[TAKEN, segment] += 1
        plant.reached[job] += 1
        if plant.is_interleaved and ordered <= segment + 1 < segments:
            _join_queue(plant, timing, segment + 1, job)
    for job in orders[0]:
        timing.done[job] = timing.end[len(shop.times) - 1, job]
    settle_fixed_setups(plant, timing)


@helper
def _cost(costs: Costs, done: Ints, jobs: Ints) -> float:
    total = 0.0
    for job in jobs:
        amount = costs.weight[job] * min(max(done[job] - costs.origin[job], 0), costs.cap)
        total = total + amount if costs.is_sum else max(total, amount)
    return total


@kernel
def decode(
    shop: ShopArrays, plant: PlantArrays | None, timing: Timing, orders: Ints, assigned: Ints
) -> float:
    """Fill `timing` and return the cost.

    `orders` has a row for each of the first segments, and may leave out jobs. Later segments serve
    the jobs as they come. `assigned` is stages × jobs of machines or ANY_MACHINE, or has no rows.
    """
    for job in orders[0]:
        timing.done[job] = shop.release[job]
    timing.violation[0] = 0
    if plant is not None:
        _run_plant(shop, plant, timing, orders, assigned)
    else:
        for stage in range(len(shop.times)):
            _fill_queue(timing, orders, stage, stage)
            _run_stage(shop, timing, stage, timing.queues[stage, : orders.shape[1]], assigned)
    if timing.violation[0]:
        return INFEASIBLE * timing.violation[0]
    return _cost(shop.costs, timing.done, orders[0])


def plant_arrays(shop: Instance, kept: Operations | None = None) -> PlantArrays:
    """`kept` stands in for the fixed operations."""
    network, (jobs, stages) = shop.network, shop.ticks.shape
    first_place = np.r_[0, network.places.clip(min=0).cumsum()]
    reserved = reserve(shop, network.segments, first_place, kept)
    machines, crews = np.zeros(network.first[-1], np.int64), len(network.crew_sizes)
    steps = np.zeros((crews, 4 * jobs * stages + 8, 2), np.int64)
    return PlantArrays(
        **{name: getattr(network, name) for name in PlantArrays._fields if hasattr(network, name)},
        first_place=first_place,
        calendars=calendars_of(network),
        fixed_row=reserved.row_of,
        first_fixed=reserved.first_row,
        lead=reserved.lead,
        fixed_at_first=reserved.rows,
        place_free_at_first=reserved.place_free,
        violation_at_first=reserved.violation,
        crews=CrewLoads(network.crew_sizes, network.crew_tasks, steps, np.ones(crews, np.int64)),
        fixed=reserved.rows,
        place_free=reserved.place_free,
        last_start=np.zeros(stages, np.int64),
        last_family=machines,
        next_fixed=machines,
        route=np.full((stages, ROUTE_COLUMNS), -1),
        progress=np.zeros((2, stages), np.int64),
        reached=np.zeros(jobs, np.int64),
    )


def _with_own_space(plant: PlantArrays) -> PlantArrays:
    space = plant._fields[plant._fields.index("fixed") :]
    crews = CrewLoads(*(array.copy() for array in plant.crews))
    return plant._replace(crews=crews, **{name: getattr(plant, name).copy() for name in space})


class ScheduleGenerator(NamedTuple):
    """The first three arguments of the generator's kernels. Not for two threads at once."""

    shop: ShopArrays
    plant: PlantArrays | None
    timing: Timing

    @classmethod
    def on(cls, shop: ShopArrays, plant: PlantArrays | None = None) -> "ScheduleGenerator":
        """With a working space of its own."""
        stages, jobs = shop.times.shape
        machines, segments = shop.first[-1], len(shop.segments) - 1
        machine, start, end = np.zeros((3, stages, jobs), np.int64)
        timing = Timing(
            machine=machine,
            start=start,
            end=end,
            setup_start=np.zeros((stages if plant else 0, jobs), np.int64),
            done=np.zeros(jobs, np.int64),
            queues=np.zeros((segments + 1, jobs), np.int64),
            free=np.zeros(machines, np.int64),
            winners=np.zeros(2 * machines, np.int64),
            violation=np.zeros(1, np.int64),
            work_weight=np.zeros(stages),
            priority=np.zeros((segments if plant and plant.is_interleaved else 0, jobs)),
            follows_clock=np.ones(1, np.int64),
        )
        return cls(shop, _with_own_space(plant) if plant else None, timing)

    @classmethod
    def of(cls, shop: Instance, objective: str) -> "ScheduleGenerator":
        plant = None if shop.features <= TEXTBOOK else plant_arrays(shop)
        return cls.on(shop_arrays(shop, objective), plant)

    def copy(self) -> "ScheduleGenerator":
        return self.on(self.shop, self.plant)

    def keeping(self, starts: Array) -> "ScheduleGenerator":
        """One whose segments take their turns in the order of these stages × jobs starts."""
        if not len(self.timing.priority):
            return self
        own = self.copy()
        own.timing.priority[:] = np.sort(starts[self.shop.segments[:-1]]).clip(max=FOR_EVER)
        own.timing.follows_clock[0] = 0
        return own

    @property
    def work(self) -> int:
        """Roughly the nanoseconds of one schedule."""
        stages, jobs = self.shop.times.shape
        machines, plant = int(self.shop.first[-1]), self.plant
        if plant is None:
            return 50 + jobs * (16 * stages + 2 * machines * bool(self.shop.machine_times.size))
        passes = 2 if plant.most_wait.size else 1  # a waiting limit has operations placed again
        turns = stages * machines * plant.is_interleaved
        people = 25 * machines * len(plant.crews.sizes)
        return 50 + jobs * (passes * (20 * stages + 8 * machines + people) + turns)

    def cost(self, orders: Ints, assigned: Ints | None = None) -> float:
        """`orders` is one order, or one for each of the first segments."""
        assigned = self.timing.machine[:0] if assigned is None else np.array(assigned, order="C")
        run = generator_kernels.of(self).form_of(decode, self.work // 16)
        return float(run(*self, np.array(orders, np.int64, order="C", ndmin=2), assigned))

    def costs(self, orders: Ints) -> Floats:
        """Of each row, as an order of its own."""
        run = generator_kernels.of(self).form_of(decode, len(orders) * self.work // 16)
        shop, plant, timing, none = *self, self.timing.machine[:0]
        rows = np.array(orders, np.int64, order="C")[:, None]
        return np.array([run(shop, plant, timing, row, none) for row in rows], float)

    def run(self, orders: Ints, assigned: Ints | None = None) -> Solution:
        self.cost(orders, assigned)
        own, order = self.timing, np.atleast_2d(orders)[0].copy()
        setup_start = own.setup_start.copy() if self.plant and self.plant.crews.sizes.size else None
        times = (own.machine.copy(), own.start.copy(), own.end.copy())
        return Solution(*times, order, not own.violation[0], setup_start)

    def run_starts(self, starts: Array, assigned: Ints | None = None) -> Solution:
        """Each segment takes the jobs by rising `starts`, which are stages × jobs.

        If those come from a feasible textbook schedule, no operation ends later than it did there.
        """
        orders = np.argsort(starts[self.shop.segments[:-1]], kind="stable")
        return self.keeping(starts).run(orders, assigned)


@cache
def tiny_shop(machines: int = 2, is_plant: bool = False) -> Instance:
    """For the calls that compile kernels. It has jobs enough to cut windows from."""
    return Instance(np.ones((64, 2), np.int64), machines, permutation=is_plant)


class GeneratorKernels(NamedTuple):
    """Kernels that call the generator compile twice: for textbook shops, and for plants."""

    textbook: KernelSet
    plant: KernelSet

    def of(self, shop: Instance | ScheduleGenerator) -> KernelSet:
        is_plant = not shop.features <= TEXTBOOK if isinstance(shop, Instance) else shop.plant
        return self.plant if is_plant else self.textbook


def generator_kernel_sets(
    title: str, kernel: Jitted, seconds: tuple[float, float]
) -> Callable[[Callable[[ScheduleGenerator], object]], GeneratorKernels]:
    """As `kernel_set`, for a function of a tiny shop's generator."""

    def declare(call: Callable[[ScheduleGenerator], object]) -> GeneratorKernels:
        def on(is_plant: bool) -> Callable[[], object]:
            return wraps(call)(
                lambda: call(ScheduleGenerator.of(tiny_shop(2, is_plant), "makespan"))
            )

        return GeneratorKernels(
            KernelSet(title, kernel, on(False), seconds[0]),
            KernelSet(f"{title} for plants", kernel, on(True), seconds[1]),
        )

    return declare


@generator_kernel_sets("the schedule generator", decode, seconds=(1.5, 10))
def generator_kernels(generator: ScheduleGenerator) -> None:
    generator.cost(np.arange(64))
