"""A search's budget, in seconds or in counted work, and how much of it is gone."""

import math
import threading
import time
from dataclasses import dataclass

# Work is counted, not timed, in units of about a nanosecond.
ITERATION = 1_000_000
SLICE = 4_000_000  # shorter slices answer Stop sooner, and spend more of the time in Python
WORKERS_UNDER_ITERATIONS = 2
FINISHING_SECONDS_PER_OPERATION = 4e-7  # building and checking the schedule


@dataclass(frozen=True)
class Budget:
    seconds: float | None
    iterations: int | None
    threads: int


class Clock:
    """Shares of the budget run from 0 to 1. It stands still while kernels compile."""

    def __init__(self, budget: Budget, operations: int, stop: threading.Event | None) -> None:
        self.budget = budget
        self.began, self.compile_seconds = time.perf_counter(), 0.0
        self.end = 1.0  # the share at which any phase ends
        self.phases = 0
        self.counted = 0.0  # the share of the iterations that earlier phases used
        self.interrupted = False
        self.workers = WORKERS_UNDER_ITERATIONS if budget.iterations else budget.threads
        self._stop = stop or threading.Event()
        self._reserve = operations * FINISHING_SECONDS_PER_OPERATION

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self.began - self.compile_seconds

    @property
    def stopped(self) -> bool:
        return self.interrupted or self._stop.is_set()

    @property
    def total_work(self) -> float:
        """About how much work each worker gets in all."""
        if self.budget.iterations:
            return self.budget.iterations * ITERATION
        return (self.budget.seconds or math.inf) * 1e9

    def time_used(self) -> float:
        limit = self.budget.seconds
        return 0.0 if limit is None else self.seconds / (limit - min(self._reserve, limit / 2))

    def used(self) -> float:
        return self.counted if self.budget.iterations else self.time_used()
