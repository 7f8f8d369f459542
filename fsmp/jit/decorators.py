"""The decorators for kernels: no GIL, and a disk cache that cannot go stale.

Importing Numba takes as long as a rule on a small shop does in all, so it waits for the first call.
"""

import dis
import hashlib
import inspect
import os
import platform
import sys
import threading
from collections.abc import Callable
from functools import cache
from importlib import import_module, metadata
from numbers import Number
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any, get_args

from platformdirs import user_cache_path

_building = threading.RLock()


def _unlock() -> None:
    """In a forked child, the thread that held it is gone."""
    global _building
    _building = threading.RLock()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_unlock)


def cache_root() -> Path:
    return Path(os.environ.get("NUMBA_CACHE_DIR") or user_cache_path("fsmp"))


@cache
def _source(module: str) -> str:
    return (
        Path(__file__).parents[2].joinpath(*module.split(".")).with_suffix(".py").read_text("utf-8")
    )


def _used_by(function: Callable[..., Any]) -> list[Any]:
    """Its globals, the variables of its closure, and its arguments' types."""
    scope, hints = function.__globals__, function.__annotations__.values()
    used = [scope[name] for name in function.__code__.co_names if name in scope]
    used += [cell.cell_contents for cell in function.__closure__ or ()]
    return used + [part for hint in hints for part in (hint, *get_args(hint))]


@cache
def _versions() -> str:
    return metadata.version("numba") + sys.version


@cache
def source_hash(jitted: "Jitted") -> str:
    """Of the modules and constants that a kernel reaches. Numba misses an edit in another file."""
    modules = {__name__, f"{__package__}.dispatchers", f"{__package__}.intrinsics"}
    reached, constants = [jitted], []
    for each in reached:
        modules.add(each.function.__module__)
        for value in _used_by(each.function):
            if isinstance(value, Jitted):
                reached += [value] if value not in reached else []
            elif isinstance(value, Number | tuple):
                constants.append(repr(value))
            elif (module := inspect.getmodule(value)) and module.__name__.startswith("fsmp."):
                modules.add(module.__name__)
    text = "\n".join([_versions(), *constants, *map(_source, sorted(modules))])
    return hashlib.sha256(text.encode()).hexdigest()[:16]


def cache_folder(jitted: "Jitted") -> Path:
    return cache_root() / f"{jitted.function.__name__}-{source_hash(jitted)}"


@cache
def installation_of(jitted: "Jitted") -> str:
    """A digest of what else Numba tells cached code apart by: its file, and the processor."""
    path = Path(inspect.getfile(jitted.function)).absolute()
    target = [os.environ.get(f"NUMBA_CPU_{name}") for name in ("NAME", "FEATURES")]
    described = repr([str(path), path.stat().st_mtime, platform.node(), target])
    return hashlib.sha256(described.encode()).hexdigest()[:16]


@cache
def _numba_side() -> ModuleType:
    import_module("fsmp.jit.intrinsics")  # before any compiling, which reads what it registers
    return import_module("fsmp.jit.dispatchers")


class Jitted:
    """Stands for a function's Numba dispatcher, in Python and in other kernels."""

    def __init__(self, function: Callable[..., Any], is_cached: bool, **options: Any) -> None:
        self.function, self._is_cached, self._options = function, is_cached, options
        self._dispatcher: Any = None

    @property
    def dispatcher(self) -> Any:
        if self._dispatcher is None:
            with _building:
                self._dispatcher = self._dispatcher or self._build()
        return self._dispatcher

    def _build(self) -> Any:
        dispatcher = _numba_side().new_dispatcher(self.function, **self._options)
        if self._is_cached:
            _numba_side().cache_in(dispatcher, cache_folder(self))
        return dispatcher

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        return self.dispatcher(*arguments, **keywords)

    @property
    def _numba_type_(self) -> Any:
        return self.dispatcher._numba_type_

    def __reduce__(self) -> tuple[Any, ...]:
        """Numba keys a closure's cache by a pickle of its variables, so only the name goes in."""
        return str, (self.function.__qualname__,)


class Intrinsic:
    """Stands for the function of this name in `intrinsics.py`, which only kernels can call."""

    def __init__(self, name: str) -> None:
        self._name = name

    def __call__(self, *arguments: Any) -> Any:
        raise TypeError(f"Only compiled code can call {self._name}.")

    @property
    def _numba_type_(self) -> Any:
        return _numba_side().type_of(getattr(import_module("fsmp.jit.intrinsics"), self._name))


def kernel(function: Callable[..., Any]) -> Any:
    """For calls from Python. Reference counting is off, as it would halve the speed."""
    return Jitted(function, is_cached=True, _nrt=False)


def allocating_kernel(function: Callable[..., Any]) -> Any:
    """For calls from Python, where the code makes arrays."""
    return Jitted(function, is_cached=True, _nrt=True)


def routine(function: Callable[..., Any]) -> Any:
    """For calls from other kernels only."""
    return Jitted(function, is_cached=False, _nrt=False, no_cpython_wrapper=True)


def helper(function: Callable[..., Any]) -> Any:
    """A routine that is always inlined."""
    return Jitted(function, is_cached=False, _nrt=False, no_cpython_wrapper=True, forceinline=True)


def allocating_helper(function: Callable[..., Any]) -> Any:
    return Jitted(function, is_cached=False, _nrt=True, no_cpython_wrapper=True, forceinline=True)


@cache
def python_form(jitted: Jitted) -> Callable[..., Any]:
    """The same code, and that of all its callees, for the interpreter. It cannot use vectors."""
    function = jitted.function
    scope = dict(function.__globals__)
    for step in dis.get_instructions(function):
        if step.opname == "LOAD_GLOBAL" and isinstance(scope.get(step.argval), Jitted):
            scope[step.argval] = python_form(scope[step.argval])
    return FunctionType(function.__code__, scope, function.__name__)
