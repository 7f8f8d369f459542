"""Handing tasks to whatever runs them, and running them on this machine's threads."""

import threading
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import islice

from fsmp.common import time_sharing
from fsmp.common.errors import InputError
from fsmp.study.rows import Rows, run_task
from fsmp.study.tasks import Task

POLL_SECONDS = 0.2


class ExecutorLost(InputError):
    """No more tasks can run. Those that finished still count."""


@dataclass(frozen=True)
class Executor:
    submit: Callable[[Task], Future[Rows | None]]
    in_flight: Callable[[], int]  # how many tasks to hand over at a time
    result: Callable[[Future[Rows | None]], Rows | None] = Future.result


@contextmanager
def on_threads(count: int) -> Iterator[Executor]:
    abandon = threading.Event()
    with ThreadPoolExecutor(count) as threads:
        try:
            yield Executor(
                lambda task: time_sharing.submit(threads, run_task, task, abandon),
                lambda: 2 * count,
            )
        finally:
            abandon.set()


def finished(
    executor: Executor, tasks: dict[int, Task], stop: threading.Event
) -> Iterator[tuple[int, Rows]]:
    """Each task's key and rows, as they come."""
    waiting = iter(tasks.items())
    running: dict[Future[Rows | None], int] = {}
    while not stop.is_set():
        for key, task in islice(waiting, max(0, executor.in_flight() - len(running))):
            running[executor.submit(task)] = key
        if not running:
            return
        for future in wait(running, POLL_SECONDS, FIRST_COMPLETED).done:
            key, rows = running.pop(future), executor.result(future)
            if rows is not None:
                yield key, rows
