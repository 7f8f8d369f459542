"""Whose work it is: that of the browser that holds the key. Each tab knows which of it it shows."""

import secrets
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import streamlit as st
from streamlit.components.v2 import component

from fsmp.hosting import work_store
from fsmp.hosting.work_store import WorkStore
from fsmp.report.store import Author
from fsmp.web import routes, visitor_key

_SCRIPT = Path(__file__).with_name("identity.js").read_text(encoding="utf-8")


def _own(name: str) -> str:
    """A random value that is this session's alone."""
    return str(st.session_state.setdefault(name, secrets.token_hex(16)))


def _answer() -> Mapping[str, Any] | None:
    """The browser's answer to this very session. Without a browser, there is none to wait for."""
    if "tab-answer" not in st.session_state:
        answer = st.session_state.get("identity", {}).get("answer")
        if isinstance(answer, dict) and answer.get("session") == _own("session-token"):
            st.session_state["tab-answer"] = answer
        elif not st.context.url:
            st.session_state["tab-answer"] = {"key": _own("own-key")}
    found: Mapping[str, Any] | None = st.session_state.get("tab-answer")
    return found


def is_known() -> bool:
    return _answer() is not None


def can_save() -> bool:
    return work_store.is_on() and work_store.is_key((_answer() or {}).get("key"))


def own_key() -> str:
    return str((_answer() or {})["key"])


def own_store() -> WorkStore:
    return WorkStore(own_key())


def author() -> Author | None:
    return Author(own_key()) if can_save() else None


def shown_before(kind: str) -> str | None:
    """The id of the work that this tab showed before a reload, or a break in its connection."""
    work = (_answer() or {}).get("work")
    return str(work[kind]) if isinstance(work, dict) and kind in work else None


def remember(open_work: Mapping[str, str]) -> None:
    """For work that came about after `exchange`."""
    component("fsmp_identity", js=_SCRIPT)(data={"work": dict(open_work)}, key="identity-later")


def exchange(open_work: Mapping[str, str]) -> None:
    """Ask the browser for its key, and have the tab remember these ids by their kinds."""
    path = "/" + str(st.get_option("server.baseUrlPath")).strip("/")
    cookie = {
        "name": visitor_key.COOKIE,
        "proposed": _own("own-key"),
        "path": path,
        "seconds": visitor_key.lifetime_seconds(),
        "route": path.rstrip("/") + visitor_key.ROUTE if routes.are_served.is_set() else None,
    }
    data = {
        "session": _own("session-token"),
        "cookie": cookie if work_store.is_on() else None,
        "work": dict(open_work),
    }
    component("fsmp_identity", js=_SCRIPT)(
        data=data, key="identity", on_answer_change=lambda: None, on_reconnected_change=lambda: None
    )
