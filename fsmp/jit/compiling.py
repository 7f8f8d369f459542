"""Compiling kernels in other processes, in the order in which they are wanted.

Compiling holds Python's lock, so the process that needs a kernel only loads it from the cache.
Until then, small work runs in the interpreter, with the same results.
"""

import gc
import os
import platform
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any

from fsmp.common.time_sharing import processors
from fsmp.jit.decorators import Jitted, cache_folder, cache_root, python_form
from fsmp.jit.stopwatch import warming_up

MOST_INTERPRETED = 100_000  # operations in one call, which then takes about a second
INTERPRETED_BEFORE_LOADING = 15_000  # in all; loading a first kernel takes as long
MOST_HELPERS = 4
LINGERING_SECONDS = 2  # a new helper takes one to start


def _on_one_stack_block(call: Callable[[], object]) -> None:
    """CPython keeps its frames in blocks of 16 kB, and maps and unmaps one whenever a call crosses
    an edge. Numba's deep recursion would spend a sixth of its time on that. A frame of just over
    half a megabyte gets a whole one, and all calls below it fit in the rest.
    """
    call()


_on_one_stack_block.__code__ = _on_one_stack_block.__code__.replace(co_stacksize=66_000)


@dataclass(eq=False)
class KernelSet:
    """Kernels that are compiled together, by a tiny call of them.

    A helper finds the set by its title, once it has imported the module of `call`. A mark in the
    cache folder of its main `kernel` says that it is there. `seconds` is roughly how long compiling
    takes.
    """

    title: str
    kernel: Jitted
    call: Callable[[], object]
    seconds: float
    is_loaded: bool = False
    _loading: threading.Lock = field(default_factory=threading.Lock)

    def __post_init__(self) -> None:
        KERNEL_SETS[self.title] = self

    def __reduce__(self) -> tuple[Any, ...]:
        """A method names its kernels, and a cluster's worker must use its own."""
        return _declared, (self.call.__module__, self.title)

    @property
    def is_ready(self) -> bool:
        """Whether it is there without compiling."""
        return self.is_loaded or os.path.exists(self._mark)

    @property
    def _mark(self) -> Path:
        return cache_folder(self.kernel) / f"{self.title} on {platform.node()}"

    def load(self) -> None:
        """Compiles in this process if need be."""
        with self._loading:
            if not self.is_loaded:
                _state.is_loading = True
                try:
                    _on_one_stack_block(self.call)
                finally:
                    _state.is_loading = False
                self.is_loaded = True
                with suppress(OSError):
                    self._mark.touch()

    def form_of(self, kernel: Any, operations: int) -> Any:
        """The kernel, or its Python form if that is done sooner with so many operations."""
        if self.is_interpreted(operations):
            return warming_up()(python_form(kernel))
        return self.compiled(kernel)

    def compiled(self, kernel: Any) -> Any:
        if not (self.is_loaded or getattr(_state, "is_loading", False)):
            require([self])
        return kernel

    def is_interpreted(self, operations: int) -> bool:
        if self.is_loaded or getattr(_state, "is_loading", False):
            return False
        if not self.is_ready:
            return operations <= MOST_INTERPRETED
        if _is_numba_started() or _interpreted[0] + operations > INTERPRETED_BEFORE_LOADING:
            return False
        _interpreted[0] += operations
        return True


KERNEL_SETS: dict[str, KernelSet] = {}
_state = threading.local()
_interpreted = [0]


def _declared(module: str, title: str) -> KernelSet:
    import_module(module)
    return KERNEL_SETS[title]


def _is_numba_started() -> bool:
    return any(each.is_loaded for each in KERNEL_SETS.values())


def kernel_set(
    title: str, kernel: Jitted, seconds: float
) -> Callable[[Callable[[], object]], KernelSet]:
    """Makes a set of a function that calls this kernel, and any others of the set."""
    return lambda call: KernelSet(title, kernel, call, seconds)


@cache
def _has_a_cache() -> bool:
    with suppress(OSError):
        cache_root().mkdir(parents=True, exist_ok=True)
    return os.access(cache_root(), os.W_OK)


