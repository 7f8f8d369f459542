"""Charts beside the Gantt chart: stages, convergence and what-if."""

from collections.abc import Sequence

import plotly.graph_objects as go

from fsmp.charts import style
from fsmp.common.arrays import Floats
from fsmp.methods.result import Result
from fsmp.model.analysis import time_shares
from fsmp.model.instance import Instance
from fsmp.model.schedule import Schedule
from fsmp.model.shd import shd_bound
from fsmp.planning.what_if import WhatIf
from fsmp.search.runtime import Progress


def _per_stage(names: Sequence[str], values: Sequence[float], title: str, form: str) -> go.Figure:
    highest = max(range(len(values)), key=values.__getitem__)
    bars = go.Bar(
        orientation="h",
        y=list(range(len(names))),
        x=list(values),
        marker_color=[style.ORANGE if i == highest else style.BLUE for i in range(len(names))],
        texttemplate=form,
        textposition="auto",
        hovertemplate=form + "<extra></extra>",
    )
    height = min(900, 110 + 30 * len(names))
    return style.figure(
        [bars], title, height=height, yaxis=style.categories(names, autorange="reversed")
    )


def stage_bounds(shop: Instance) -> go.Figure:
    bounds = shd_bound(shop).per_stage
    return _per_stage(
        [*shop.stages, "(longest job)"], [*bounds[1:], bounds[0]], "SHD bound", "%{x:,.5~r}"
    )


def _stacked_shares(stages: Sequence[str], shares: dict[str, Floats]) -> go.Figure:
    looks = {
        "work": (style.BLUE, ""),
        "set-up": (style.SETUP, "/"),
        "blocked": (style.BLOCKED, "."),
        "down": (style.DOWN, "x"),
        "idle": (style.FAINT, ""),
    }
    bars = [
        go.Bar(
            orientation="h",
            name=name.capitalize(),
            y=list(range(len(stages))),
            x=shares[name].tolist(),
            marker={"color": colour, "pattern": style.hatching(pattern)},
            texttemplate="%{x:.0f}%" if name == "work" else "",
            hovertemplate="%{x:.1f}%",
        )
        for name, (colour, pattern) in looks.items()
        if shares[name].any()
    ]
    return style.figure(
        bars,
        "Share of the makespan",
        height=min(900, 140 + 30 * len(stages)),
        xaxis={"range": [0, 100], "ticksuffix": "%"},
        yaxis=style.categories(stages, autorange="reversed"),
        barmode="stack",
        legend={"traceorder": "normal"},
    )


def stage_utilisation(schedule: Schedule) -> go.Figure:
    every = time_shares(schedule)
    if any(every[name].any() for name in ("set-up", "blocked", "down")):
        return _stacked_shares(schedule.instance.stages, every)
    shares = every["work"].tolist()
    chart = _per_stage(
        schedule.instance.stages, shares, "Share of the makespan at work", "%{x:.0f}%"
    )
    return chart.update_xaxes(range=[0, 100], ticksuffix="%")


def search_progress(history: Sequence[Progress], objective: str, height: int = 320) -> go.Figure:
    seconds, values, bounds = zip(*history, strict=True)
    lines = (
        ("Best so far", values, style.BLUE, "solid"),
        ("Lower bound", bounds, style.ALERT, "dash"),
    )
    traces = [
        go.Scatter(
            x=seconds,
            y=y,
            name=name,
            mode="lines+markers",
            marker_size=4,
            line={"color": colour, "dash": dash, "shape": "hv"},
        )
        for name, y, colour, dash in lines
    ]
    return style.figure(traces, "Seconds", objective.capitalize(), height)


def annealing_trace(result: Result, objective: str) -> go.Figure:
    moves, current, best = zip(*result.trace, strict=True)
    traces = [
        go.Scatter(
            x=moves,
            y=current,
            name="Current order",
            mode="lines",
            line={"color": style.GREY, "width": 1},
        ),
        go.Scatter(
            x=moves,
            y=best,
            name="Best so far",
            mode="lines",
            line={"color": style.BLUE, "shape": "hv"},
        ),
        go.Scatter(
            x=[0, moves[-1]],
            y=[result.lower_bound] * 2,
            name="Lower bound",
            mode="lines",
            line={"color": style.ALERT, "dash": "dash"},
        ),
    ]
    return style.figure(traces, "Orders tried", objective.capitalize(), 320)


def what_if(shop: Instance, found: WhatIf, objective: str) -> go.Figure:
    traces = []
    for kind, machines, name, colour in (
        ("machines", 1, "One machine more", style.BLUE),
        ("machines", -1, "One fewer", style.ORANGE),
        ("buffer", 0, "One buffer place more", style.SERIES[2]),
        ("changeovers", 0, "Changeovers halved", style.SETUP),
        ("crew", 1, "One person more", style.SERIES[3]),
        ("crew", -1, "One person fewer", style.SERIES[4]),
    ):
        changes = [c for c in found.changes if (c.kind, c.machines) == (kind, machines)]
        if not changes:
            continue
        differences = [change.value - found.value for change in changes]
        traces.append(
            go.Bar(
                orientation="h",
                name=name,
                y=[change.stage + len(shop.stages) * (kind == "crew") for change in changes],
                x=differences,
                text=[
                    f"{100 * d / found.value:+.1f}%" if found.value else f"{d:+g}"
                    for d in differences
                ],
                textposition="outside",
                cliponaxis=False,
                marker_color=colour,
                hovertemplate="%{x:+,.6~r}<extra></extra>",
            )
        )
    places = [*shop.stages, *(crew[0] for crew in shop.crews or ())]
    noise = {
        "type": "rect",
        "x0": -found.noise,
        "x1": found.noise,
        "yref": "paper",
        "y0": 0,
        "y1": 1,
    }
    return style.figure(
        traces,
        f"Change in {objective}",
        height=min(1000, 130 + 23 * max(2, len(traces)) * len(places)),
        showlegend=True,
        xaxis={"zeroline": True, "zerolinecolor": style.GREY},
        yaxis=style.categories(places, autorange="reversed"),
        shapes=[{**noise, "fillcolor": style.FAINT, "line": {"width": 0}, "layer": "below"}],
    )
