"""A report's link, and a button that copies it."""

from pathlib import Path

import streamlit as st
from streamlit.components.v2 import component

from fsmp.hosting import host
from fsmp.web import routes

_SCRIPT = Path(__file__).with_name("copy_button.js").read_text(encoding="utf-8")
_HTML = '<div><input readonly aria-label="The link"><button></button></div>'
_STYLE = """
div { width: 100%; display: flex; gap: 0.5rem; }
input, button {
  padding: 0.45rem 0.7rem; border: 1px solid var(--st-border-color); border-radius: 0.4rem;
  background: none; color: inherit; font: inherit; font-size: 0.875rem;
}
input { flex: 1; min-width: 0; }
button { border: 0; background: var(--st-primary-color); color: white; cursor: pointer; }
"""


def own_address() -> str:
    """From the address in the visitor's browser, so it is right behind a proxy too."""
    return host.public_url() or str(st.context.url or "").rstrip("/").rpartition("/")[0]


def link(report_id: str, server: str = "") -> str:
    if server or routes.are_served.is_set():
        return f"{server or own_address()}/r/{report_id}"
    return f"{own_address()}/report?id={report_id}"


def copyable(address: str, key: str) -> None:
    component("fsmp_copy_button", html=_HTML, css=_STYLE, js=_SCRIPT)(
        data=address, key=key, width="stretch"
    )
