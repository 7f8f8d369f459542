"""From orders to costs and schedules, on the fastest kernel that suits the instance."""

from functools import cached_property
from typing import Any

import numpy as np

from fsmp.common.arrays import Array, Floats, Ints
from fsmp.common.errors import InputError, plural, quote
from fsmp.kernels.classic import lanes
from fsmp.kernels.general import engine
from fsmp.kernels.support.vector import LANES
from fsmp.model.instance import NEVER_DUE, Instance, require_instance
from fsmp.model.objectives import OBJECTIVES
from fsmp.model.schedule import Schedule, durations
from fsmp.model.ticks import to_units

FEWEST_FOR_LANES = 3  # fewer orders are quicker one by one
_NO_LANES = lanes.Packed(np.zeros((0, 0), np.int32), np.zeros(0, np.int64), 0, 0, 0)


def kernel_shop(shop: Instance, objective: str = "makespan") -> engine.Shop:
    arrays = plain_shop(shop.ticks, np.array(shop.machines))._replace(
        release=shop.release_ticks.copy(),
        weight=shop.weight_ticks.astype(float),
        objective=list(OBJECTIVES).index(objective),
    )
    if shop.due_ticks is not None:
        arrays = arrays._replace(due=shop.due_ticks.copy())
    if shop.machine_ticks is not None:
        first = np.array(shop.first_machines)
        arrays = arrays._replace(machine_times=shop.machine_ticks.copy(), first=first)
    return arrays


def plain_shop(times: Ints, machines: Ints) -> engine.Shop:
    """A shop of jobs × stages times, and nothing else."""
    jobs = len(times)
    first = np.zeros(len(machines) + 1, np.int64)
    first[1:] = np.minimum(machines, jobs).cumsum()
    return engine.Shop(
        times=np.array(times.T, np.int64, order="C"),
        first=first,
        machine_times=np.zeros((0, 0), np.int64),
        release=np.zeros(jobs, np.int64),
        due=np.full(jobs, NEVER_DUE),
        weight=np.ones(jobs),
        objective=engine.MAKESPAN,
    )


def pack(times: Ints, machines: Ints) -> lanes.Packed:
    """Plain shops × jobs × stages for the lanes. The result has no jobs if they do not fit."""
    shops, jobs, stages = times.shape
    bits = (jobs - 1).bit_length()
    if times.min() == 0 or int(times.max()) << bits >= 2**31:
        return _NO_LANES
    shifted = np.zeros((stages, shops * jobs + LANES), np.int32)
    shifted[:, :-LANES] = times.reshape(-1, stages).T << bits
    return lanes.Packed(shifted, np.minimum(machines, jobs), jobs, bits, jobs * (shops > 1))


