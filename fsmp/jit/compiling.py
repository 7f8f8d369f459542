"""Compiling kernels in other processes, in the order in which they are wanted.

Compiling holds Python's lock, so the process that needs a kernel only loads it from the cache.
Until then, small work runs in the interpreter, with the same results.
"""

import gc
import os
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
from queue import SimpleQueue
from typing import Any

from fsmp.common.time_sharing import processors
from fsmp.jit.decorators import Jitted, cache_folder, cache_root, installation_of, python_form
from fsmp.jit.stopwatch import warming_up

MOST_INTERPRETED = 100_000  # operations in one call, which then takes about a second
INTERPRETED_BEFORE_LOADING = 15_000  # in all; loading a first kernel takes as long
MOST_HELPERS = 4
LINGERING_SECONDS = 2  # a new helper takes one to start
PATIENCE = 40  # a helper counts as stuck after so many times what its kernels should take
LEAST_PATIENCE_SECONDS = 120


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
        return cache_folder(self.kernel) / f"{self.title} for {installation_of(self.kernel)}"

    def load(self) -> None:
        """Compiles in this process if need be."""
        with self._loading:
            if not self.is_loaded:
                _state.is_loading = True
                try:
                    self.call()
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
        self.helpers: list[subprocess.Popen[str]] = []
        self._drivers = 0

    def add(self, sets: list[KernelSet], urgent: bool, helpers: int) -> None:
        with self.changed:
            new = [each for each in sets if not each.is_ready and each not in self.begun]
            self.waiting = list(dict.fromkeys(new + self.waiting if urgent else self.waiting + new))
            self.changed.notify_all()
            for _ in range(min(helpers - self._drivers, len(self.waiting))):
                with suppress(RuntimeError):  # no thread is to be had
                    threading.Thread(target=self._drive_a_helper, daemon=True).start()
                    self._drivers += 1

    def is_pending(self, kernels: KernelSet) -> bool:
        with self.changed:
            return kernels in self.begun or (kernels in self.waiting and self._drivers > 0)

    def _take(self) -> KernelSet | None:
        with self.changed:
            if not self.changed.wait_for(lambda: self.waiting, LINGERING_SECONDS):
                return None
            self.begun[taken := self.waiting.pop(0)] = time.monotonic()
            return taken

    def _drive_a_helper(self) -> None:
        """However this ends, whoever needs a set that is not there then compiles it themselves."""
        taken, was_idle = None, False
        try:
            with suppress(Exception), _helper() as helper:
                self.helpers.append(helper)
                while helper.poll() is None and (taken := self._take()):
                    _compile_in(helper, taken)
                    with self.changed:
                        del self.begun[taken]
                        taken = None
                        self.changed.notify_all()
                was_idle = helper.poll() is None
        finally:
            with self.changed:
                self.begun = {
                    each: since for each, since in self.begun.items() if each is not taken
                }
                self.helpers = [each for each in self.helpers if each.returncode is None]
                self._drivers -= 1
                self.add([], False, self._drivers + was_idle)  # for what came as it was leaving


def _helper() -> "subprocess.Popen[str]":
    return subprocess.Popen(
        [sys.executable, "-P", "-c", f"import {__name__} as compiling; compiling.serve()"],
        env={**os.environ, "PYTHONPATH": os.pathsep.join(map(str, sys.path))},
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        text=True,
    )


def _compile_in(helper: "subprocess.Popen[str]", kernels: KernelSet) -> None:
    assert helper.stdin is not None and helper.stdout is not None
    watchdog = threading.Timer(max(LEAST_PATIENCE_SECONDS, PATIENCE * kernels.seconds), helper.kill)
    watchdog.daemon = True
    watchdog.start()
    try:
        print(kernels.call.__module__, kernels.title, file=helper.stdin, flush=True)
        helper.stdout.readline()
    finally:
        watchdog.cancel()


def serve() -> None:
    """A helper's life. Its parent's end closes the pipe, and ends it even within a compilation."""
    if hasattr(os, "nice"):
        os.nice(10)  # pages and searches go first
    gc.disable()  # a tenth quicker
    lines: SimpleQueue[str] = SimpleQueue()

    def listen() -> None:
        for line in sys.stdin:
            lines.put(line)
        os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    try:
        while True:
            _declared(*lines.get().strip().split(" ", 1)).load()
            print(flush=True)
            gc.collect(0)
    finally:
        os._exit(1)


def _start_afresh() -> None:
    """A forked child has none of its parent's threads, and must not keep its helpers alive."""
    global _queue
    with open(os.devnull, "wb") as nowhere:
        for helper in _queue.helpers:
            if helper.stdin and not helper.stdin.closed:
                os.dup2(nowhere.fileno(), helper.stdin.fileno())
    _queue = _Queue()
    _awaited.clear()
    for kernels in KERNEL_SETS.values():
        kernels._loading = threading.Lock()


def _most_helpers() -> int:
    workers = os.environ.get("FSMP_WORKERS", "").strip().partition(".")[0]
    return min(
        processors(), MOST_HELPERS, max(1, int(workers)) if workers.isdecimal() else MOST_HELPERS
    )


_queue = _Queue()
_awaited: dict[int, list[KernelSet]] = {}  # by thread
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_start_afresh)


def is_pending(kernels: KernelSet) -> bool:
    return _queue.is_pending(kernels)


def request(sets: Iterable[KernelSet], *, urgent: bool = True) -> None:
    """Have these compiled, without waiting for them."""
    if _has_a_cache():
        _queue.add(list(sets), urgent, _most_helpers())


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
    return max([sum(left) / _most_helpers(), *left])


def awaited() -> list[KernelSet]:
    """Those that some thread is waiting for."""
    wanted = dict.fromkeys(each for sets in list(_awaited.values()) for each in sets)
    return [each for each in wanted if not each.is_ready]
