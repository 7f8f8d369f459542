"""The Gantt chart as a component of a page."""

from collections.abc import Callable
from functools import cache
from typing import Any

import streamlit as st
from streamlit.components.v2 import component

from fsmp.charts.gantt import embedding
from fsmp.charts.gantt.data import GanttData

_ENTRY = """
export default function ({ parentElement, data, setTriggerValue }) {
  mountGantt(parentElement, data, (wish) => setTriggerValue("wish", wish));
}
"""


@cache
def _script() -> str:
    return embedding.script() + _ENTRY


def gantt(
    data: GanttData, key: str, on_wish: Callable[[dict[str, Any]], None] | None = None
) -> None:
    def changed() -> None:
        if on_wish and isinstance(wish := st.session_state[key].get("wish"), dict):
            on_wish(wish)

    mount = component("fsmp_gantt", js=_script(), css=embedding.stylesheet())
    mount(data=data, key=key, on_wish_change=changed)
