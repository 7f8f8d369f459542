"""An instance in the general engine's arrays, and running that engine."""

from typing import NamedTuple

import numpy as np

from fsmp.common.arrays import Array, Ints
from fsmp.kernels.general.costs import Measure
from fsmp.kernels.general.drivers import decode
from fsmp.kernels.general.layout import Plan, Plant, Shop
from fsmp.methods.general.plant import kernel_plant, segments, usable_machines, with_own_space
from fsmp.methods.solution import Solution
from fsmp.model.features import TEXTBOOK
from fsmp.model.instance import Instance
from fsmp.model.objectives import OBJECTIVES
from fsmp.model.ticks import NEVER_DUE


def plain_shop(times: Ints, machines: Ints) -> Shop:
    """A shop of jobs × stages times, and nothing else."""
    jobs, stages = times.shape
    first = np.zeros(stages + 1, np.int64)
    first[1:] = np.minimum(machines, jobs).cumsum()
    return Shop(
        times=np.array(times.T, np.int64, order="C"),
        first=first,
        machine_times=np.zeros((0, 0), np.int64),
        release=np.zeros(jobs, np.int64),
        due=np.full(jobs, NEVER_DUE),
        weight=np.ones(jobs),
        measure=int(Measure.MAKESPAN),
        segments=np.arange(stages + 1),
    )


def kernel_shop(shop: Instance, objective: str = "makespan") -> Shop:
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


class GeneralEngine(NamedTuple):
    """The first three arguments of the general kernels. Not for two threads at once."""

    shop: Shop
    plant: Plant | None
    plan: Plan

    @classmethod
    def on(cls, shop: Shop, plant: Plant | None = None) -> "GeneralEngine":
        """With a working space of its own."""
        (stages, jobs), machines = shop.times.shape, shop.first[-1]
        operations = np.zeros((3, stages, jobs), np.int64)
        plan = Plan(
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
        return cls(shop, with_own_space(plant) if plant else None, plan)

    @classmethod
    def of(cls, shop: Instance, objective: str) -> "GeneralEngine":
        arrays = kernel_shop(shop, objective)
        if shop.features <= TEXTBOOK:
            return cls.on(arrays)
        return cls.on(arrays, kernel_plant(shop, arrays.first))

    def copy(self) -> "GeneralEngine":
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
        pinned = self.plan.machine[:0] if pinned is None else np.array(pinned, order="C")
        return float(decode(*self, np.array(orders, np.int64, order="C", ndmin=2), pinned))

    def run(self, orders: Ints, pinned: Ints | None = None) -> Solution:
        self.cost(orders, pinned)
        plan = self.plan
        order, feasible = np.atleast_2d(orders)[0].copy(), not plan.violation[0]
        return Solution(plan.machine.copy(), plan.start.copy(), plan.end.copy(), order, feasible)

    def run_starts(self, starts: Array, pinned: Ints | None = None) -> Solution:
        """Each segment takes the jobs by rising `starts`, which are stages × jobs.

        If those come from a feasible textbook schedule, no operation ends later than it did there.
        """
        return self.run(np.argsort(starts[self.shop.segments[:-1]], kind="stable"), pinned)
