"""What an annealing's settings do."""

import math
from collections.abc import Sequence

import numpy as np
import plotly.graph_objects as go

from fsmp.charts import style
from fsmp.methods.metaheuristics.annealing import Annealing
from fsmp.ranking.exploration import Course, SettingsGrid


def values(course: Course, objective: str) -> go.Figure:
    traces = [
        go.Scatter(x=course.moves, y=y, name=name, mode="lines", line=line)
        for y, name, line in (
            (course.current, "Current order", {"color": style.GREY, "width": 1}),
            (course.best, "Best so far", {"color": style.BLUE, "shape": "hv"}),
        )
    ]
    return style.figure(traces, "Moves", objective.capitalize(), 320)


def cooling(course: Course) -> go.Figure:
    traces = [
        go.Scatter(
            x=course.moves,
            y=[100 * share for share in course.accepted],
            name="Moves accepted",
            mode="lines",
            line={"color": style.BLUE},
        ),
        go.Scatter(
            x=course.moves,
            y=course.temperatures,
            name="Temperature",
            yaxis="y2",
            mode="lines",
            line={"color": style.ORANGE, "dash": "dash"},
        ),
    ]
    right = {"title": "Temperature", "type": "log", "side": "right", "overlaying": "y"}
    return style.figure(
        traces,
        "Moves",
        "Accepted (%)",
        320,
        yaxis={"range": [0, 103]},
        yaxis2=right | {"showgrid": False, "automargin": True, "dtick": 1},
    )


def heat_map(
    grid: SettingsGrid, cells: Sequence[Sequence[float]], title: str, own: Annealing
) -> go.Figure:
    """`cells` stands for the grid's values. The paper's settings and `own` are marked."""
    traces = [style.heat_map(cells, title, texttemplate="%{z:.3~r}")]
    powers = np.log10(grid.temperatures)
    for point, name, symbol, colour in (
        (Annealing(), "The paper's settings", "square-open", style.ALERT),
        (own, "Yours", "circle-open", style.SERIES[2]),
    ):
        traces.append(
            go.Scatter(
                x=[np.interp(math.log10(point.temperature), powers, range(len(powers)))],
                y=[np.interp(point.cooling, grid.coolings, range(len(grid.coolings)))],
                name=name,
                mode="markers",
                marker={"symbol": symbol, "size": 36, "color": colour, "line_width": 3},
                hoverinfo="name",
            )
        )

    def axis(steps: list[float]) -> dict[str, object]:
        return style.categories([f"{step:g}" for step in steps], range=[-0.5, len(steps) - 0.5])

    return style.figure(
        traces,
        "First temperature",
        "Cooling factor",
        420,
        xaxis=axis(grid.temperatures),
        yaxis=axis(grid.coolings),
        legend={"itemsizing": "constant"},
    )
