"""Where the pages are, for links and switches, and how one ends early."""

from typing import NoReturn

import streamlit as st


class EndOfPage(Exception):
    pass


def page_path(name: str) -> str:
    return f"pages/{name}.py"


def go_to(name: str) -> None:
    """For a button's callback. Unlike a switch within the script, a rerun cannot cut it off."""
    st.session_state["going-to"] = name


def arrive(name: str) -> None:
    """Before the page of this name runs."""
    if st.session_state.get("going-to", name) != name:
        st.switch_page(page_path(st.session_state["going-to"]))
    st.session_state.pop("going-to", None)


def end_page() -> NoReturn:
    """Unlike after `st.stop`, the frame can still save the work and say so if that fails."""
    raise EndOfPage
