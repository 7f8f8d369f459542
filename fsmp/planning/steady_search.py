"""Searching for a plan that is good, and close to an earlier one."""

import numpy as np

from fsmp.common.arrays import Array, Ints
from fsmp.generation.schedule_generator import ScheduleGenerator
from fsmp.generation.shop_arrays import cost_unit
from fsmp.generation.solution import Solution
from fsmp.model import objectives
from fsmp.model.check import violations
from fsmp.model.instance import Instance
from fsmp.model.ticks import mean_time
from fsmp.model.timetable import Matched
from fsmp.planning.plan import is_fixed
from fsmp.planning.sequences import (
    assigned_machines,
    earlier_schedules,
    segment_orders,
    target_starts,
)
from fsmp.search.cooling import anneal
from fsmp.search.list_annealing import list_cooling
from fsmp.search.list_moves import OWN_ORDERS, ListChain, ListState, new_list_state
from fsmp.search.runtime import Worker

PLACES_FOR_A_NEW_JOB = 40
TEMPERATURES = (0.1, 0.4)  # of a fresh start's; workers take turns


class SteadySearch:
    """Plans are scored by the objective, plus `deviation_weight` for each unit of disturbance."""

    def __init__(self, shop: Instance, objective: str, was: Matched) -> None:
        self._shop, self._objective, self._was = shop, objective, was
        self._start = np.rint(was.start * shop.scale).astype(np.int64)
        self._is_open = (was.machine >= 0) & ~is_fixed(shop)
        self._earlier = np.ascontiguousarray(
            [np.where(self._is_open, was.machine, -1).T, self._start.T]
        )
        self._deviation_weight = 0.0
        self.found: dict[tuple[int, int], tuple[float, Solution]] = {}  # by phase and worker

    @property
    def best(self) -> Solution:
        return min(sorted(self.found.items()), key=lambda item: item[1][0])[1][1]

    def set_deviation_weight(self, steadiness: float, cost: float) -> None:
        """`cost` is that of the repaired plan."""
        shop = self._shop
        if not objectives.OBJECTIVES[self._objective].has_job_costs:
            cost -= shop.constraints.now
        at_stake = max(cost, cost_unit(ScheduleGenerator.of(shop, self._objective).shop) * 10)
        price = steadiness * objectives.OBJECTIVES[self._objective].price_of_moving_all * at_stake
        self._deviation_weight = price / max(1, self._is_open.sum())

    def earlier_plan(self) -> Solution | None:
        """If nothing stands against it. No decoding need give just those times."""
        found = next(earlier_schedules(self._shop, self._was))
        return None if violations(found.operations(self._shop)) else found

    def repair(self, worker: Worker) -> None:
        """The earlier sequences, with each new job where it does most good."""
        generator, was = worker.decoder.generator, self._was
        start, is_new = target_starts(was, self._start), ~was.known.any(axis=1)
        assigned = assigned_machines(generator, was.machine)
        heads = self._shop.ticks.cumsum(axis=1) - self._shop.ticks
        due = self._shop.due_ticks if self._shop.due_ticks is not None else heads[:, -1]
        new_jobs = np.flatnonzero(is_new)[np.argsort(due[is_new], kind="stable")]
        now = self._shop.constraints.now
        for count, job in enumerate(new_jobs):
            affordable = worker.work_left() / (len(new_jobs) - count) / (8 * generator.work + 2e5)
            places = np.linspace(
                self._start.max(initial=now) + 1,
                now - 1,
                int(np.clip(affordable, 1, PLACES_FOR_A_NEW_JOB)),
            )
            costs = []
            for place in places:
                start[job] = place + heads[job]
                orders = segment_orders(generator, was.machine, start)
                costs.append(generator.keeping(start.T).cost(orders, assigned))
            start[job] = places[int(np.argmin(costs))] + heads[job]
            if not worker.keep_going(int(len(places) * (8 * generator.work + 2e5))):
                break
        orders = segment_orders(generator, was.machine, start)
        worker.offer(generator.keeping(start.T).run(orders, assigned))
        if worker.incumbent is None:
            worker.offer(worker.decoder.solution(orders[0]))

    def anneal(self, worker: Worker, starts: list[Solution], phase: int) -> None:
        """Each worker takes its own start. Its schedule as it is counts too."""
        start = starts[worker.index % len(starts)]
        generator = worker.decoder.generator_for(start.order).copy().keeping(start.start)
        chain = ListChain(generator, self._state(generator, start, worker.rng))
        self.keep(start, (phase, worker.index))
        hot = cost_unit(generator.shop) * worker.pick(TEMPERATURES)
        hot = worker.pick((min(hot, self._deviation_weight), hot))
        if found := anneal(worker, chain, list_cooling(worker, hot)):
            self.keep(found, (phase, worker.index))

    def keep(self, solution: Solution, key: tuple[int, int]) -> None:
        score = self._score(solution) if solution.feasible else np.inf
        if score < self.found.get(key, (np.inf,))[0]:
            self.found[key] = (score, solution)

    def _state(self, generator: ScheduleGenerator, start: Solution, rng: Array) -> ListState:
        machine: Ints = start.machine.T
        state = new_list_state(
            generator, segment_orders(generator, machine, start.start.T), OWN_ORDERS, rng
        )
        state.assigned[:] = assigned_machines(generator, machine)
        return state._replace(
            mix=state.mix._replace(reassign=OWN_ORDERS.reassign),
            earlier=self._earlier,
            deviation_weight=self._deviation_weight,
        )

    def _score(self, solution: Solution) -> float:
        shop = self._shop
        shifts = np.abs(solution.start.T - self._start)[self._is_open]
        changes = (self._was.machine != solution.machine.T)[self._is_open].sum()
        moved = changes + (shifts / (shifts + mean_time(shop.ticks))).sum()
        cost = objectives.cost(shop, self._objective, solution.completion)
        return cost + self._deviation_weight * float(moved)
