"""For parts of a page that are redrawn alone, and so never reach the saving at the page's end."""

import time
from collections.abc import Callable

import streamlit as st

SECONDS_BETWEEN = 2.0


def save_with(save: Callable[[], object]) -> None:
    st.session_state["save"] = save


def save_now() -> None:
    if "save" in st.session_state:
        st.session_state["save"]()
        st.session_state["save-again-at"] = time.monotonic() + SECONDS_BETWEEN


def save_now_and_then() -> None:
    if time.monotonic() > st.session_state.get("save-again-at", 0):
        save_now()
