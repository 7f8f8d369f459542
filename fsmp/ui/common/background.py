"""Work that outlives a click: it runs in a thread, on the pool that all visitors share."""

import logging
import threading
from collections.abc import Callable
from functools import cache
from typing import Any

import streamlit as st

from fsmp.common import turns
from fsmp.common.errors import InputError
from fsmp.hosting import host
from fsmp.methods import warmup
from fsmp.ui.common import render, server

POLL_SECONDS = 0.7

_running: set["Job"] = set()
_lock = threading.Lock()


def join_pool() -> None:
    """What a page computes by itself takes turns with everyone else's work too."""
    turns.join(_pool(), server.session_id())


class Job:
    """`work` gets the job, reports through `progress`, heeds `stop`, and returns the result."""

    def __init__(self, work: Callable[["Job"], Any], inputs: Any = None) -> None:
        self.visitor = server.session_id()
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

    def _run(self, work: Callable[["Job"], Any], pool: turns.Pool) -> None:
        turns.join(pool, self.visitor)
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


def current(slot: str) -> Job | None:
    job: Job | None = st.session_state.get(f"job-{slot}")
    return job


def launch(slot: str, work: Callable[[Job], Any], inputs: Any = None) -> Job:
    """A visitor has one job per slot: a new one ends the old."""
    cancel(slot)
    job = st.session_state[f"job-{slot}"] = Job(work, inputs)
    return job


def cancel(slot: str) -> None:
    if job := st.session_state.pop(f"job-{slot}", None):
        job.stop.set()


def collect(slot: str, keep: Callable[[Job], None]) -> None:
    """Hand a finished job to `keep`, or show its error.

    The job leaves its slot last, because a click can end the script at any point before.
    """
    job = current(slot)
    if job is None or job.running:
        return
    if job.error:
        render.error(job.error)
    else:
        keep(job)
    if current(slot) is job:
        cancel(slot)


def watch(job: Job, show: Callable[[], object], key: str) -> None:
    """Redraw `show` and a Stop button until the job ends, then the whole page.

    The busier the server, the less often.
    """

    @st.fragment(run_every=POLL_SECONDS * max(1, len(_running) / 2), key=key)
    def live() -> None:
        if not job.running:
            st.rerun()
        with st.container(border=True):
            if not warmup.is_ready():
                render.text(
                    "The solver is still compiling. That happens once, and takes up to "
                    "half a minute.",
                    "note",
                )
            st.button("Stop", key=f"{key}-stop", icon=":material/stop:", on_click=job.stop.set)
            show()

    live()


def stop_tasks(visitor: str | None = None) -> None:
    """Those of one visitor, or everyone's."""
    with _lock:
        for job in _running:
            if visitor in (None, job.visitor):
                job.stop.set()


@cache
def _pool() -> turns.Pool:
    return turns.Pool(max(1, int(host.WORKERS.value)))
