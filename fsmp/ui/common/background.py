"""Work that outlives a click: it runs in a thread, on the pool that all visitors share."""

import logging
import math
import threading
import time
from collections.abc import Callable
from functools import cache
from typing import Any

import streamlit as st

from fsmp.common import time_sharing
from fsmp.common.errors import InputError
from fsmp.hosting import host
from fsmp.jit import compiling
from fsmp.ui.common import render, server

POLL_SECONDS = 0.7

_running: set["BackgroundTask"] = set()
_lock = threading.Lock()
_last_page = [time.monotonic()]  # when one began to run


def join_pool() -> None:
    """What a page computes by itself takes turns with everyone else's work too."""
    _last_page[0] = time.monotonic()
    time_sharing.join(_pool(), server.session_id())


class BackgroundTask:
    """`work` gets the task, reports through `progress`, heeds `stop`, and returns the result."""

    def __init__(
        self, work: Callable[["BackgroundTask"], Any], inputs: Any = None, visitor: str = ""
    ) -> None:
        self.visitor = visitor or server.session_id()
        self.inputs = inputs
        self.stop, self.finished = threading.Event(), threading.Event()
        self.progress: Any = None
        self.result: Any = None
        self.error = ""
        pool = _pool()
        with _lock:
            host.TASKS.require(len(_running) + 1, "The server is busy; try again soon. Its load")
            _running.add(self)
        threading.Thread(target=self._run, args=(work, pool), daemon=True).start()

    @property
    def running(self) -> bool:
        return not self.finished.is_set()

    def _run(self, work: Callable[["BackgroundTask"], Any], pool: time_sharing.Pool) -> None:
        time_sharing.join(pool, self.visitor)
        try:
            self.result = work(self)
        except InputError as error:
            self.error = str(error)
        except Exception:
            logging.getLogger("fsmp").exception("Background work failed")
            self.error = "The run failed on our side. The server's log has the details."
        finally:
            with _lock:
                _running.discard(self)
            self.finished.set()


def current(slot: str) -> BackgroundTask | None:
    task: BackgroundTask | None = st.session_state.get(f"task-{slot}")
    return task


def launch(slot: str, work: Callable[[BackgroundTask], Any], inputs: Any = None) -> BackgroundTask:
    """A visitor has one task per slot: a new one ends the old."""
    cancel(slot)
    task = st.session_state[f"task-{slot}"] = BackgroundTask(work, inputs)
    return task


def cancel(slot: str) -> None:
    if task := st.session_state.pop(f"task-{slot}", None):
        task.stop.set()


def collect(slot: str, keep: Callable[[BackgroundTask], None]) -> None:
    """Hand a finished task to `keep`, or show its error.

    The task leaves its slot last, because a click can end the script at any point before.
    """
    task = current(slot)
    if task is None or task.running:
        return
    if task.error:
        render.error(task.error)
    else:
        keep(task)
    if current(slot) is task:
        cancel(slot)


def outcome(
    slot: str,
    inputs: Any,
    work: Callable[[BackgroundTask], Any],
    doing: str,
    patience: float = 1.0,
    place: str = "page",
) -> Any:
    """The result of the work for these inputs, which starts if need be.

    Until there is one, this says what the work is `doing`, or why it has ended, and returns `None`.
    Where two parts of a page wait for the same work, each names its own `place`.
    """
    task, key = current(slot), f"{slot}-{place}"
    if task is None or task.inputs != inputs:
        task = launch(slot, work, inputs)
        task.finished.wait(patience)
    if task.running:
        watch(task, lambda: render.text(doing, "note"), key)
    elif task.error:
        render.error(task.error)
    elif task.stop.is_set():
        render.text("That was stopped.", "note")
        st.button("Start it again", key=f"{key}-again", on_click=cancel, args=(slot,))
    else:
        return task.result
    return None


def watch(
    task: BackgroundTask, show: Callable[[], object], key: str, seconds: float = POLL_SECONDS
) -> None:
    """Redraw `show` and a Stop button until the task ends, then the whole page.

    The busier the server, the less often. `show` must hold no fragment, such as a download: when a
    redraw overtakes the last, Streamlit sends that without its parent, and the page goes blank.
    """

    @st.fragment(run_every=seconds * crowding(), key=key)
    def live() -> None:
        if not task.running:
            st.rerun()
        with st.container(border=True):
            say_what_is_awaited()
            st.button("Stop", key=f"{key}-stop", icon=":material/stop:", on_click=task.stop.set)
            show()

    live()


def compiling_note() -> str:
    """What some run is waiting for, and for how long; empty if none is."""
    awaited = compiling.awaited()
    if not awaited:
        return ""
    seconds = math.ceil(compiling.seconds_until(awaited))
    return f"Compiling {awaited[0].title}, for about {seconds} s more. That happens only once."


def say_what_is_awaited() -> None:
    if note := compiling_note():
        render.text(note, "note")


def crowding() -> float:
    """How many times less often a page should redraw while it waits."""
    return max(1, len(_running) / 2)


def is_busy() -> bool:
    return bool(_running)


def idle_seconds() -> float:
    return 0.0 if is_busy() else time.monotonic() - _last_page[0]


def stop_tasks(visitor: str | None = None) -> None:
    """Those of one visitor, or everyone's."""
    with _lock:
        for task in _running:
            if visitor in (None, task.visitor):
                task.stop.set()


@cache
def _pool() -> time_sharing.Pool:
    return time_sharing.Pool(host.workers())
