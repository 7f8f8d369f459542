"""The decorator for kernels: no GIL, and a disk cache that cannot go stale."""

import dis
import hashlib
import os
import re
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import FunctionType
from typing import Any

import numba
from numba.core.compiler import CompilerBase, DefaultPassBuilder
from numba.core.compiler_machinery import register_pass
from numba.core.errors import NumbaError
from numba.core.lowering import Lower
from numba.core.typed_passes import NativeLowering
from numba.extending import is_jitted
from platformdirs import user_cache_path


def cache_root() -> Path:
    return Path(os.environ.get("NUMBA_CACHE_DIR") or user_cache_path("fsmp"))


@cache
def _source(module: str) -> str:
    return Path(__file__).with_name(f"{module}.py").read_text(encoding="utf-8")


def source_hash(*modules: str) -> str:
    """Of these kernel modules and all that they import, as Numba misses an edit to a callee in
    another file.
    """
    found = list(modules)
    for module in found:
        imported = re.findall(r"from fsmp\.kernels(?:\.| import )(\w+)", _source(module))
        found += sorted(set(imported) - {*found, "compiling"})
    text = "".join([numba.__version__, sys.version, *map(_source, sorted(found))])
    return hashlib.sha256(text.encode()).hexdigest()[:16]


def cache_folder(function: Callable[..., Any]) -> Path:
    module = function.__module__.rpartition(".")[2]
    return cache_root() / f"{module}-{source_hash(module)}"


class _CompactLower(Lower):
    def setup_function(self, description: Any) -> None:
        super().setup_function(description)
        # Our loops are short, and vectorised by hand. Unrolling them only slows the compiler.
        self.function.attributes.add("optsize")


@register_pass(mutates_CFG=True, analysis_only=False)
class _CompactLowering(NativeLowering):
    _name = "fsmp_compact_lowering"
    lowering_class = _CompactLower


class _Compiler(CompilerBase):
    def define_pipelines(self) -> list[Any]:
        pipeline = DefaultPassBuilder.define_nopython_pipeline(self.state)
        pipeline.passes = [
            (_CompactLowering if step is NativeLowering else step, text)
            for step, text in pipeline.passes
        ]
        pipeline.finalize()
        return [pipeline]


def _compiled(function: Callable[..., Any], **options: Any) -> Any:
    options |= {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    return numba.njit(pipeline_class=_Compiler, **options)(function)


def _cached(dispatcher: Any) -> Any:
    config: Any = numba.config
    previous, config.CACHE_DIR = config.CACHE_DIR, str(cache_folder(dispatcher.py_func))
    try:
        dispatcher.enable_caching()
    except (RuntimeError, OSError):
        pass  # no folder is writable: compile in each process
    finally:
        config.CACHE_DIR = previous
    _survive_a_broken_cache(dispatcher)
    return dispatcher


def _survive_a_broken_cache(dispatcher: Any) -> None:
    compile_or_load, function = dispatcher.compile, dispatcher.py_func
    files = f"{Path(function.__code__.co_filename).stem}.{function.__name__}-*"

    def compile_anyway(signature: Any) -> Any:
        try:
            return compile_or_load(signature)
        except NumbaError:
            raise
        except Exception:  # a damaged file fails to unpickle in many ways
            for path in Path(dispatcher.stats.cache_path or cache_folder(function)).glob(files):
                with suppress(OSError):
                    path.unlink()
        with suppress(OSError):  # on a full disk only the saving fails
            return compile_or_load(signature)
        return compile_or_load(signature)  # so this finds it in memory

    dispatcher.compile = compile_anyway


def kernel(function: Callable[..., Any]) -> Any:
    """For calls from Python. Reference counting is off, as it would halve the speed."""
    return _cached(_compiled(function, _nrt=False))


def allocating_kernel(function: Callable[..., Any]) -> Any:
    """For calls from Python, where the code makes arrays."""
    return _cached(_compiled(function, _nrt=True))


def routine(function: Callable[..., Any]) -> Any:
    """For calls from other kernels only."""
    return _compiled(function, _nrt=False, no_cpython_wrapper=True)


def helper(function: Callable[..., Any]) -> Any:
    """A routine that is always inlined."""
    return _compiled(function, _nrt=False, no_cpython_wrapper=True, forceinline=True)


def allocating_helper(function: Callable[..., Any]) -> Any:
    return _compiled(function, _nrt=True, no_cpython_wrapper=True, forceinline=True)


@cache
def python_form(dispatcher: Any) -> Callable[..., Any]:
    """The same code, and that of all its callees, for the interpreter. It cannot use vectors."""
    function = dispatcher.py_func
    scope = dict(function.__globals__)
    for step in dis.get_instructions(function):
        if step.opname == "LOAD_GLOBAL" and is_jitted(scope.get(step.argval)):
            scope[step.argval] = python_form(scope[step.argval])
    return FunctionType(function.__code__, scope, function.__name__)
