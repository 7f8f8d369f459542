"""Whose work it is: that of the browser that holds the key."""

from pathlib import Path

import streamlit as st
from streamlit.components.v2 import component

from fsmp.hosting import host, work_store
from fsmp.hosting.work_store import WorkStore

COOKIE = "fsmp_key"
_SCRIPT = Path(__file__).with_name("remember_key.js").read_text(encoding="utf-8")


def _key() -> str:
    if "own-key" not in st.session_state:
        sent = st.context.cookies.get(COOKIE)
        st.session_state["own-key"] = sent if work_store.is_key(sent) else work_store.new_key()
    return str(st.session_state["own-key"])


def own_store() -> WorkStore:
    return WorkStore(_key())


def remember_key() -> None:
    """Each visit renews the cookie for as long as work is kept."""
    data = {
        "cookie": f"{COOKIE}={_key()}",
        "path": "/" + str(st.get_option("server.baseUrlPath")).strip("/"),
        "seconds": int(host.WORK_DAYS.value * 86400),
    }
    with st.container(key="visitor-key"):
        component("fsmp_remember_key", js=_SCRIPT)(data=data, key="remember-key")
