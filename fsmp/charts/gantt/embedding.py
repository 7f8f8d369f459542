"""The chart's script and style, and the chart within a page of HTML."""

import json
import secrets
from functools import cache
from pathlib import Path

from fsmp.charts.gantt.data import GanttData, gantt_data
from fsmp.model.schedule import Schedule

# They share one scope, in this order, so that no bundler is needed.
_PARTS = (
    "painters",
    "axis",
    "scene",
    "drawing",
    "words",
    "toolbar",
    "pointer",
    "keyboard",
    "chart",
)


def _read(name: str) -> str:
    return Path(__file__).with_name(name).read_text(encoding="utf-8")


@cache
def script() -> str:
    """It defines `mountGantt(element, data, send)` and `ganttSheet(data, width, height, span)`."""
    return "\n".join(_read(f"{part}.js") for part in _PARTS)


@cache
def stylesheet() -> str:
    return _read("gantt.css")


def script_json(value: object) -> str:
    """No user's text can close the script that this stands in."""
    return json.dumps(value, separators=(",", ":")).replace("<", "\\u003c")


def library_html() -> str:
    return (
        f"<style>{stylesheet()}</style><script>(() => "
        f"{{{script()}\nObject.assign(window, {{mountGantt, ganttSheet}});}})();</script>"
    )


def chart_html(data: GanttData) -> str:
    """After `library_html`."""
    name = f"gantt-{secrets.token_hex(6)}"
    call = f'mountGantt(document.getElementById("{name}"), {script_json(data)});'
    return f'<div id="{name}"></div><script>{call}</script>'


def notebook_html(schedule: Schedule) -> str:
    return library_html() + chart_html(gantt_data(schedule))
