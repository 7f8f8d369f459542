"""What all searches share: the budget, the best schedule so far, the bound and the threads.

A search runs in phases. Within a phase the workers do not look at each other, and under an
iteration budget each counts only its own work, so one seed gives one result on any number of
threads.
"""

import math
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fsmp.bounds.arguments import Argument
from fsmp.common import time_sharing
from fsmp.model import objectives
from fsmp.model.instance import Instance
from fsmp.model.random import derive
from fsmp.model.ticks import Number
from fsmp.search.decoding import Decoder
from fsmp.search.solution import Solution

# Work is counted, not timed, in units of about a nanosecond.
ITERATION = 1_000_000
SLICE = 4_000_000  # shorter slices answer Stop sooner, and spend more of the time in Python
WORKERS_UNDER_ITERATIONS = 2
FINISHING_SECONDS_PER_OPERATION = 4e-7  # building and checking the schedule
REPORT_SECONDS = 0.1


class Progress(NamedTuple):
    """A search's best `value` and its `lower_bound` after so many `seconds`."""

    seconds: float
    value: Number
    lower_bound: Number


@dataclass(frozen=True)
class Budget:
    seconds: float | None
    iterations: int | None
    threads: int


class Search:
    def __init__(
        self,
        shop: Instance,
        objective: str,
        budget: Budget,
        seed: int,
        stop: threading.Event | None,
        report: Callable[[Progress], None] | None,
    ) -> None:
        self.shop = shop
        self.objective = objective
        self.budget = budget
        self.seed = seed
        self.began = time.perf_counter()
        self.decoder = Decoder.of(shop, objective)
        self.cost = math.inf  # of the best solution, as a whole number
        self.bound, self.argument = 0, Argument.JOBS_ALONE
        self.end = 1.0  # the share of the budget at which any phase ends
        self.finish = 0  # the best solution's makespan, where that decides between equal costs
        self._finish_bound = math.inf
        self.history: list[Progress] = []
        self.notes: list[str] = []
        self.interrupted = False
        self.workers = WORKERS_UNDER_ITERATIONS if budget.iterations else budget.threads
        self._best: Solution | None = None
        self._stop = stop or threading.Event()
        self.watchers = [report] if report else []
        self._lock = threading.Lock()
        self._phases = 0
        self._finder = (0, 0)  # the best solution's phase and worker, by which ties are decided
        self._counted = 0.0  # the share of the iterations that earlier phases used

    @property
    def best(self) -> Solution:
        assert self._best is not None
        return self._best

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self.began

    @property
    def stopped(self) -> bool:
        return self.interrupted or self._stop.is_set()

    @property
    def proved(self) -> bool:
        return self.is_unbeatable(self.cost, self.finish, self.bound)

    def is_unbeatable(self, cost: float, finish: int, bound: int) -> bool:
        if self._finish_bound < math.inf:
            return finish <= self._finish_bound
        return cost <= bound

    def aim_at_makespan(self, bound: int) -> None:
        """From now on, the search is over when the makespan meets this bound."""
        self._finish_bound = bound

    def finish_of(self, solution: Solution) -> int:
        return (
            int(solution.completion.max())
            if objectives.OBJECTIVES[self.objective].needs_due_times
            else 0
        )

    @property
    def total_work(self) -> float:
        """About how much work each worker gets in all."""
        if self.budget.iterations:
            return self.budget.iterations * ITERATION
        return (self.budget.seconds or np.inf) * 1e9

    def time_used(self) -> float:
        """The share of the time limit that is gone."""
        if self.budget.seconds is None:
            return 0.0
        reserve = min(
            self.shop.ticks.size * FINISHING_SECONDS_PER_OPERATION, self.budget.seconds / 2
        )
        return self.seconds / (self.budget.seconds - reserve)

    def used(self) -> float:
        """The share of the budget that is gone."""
        return self._counted if self.budget.iterations else self.time_used()

    def goes_on(self, until: float) -> bool:
        return (
            self.used() < min(until, self.end)
            and self.time_used() < 1
            and not (self.proved or self.stopped)
        )

    def offer(self, solution: Solution, worker: int = 0) -> float:
        """Keep it if it is the best so far. Returns its cost."""
        if not solution.feasible:
            return math.inf
        cost = objectives.cost(self.shop, self.objective, solution.completion)
        finish, finder = self.finish_of(solution), (self._phases, worker)
        with self._lock:
            if (cost, finish, finder) < (self.cost, self.finish, self._finder):
                self._best = solution
                self.cost = cost
                self.finish = finish
                self._finder = finder
                self._record()
        return cost

    def raise_bound(self, bound: int, argument: Argument) -> None:
        with self._lock:
            if bound > self.bound:
                self.bound, self.argument = bound, argument
            if self._best is not None:
                self._record()

    def phase(self, until: float, work: Callable[["Worker"], object], workers: int = 0) -> None:
        """Run `work` on each worker until that share of the budget is gone."""
        until = min(until, self.end)
        if self._best is not None and not self.goes_on(until):
            return
        self._phases += 1
        team = [Worker(self, index, until) for index in range(workers or self.workers)]
        with ThreadPoolExecutor(self.budget.threads) as threads:
            running = [time_sharing.submit(threads, worker.run, work) for worker in team]
            try:
                self._wait(running)
            except BaseException:
                self.interrupted = True
                raise
        for future in running:
            future.result()
        # At least a little, so that a loop of phases always comes to an end.
        self._counted = max(self._counted + 1e-4, *(worker.used() for worker in team))

    def progress(self) -> Progress:
        value, bound = (
            objectives.value_of(self.shop, self.objective, cost)
            for cost in (int(self.cost), self.bound)
        )
        return Progress(self.seconds, value, bound)

    def worker_seed(self, index: int) -> int:
        return int(derive(self.seed, self._phases, index)[0])

    def _wait(self, running: list[Future[None]]) -> None:
        while running:
            try:
                running = list(wait(running, REPORT_SECONDS).not_done)
                for watch in self.watchers if self._best is not None else ():
                    watch(self.progress())
            except KeyboardInterrupt:
                self.interrupted = True

    def _record(self) -> None:
        point = self.progress()
        if not self.history or self.history[-1][1:] != point[1:]:
            self.history.append(point)


