"""An instance in the general generator's arrays, and running that generator."""

from typing import NamedTuple

import numpy as np

from fsmp.common.arrays import Array, Ints
from fsmp.kernels.generator import decode
from fsmp.kernels.job_costs import Measure
from fsmp.kernels.shop_arrays import ROUTE_COLUMNS, Calendars, PlantArrays, ShopArrays, Timing
from fsmp.model.constraints import buffers, waiting
from fsmp.model.features import TEXTBOOK, Feature
from fsmp.model.instance import Instance
from fsmp.model.objectives import OBJECTIVES
from fsmp.model.operations import Operations
from fsmp.model.ticks import NEVER_DUE
from fsmp.search.reservations import reserve
from fsmp.search.solution import Solution


def usable_machines(shop: Instance) -> Ints:
    """Per stage. Of machines that nothing tells apart, one for each job is enough."""
    if shop.machine_ticks is not None:
        return np.array(shop.machines)
    named = np.zeros(len(shop.stages), np.int64)
    if shop.constraints.fixed_work:
        named = shop.constraints.fixed_work.machine.max(axis=0) + 1
    for stage, machine in shop.constraints.stops:
        named[stage] = max(named[stage], machine + 1)
    return np.minimum(shop.machines, named + len(shop.jobs))


def _places(shop: Instance) -> Ints:
    found = shop.constraints.buffers
    return found.places.copy() if found else np.full(len(shop.stages), buffers.UNLIMITED)


def segments(shop: Instance) -> Ints:
    """A new one starts at each stage that nothing ties to an earlier one."""
    stages = len(shop.stages)
    if shop.permutation:
        return np.array([0, stages])
    tied = shop.follows & (_places(shop) != buffers.UNLIMITED)
    if shop.constraints.waiting:
        tied |= shop.constraints.waiting.ticks < waiting.UNLIMITED
    tied_to = np.where(tied, shop.previous_stage, stages).min(axis=0)
    reaches_back = np.minimum.accumulate(tied_to[::-1])[::-1] < np.arange(stages)
    return np.r_[np.flatnonzero(~reaches_back), stages]


def _by_stage(ticks: Array | None) -> Ints:
    return np.zeros((0, 0), np.int64) if ticks is None else np.array(ticks.T, np.int64, order="C")


def _calendars(shop: Instance, first: Ints) -> Calendars:
    if not shop.constraints.stops:
        return Calendars(
            np.zeros(0, np.int64), np.zeros((0, 3), np.int64), np.zeros((0, 4), np.int64)
        )
    counts = np.zeros(first[-1] + 1, np.int64)
    cycles = np.zeros((first[-1], 4), np.int64)
    rows = []
    for (stage, machine), stops in shop.constraints.stops.items():
        counts[first[stage] + machine + 1] = len(stops.starts)
        cycles[first[stage] + machine] = (stops.repeats_from, stops.period, *stops.cycle)
        rows.append(np.column_stack([stops.starts, stops.uptime_at_stop, stops.down_before[1:]]))
    return Calendars(counts.cumsum(), np.vstack(rows), cycles)


def kernel_plant(shop: Instance, first: Ints, kept: Operations | None = None) -> PlantArrays:
    """`first` has each stage's first machine. `kept` stands in for the fixed operations."""
    setups = shop.constraints.setups
    transport, limits = shop.constraints.transport, shop.constraints.waiting
    tables = setups.changeover_ticks if setups else [None] * len(shop.stages)
    has_table = np.array([table is not None for table in tables])
    places = _places(shop)
    first_place = np.r_[0, places.clip(min=0).cumsum()]
    reserved = reserve(shop, first, segments(shop), first_place, kept)
    machines = np.zeros(first[-1], np.int64)
    return PlantArrays(
        permutation=shop.permutation,
        setup_ahead=shop.setup_ahead,
        now=shop.constraints.now,
        previous=_by_stage(shop.previous_stage),
        setup_times=_by_stage(
            setups.ticks if setups and Feature.SETUP_TIMES in shop.features else None
        ),
        family=setups.family_of.copy() if setups else np.arange(len(shop.jobs)),
        changeovers=np.array([t for t in tables if t is not None], np.int64, ndmin=3),
        table_of=np.where(has_table, has_table.cumsum() - 1, -1),
        transport=_by_stage(transport.ticks if transport else None),
        max_wait=_by_stage(limits.ticks if limits else None),
        places=places,
        first_place=first_place,
        calendars=_calendars(shop, first),
        fixed_row=reserved.row_of,
        first_fixed=reserved.first_row,
        lead=reserved.lead,
        fixed_at_first=reserved.rows,
        place_free_at_first=reserved.place_free,
        violation_at_first=reserved.violation,
        fixed=reserved.rows,
        place_free=reserved.place_free,
        last_start=np.zeros(len(shop.stages), np.int64),
        last_family=machines,
        next_fixed=machines,
        route=np.zeros((len(shop.stages), ROUTE_COLUMNS), np.int64),
    )


