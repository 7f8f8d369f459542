"""The time in a Gantt chart when machines do not work: set-ups, blocking and downtime."""

from collections.abc import Callable
from typing import Any

import numpy as np
import plotly.graph_objects as go

from fsmp.charts import style
from fsmp.charts.style import literal
from fsmp.common.arrays import Array
from fsmp.model.analysis import stop_rows
from fsmp.model.schedule import Schedule

# Each has a pattern and a thickness of its own, so that colour alone never tells them apart.
_LOOKS = {
    "Set-up": (style.SETUP, "/", 0.5),
    "Blocked": (style.BLOCKED, ".", 0.34),
    "Down": (style.DOWN, "x", 0.94),
}


def _spans(schedule: Schedule) -> dict[str, tuple[Array, ...]]:
    """For each kind, the stage, machine, start, end and job (or -1) of its spans."""
    own, scale = schedule.operations, schedule.instance.scale
    found: dict[str, tuple[Array, ...]] = {}
    for kind, since, until in (
        ("Set-up", own.setup_start, own.start),
        ("Blocked", own.end, own.leaves),
    ):
        job, stage = np.nonzero(since < until)
        found[kind] = (
            stage,
            own.machine[job, stage],
            since[job, stage] / scale,
            until[job, stage] / scale,
            job,
        )
    if stops := stop_rows(schedule):
        found["Down"] = (*map(np.array, zip(*stops, strict=True)), np.full(len(stops), -1))
    return found


def span_traces(
    schedule: Schedule,
    tops: Array,
    times: tuple[float, float],
    moments: Callable[[Array, bool], list[str]],
    as_bars: bool,
) -> list[Any]:
    """`tops` has each stage's first row, and `moments` writes times as the chart does."""
    traces = []
    for kind, spans in _spans(schedule).items():
        shown = (spans[3] > times[0]) & (spans[2] < times[1])
        stage, machine, left, right, job = (values[shown] for values in spans)
        if not shown.any():
            continue
        colour, pattern, thickness = _LOOKS[kind]
        common, y = {"name": kind, "legendgroup": kind}, tops[stage] + machine
        if not as_bars:
            traces.append(style.rectangles(left, right, y, thickness, colour, **common))
            continue
        whose = ["" if j < 0 else f": {literal(schedule.instance.jobs[j])}" for j in job]
        hover = zip(whose, moments(left, False), moments(right, True), strict=True)
        traces.append(
            go.Bar(
                orientation="h",
                y=y,
                base=left.tolist(),
                x=right - left,
                width=thickness,
                marker={"color": colour, "line_width": 0, "pattern": style.hatching(pattern)},
                hovertext=[f"<b>{kind}</b>{name}<br>{a} to {b}" for name, a, b in hover],
                hoverinfo="text",
                **common,
            )
        )
    return traces
