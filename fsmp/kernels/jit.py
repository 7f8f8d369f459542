"""The decorator for kernels: no GIL, and a disk cache that cannot go stale."""

import hashlib
import os
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numba
from platformdirs import user_cache_path


@cache
def _cache_folder() -> Path:
    # Numba misses edits to a callee in another file, so the folder is named after all kernels.
    sources = b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
    root = Path(os.environ.get("NUMBA_CACHE_DIR") or user_cache_path("fsmp"))
    return root / f"kernels-{hashlib.sha256(sources).hexdigest()[:16]}"


def kernel(function: Callable[..., Any]) -> Any:
    """Compile on first use, for calls from Python."""
    dispatcher = numba.njit(nogil=True, error_model="numpy")(function)
    config: Any = numba.config
    previous, config.CACHE_DIR = config.CACHE_DIR, str(_cache_folder())
    try:
        dispatcher.enable_caching()
    except (RuntimeError, OSError):
        pass  # no folder is writable: compile in each process
    finally:
        config.CACHE_DIR = previous
    return dispatcher


def helper(function: Callable[..., Any]) -> Any:
    """Compile as part of the kernels that call it.

    Helpers allocate nothing, so they go without reference counting, which would otherwise cost
    more than their work.
    """
    options: dict[str, Any] = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "_nrt": False}
    return numba.njit(error_model="numpy", forceinline=True, **options)(function)
