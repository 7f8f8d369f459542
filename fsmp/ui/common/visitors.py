"""Who is here. When a visitor has gone, their work stops and then their data goes."""

import ctypes
import gc
import math
import platform
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

from fsmp.common.errors import InputError
from fsmp.hosting import work_store
from fsmp.report import store
from fsmp.ui.common import background, server

ABANDONED_SECONDS = 20  # long enough for a browser to reconnect
ROUND_SECONDS = 0.5
COLLECTING_SECONDS = 30  # less frees replaced data sooner, and pauses every visitor more often
EXPIRY_SECONDS = 3600  # between two looks for saved work that is too old
# A session can only be closed before it expires, so we come a few rounds early.
EARLY_SECONDS = 3


@dataclass
class _Visit:
    close: Callable[[], None]
    last_seen: float


_visits: dict[str, _Visit] = {}
_lock = threading.Lock()


def arrive() -> None:
    visitor = server.session_id()
    with _lock:
        if visitor not in _visits and server.is_connected(visitor):
            _visits[visitor] = _Visit(server.session_closer(), time.monotonic())


def _see_off() -> bool:
    """Returns whether anyone's session was closed."""
    closed = False
    with _lock:
        for visitor, visit in list(_visits.items()):
            if server.is_connected(visitor):
                visit.last_seen = time.monotonic()
                continue
            absent = time.monotonic() - visit.last_seen
            expires = absent > server.session_seconds() - EARLY_SECONDS
            if expires or absent > ABANDONED_SECONDS:
                background.stop_tasks(visitor)
            if expires:
                _visits.pop(visitor).close()
                closed = True
    return closed


def _free_memory() -> None:
    gc.collect()  # a session's parts refer to each other
    # The allocators keep freed memory for the thread that used it, and each visitor has their own.
    if arrow := sys.modules.get("pyarrow"):
        with suppress(AttributeError):  # it is still being imported
            arrow.default_memory_pool().release_unused()
    if platform.libc_ver()[0] == "glibc":
        ctypes.CDLL(None).malloc_trim(0)


def keep_house() -> None:
    """Runs in a thread for as long as the server does."""
    expired_at, collected_at = -math.inf, time.monotonic()
    while not server.is_stopping():
        if time.monotonic() > expired_at + EXPIRY_SECONDS:
            expired_at = time.monotonic()
            with suppress(InputError):
                work_store.expire()
                store.expire()
        closed = _see_off()
        time.sleep(ROUND_SECONDS)
        if closed or (_visits and time.monotonic() > collected_at + COLLECTING_SECONDS):
            _free_memory()
            collected_at = time.monotonic()
    background.stop_tasks()  # or Python would wait for their threads before it exits
