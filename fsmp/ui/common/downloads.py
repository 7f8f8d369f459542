"""Downloads that are made on request and have no address.

Streamlit's own button leaves the file at a /media/ address that anyone can fetch, for a time that
we cannot set, and shows no reason when making it fails.
"""

import base64
import logging
import secrets
from collections.abc import Callable
from pathlib import Path

import streamlit as st
from streamlit.components.v2 import component

from fsmp.common.errors import InputError
from fsmp.files import limits
from fsmp.report import markup
from fsmp.report.blocks import Text

MOST_BYTES = 140 * limits.MEGABYTE  # as base64, this fits Streamlit's largest message
_SCRIPT = Path(__file__).with_name("save_as.js").read_text(encoding="utf-8")


def save_as(data: bytes, name: str) -> None:
    """Have the browser save this file now."""
    limits.require(len(data), MOST_BYTES, f"The download {name}", "bytes")
    file = {"id": secrets.token_hex(8), "name": name, "base64": base64.b64encode(data).decode()}
    with st.container(key=f"save-as-{file['id']}"):
        component("fsmp_save_as", js=_SCRIPT)(data=file, key=file["id"])


@st.fragment
def download(
    label: str,
    make: Callable[[], bytes],
    name: str,
    key: str,
    quiet: bool = False,
    primary: bool = False,
) -> None:
    with st.container(key=f"download-{key}", width="content", gap="xsmall"):
        st.button(
            label,
            key=key,
            on_click=lambda: st.session_state.update({"download-wanted": key}),
            icon=":material/download:",
            type="tertiary" if quiet else "primary" if primary else "secondary",
        )
        if st.session_state.get("download-wanted") != key:
            return
        problem = _deliver(make, name)
        if problem:
            st.html(markup.fragment(Text(f"The file could not be made. {problem}", "error")))
        del st.session_state["download-wanted"]  # last, as a click can end the script before


def _deliver(make: Callable[[], bytes], name: str) -> str:
    """Returns why it failed, if it did."""
    try:
        with st.spinner("Making the file…"):
            data = make()
        save_as(data, name)
    except InputError as error:
        return str(error)
    except Exception as error:
        logging.getLogger("fsmp").exception("A download failed")
        return f"It is a fault on our side ({type(error).__name__}); the server's log has more."
    return ""
