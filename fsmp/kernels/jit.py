"""The decorator for kernels: no GIL, and a disk cache that cannot go stale."""

import hashlib
import os
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core.compiler import CompilerBase, DefaultPassBuilder
from numba.core.compiler_machinery import register_pass
from numba.core.errors import NumbaError
from numba.core.lowering import Lower
from numba.core.typed_passes import NativeLowering
from platformdirs import user_cache_path


@cache
def cache_folder() -> Path:
    # Numba misses edits to a callee in another file, so the folder is named after all kernels.
    sources = b"".join(
        path.read_bytes() for path in sorted(Path(__file__).parents[1].rglob("*.py"))
    )
    root = Path(os.environ.get("NUMBA_CACHE_DIR") or user_cache_path("fsmp"))
    return root / f"kernels-{hashlib.sha256(sources).hexdigest()[:16]}"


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
    previous, config.CACHE_DIR = config.CACHE_DIR, str(cache_folder())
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
            for path in Path(dispatcher.stats.cache_path or cache_folder()).glob(files):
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
