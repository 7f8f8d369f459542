"""The schedule generator, as Python calls it."""

from collections.abc import Callable
from functools import cache, wraps
from typing import NamedTuple

import numpy as np

from fsmp.common.arrays import Array, Ints
from fsmp.kernels.compiling import KernelSet
from fsmp.kernels.jit import Jitted
from fsmp.kernels.schedule_generator import decode
from fsmp.kernels.shop_arrays import (
    FOR_EVER,
    ROUTE_COLUMNS,
    Calendars,
    Costs,
    CrewLoads,
    PlantArrays,
    ShopArrays,
    Timing,
)
from fsmp.model.features import TEXTBOOK
from fsmp.model.instance import Instance
from fsmp.model.network import Network, by_stage
from fsmp.model.objectives import OBJECTIVES
from fsmp.model.operations import Operations
from fsmp.search.reservations import reserve
from fsmp.search.solution import Solution


def plain_shop(times: Ints, machines: Ints) -> ShopArrays:
    """A shop of jobs × stages times, and nothing else."""
    (jobs, stages), zeros = times.shape, np.zeros(len(times), np.int64)
    return ShopArrays(
        times=by_stage(times),
        first=np.r_[0, np.minimum(machines, jobs).cumsum()],
        machine_times=np.zeros((0, 0), np.int64),
        release=zeros,
        costs=Costs(zeros, np.ones(jobs), FOR_EVER, False, OBJECTIVES["makespan"].typical_change),
        segments=np.arange(stages + 1),
    )


def mean_time(shop: ShopArrays) -> float:
    return float(shop.times.sum() / max(1, np.count_nonzero(shop.times))) or 1.0


def cost_unit(shop: ShopArrays) -> float:
    """The size of a typical change in cost, from which temperatures are set."""
    costs = shop.costs
    return costs.typical_change * float(costs.weight.mean()) * min(mean_time(shop), costs.cap)


def _calendars(network: Network) -> Calendars:
    machines = network.first[-1] if network.stops else -1
    counts, cycles = np.zeros(machines + 1, np.int64), np.zeros((max(machines, 0), 4), np.int64)
    rows = [np.zeros((0, 3), np.int64)]
    for machine, stops in sorted(network.stops.items()):
        counts[machine + 1] = len(stops.starts)
        cycles[machine] = (stops.repeats_from, stops.period, *stops.cycle)
        rows.append(np.column_stack([stops.starts, stops.uptime_at_stop, stops.down_before[1:]]))
    return Calendars(counts.cumsum(), np.vstack(rows), cycles)


def _segments(network: Network) -> Ints:
    is_one = network.same_order and not network.is_interleaved
    return np.array([0, len(network.times)]) if is_one else network.tied_stages


def plant_arrays(shop: Instance, kept: Operations | None = None) -> PlantArrays:
    """`kept` stands in for the fixed operations."""
    network, (jobs, stages) = shop.network, shop.ticks.shape
    first_place = np.r_[0, network.places.clip(min=0).cumsum()]
    reserved = reserve(shop, _segments(network), first_place, kept)
    machines, crews = np.zeros(network.first[-1], np.int64), len(network.crew_sizes)
    steps = np.zeros((crews, 4 * jobs * stages + 8, 2), np.int64)
    same_names = PlantArrays._fields & vars(network).keys()
    return PlantArrays(
        **{
            name: getattr(network, name)
            for name in same_names | {"shares_machines", "is_interleaved"}
        },
        first_place=first_place,
        calendars=_calendars(network),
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
        (stages, jobs), machines, segments = (
            shop.times.shape,
            shop.first[-1],
            len(shop.segments) - 1,
        )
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
        own, costs = shop.network, OBJECTIVES[objective].costs(shop)
        arrays = ShopArrays(
            own.times, own.first, own.machine_times, own.release, costs, _segments(own)
        )
        return cls.on(arrays, None if shop.features <= TEXTBOOK else plant_arrays(shop))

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
        (stages, jobs), machines, plant = (
            self.shop.times.shape,
            int(self.shop.first[-1]),
            self.plant,
        )
        if plant is None:
            return 50 + jobs * (16 * stages + 2 * machines * bool(self.shop.machine_times.size))
        passes = 2 if plant.most_wait.size else 1  # a waiting limit has operations placed again
        turns = stages * machines * plant.is_interleaved
        people = 25 * machines * len(plant.crews.sizes)
        return 50 + jobs * (passes * (20 * stages + 8 * machines + people) + turns)

    def cost(self, orders: Ints, pinned: Ints | None = None) -> float:
        """`orders` is one order, or one for each of the first segments."""
        pinned = self.timing.machine[:0] if pinned is None else np.array(pinned, order="C")
        run = generator_kernels.of(self).form_of(decode, self.work // 16)
        return float(run(*self, np.array(orders, np.int64, order="C", ndmin=2), pinned))

    def run(self, orders: Ints, pinned: Ints | None = None) -> Solution:
        self.cost(orders, pinned)
        own, order = self.timing, np.atleast_2d(orders)[0].copy()
        setup_start = own.setup_start.copy() if self.plant and self.plant.crews.sizes.size else None
        times = (own.machine.copy(), own.start.copy(), own.end.copy())
        return Solution(*times, order, not own.violation[0], setup_start)

    def run_starts(self, starts: Array, pinned: Ints | None = None) -> Solution:
        """Each segment takes the jobs by rising `starts`, which are stages × jobs.

        If those come from a feasible textbook schedule, no operation ends later than it did there.
        """
        orders = np.argsort(starts[self.shop.segments[:-1]], kind="stable")
        return self.keeping(starts).run(orders, pinned)


@cache
def tiny_shop(machines: int = 2, is_plant: bool = False) -> Instance:
    """For the calls that compile kernels. It has jobs enough to cut bands from."""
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
