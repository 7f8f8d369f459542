"""Widgets that show a part of a document, and turn a change into a command."""

from collections.abc import Callable
from typing import Any

import streamlit as st

from fsmp.common.errors import InputError
from fsmp.ui.common.state import workbench
from fsmp.work.document import Work


def carry_out(command: Callable[[], Work | None]) -> None:
    """For callbacks, which run before the page. The page then says why a command was refused."""
    bench = workbench()
    try:
        if (work := command()) is not None:
            bench.update(work)
    except InputError as error:
        bench.problem = str(error)


def bound(
    widget: Callable[..., Any],
    *arguments: Any,
    key: str,
    value: Any,
    command: Callable[[Any], Work | None],
    **options: Any,
) -> None:
    """The widget shows `value`, whatever it held before, and hands a new one to `command`."""
    if key not in st.session_state or st.session_state[key] != value:
        st.session_state[key] = value
    widget(
        *arguments, key=key, on_change=lambda: carry_out(lambda: command(value_of(key))), **options
    )


def value_of(key: str) -> Any:
    """What a widget holds now. A callback's own arguments are those of the run before."""
    return st.session_state[key]


def first_value(key: str, value: Any) -> None:
    """For a field that may be left empty. Given as its default, the value could not be cleared."""
    if value is not None:
        st.session_state.setdefault(key, value)


def put(key: str, value: Any) -> None:
    """Into a field that holds a draft, from a callback."""
    st.session_state[key] = value