class Decoder:
    """Scores orders on one shop. Not for two threads at once."""

    def __init__(self, shop: engine.Shop) -> None:
        self.shop = shop
        plain = shop.objective == engine.MAKESPAN and not shop.machine_times.size
        self.packed = _NO_LANES
        if plain and not shop.release.any():
            self.packed = pack(shop.times.T[None], shop.first[1:] - shop.first[:-1])

    @cached_property
    def plan(self) -> engine.Plan:
        return engine.new_plan(self.shop)

    @property
    def work(self) -> int:
        """Roughly the nanoseconds that one more order costs."""
        stages, jobs = self.shop.times.shape
        machines = int(self.shop.first[-1])
        if self.packed.jobs:
            return 1 + jobs * (stages * 10 + machines) // 24
        return 50 + jobs * (stages * 16 + machines * 2 * bool(self.shop.machine_times.size))

    def expect(self, makespan: float) -> None:
        """Do without the lanes if orders about this long would overflow them."""
        if 1.1 * makespan * 2**self.packed.bits >= 2**31:
            self.packed = _NO_LANES

    def costs(self, orders: Ints) -> Floats:
        found = np.full(len(orders), lanes.OVERFLOW)
        if self.packed.jobs and len(orders) >= FEWEST_FOR_LANES:
            lanes.makespans(self.packed, orders, found)
        return self.complete(found, orders)

    def complete(self, found: Ints, orders: Ints) -> Floats:
        """The lanes' results, with those that they could not give filled in."""
        costs = found.astype(float)
        for index in np.flatnonzero(found == lanes.OVERFLOW):
            costs[index] = engine.decode_order(self.shop, self.plan, orders[index])
        return costs

    def run_order(self, order: Ints) -> tuple[Ints, Ints]:
        """The machines and ends, stages × jobs, of one order."""
        engine.decode_order(self.shop, self.plan, np.array(order, np.int64))
        return self.plan.machine.copy(), self.plan.end.copy()

    def run_starts(self, starts: Array, machine: Ints | None = None) -> tuple[Ints, Ints]:
        """The same for stages that each take the jobs by rising `starts`, stages × jobs.

        If `starts` came from a feasible schedule, no operation ends later than it did there.
        """
        orders = np.argsort(np.ascontiguousarray(starts), axis=1, kind="stable")
        pinned = np.full(orders.shape, engine.ANY_MACHINE) if machine is None else machine
        engine.decode_stage_orders(self.shop, self.plan, orders, np.array(pinned, order="C"))
        return self.plan.machine.copy(), self.plan.end.copy()


def to_schedule(shop: Instance, machine: Ints, end: Ints) -> Schedule:
    start = np.where(machine >= 0, end - durations(shop, machine), 0)
    return Schedule(shop, machine.T, start.T, end.T)


def _as_orders(shop: Instance, orders: Any) -> Ints:
    jobs = len(shop.jobs)
    try:
        array = np.asarray(orders)
    except ValueError:
        raise InputError(f"Every order must list all {plural(jobs, 'job')}.") from None
    if array.shape[:1] == (0,):
        return np.zeros((0, jobs), np.int64)
    if array.ndim != 2 or array.shape[1] != jobs or array.dtype.kind not in "iu":
        raise InputError(
            f"Each order must list the job numbers 0 to {jobs - 1}, each once, not {quote(orders)}."
        )
    return np.require(array, np.int64, ["C", "W"])


def _require_permutations(orders: Ints) -> None:
    jobs = np.arange(orders.shape[1])
    for index in np.flatnonzero((np.sort(orders, axis=1) != jobs).any(axis=1))[:1]:
        which = f"Order {index}" if len(orders) > 1 else "The order"
        missing = np.setdiff1d(jobs, orders[index])[0]
        raise InputError(
            f"{which}, {quote(orders[index].tolist())}, lacks job {missing}. "
            f"It must list the jobs 0 to {jobs[-1]}, each once."
        )


def checked_order(shop: Instance, order: Any) -> Ints:
    orders = _as_orders(shop, [order])
    _require_permutations(orders)
    return orders[0]


def evaluate(shop: Instance, order: Any) -> Schedule:
    """The schedule of one order. Jobs count from 0.

    The first stage takes the jobs in that order, and later stages first come, first served, with
    ties to the job listed first. A job takes the machine that is free first or, where machines
    differ, the one that would end it first.
    """
    order = checked_order(require_instance(shop), order)
    return to_schedule(shop, *Decoder(kernel_shop(shop)).run_order(order))


def makespans(shop: Instance, orders: Any) -> Array:
    """The makespan of each row of an orders × jobs array, decoded as in `evaluate`."""
    orders = _as_orders(require_instance(shop), orders)
    decoder = Decoder(kernel_shop(shop))
    found = np.full(len(orders), lanes.OVERFLOW)
    # The lanes check the orders as they load them, which is far cheaper than sorting.
    if not decoder.packed.jobs or lanes.makespans(decoder.packed, orders, found) >= 0:
        _require_permutations(orders)
    return to_units(decoder.complete(found, orders).astype(np.int64), shop.scale)
