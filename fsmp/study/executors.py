"""Where tasks run: on this machine's threads, or on a Dask cluster."""

import threading
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import islice

from fsmp.common import turns
from fsmp.common.errors import InputError, quote
from fsmp.study.tasks import Rows, Task, run_task

CONNECT_SECONDS = 10
POLL_SECONDS = 0.2


@dataclass(frozen=True)
class Executor:
    submit: Callable[[Task], Future[Rows | None]]
    in_flight: Callable[[], int]  # how many tasks to hand over at a time


@contextmanager
def on_threads(count: int) -> Iterator[Executor]:
    abandon = threading.Event()
    with ThreadPoolExecutor(count) as threads:
        try:
            yield Executor(
                lambda task: turns.submit(threads, run_task, task, abandon), lambda: 2 * count
            )
        finally:
            abandon.set()


@contextmanager
def on_cluster(address: str) -> Iterator[Executor]:
    """Dask gives the tasks of a worker that dies to another."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            'A cluster needs the "cluster" extra of fsmp, which installs Dask.'
        ) from None
    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError):
        raise InputError(f"No Dask scheduler answers at {quote(address)}.") from None
    with client:
        remote = client.get_executor(pure=False)
        try:
            yield Executor(
                lambda task: remote.submit(run_task, task),
                lambda: 4 + 2 * sum(client.nthreads().values()),
            )
        finally:
            remote.shutdown(wait=False)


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
            key, rows = running.pop(future), future.result()
            if rows is not None:
                yield key, rows