class Worker:
    """One thread's part in a phase."""

    def __init__(self, search: Search, index: int, until: float) -> None:
        self.search, self.index = search, index
        self.decoder = search.decoder.copy()
        self.best = search._best
        self.cost = search.cost
        self._finish = search.finish
        self.rng = np.array([search.worker_seed(index)], np.uint64)
        self.began, self.until = search.used(), until
        self._work, self._bound = 0, search.bound

    def run(self, work: Callable[["Worker"], object]) -> None:
        with time_sharing.time_slice():
            work(self)

    def used(self) -> float:
        if self.search.budget.iterations:
            return self.began + self._work / self.search.total_work
        return self.search.time_used()

    def work_left(self) -> float:
        return max(0.0, self.until - self.used()) * self.search.total_work

    def fraction(self) -> float:
        """How far the phase has come, from 0 to 1."""
        return min(1.0, (self.used() - self.began) / max(self.until - self.began, 1e-9))

    def keep_going(self, work: int = 0) -> bool:
        """Count the work just done, and say whether there may be more."""
        self._work += work
        time_sharing.yield_processor()
        search = self.search
        proved = (
            search.is_unbeatable(self.cost, self._finish, self._bound)
            if search.budget.iterations
            else search.proved
        )
        return not (
            proved or search.stopped or self.used() >= self.until or search.time_used() >= 1
        )

    def offer(self, solution: Solution) -> Solution:
        cost = self.search.offer(solution, self.index)
        finish = self.search.finish_of(solution)
        if solution.feasible and (cost, finish) < (self.cost, self._finish):
            self.best, self.cost, self._finish = solution, cost, finish
        return solution
