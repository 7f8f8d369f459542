"""Sharing a search's budget between the schedule and the bound, by which is still moving."""

from collections.abc import Callable
from functools import partial

import numpy as np

from fsmp.bounds.arguments import Argument
from fsmp.bounds.lagrangian.dual import LagrangianDual
from fsmp.model.shd import stage_bounds
from fsmp.search.cp_sat.tight_stages import refute_deadlines, takes_tight_stages
from fsmp.search.runtime import Search, Worker

FIRST_SHARE, GROWTH = 0.008, 3  # of the budget; each further try of the prices takes longer
FIRST_WORK_PER_OPERATION = 2e5  # at most, so that a long budget does not delay an easy proof
LARGEST_FIRST_SHARE, MOST_IN_ALL = 0.12, 0.4
TIGHT_STAGES_SHARE = 0.15
LEAST_WORK_FOR_CP_SAT = 1e9  # in less, a turn hardly gets past building its models
CHECK_SHARE = 0.03  # for one exact check of the prices, which sets how finely time is cut
# A better schedule is money, and a better bound only knowledge.
WORTH_OF_THE_BOUND = 0.1
USUAL_GAIN = 0.03  # of the gap, from a whole budget more, until a round of the search has shown it


class BoundTurns:
    """The prices get a turn whenever their last one closed the gap faster than the search does."""

    def __init__(self, search: Search, meanwhile: Callable[[Worker], None]) -> None:
        """`meanwhile` is for the other workers."""
        self._search, self._meanwhile = search, meanwhile
        self._dual: LagrangianDual | None = None
        self._work = min(
            FIRST_SHARE * search.total_work, FIRST_WORK_PER_OPERATION * search.shop.ticks.size
        )
        self._spent, self._gains = 0.0, list[float]()
        self._tight_share = TIGHT_STAGES_SHARE
        self._costs = [(search.used(), search.cost)]

    def take(self, has_settled: bool = False) -> None:
        """`has_settled` says that the search has had a full round, so CP-SAT may have a turn."""
        search = self._search
        self._costs.append((search.used(), search.cost))
        if len(self._costs) == 2 and search.goes_on(1.0):
            self._begin()
        while self._dual and search.goes_on(1.0) and self._is_worth_a_turn(has_settled):
            before, share = search.bound, self._work / search.total_work
            # Twice its share, as a turn that is cut short proves nothing.
            search.phase(search.used() + 2 * share, self._turn)
            self._gains.append((search.bound - before) / share)
            self._spent, self._work = self._spent + share, GROWTH * self._work
        if has_settled:
            self._try_tight_stages()

    def _try_tight_stages(self) -> None:
        search = self._search
        if (
            not takes_tight_stages(search.shop, search.objective)
            or search.total_work < LEAST_WORK_FOR_CP_SAT
        ):
            return
        # One worker ranks the stages by what their time is worth, and one by single machines.
        own = stage_bounds(search.shop.ticks[None], np.array(search.shop.machines))[0, 1:]
        worth = self._dual.worth_of_stages() if self._dual else own
        rankings = [
            np.lexsort((-own, -worth)),
            np.lexsort((-own, np.array(search.shop.machines) > 1)),
        ]
        while self._tight_share and search.goes_on(1.0) and self._spent < MOST_IN_ALL:
            bound, began = search.bound, search.used()
            search.phase(
                began + self._tight_share,
                partial(refute_deadlines, rankings=rankings, bound=bound),
                workers=min(2, search.workers),
            )
            self._spent += search.used() - began
            is_moving = search.bound > bound and search.used() - began > self._tight_share / 2
            self._tight_share = 1.5 * self._tight_share if is_moving else 0.0

    def _begin(self) -> None:
        search = self._search
        dual = LagrangianDual.of(
            search.shop, search.objective, search.best.completion, CHECK_SHARE * search.total_work
        )
        if dual and dual.least_work < LARGEST_FIRST_SHARE * search.total_work:
            self._dual, self._work = dual, max(self._work, dual.least_work)

    def _is_worth_a_turn(self, has_settled: bool) -> bool:
        search, share = self._search, self._work / self._search.total_work
        if self._spent + share > MOST_IN_ALL or search.used() + 2 * share > search.end:
            return False
        gap = search.cost - search.bound
        if not any(self._gains):  # the prices may still be on their way to the bound that we had
            return gap / search.cost > share * len(self._gains)
        (began, before), (used, cost) = self._costs[-2:]
        searching = (before - cost) / max(used - began, 1e-9) * used  # gains shrink with time
        if not has_settled:
            searching = USUAL_GAIN * gap
        # The next turn gains a fraction of the last, in more time.
        return self._gains[-1] / GROWTH**2 * WORTH_OF_THE_BOUND > searching

    def _turn(self, worker: Worker) -> None:
        search = self._search
        if worker.index:
            worker.until = (worker.began + worker.until) / 2
            self._meanwhile(worker)
        elif self._dual:
            bound = self._dual.improve(
                self._work, search.bound, int(worker.cost), worker.keep_going, worker.fraction
            )
            search.raise_bound(bound, Argument.PRICES)
