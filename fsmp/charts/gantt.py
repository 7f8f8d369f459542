"""The Gantt chart."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import plotly.graph_objects as go

from fsmp.charts import style
from fsmp.charts.gantt_spans import span_traces
from fsmp.charts.style import literal
from fsmp.common.arrays import Array
from fsmp.model.calendar import UNIT_SECONDS, Calendar
from fsmp.model.critical_path import critical_path
from fsmp.model.instance import Instance
from fsmp.model.schedule import Schedule
from fsmp.model.ticks import Number, show

MOST_BARS = 1_500  # beyond, a few filled outlines stand in for the bars, which stall a browser
MOST_LABELLED = 200  # beyond, only bars that may fit a label get one: measuring text is slow
CHARACTERS_ACROSS = 220
MOST_DRAWN = 25_000
MOST_NAMED_ROWS = 70
MOST_BREAKS = 100
MOST_TICKS = 10
TICK_SECONDS = (1, 10, 60, 300, 900, 1800, 3600, 7200, 14400, 43200, 86400, 7 * 86400)
THICKNESS = 0.78


@dataclass(frozen=True)
class GanttView:
    job: int | None = None
    critical_path: bool = False
    span: tuple[float, float] = (0.0, 1.0)  # the part of the time axis to show


def visible_span(schedules: Sequence[Schedule], view: GanttView) -> tuple[float, float, bool]:
    """The times to draw, and whether they had to be cut to keep the chart usable."""
    horizon = max(schedule.makespan for schedule in schedules)
    begin, end = view.span[0] * horizon, view.span[1] * horizon
    starts = np.concatenate([s.start_ticks[s.machine >= 0] for s in schedules])
    starts = np.sort(starts / schedules[0].instance.scale)
    starts = starts[(starts >= begin) & (starts <= end)]
    return (
        (begin, float(starts[MOST_DRAWN]), True)
        if len(starts) > MOST_DRAWN
        else (begin, end, False)
    )


def _moments(calendar: Calendar | None, times: Array, ending: bool = False) -> list[str]:
    if calendar is None:
        return [f"{time:,.15g}" for time in times.tolist()]
    return [f"{t:%a %d %b %H:%M}" for t in calendar.to_clock(times, ending=ending).tolist()]


def _clock_ticks(calendar: Calendar, begin: float, end: float) -> dict[str, Any]:
    """The axis stays in working time, so nights take no room, and its ticks read as the clock."""
    seconds = (end - begin) * UNIT_SECONDS[calendar.unit]
    step = next((s for s in TICK_SECONDS if seconds / s <= MOST_TICKS), int(seconds / MOST_TICKS))
    clock = calendar.to_clock(np.linspace(begin, end, 500)).astype("datetime64[s]").astype(np.int64)
    round_moments = np.unique(clock // step * step).astype("datetime64[s]").tolist()
    times = np.unique(calendar.to_working_time(round_moments).clip(min=begin))
    times = times[:: 1 + len(times) // (MOST_TICKS + 3)]
    times = times[np.r_[np.diff(times) > (end - begin) / (2 * MOST_TICKS), True]]
    form = "%H:%M" + (":%S" if step < 60 else "") + "<br>%a %d %b"
    return {
        "tickvals": times,
        "ticktext": [f"{t:{form}}" for t in calendar.to_clock(times).tolist()],
    }


def gantt(
    panels: Sequence[tuple[str, Schedule]],
    bound: Number | None = None,
    view: GanttView | None = None,
) -> go.Figure:
    """One schedule, or several of one instance below each other on one time axis."""
    view = view or GanttView()
    schedules = [schedule for _, schedule in panels]
    shop = schedules[0].instance
    begin, end, _ = visible_span(schedules, view)
    used = np.max([schedule.machine.max(axis=0) + 1 for schedule in schedules], axis=0)
    rows = np.maximum(used, np.minimum(shop.machines, min(len(shop.jobs), 12)))
    for stage, machine in shop.constraints.downtime.stops if shop.constraints.downtime else ():
        rows[stage] = max(rows[stage], machine + 1)
    tops = np.r_[0, np.cumsum(rows + 0.35)]
    panel_height = tops[-1] + (1.2 if len(panels) > 1 else 0)

    ticks: dict[float, str] = {}
    traces, shapes, annotations = [], [], []
    for number, (title, schedule) in enumerate(panels):
        offset = tops + number * panel_height
        operations = _operations(schedule, offset, view, begin, end)
        few = len(operations["y"]) * len(panels) <= MOST_BARS
        work = [_bars(operations)] if few else _outlines(operations)
        traces += [trace.update(showlegend=False) for trace in work]
        for trace in span_traces(
            schedule, offset, (begin, end), partial(_moments, shop.calendar), few
        ):
            traces.append(trace.update(showlegend=trace.name not in [t.name for t in traces]))
        shapes += [
            _band(offset[s] - 0.6, offset[s] + rows[s] - 0.4) for s in range(0, len(rows), 2)
        ]
        ticks |= _row_names(shop, offset, rows, named=rows.sum() * len(panels) <= MOST_NAMED_ROWS)
        if len(panels) > 1:
            heading = f"<b>{literal(title)}</b>, makespan {show(schedule.makespan)}"
            annotations.append(
                _label(heading, x=0, xref="paper", y=offset[0] - 1.1, xanchor="left")
            )
    if bound is not None:
        shapes.append(_upright(bound, color=style.ALERT, width=2, dash="dash"))
        text = f"lower bound {show(bound, 2)}"
        annotations.append(
            _label(text, x=bound, yref="paper", y=1, xanchor="right", yanchor="bottom")
        )
    clock = {}
    if shop.calendar is not None and end > begin:
        clock = _clock_ticks(shop.calendar, begin, end)
        pauses = shop.calendar.breaks(end)
        pauses = pauses[pauses > begin][:MOST_BREAKS]
        shapes += [_upright(pause, color=style.GREY, width=1.5, dash="dot") for pause in pauses]

    total_rows = panel_height * len(panels)
    return style.figure(
        traces,
        x="" if shop.calendar else "Time",
        height=int(np.clip(115 + 30 * total_rows, 220, max(760, min(1400, 14 * total_rows)))),
        xaxis={"range": [begin, end + 0.01 * (end - begin or 100)], "showgrid": not clock, **clock},
        yaxis={
            "tickvals": list(ticks),
            "ticktext": list(ticks.values()),
            "range": [panel_height * (len(panels) - 1) + tops[-1] - 0.6, -0.7 - (len(panels) > 1)],
            "showgrid": False,
            "fixedrange": True,
        },
        shapes=shapes,
        annotations=annotations,
        margin={"t": 50},
        barmode="overlay",
        showlegend=True,
        hovermode="closest",
        uniformtext={"minsize": 10, "mode": "hide"},
    )


def _operations(
    schedule: Schedule, tops: Array, view: GanttView, begin: float, end: float
) -> dict[str, Any]:
    shop = schedule.instance
    starts, ends = schedule.start_ticks / shop.scale, schedule.end_ticks / shop.scale
    job, stage = np.nonzero((schedule.machine >= 0) & (ends > begin) & (starts < end))
    machine, start, stop = schedule.machine[job, stage], starts[job, stage], ends[job, stage]
    lit = np.ones(len(job), bool) if view.job is None else job == view.job
    if view.critical_path:
        lit = critical_path(schedule)[job, stage]
    late = schedule.late[job]
    names = np.array([literal(name) for name in shop.jobs], object)[job]
    lengths = schedule.operations.duration[job, stage] / shop.scale
    characters = np.array([len(name) for name in shop.jobs])[job]
    roomy = lengths * CHARACTERS_ACROSS >= characters * (end - begin)
    places = map(shop.machine_name, stage.tolist(), machine.tolist())
    details = zip(
        names,
        places,
        _moments(shop.calendar, start),
        _moments(shop.calendar, stop, ending=True),
        lengths,
        late,
        strict=True,
    )
    return {
        "y": tops[stage] + machine,
        "left": start,
        "right": stop,
        "colour": np.where(lit, np.array(style.JOBS)[job % len(style.JOBS)], style.FAINT),
        "label": np.where(lit & (roomy | (lit.sum() <= MOST_LABELLED)), names, ""),
        "late": late & lit,
        "hover": [
            f"<b>{name}</b>{' (late)' if is_late else ''}<br>{literal(place)}<br>"
            f"{since} to {until} (takes {length:,.15g})"
            for name, place, since, until, length, is_late in details
        ],
    }


def _bars(operations: dict[str, Any]) -> go.Bar:
    late = operations["late"]
    marker = {
        "color": operations["colour"].tolist(),
        "line": {
            "color": np.where(late, style.ALERT, "rgba(21,32,43,0.45)").tolist(),
            "width": np.where(late, 1.8, 0.6).tolist(),
        },
    }
    if late.any():
        shape = np.where(late, "/", "").tolist()
        marker["pattern"] = {
            "shape": shape,
            "fillmode": "overlay",
            "fgcolor": style.ALERT,
            "solidity": 0.1,
        }
    return go.Bar(
        orientation="h",
        y=operations["y"],
        base=operations["left"].tolist(),
        x=operations["right"] - operations["left"],
        width=THICKNESS,
        marker=marker,
        text=operations["label"].tolist(),
        textposition="inside",
        insidetextanchor="middle",
        textangle=0,
        textfont={"color": style.INK, "size": 11},
        hovertext=operations["hover"],
        hoverinfo="text",
    )


def _outlines(operations: dict[str, Any]) -> list[go.Scatter]:
    y, left, right = operations["y"], operations["left"], operations["right"]
    colours = np.where(operations["late"], style.ALERT, operations["colour"])
    shapes = [
        style.rectangles(left[own], right[own], y[own], THICKNESS, colour)
        for colour in np.unique(colours)
        for own in [colours == colour]
    ]
    # An invisible line through the middles answers the mouse, at the cost of one SVG element.
    middles = {
        "x": (left + right) / 2,
        "y": y,
        "mode": "lines",
        "line": {"width": 0, "color": style.GREY},
    }
    return [*shapes, go.Scatter(**middles, hovertext=operations["hover"], hoverinfo="text")]


def _row_names(shop: Instance, tops: Array, rows: Array, named: bool) -> dict[float, str]:
    if not named:
        every = 1 + len(rows) // 40
        stages = range(0, len(rows), every)
        return {tops[s] + (rows[s] - 1) / 2: literal(shop.stages[s], 24) for s in stages}

    def name(stage: int, machine: int) -> str:
        title = f"<b>{literal(shop.stages[stage], 20)}</b>" if machine == 0 else ""
        if shop.machine_names is not None:
            return f"{title}  {literal(shop.machine_name(stage, machine), 20)}"
        return f"{title}  M{machine + 1}" if shop.machines[stage] > 1 else title

    return {tops[s] + m: name(s, m) for s in range(len(rows)) for m in range(rows[s])}


def _band(top: float, bottom: float) -> dict[str, Any]:
    across = {"xref": "paper", "x0": 0, "x1": 1, "y0": top, "y1": bottom}
    return {
        "type": "rect",
        **across,
        "fillcolor": style.BAND,
        "line": {"width": 0},
        "layer": "below",
    }


def _upright(x: float, **line: Any) -> dict[str, Any]:
    return {"type": "line", "x0": x, "x1": x, "yref": "paper", "y0": 0, "y1": 1, "line": line}


def _label(text: str, **place: Any) -> dict[str, Any]:
    return {"text": text, "showarrow": False, **place}
