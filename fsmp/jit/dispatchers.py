"""Numba's side of a kernel: our lowering pass, and a disk cache that may be broken or full."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
from filelock import FileLock
from numba.core.compiler import CompilerBase, DefaultPassBuilder
from numba.core.compiler_machinery import register_pass
from numba.core.errors import NumbaError
from numba.core.lowering import Lower
from numba.core.registry import cpu_target
from numba.core.typed_passes import NativeLowering

LOCK_SECONDS = 10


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


def new_dispatcher(function: Callable[..., Any], **options: Any) -> Any:
    options |= {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    return numba.njit(pipeline_class=_Compiler, **options)(function)


def cache_in(dispatcher: Any, folder: Path) -> None:
    config: Any = numba.config
    previous, config.CACHE_DIR = config.CACHE_DIR, str(folder)
    try:
        dispatcher.enable_caching()
    except (RuntimeError, OSError):
        pass  # no folder is writable: compile in each process
    finally:
        config.CACHE_DIR = previous
    _save_in_turn(dispatcher, folder)
    _survive_a_broken_cache(dispatcher, folder)


def _save_in_turn(dispatcher: Any, folder: Path) -> None:
    """Numba reads a kernel's index, adds an entry and writes it back. Two processes that did so at
    once would give the same file to two signatures.
    """
    save = dispatcher._cache.save_overload

    def save_alone(*arguments: Any) -> None:
        with FileLock(folder / "index.lock", timeout=LOCK_SECONDS):  # a timeout is an OSError
            save(*arguments)

    dispatcher._cache.save_overload = save_alone


def _survive_a_broken_cache(dispatcher: Any, folder: Path) -> None:
    compile_or_load = dispatcher.compile

    def compile_anyway(signature: Any) -> Any:
        try:
            return compile_or_load(signature)
        except NumbaError:
            raise
        except Exception:  # a damaged file fails to unpickle in many ways
            for path in Path(dispatcher.stats.cache_path or folder).glob("*.nb?"):
                with suppress(OSError):
                    path.unlink()
        with suppress(OSError):  # on a full disk only the saving fails
            return compile_or_load(signature)
        return compile_or_load(signature)  # so this finds it in memory

    dispatcher.compile = compile_anyway


def type_of(intrinsic: Any) -> Any:
    return cpu_target.typing_context.resolve_value_type(intrinsic)
