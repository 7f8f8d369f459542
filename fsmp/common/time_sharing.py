"""Fair sharing of a fixed number of processors between visitors.

Computing threads hold a time slice, and yield it between pieces of work. Waiting visitors are
served in rotation, however many threads each has. Outside a server there is no pool and no waiting.
"""

import math
import os
import threading
import time
from collections import OrderedDict, deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from contextvars import ContextVar, copy_context
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

SHORTEST_SLICE = 0.02
_CONTROL_GROUP = Path("/sys/fs/cgroup")
KeepGoing = Callable[[int], bool]  # told the work just done, in about nanoseconds
T = TypeVar("T")


def processors() -> int:
    """Those that this process may use, also within a container's quota."""
    allowed = getattr(os, "sched_getaffinity", None)
    count = len(allowed(0)) if allowed else os.cpu_count() or 1
    return max(1, math.ceil(min(count, _quota(_CONTROL_GROUP))))


@cache
def _quota(folder: Path) -> float:
    """In processors, as either version of Linux's control groups states it."""
    for names in (["cpu.max"], ["cpu/cpu.cfs_quota_us", "cpu/cpu.cfs_period_us"]):
        with suppress(OSError, ValueError):  # no such file, or "max"
            quota, period = map(
                int, " ".join((folder / name).read_text() for name in names).split()
            )
            return quota / period if quota > 0 else math.inf
    return math.inf


class Pool:
    def __init__(self, size: int) -> None:
        self.size = self._free = size
        self._lock = threading.Lock()
        self._waiting: OrderedDict[str, deque[threading.Event]] = OrderedDict()

    def acquire(self, visitor: str) -> None:
        with self._lock:
            if self._free:
                self._free -= 1
                return
            called = threading.Event()
            self._waiting.setdefault(visitor, deque()).append(called)
        called.wait()

    def release(self) -> None:
        with self._lock:
            if not self._waiting:
                self._free += 1
                return
            visitor, queue = self._waiting.popitem(last=False)
            queue.popleft().set()
            if queue:
                self._waiting[visitor] = queue

    def others_wait(self, visitor: str) -> bool:
        with self._lock:
            return any(other != visitor for other in self._waiting)

    def anyone_waits(self) -> bool:
        return bool(self._waiting)


_visit: ContextVar[tuple[Pool, str] | None] = ContextVar("visit", default=None)
_held = threading.local()


def join(pool: Pool, visitor: str) -> None:
    """From here on, this thread and those it starts with `submit` compute on the pool."""
    _visit.set((pool, visitor))


def submit(threads: ThreadPoolExecutor, work: Callable[..., T], *args: Any) -> Future[T]:
    return threads.submit(copy_context().run, work, *args)


@contextmanager
def time_slice() -> Iterator[None]:
    """Hold a processor. Never wait for another computing thread inside."""
    visit = _visit.get()
    if visit is None or getattr(_held, "since", None) is not None:
        yield
        return
    pool, visitor = visit
    pool.acquire(visitor)
    _held.since = time.monotonic()
    try:
        yield
    finally:
        _held.since = None
        pool.release()


def yield_processor() -> None:
    """Let a waiting thread go first, if this one has had its share."""
    visit, since = _visit.get(), getattr(_held, "since", None)
    if visit and since and visit[0].anyone_waits() and time.monotonic() - since > SHORTEST_SLICE:
        pool, visitor = visit
        pool.release()
        pool.acquire(visitor)
        _held.since = time.monotonic()


def until(stop: threading.Event) -> KeepGoing:
    """For work that asks between its pieces whether to go on."""

    def keep_going(work: int) -> bool:
        yield_processor()
        return not stop.is_set()

    return keep_going


def others_wait() -> bool:
    visit = _visit.get()
    return visit is not None and visit[0].others_wait(visit[1])


def shared() -> bool:
    """Whether this thread has just one processor of a pool, and so must not start threads."""
    return _visit.get() is not None