def with_own_space(plant: PlantArrays) -> PlantArrays:
    space = ("fixed", "place_free", "last_start", "last_family", "next_fixed", "route")
    return plant._replace(**{name: getattr(plant, name).copy() for name in space})


def plain_shop(times: Ints, machines: Ints) -> ShopArrays:
    """A shop of jobs × stages times, and nothing else."""
    jobs, stages = times.shape
    first = np.zeros(stages + 1, np.int64)
    first[1:] = np.minimum(machines, jobs).cumsum()
    return ShopArrays(
        times=np.array(times.T, np.int64, order="C"),
        first=first,
        machine_times=np.zeros((0, 0), np.int64),
        release=np.zeros(jobs, np.int64),
        due=np.full(jobs, NEVER_DUE),
        weight=np.ones(jobs),
        measure=int(Measure.MAKESPAN),
        segments=np.arange(stages + 1),
    )


def kernel_shop(shop: Instance, objective: str = "makespan") -> ShopArrays:
    arrays = plain_shop(shop.ticks, np.array(shop.machines))._replace(
        release=shop.release_ticks.copy(),
        first=np.r_[0, usable_machines(shop).cumsum()],
        weight=shop.weight_ticks.astype(float),
        measure=int(OBJECTIVES[objective].measure),
    )
    if shop.due_ticks is not None:
        arrays = arrays._replace(due=shop.due_ticks.copy())
    if shop.machine_ticks is not None:
        arrays = arrays._replace(machine_times=shop.machine_ticks.copy())
    if not shop.features <= TEXTBOOK:
        arrays = arrays._replace(segments=segments(shop))
    return arrays


class ScheduleGenerator(NamedTuple):
    """The first three arguments of the general kernels. Not for two threads at once."""

    shop: ShopArrays
    plant: PlantArrays | None
    timing: Timing

    @classmethod
    def on(cls, shop: ShopArrays, plant: PlantArrays | None = None) -> "ScheduleGenerator":
        """With a working space of its own."""
        (stages, jobs), machines = shop.times.shape, shop.first[-1]
        operations = np.zeros((3, stages, jobs), np.int64)
        timing = Timing(
            machine=operations[0],
            start=operations[1],
            end=operations[2],
            done=np.zeros(jobs, np.int64),
            queues=np.zeros((len(shop.segments), jobs), np.int64),
            free=np.zeros(machines, np.int64),
            winners=np.zeros(2 * machines, np.int64),
            work_weight=np.zeros(stages),
            violation=np.zeros(1, np.int64),
        )
        return cls(shop, with_own_space(plant) if plant else None, timing)

    @classmethod
    def of(cls, shop: Instance, objective: str) -> "ScheduleGenerator":
        arrays = kernel_shop(shop, objective)
        if shop.features <= TEXTBOOK:
            return cls.on(arrays)
        return cls.on(arrays, kernel_plant(shop, arrays.first))

    def copy(self) -> "ScheduleGenerator":
        return self.on(self.shop, self.plant)

    @property
    def work(self) -> int:
        """Roughly the nanoseconds of one decoding."""
        stages, jobs = self.shop.times.shape
        if self.plant is not None:
            # A waiting limit has operations placed again, about once.
            passes = 2 if self.plant.max_wait.size else 1
            return 50 + jobs * passes * (20 * stages + 8 * int(self.shop.first[-1]))
        compared = int(self.shop.first[-1]) if self.shop.machine_times.size else 0
        return 50 + jobs * (16 * stages + 2 * compared)

    def cost(self, orders: Ints, pinned: Ints | None = None) -> float:
        """`orders` is one order, or one for each of the first segments."""
        pinned = self.timing.machine[:0] if pinned is None else np.array(pinned, order="C")
        return float(decode(*self, np.array(orders, np.int64, order="C", ndmin=2), pinned))

    def run(self, orders: Ints, pinned: Ints | None = None) -> Solution:
        self.cost(orders, pinned)
        timing = self.timing
        order, feasible = np.atleast_2d(orders)[0].copy(), not timing.violation[0]
        return Solution(
            timing.machine.copy(), timing.start.copy(), timing.end.copy(), order, feasible
        )

    def run_starts(self, starts: Array, pinned: Ints | None = None) -> Solution:
        """Each segment takes the jobs by rising `starts`, which are stages × jobs.

        If those come from a feasible textbook schedule, no operation ends later than it did there.
        """
        return self.run(np.argsort(starts[self.shop.segments[:-1]], kind="stable"), pinned)
