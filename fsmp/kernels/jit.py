"""The decorators for kernels: no GIL, and a disk cache that cannot go stale.

Importing Numba takes as long as a rule on a small shop does in all, so it waits for the first call.
"""

import dis
import hashlib
import os
import re
import sys
import threading
from collections.abc import Callable
from functools import cache
from importlib import import_module, metadata
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any

from platformdirs import user_cache_path

_building = threading.RLock()


def cache_root() -> Path:
    return Path(os.environ.get("NUMBA_CACHE_DIR") or user_cache_path("fsmp"))


@cache
def _source(module: str) -> str:
    return Path(__file__).with_name(f"{module}.py").read_text(encoding="utf-8")


@cache
def _versions() -> str:
    return metadata.version("numba") + sys.version


def source_hash(*modules: str) -> str:
    """Of these kernel modules and all that they import, as Numba misses an edit to a callee in
    another file.
    """
    found = [*modules, "dispatchers", "intrinsics"]
    for module in found:
        imported = re.findall(r"from fsmp\.kernels(?:\.| import )(\w+)", _source(module))
        found += sorted(set(imported) - {*found, "compiling"})
    text = "".join([_versions(), *map(_source, sorted(set(found)))])
    return hashlib.sha256(text.encode()).hexdigest()[:16]


def cache_folder(function: Callable[..., Any]) -> Path:
    module = function.__module__.rpartition(".")[2]
    return cache_root() / f"{module}-{source_hash(module)}"


@cache
def _numba_side() -> ModuleType:
    import_module("fsmp.kernels.intrinsics")  # before any compiling, which reads what it registers
    return import_module("fsmp.kernels.dispatchers")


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
            _numba_side().cache_in(dispatcher, cache_folder(self.function))
        return dispatcher

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        return self.dispatcher(*arguments, **keywords)

    @property
    def _numba_type_(self) -> Any:
        return self.dispatcher._numba_type_


class Intrinsic:
    """Stands for the function of this name in `intrinsics.py`, which only kernels can call."""

    def __init__(self, name: str) -> None:
        self._name = name

    def __call__(self, *arguments: Any) -> Any:
        raise TypeError(f"Only compiled code can call {self._name}.")

    @property
    def _numba_type_(self) -> Any:
        return _numba_side().type_of(getattr(import_module("fsmp.kernels.intrinsics"), self._name))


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
