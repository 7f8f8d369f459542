"""An instance's constraints in the general engine's arrays."""

import numpy as np

from fsmp.common.arrays import Array, Ints
from fsmp.kernels.general.layout import ROUTE_COLUMNS, Clocks, Plant
from fsmp.methods.general.reservations import reserve
from fsmp.model.constraints import buffers, waiting
from fsmp.model.features import Feature
from fsmp.model.instance import Instance
from fsmp.model.operations import Operations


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


def _clocks(shop: Instance, first: Ints) -> Clocks:
    if not shop.constraints.stops:
        return Clocks(np.zeros(0, np.int64), np.zeros((0, 3), np.int64), np.zeros((0, 4), np.int64))
    counts = np.zeros(first[-1] + 1, np.int64)
    cycles = np.zeros((first[-1], 4), np.int64)
    rows = []
    for (stage, machine), stops in shop.constraints.stops.items():
        counts[first[stage] + machine + 1] = len(stops.starts)
        cycles[first[stage] + machine] = (stops.repeats_from, stops.period, *stops.cycle)
        rows.append(np.column_stack([stops.starts, stops.uptime_at_stop, stops.down_before[1:]]))
    return Clocks(counts.cumsum(), np.vstack(rows), cycles)


def kernel_plant(shop: Instance, first: Ints, kept: Operations | None = None) -> Plant:
    """`first` has each stage's first machine. `kept` stands in for the fixed operations."""
    setups = shop.constraints.setups
    transport, limits = shop.constraints.transport, shop.constraints.waiting
    tables = setups.changeover_ticks if setups else [None] * len(shop.stages)
    has_table = np.array([table is not None for table in tables])
    places = _places(shop)
    first_place = np.r_[0, places.clip(min=0).cumsum()]
    reserved = reserve(shop, first, segments(shop), first_place, kept)
    machines = np.zeros(first[-1], np.int64)
    return Plant(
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
        clocks=_clocks(shop, first),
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


def with_own_space(plant: Plant) -> Plant:
    space = ("fixed", "place_free", "last_start", "last_family", "next_fixed", "route")
    return plant._replace(**{name: getattr(plant, name).copy() for name in space})
