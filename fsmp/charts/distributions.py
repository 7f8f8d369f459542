"""Scores by method. Large samples are drawn from their quantiles, so size does not slow a page."""

from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from fsmp.charts import method_looks, style
from fsmp.charts.method_looks import Looks
from fsmp.charts.study import MOST_LEVELS, levels_of, steps, thinned
from fsmp.charts.style import literal
from fsmp.common.arrays import Floats
from fsmp.stats.scores import Scores

DOTS = 120  # per method, evenly spread from its best run to its worst


def distribution(
    scores: Scores, looks: Looks, kind: str, factor: str | None, title: str
) -> go.Figure:
    """A "box", "violin" or "ecdf" for each method, the best first, or per factor level."""
    methods = list(scores.values.mean().sort_values(kind="stable").index)
    levels = levels_of(scores.factors[factor])[:MOST_LEVELS] if factor else []
    parts = [scores.where(scores.factors[factor] == level) for level in levels] or [scores]
    if kind == "ecdf":
        suffixes = [literal(f", {factor} {level}") for level in levels] or [""]
        return _ecdf(parts, methods, looks, suffixes, title)
    shape = _box if kind == "box" else _violin
    if factor:
        traces = [
            shape([part.values[method].to_numpy() for part in parts], 0, method, looks, "v")
            for method in methods
        ]
        layout: dict[str, Any] = {"boxmode": "group", "violinmode": "group"}
        return style.figure(
            traces, factor.capitalize(), title, 440, xaxis=style.categories(levels), **layout
        )
    traces = []
    for row, method in enumerate(methods):
        traces += [
            shape([scores.values[method].to_numpy()], row, method, looks, "h"),
            _dots(scores.values[method], row, method, looks),
        ]
    means = scores.values.mean()[methods]
    traces.append(
        go.Scatter(
            x=means,
            y=np.arange(len(methods)),
            mode="markers",
            marker={
                "symbol": "diamond",
                "size": 9,
                "color": "white",
                "line": {"color": style.INK, "width": 1.5},
            },
            hovertemplate="mean %{x:.2f}%<extra></extra>",
        )
    )
    return style.figure(
        traces,
        title,
        height=method_looks.height(len(methods)),
        yaxis=looks.axis(methods),
        shapes=looks.bands(methods),
        showlegend=False,
        hovermode="closest",
    )


def _box(samples: list[Floats], first: int, method: str, looks: Looks, orientation: str) -> go.Box:
    low, q1, median, q3, high = np.array(
        [np.quantile(sample, np.linspace(0, 1, 5)) for sample in samples]
    ).T
    places = {"y" if orientation == "h" else "x": first + np.arange(len(samples))}
    extras: dict[str, Any] = (
        {"width": 0.6, "hoverinfo": "skip"}
        if orientation == "h"
        else {"mean": [sample.mean() for sample in samples]}
    )
    return go.Box(
        lowerfence=low,
        q1=q1,
        median=median,
        q3=q3,
        upperfence=high,
        orientation=orientation,
        name=looks.label(method),
        marker_color=looks.colour(method),
        line_width=1.5,
        **places,
        **extras,
    )


def _violin(
    samples: list[Floats], first: int, method: str, looks: Looks, orientation: str
) -> go.Violin:
    samples = [thinned(sample) for sample in samples]
    places = np.repeat(first + np.arange(len(samples)), list(map(len, samples)))
    values = np.concatenate(samples)
    axes = (
        {"x": values, "y": places, "width": 0.9, "hoverinfo": "skip"}
        if orientation == "h"
        else {"x": places, "y": values}
    )
    return go.Violin(
        orientation=orientation,
        points=False,
        spanmode="hard",
        scalemode="width",
        scalegroup=method,
        line_width=1,
        name=looks.label(method),
        marker_color=looks.colour(method),
        **axes,
    )


def _dots(values: "pd.Series[float]", row: int, method: str, looks: Looks) -> go.Scatter:
    """Each knows its instance and method, for a click."""
    ranked = values.sort_values(kind="stable")
    ranked = ranked.iloc[np.unique(np.linspace(0, len(ranked) - 1, DOTS).round().astype(int))]
    spread = (np.arange(len(ranked)) * 0.618 % 1 - 0.5) * 0.55
    faded = {"marker": {"opacity": 0.55}}
    return go.Scatter(
        x=ranked.to_numpy(),
        y=row + spread,
        mode="markers",
        marker={"color": looks.colour(method), "size": 5, "opacity": 0.55},
        unselected=faded,
        customdata=[[str(name), method] for name in ranked.index],
        text=[literal(name) for name in ranked.index],
        hovertemplate="%{text}: %{x:.2f}%<extra></extra>",
    )


def _ecdf(
    parts: list[Scores], methods: list[str], looks: Looks, suffixes: list[str], title: str
) -> go.Figure:
    traces = []
    for method in methods:
        for level, (part, suffix) in enumerate(zip(parts, suffixes, strict=True)):
            line = looks.line(method) | ({"dash": style.DASHES[level % 4]} if suffix else {})
            traces.append(steps(part.values[method], looks.label(method) + suffix, line))
    beside = {"orientation": "v", "x": 1.02, "y": 1, "yanchor": "top"} if len(traces) > 12 else {}
    return style.figure(traces, title, "Instances at or below (%)", 440, legend=beside)
