"""What all searches share: phases, the best schedule so far, the bound and the threads.

Within a phase the workers do not look at each other, and under an iteration budget each counts only
its own work, so one seed gives one result on any number of threads.
"""

import math
import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from functools import partial
from importlib import import_module
from typing import Any, NamedTuple, TypeVar

import numpy as np

from fsmp.bounds.best import Argument
from fsmp.common import time_sharing
from fsmp.generation.solution import Solution
from fsmp.jit import compiling
from fsmp.jit.compiling import KernelSet
from fsmp.model import objectives
from fsmp.model.instance import Instance
from fsmp.model.random import derive
from fsmp.model.ticks import Number
from fsmp.search import parameters
from fsmp.search.budget import Clock
from fsmp.search.decoding import Decoder
from fsmp.search.fast_paths import FastPath

REPORT_SECONDS = 0.1
T = TypeVar("T")
Kernels = KernelSet | Callable[[Instance], KernelSet]  # which may depend on the shop


class Progress(NamedTuple):
    """A search's best `value` and its `lower_bound` after so many `seconds`."""

    seconds: float
    value: Number
    lower_bound: Number


class PhaseRun(NamedTuple):
    """How long a phase took, and where the search stood after it."""

    phase: str
    seconds: float
    value: Number
    lower_bound: Number


class Phase(NamedTuple):
    """Work that runs on so many workers, or else on all, once its kernels are compiled.

    A round leaves it out if the shop cannot take its fast `path`.
    """

    name: str
    run: Callable[..., Any]
    kernels: tuple[Kernels, ...] = ()
    workers: int = 0
    path: FastPath | None = None
    libraries: tuple[str, ...] = ()  # that are slow to import, which counts as compiling

    def given(self, **arguments: Any) -> "Phase":
        return self._replace(run=partial(self.run, **arguments))

    def needs(self, shop: Instance) -> list[KernelSet]:
        return [each if isinstance(each, KernelSet) else each(shop) for each in self.kernels]


Shares = dict[Phase, float]  # of a round, in any unit


def phase(name: str, *kernels: Kernels, **fields: Any) -> Callable[[Callable[..., object]], Phase]:
    """Makes a phase of a function of a `Worker`."""
    return lambda run: Phase(name, run, kernels, **fields)


class Search:
    def __init__(self, shop: Instance, objective: str, clock: Clock, seed: int) -> None:
        self.shop, self.objective, self.clock, self.seed = shop, objective, clock, seed
        self.parameters = parameters.in_use.get()
        self.decoder = Decoder.of(shop, objective)
        self.incumbent: Solution | None = None
        self.cost = math.inf  # of the incumbent, as a whole number
        self.finish = 0  # its makespan, where that decides between equal costs
        self.bound, self.argument = 0, Argument.JOBS_ALONE
        self.history: list[Progress] = []
        self.log: list[PhaseRun] = []
        self.notes: list[str] = []
        self.watchers: list[Callable[[Progress], None]] = []
        self._finish_bound = math.inf
        self._finder = (0, 0)  # the incumbent's phase and worker, by which ties are decided
        self._derived: dict[Any, Any] = {}
        self._lock = threading.Lock()

    @property
    def best(self) -> Solution:
        assert self.incumbent is not None
        return self.incumbent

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
        has_ties = objectives.OBJECTIVES[self.objective].needs_due_times
        return int(solution.completion.max()) if has_ties else 0

    def arrays(self, build: Callable[[Instance, str], T]) -> T:
        """The shop as some fast path takes it, which is built once."""
        if build not in self._derived:
            self._derived[build] = build(self.shop, self.objective)
        return self._derived[build]

    def share_of(self, work_per_operation: float) -> float:
        return work_per_operation * self.shop.ticks.size / self.clock.total_work

    def goes_on(self, until: float = 1.0) -> bool:
        clock = self.clock
        has_time = clock.used() < min(until, clock.end) and clock.time_used() < 1
        return has_time and not (self.proved or clock.stopped)

    def offer(self, solution: Solution, worker: int = 0) -> float:
        """Keep it if it is the best so far. Returns its cost."""
        if not solution.feasible:
            return math.inf
        cost = objectives.cost(self.shop, self.objective, solution.completion)
        finish, finder = self.finish_of(solution), (self.clock.phases, worker)
        with self._lock:
            if (cost, finish, finder) < (self.cost, self.finish, self._finder):
                self.incumbent, self.cost, self.finish = solution, cost, finish
                self._finder = finder
                self._record()
        return cost

    def raise_bound(self, bound: int, argument: Argument) -> None:
        with self._lock:
            if bound > self.bound:
                self.bound, self.argument = bound, argument
            if self.incumbent is not None:
                self._record()

    def in_force(self, shares: Shares) -> Shares:
        """With the parameters' factors, and without the phases that this shop cannot take."""
        factors, paths = self.parameters.shares, [None, *self.decoder.paths]
        scaled = {phase: share * factors.get(phase.name, 1) for phase, share in shares.items()}
        return {phase: share for phase, share in scaled.items() if share and phase.path in paths}

    def run_round(self, share: float, shares: Shares) -> None:
        """The phases in turn, within this share of the budget. What one leaves goes to the next."""
        until, left = min(self.clock.used() + share, self.clock.end), self.in_force(shares)
        for phase in list(left):
            total = sum(left.values())
            self.run_for((until - self.clock.used()) * left.pop(phase) / total, phase)

    def run_for(self, share: float, phase: Phase) -> None:
        self.run(self.clock.used() + share, phase)

    def run(self, until: float, phase: Phase) -> None:
        """Until that share of the budget is gone."""
        clock, until = self.clock, min(until, self.clock.end)
        if self.incumbent is not None:
            if self.parameters.leaves_out(phase.name) or not self.goes_on(until):
                return
            self._compile(phase)
            if clock.stopped:
                return
        clock.phases, began = clock.phases + 1, clock.seconds
        team = [Worker(self, index, until) for index in range(phase.workers or clock.workers)]
        with ThreadPoolExecutor(clock.budget.threads) as threads:
            running = [time_sharing.submit(threads, worker.run, phase.run) for worker in team]
            try:
                self._wait(running)
            except BaseException:
                clock.interrupted = True
                raise
        for future in running:
            future.result()
        # At least a little, so that a loop of phases always comes to an end.
        clock.counted = max(clock.counted + 1e-4, *(worker.used() for worker in team))
        if self.incumbent is not None:
            self.log.append(PhaseRun(phase.name, clock.seconds - began, *self.progress()[1:]))

    def progress(self) -> Progress:
        value_of = partial(objectives.value_of, self.shop, self.objective)
        return Progress(self.clock.seconds, value_of(int(self.cost)), value_of(self.bound))

    def tell_watchers(self, progress: Progress | None = None) -> None:
        for watch in self.watchers if self.incumbent is not None else ():
            watch(progress or self.progress())

    def _compile(self, phase: Phase) -> None:
        """Whoever watches has the best schedule so far meanwhile."""
        progress = self.progress()

        def gives_up() -> bool:
            self.tell_watchers(progress)
            return self.clock.stopped

        began = time.perf_counter()
        compiling.require(phase.needs(self.shop), gives_up)
        for library in phase.libraries:
            import_module(library)
        self.clock.compile_seconds += time.perf_counter() - began

    def _wait(self, running: list[Future[None]]) -> None:
        while running:
            try:
                running = list(wait(running, REPORT_SECONDS).not_done)
                self.tell_watchers()
            except KeyboardInterrupt:
                self.clock.interrupted = True

    def _record(self) -> None:
        point = self.progress()
        if not self.history or self.history[-1][1:] != point[1:]:
            self.history.append(point)


