"""Charts of a study. Large samples are drawn from their quantiles, so size does not slow a page."""

from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from fsmp.charts import style
from fsmp.charts.style import literal
from fsmp.common.arrays import Floats
from fsmp.files.cells.vocabulary import natural_key
from fsmp.stats.scores import Scores

POINTS = 300
MOST_LEVELS = 30


def thinned(values: Any, points: int = POINTS) -> Floats:
    """The values, sorted; evenly spaced quantiles of them if there are many."""
    ordered = np.sort(np.asarray(values, float))
    if len(ordered) <= points:
        return ordered
    return ordered[np.linspace(0, len(ordered) - 1, points).round().astype(int)]


def levels_of(column: "pd.Series[Any]") -> list[Any]:
    return sorted(column.unique(), key=lambda level: natural_key(str(level)))


def means(summary: pd.DataFrame, title: str) -> go.Figure:
    bars = go.Bar(
        orientation="h",
        y=list(range(len(summary))),
        x=summary["mean"],
        error_x={"array": summary["half_width"].astype(float).fillna(0), "color": style.GREY},
        marker_color=np.where(summary["mean"] == summary["mean"].min(), style.ORANGE, style.BLUE),
        hovertemplate="%{x:.2f}%<extra></extra>",
    )
    axis = style.categories(summary.index, autorange="reversed")
    return style.figure([bars], title, height=110 + 28 * len(summary), yaxis=axis)


def distribution(scores: Scores, kind: str, factor: str | None, title: str) -> go.Figure:
    """A "box", "violin" or "ecdf" for each method, perhaps at each level of a factor."""
    levels = levels_of(scores.factors[factor])[:MOST_LEVELS] if factor else [None]
    parts = [
        scores.where(scores.factors[factor] == level) if factor else scores for level in levels
    ]
    if kind == "ecdf":
        return _ecdf(parts, [f", {factor} {level}" if factor else "" for level in levels], title)
    traces = []
    for index, method in enumerate(scores.methods):
        samples = [part.values[method].to_numpy() for part in parts]
        places = list(range(len(levels))) if factor else [index]
        common = {"name": literal(method), "marker_color": style.colour(index)}
        if kind == "box":
            low, q1, median, q3, high = np.array(
                [np.quantile(s, np.linspace(0, 1, 5)) for s in samples]
            ).T
            mean = [sample.mean() for sample in samples]
            traces.append(
                go.Box(
                    x=places,
                    lowerfence=low,
                    q1=q1,
                    median=median,
                    q3=q3,
                    upperfence=high,
                    mean=mean,
                    **common,
                )
            )
        else:
            samples = [thinned(sample) for sample in samples]
            x = np.repeat(places, [len(sample) for sample in samples])
            traces.append(
                go.Violin(
                    x=x,
                    y=np.concatenate(samples),
                    points=False,
                    spanmode="hard",
                    scalemode="width",
                    scalegroup=str(index),
                    line_width=1,
                    **common,
                )
            )
    mode = "group" if factor else "overlay"
    axis = style.categories(levels if factor else scores.methods)
    layout = {"xaxis": axis, "boxmode": mode, "violinmode": mode, "showlegend": bool(factor)}
    return style.figure(traces, (factor or "").capitalize(), title, 440, **layout)


def _steps(values: Any, name: str, line: dict[str, Any]) -> go.Scatter:
    x = thinned(values)
    y = 100 * np.arange(len(x) + 1) / len(x)
    return go.Scatter(
        x=np.r_[x[0], x], y=y, name=literal(name), mode="lines", line={**line, "shape": "hv"}
    )


def _ecdf(parts: list[Scores], suffixes: list[str], title: str) -> go.Figure:
    traces = []
    for index, method in enumerate(parts[0].methods):
        for level, (part, suffix) in enumerate(zip(parts, suffixes, strict=True)):
            line = style.line_style(index) | ({"dash": style.DASHES[level % 4]} if suffix else {})
            traces.append(_steps(part.values[method], method + suffix, line))
    beside = {"orientation": "v", "x": 1.02, "y": 1, "yanchor": "top"} if len(traces) > 12 else {}
    return style.figure(traces, title, "Instances at or below (%)", 440, legend=beside)


def heat_map(table: pd.DataFrame, title: str) -> go.Figure:
    cells = go.Heatmap(
        z=table.to_numpy(),
        colorscale="Cividis",
        reversescale=True,
        texttemplate="%{z:.1f}" if table.size <= 600 else "",
        colorbar={"title": title, "thickness": 12},
        hovertemplate="%{z:.2f}%<extra></extra>",
        xgap=1,
        ygap=1,
    )
    return style.figure(
        [cells],
        height=min(1400, 130 + 22 * len(table)),
        xaxis=style.categories(table.columns, side="top"),
        yaxis=style.categories(table.index, autorange="reversed"),
    )


def performance_profile(excess: pd.DataFrame, title: str) -> go.Figure:
    traces = [
        _steps(excess[method], str(method), style.line_style(i)) for i, method in enumerate(excess)
    ]
    return style.figure(traces, title, "Instances (%)", 440)


def quality_and_time(table: pd.DataFrame, title: str) -> go.Figure:
    """`table` has each method's mean `score` and `seconds`."""
    traces = [
        go.Scatter(
            x=[row["seconds"]],
            y=[row["score"]],
            name=literal(method),
            mode="markers+text",
            text=[literal(method)],
            textposition="top center",
            cliponaxis=False,
            marker={"size": 11, "color": style.colour(index)},
        )
        for index, (method, row) in enumerate(table.iterrows())
    ]
    axis = {"type": "log", "exponentformat": "SI", "ticksuffix": "s"}
    return style.figure(traces, "Mean run time", title, 420, xaxis=axis, showlegend=False)
