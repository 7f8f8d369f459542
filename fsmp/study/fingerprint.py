"""Digests of the code behind a method, so that runs of different code are never mixed."""

import dis
import functools
import hashlib
import inspect
import pickle
import sys
import sysconfig
from collections.abc import Iterator
from contextlib import suppress
from importlib import metadata, util
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

from fsmp.methods.registry import Method

BUILT_IN_RULE = "rule"  # these give the same results in every release, and a test holds that
_SOLVING_PACKAGES = ("bounds", "generation", "jit", "methods", "model", "search")
_LIBRARY_FOLDERS = tuple(sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib"))


@functools.cache
def solver_fingerprint() -> str:
    """Of fsmp's own solving code, and of the libraries that a search's course depends on."""
    root = Path(__file__).parents[1]
    paths = sorted(path for name in _SOLVING_PACKAGES for path in (root / name).rglob("*.py"))
    texts = [path.read_text(encoding="utf-8") for path in paths]
    return _digest([*texts, metadata.version("ortools")])


def method_fingerprint(method: Method) -> str:
    if method.function is not None:
        return _digest(list(_Walk(method.function).parts(method.function)))
    return solver_fingerprint() if method.search else BUILT_IN_RULE


def _digest(parts: list[str]) -> str:
    return hashlib.sha256("\0".join(parts).encode(errors="replace")).hexdigest()[:16]


class _Walk:
    """Describes a function by its code and by all that it refers to: helpers, constants, closures.

    It stops at installed libraries, for which their version stands. Files that the function
    reads are out of its sight.
    """

    def __init__(self, function: object) -> None:
        function = function.func if isinstance(function, functools.partial) else function
        self._own_package = str(getattr(function, "__module__", "")).partition(".")[0]
        self._seen: dict[int, object] = {}  # holding each object keeps its id from being reused

    def parts(self, value: Any) -> Iterator[str]:
        if isinstance(value, str | bytes | int | float | complex | None):
            yield repr(value)
        elif isinstance(value, tuple) or id(value) not in self._seen:
            self._seen[id(value)] = value
            yield type(value).__qualname__
            yield from self._contents(value)

    def _contents(self, value: Any) -> Iterator[str]:
        if isinstance(value, ModuleType):
            yield self._module(value.__name__, getattr(value, "__file__", None))
        elif isinstance(value, type) and self._is_library(value.__module__):
            yield value.__qualname__ + self._module(value.__module__)
        elif isinstance(value, set | frozenset):
            yield from sorted("".join(self.parts(item)) for item in value)
        elif (members := self._members(value)) is not None:
            for member in members:
                yield from self.parts(member)
        else:
            with suppress(Exception):  # such as a lock or an open file, whose type must do
                yield hashlib.sha256(pickle.dumps(value)).hexdigest()

    def _members(self, value: Any) -> list[Any] | None:
        if isinstance(value, list | tuple):
            return list(value)
        if isinstance(value, dict):
            return list(value.items())
        if isinstance(value, CodeType):
            return [value.co_code, value.co_names, value.co_consts]
        if isinstance(value, FunctionType):
            return self._of_function(value)
        if isinstance(value, functools.partial):
            return [value.func, value.args, value.keywords]
        if isinstance(value, property):
            return [value.fget]
        if inspect.ismethod(value):
            return [value.__func__, value.__self__]
        if isinstance(value, type):
            return [*value.__bases__, *vars(value).values()]
        if callable(value) and hasattr(value, "__wrapped__"):  # cached or compiled
            return [value.__wrapped__]
        if hasattr(value, "__dict__") and not self._is_library(type(value).__module__):
            return [type(value), vars(value)]
        return None

    def _of_function(self, function: FunctionType) -> list[Any]:
        closure = []
        for cell in function.__closure__ or ():
            with suppress(ValueError):  # not yet assigned
                closure.append(cell.cell_contents)
        module = str(function.__globals__.get("__name__"))
        if self._is_library(module):
            return [function.__qualname__, self._module(module), closure]
        steps = [step for code in _nested(function.__code__) for step in dis.get_instructions(code)]
        names = sorted({step.argval for step in steps if step.opcode in dis.hasname})
        used = [function.__globals__[name] for name in names if name in function.__globals__]
        modules = [value for value in used if isinstance(value, ModuleType)]
        for module_used in modules:  # grows, as in package.module.helper
            if not self._is_library(module_used.__name__):
                found = [vars(module_used)[name] for name in names if name in vars(module_used)]
                modules += [v for v in found if isinstance(v, ModuleType) and v not in modules]
                used += found
        imported = [self._imported(step.argval) for step in steps if step.opname == "IMPORT_NAME"]
        defaults = [function.__defaults__, function.__kwdefaults__]
        return [function.__code__, defaults, closure, used, imported]

    def _imported(self, name: str) -> str:
        """A module that the function imports when it runs, which may not be loaded yet."""
        try:
            found = util.find_spec(name.partition(".")[0] or self._own_package)
        except (ImportError, ValueError):
            return name
        return self._module(name, found.origin if found else None)

    def _module(self, name: str, file: str | None = None) -> str:
        package = name.partition(".")[0]
        if file is None or not Path(file).is_file() or self._is_library(name, file):
            with suppress(metadata.PackageNotFoundError, ValueError):
                return f"{name} {metadata.version(package)}"
            return name
        path = Path(file)
        sources = sorted(path.parent.rglob("*.py")) if path.name == "__init__.py" else [path]
        return hashlib.sha256(b"".join(source.read_bytes() for source in sources)).hexdigest()

    def _is_library(self, module: str, file: str | None = None) -> bool:
        package = module.partition(".")[0]
        if package == "fsmp" or package in sys.stdlib_module_names:
            return True
        file = file or getattr(sys.modules.get(module), "__file__", None) or ""
        return package != self._own_package and file.startswith(_LIBRARY_FOLDERS)


def _nested(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _nested(constant)