class Worker:
    """One thread's part in a phase."""

    def __init__(self, search: Search, index: int, until: float) -> None:
        self.search, self.index = search, index
        self.parameters = search.parameters
        self.decoder = search.decoder.copy()
        self.incumbent = search.incumbent
        self.cost = search.cost
        self._finish = search.finish
        self.rng = derive(search.seed, search.clock.phases, index).astype(np.uint64)
        self.began, self.until = search.clock.used(), until
        self._work, self._bound = 0, search.bound

    @property
    def best(self) -> Solution:
        """The best that it has been given or found. Only a search's first phase has none."""
        assert self.incumbent is not None
        return self.incumbent

    def run(self, work: Callable[["Worker"], object]) -> None:
        with time_sharing.time_slice():
            work(self)

    def used(self) -> float:
        if self.search.clock.budget.iterations:
            return self.began + self._work / self.search.clock.total_work
        return self.search.clock.time_used()

    def work_left(self) -> float:
        return max(0.0, self.until - self.used()) * self.search.clock.total_work

    def fraction(self) -> float:
        """How far the phase has come, from 0 to 1."""
        return min(1.0, (self.used() - self.began) / max(self.until - self.began, 1e-9))

    def keep_going(self, work: int = 0) -> bool:
        """Count the work just done, and say whether there may be more."""
        self._work += work
        time_sharing.yield_processor()
        search, clock = self.search, self.search.clock
        # Under counted work it must not hear of another worker's proof, whose moment varies.
        has_own_proof = search.is_unbeatable(self.cost, self._finish, self._bound)
        if has_own_proof if clock.budget.iterations else search.proved:
            return False
        return not clock.stopped and self.used() < self.until and clock.time_used() < 1

    def offer(self, solution: Solution) -> Solution:
        cost = self.search.offer(solution, self.index)
        finish = self.search.finish_of(solution)
        if solution.feasible and (cost, finish) < (self.cost, self._finish):
            self.incumbent, self.cost, self._finish = solution, cost, finish
        return solution

    def pick(self, pair: tuple[T, T]) -> T:
        """Even workers take the first, and odd ones the second."""
        return pair[self.index % 2]

    def share_out(self, choices: Sequence[T]) -> Sequence[T]:
        """Every other one, or all if it works alone."""
        return choices[self.index % 2 :: min(2, self.search.clock.workers)]
