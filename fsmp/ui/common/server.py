"""All that we need of Streamlit's runtime and that its documented interface lacks.

The browser tests in test_privacy.py fail if a new Streamlit changes any of it.
"""

from collections.abc import Callable, Iterable
from typing import Any

import streamlit as st
from streamlit.runtime import Runtime, RuntimeState
from streamlit.runtime.scriptrunner import get_script_run_ctx


def session_id() -> str:
    context = get_script_run_ctx()
    return context.session_id if context else ""


def is_connected(session: str) -> bool:
    return Runtime.exists() and Runtime.instance().is_active_session(session)


def is_stopping() -> bool:
    states = (RuntimeState.STOPPING, RuntimeState.STOPPED)
    return Runtime.exists() and Runtime.instance().state in states


def session_seconds() -> float:
    """How long a session waits for its browser to come back."""
    return float(st.get_option("server.disconnectedSessionTTL"))


def session_closer() -> Callable[[], None]:
    """A function that frees this session, from any thread, unless its browser is back.

    Streamlit frees an expired session only when the next visitor leaves, and its main loop holds
    on to the last one even then.
    """
    context: Any = get_script_run_ctx()
    runtime = Runtime.instance()
    name = context.session_id
    fragments = context.fragment_storage
    session = runtime.get_app_session(name)

    def close() -> None:
        if session is not None and not runtime.is_active_session(name):
            runtime.close_session(name)
            session.session_state.clear()
            fragments.clear()

    stopped: Any = runtime.stopped  # a future, and the way to the loop that owns the sessions
    return lambda: stopped.get_loop().call_soon_threadsafe(close)


def forget_uploads(file_ids: Iterable[str]) -> None:
    """Streamlit keeps its own copy of each upload until the session ends."""
    context: Any = get_script_run_ctx()
    for file_id in file_ids:
        context.uploaded_file_mgr.remove_file(context.session_id, file_id)
