"""Sharing a search's budget between the schedule and the bound, by which is still moving."""

import numpy as np

from fsmp.bounds import assignment
from fsmp.bounds.best import Argument
from fsmp.bounds.lagrangian.dual import LagrangianDual, lagrangian_kernels
from fsmp.model.shd import stage_bounds
from fsmp.search.cp_sat.tight_stages import refute_deadlines, takes_tight_stages
from fsmp.search.runtime import Phase, Search, Worker, phase

LEAST_WORK_FOR_CP_SAT = 1e9  # in less, a turn hardly gets past building its models


@phase("assignment bound", workers=1, libraries=("scipy.optimize",))
def raise_assignment_bound(worker: Worker) -> None:
    bound = assignment.assignment_bound(worker.search.shop, worker.keep_going)
    worker.search.raise_bound(bound, Argument.ASSIGNMENT)


@phase("Lagrangian bound", lagrangian_kernels)
def raise_lagrangian_bound(
    worker: Worker, dual: LagrangianDual, work: float, meanwhile: Phase
) -> None:
    """The other workers run `meanwhile`. The phase has twice the time that the work should take, as
    a turn that is cut short proves nothing.
    """
    search = worker.search
    if worker.index:
        worker.until = (worker.began + worker.until) / 2
        meanwhile.run(worker)
    else:
        bound = dual.improve(
            work, search.bound, int(worker.cost), worker.keep_going, worker.fraction
        )
        search.raise_bound(bound, Argument.LAGRANGIAN)


class BoundTurns:
    """The Lagrangian bound gets a turn if its last closed the gap faster than the search does."""

    def __init__(self, search: Search, meanwhile: Phase) -> None:
        self._search, self._meanwhile = search, meanwhile
        self._params = search.parameters.bounds
        self._dual: LagrangianDual | None = None
        first = min(self._params.first, search.share_of(self._params.first_work))
        self._work = first * search.clock.total_work
        self._spent, self._gains = 0.0, list[float]()
        self._tight_share = self._params.tight_stages
        self._costs = [(search.clock.used(), search.cost)]

    def take(self, has_settled: bool = False) -> None:
        """`has_settled` says that the search has had a full round, so CP-SAT may have a turn."""
        search = self._search
        self._costs.append((search.clock.used(), search.cost))
        if len(self._costs) == 2 and search.goes_on():
            self._begin()
            if assignment.applies(search.shop, search.objective):
                search.run_for(self._params.assignment, raise_assignment_bound)
                if search.argument is Argument.ASSIGNMENT:
                    self._dual = None  # multipliers know neither changeovers nor blocking
        while self._dual and search.goes_on() and self._is_worth_a_turn(has_settled):
            before, share = search.bound, self._work / search.clock.total_work
            turn = raise_lagrangian_bound.given(
                dual=self._dual, work=self._work, meanwhile=self._meanwhile
            )
            search.run_for(2 * share, turn._replace(kernels=turn.kernels + self._meanwhile.kernels))
            self._gains.append((search.bound - before) / share)
            self._spent, self._work = self._spent + share, self._params.growth * self._work
        if has_settled:
            self._try_tight_stages()

    def _try_tight_stages(self) -> None:
        search = self._search
        if (
            not takes_tight_stages(search.shop, search.objective)
            or search.clock.total_work < LEAST_WORK_FOR_CP_SAT
        ):
            return
        # One worker ranks the stages by what their time is worth, and one by single machines.
        loads = stage_bounds(search.shop.ticks[None], np.array(search.shop.machines))[0, 1:]
        worth = self._dual.worth_of_stages() if self._dual else loads
        rankings = [
            np.lexsort((-loads, -worth)),
            np.lexsort((-loads, np.array(search.shop.machines) > 1)),
        ]
        while self._tight_share and search.goes_on() and self._spent < self._params.most:
            bound, began = search.bound, search.clock.used()
            turn = refute_deadlines.given(rankings=rankings, bound=bound)
            search.run_for(self._tight_share, turn._replace(workers=min(2, search.clock.workers)))
            self._spent += search.clock.used() - began
            has_gained = search.bound - bound > self._params.tight_gain * (search.cost - bound)
            is_moving = has_gained and search.clock.used() - began > self._tight_share / 2
            self._tight_share = 1.5 * self._tight_share if is_moving else 0.0

    def _begin(self) -> None:
        search = self._search
        check_work = self._params.check * search.clock.total_work
        dual = LagrangianDual.of(search.shop, search.objective, search.best.completion, check_work)
        if dual and dual.least_work < self._params.largest_first * search.clock.total_work:
            self._dual, self._work = dual, max(self._work, dual.least_work)

    def _is_worth_a_turn(self, has_settled: bool) -> bool:
        search, share = self._search, self._work / self._search.clock.total_work
        has_time = search.clock.used() + 2 * share <= search.clock.end
        if self._spent + share > self._params.most or not has_time:
            return False
        gap = search.cost - search.bound
        if not any(self._gains):  # the multipliers may still be on their way to our bound
            is_worth_it = gap / search.cost > share * len(self._gains)
            return is_worth_it and self._spent + share <= self._params.most_in_vain
        (began, before), (used, cost) = self._costs[-2:]
        searching = (before - cost) / max(used - began, 1e-9) * used  # gains shrink with time
        if not has_settled:
            searching = self._params.usual_gain * gap
        # The next turn gains a fraction of the last, in more time.
        return self._gains[-1] / self._params.growth**2 * self._params.worth > searching
