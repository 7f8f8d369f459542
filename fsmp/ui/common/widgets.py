"""Widgets that show a part of a document, and turn a change into a command.

Streamlit sends a value from the session state only in the run that sets it. A browser that first
draws the widget from a later run, as on a slow connection, starts from the widget's default and
reports that as the user's change. So a value is either the default too, or it is set in every run.
"""

import inspect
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


def _as_default(
    widget: Callable[..., Any], arguments: tuple[Any, ...], value: Any
) -> dict[str, Any]:
    """Nothing where `arguments` hold a default already: only one of `None` lets it be cleared."""
    unfilled = list(inspect.signature(widget).parameters)[len(arguments) :]
    if "index" in unfilled:
        choices = list(arguments[1])
        return {"index": choices.index(value)} if value in choices else {}
    return {name: value for name in ("value", "default") if name in unfilled}


def bound(
    widget: Callable[..., Any],
    *arguments: Any,
    key: str,
    value: Any,
    command: Callable[[Any], Work | None],
    **options: Any,
) -> None:
    """The widget shows `value`, whatever it held before, and hands a new one to `command`."""

    def changed() -> None:
        carry_out(lambda: command(value_of(key)))

    default = _as_default(widget, arguments, value)
    # Setting it needlessly could overwrite the second of two quick changes.
    differs = key not in st.session_state or st.session_state[key] != value
    if differs or (value is not None and not default):
        st.session_state[key] = value
    widget(*arguments, key=key, on_change=changed, **default, **options)


def value_of(key: str) -> Any:
    """What a widget holds now. A callback's own arguments are those of the run before."""
    return st.session_state[key]


def first_value(key: str, value: Any) -> None:
    """For a field that may be left empty. Given as its default, the value could not be cleared."""
    if value is not None:
        st.session_state[key] = st.session_state.get(key, value)


def put(key: str, value: Any) -> None:
    """Into a field that holds a draft, from a callback."""
    st.session_state[key] = value