class _Queue:
    """The sets that are still to compile, the most urgent first, and the helpers that take them."""

    def __init__(self) -> None:
        self.waiting: list[KernelSet] = []
        self.begun: dict[KernelSet, float] = {}
        self.changed = threading.Condition()
        self._helpers = 0

    def add(self, sets: list[KernelSet], urgent: bool, helpers: int) -> None:
        with self.changed:
            new = [each for each in sets if not each.is_ready and each not in self.begun]
            self.waiting = list(dict.fromkeys(new + self.waiting if urgent else self.waiting + new))
            self.changed.notify_all()
            for _ in range(min(helpers - self._helpers, len(self.waiting))):
                self._helpers += 1
                threading.Thread(target=self._drive_a_helper, daemon=True).start()

    def _next(self, finished: KernelSet | None) -> KernelSet | None:
        with self.changed:
            if finished:
                del self.begun[finished]
            self.changed.notify_all()
            if not self.changed.wait_for(lambda: self.waiting, LINGERING_SECONDS):
                self._helpers -= 1
                return None
            self.begun[taken := self.waiting.pop(0)] = time.monotonic()
            return taken

    def _drive_a_helper(self) -> None:
        """If the helper fails, whoever needs its sets compiles them itself."""
        taken = self._next(None)
        with suppress(OSError), _helper() as helper:
            assert helper.stdin is not None and helper.stdout is not None
            while taken:
                print(taken.call.__module__, taken.title, file=helper.stdin, flush=True)
                helper.stdout.readline()
                taken = self._next(taken)
        while taken:
            taken = self._next(taken)


def _helper() -> "subprocess.Popen[str]":
    return subprocess.Popen(
        [sys.executable, "-P", "-c", f"import {__name__} as compiling; compiling.serve()"],
        env={**os.environ, "PYTHONPATH": os.pathsep.join(sys.path)},
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        text=True,
    )


def serve() -> None:
    """A helper's life. It ends with its parent, whose end closes the pipe."""
    if hasattr(os, "nice"):
        os.nice(10)  # pages and searches go first
    gc.disable()  # a tenth quicker
    for line in sys.stdin:
        _declared(*line.strip().split(" ", 1)).load()
        print(flush=True)
        gc.collect(0)


_queue = _Queue()
_awaited: dict[int, list[KernelSet]] = {}  # by thread


def is_pending(kernels: KernelSet) -> bool:
    with _queue.changed:
        return kernels in _queue.waiting or kernels in _queue.begun


def request(sets: Iterable[KernelSet], *, urgent: bool = True) -> None:
    """Have these compiled, without waiting for them."""
    if _has_a_cache():
        _queue.add(list(sets), urgent, min(processors(), MOST_HELPERS))


@warming_up()
def require(sets: Iterable[KernelSet], give_up: Callable[[], bool] = lambda: False) -> float:
    """Wait until these are loaded, or until `give_up` says so. Returns the seconds that it took."""
    began, missing = time.perf_counter(), [each for each in sets if not each.is_loaded]
    if missing:
        request(missing)
    _awaited[threading.get_ident()] = missing
    try:
        # Each as soon as it is there, as loading the first takes a second.
        while left := [each for each in missing if not each.is_loaded]:
            if compiled := next((each for each in left if not is_pending(each)), None):
                compiled.load()
            elif give_up():
                break
            else:
                with _queue.changed:
                    _queue.changed.wait(0.05)
    finally:
        _awaited.pop(threading.get_ident(), None)
    return time.perf_counter() - began


def seconds_until(sets: Iterable[KernelSet]) -> float:
    """Roughly how long these take to compile, if they go first."""
    now = time.monotonic()
    left = [
        max(1.0, each.seconds - now + _queue.begun.get(each, now))
        for each in sets
        if not each.is_ready
    ]
    return max([sum(left) / min(processors(), MOST_HELPERS), *left])


def awaited() -> list[KernelSet]:
    """Those that some thread is waiting for."""
    wanted = dict.fromkeys(each for sets in list(_awaited.values()) for each in sets)
    return [each for each in wanted if not each.is_ready]
