"""A method's processor time, without what only a first run has to do."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any


class _Thread(threading.local):
    """What each thread must leave out of the times that it measures."""

    seconds_left_out = 0.0
    is_warming_up = False


_thread = _Thread()


@cache
def _clock() -> Callable[[], float]:
    """The thread's own time, unless that only ticks now and then, as every 15.6 ms on Windows."""
    readings = {time.thread_time() for _ in range(20)}
    return time.thread_time if len(readings) > 2 else time.perf_counter


def processor_time() -> float:
    return _clock()()


@contextmanager
def warming_up(applies: bool = True) -> Iterator[None]:
    """For loading, compiling, the interpreter's work in a kernel's place, and other overhead."""
    if _thread.is_warming_up or not applies:
        yield
        return
    began, _thread.is_warming_up = processor_time(), True
    try:
        yield
    finally:
        _thread.seconds_left_out += processor_time() - began
        _thread.is_warming_up = False


def count_as_own(seconds: float) -> None:
    """Time that another thread spent computing for this one."""
    _thread.seconds_left_out -= seconds


class Stopwatch:
    """`seconds` is the time that this thread computed within the block, apart from warming up."""

    seconds = 0.0

    def __enter__(self) -> "Stopwatch":
        self._began = processor_time() - _thread.seconds_left_out
        return self

    def __exit__(self, *error: object) -> None:
        self.seconds = max(0.0, processor_time() - _thread.seconds_left_out - self._began)


def shared_work(compute: Callable[[Any], Any]) -> Any:
    """As `cached_property`, but whoever reads it is timed as if they had computed it."""
    name = f"_{compute.__name__}"

    def read(owner: object) -> Any:
        if name in vars(owner):
            count_as_own(vars(owner)[name][1])
        else:
            with Stopwatch() as watch:
                value = compute(owner)
            vars(owner)[name] = (value, watch.seconds)
        return vars(owner)[name][0]

    return property(read, doc=compute.__doc__)
