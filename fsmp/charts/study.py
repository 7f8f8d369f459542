"""Charts of a study."""

from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from fsmp.charts import method_looks, style
from fsmp.charts.method_looks import Looks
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


def means(summary: pd.DataFrame, looks: Looks, title: str) -> go.Figure:
    bars = go.Bar(
        orientation="h",
        y=list(range(len(summary))),
        x=summary["mean"],
        error_x={
            "array": summary["half_width"].astype(float).fillna(0),
            "color": style.GREY,
            "thickness": 2.5,
        },
        marker_color=[looks.colour(method) for method in summary.index],
        marker_opacity=0.7,
        hovertemplate="%{x:.2f}%<extra></extra>",
    )
    letters = go.Scatter(
        x=summary["mean"] + summary["half_width"].astype(float).fillna(0),
        y=list(range(len(summary))),
        text=[f"\u2002{each}" for each in summary.get("letters", [])],
        mode="text",
        textposition="middle right",
        cliponaxis=False,
        hoverinfo="skip",
    )
    return style.figure(
        [bars, letters],
        title,
        showlegend=False,
        margin={"r": 48},
        height=method_looks.height(len(summary)),
        yaxis=looks.axis(summary.index),
        shapes=looks.bands(summary.index),
    )


def steps(values: Any, name: str, line: dict[str, Any]) -> go.Scatter:
    """The share of the values up to each. `name` must be safe for Plotly."""
    x = thinned(values)
    y = 100 * np.arange(len(x) + 1) / len(x)
    return go.Scatter(x=np.r_[x[0], x], y=y, name=name, mode="lines", line={**line, "shape": "hv"})


def heat_map(table: pd.DataFrame, looks: Looks, title: str) -> go.Figure:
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
        xaxis=looks.across(table.columns, side="top"),
        yaxis=style.categories(table.index, autorange="reversed"),
    )


def performance_profile(excess: pd.DataFrame, looks: Looks, title: str) -> go.Figure:
    traces = [
        steps(excess[method], looks.label(str(method)), looks.line(str(method)))
        for method in excess
    ]
    return style.figure(traces, title, "Instances (%)", 440)


def quality_and_time(table: pd.DataFrame, looks: Looks, title: str) -> go.Figure:
    """`table` has each method's mean `score` and `seconds`."""
    traces = [
        go.Scatter(
            x=[row["seconds"]],
            y=[row["score"]],
            name=looks.label(str(method)),
            mode="markers+text",
            text=[looks.label(str(method))],
            textposition="top center",
            cliponaxis=False,
            marker=looks.marker(str(method), 11),
        )
        for method, row in table.iterrows()
    ]
    axis = {"type": "log", "exponentformat": "SI", "ticksuffix": "s"}
    return style.figure(traces, "Mean run time", title, 420, xaxis=axis, showlegend=False)


def winners(scores: Scores, looks: Looks) -> go.Figure:
    """For each size, the method with the lowest mean, and its lead over the next."""
    factors = scores.factors
    means = scores.values.groupby(
        [factors["stages"], factors["machines"].astype(str), factors["jobs"]], observed=True
    ).mean()
    columns = levels_of(factors["jobs"])[:MOST_LEVELS]
    shops = {(stages, machines) for stages, machines, _ in means.index}
    rows = sorted(shops, key=lambda shop: (natural_key(shop[1]), shop[0]))[: 2 * MOST_LEVELS]
    cells: dict[str, list[tuple[int, int, str]]] = {}
    for (stages, machines, jobs), row in means.iterrows():
        if jobs in columns and (stages, machines) in rows:
            ranked = row.sort_values(kind="stable")
            lead, best = ranked.iloc[1] - ranked.iloc[0], str(ranked.index[0])
            decimals = 3 if lead < 0.005 else 2
            text = (
                f"<b>{looks.label(best)}</b> by {lead:.{decimals}f}"
                if lead > 0
                else f"{(ranked == ranked.iloc[0]).sum()} tie"
            )
            cells.setdefault(best if lead > 0 else "", []).append(
                (columns.index(jobs), rows.index((stages, machines)), text)
            )
    traces = []
    for method, own in cells.items():
        x, y, texts = zip(*own, strict=True)
        colour = looks.colour(method) if method else style.GREY
        traces.append(
            go.Bar(
                orientation="h",
                base=[at - 0.49 for at in x],
                x=[0.98] * len(x),
                y=y,
                width=0.92,
                text=texts,
                textposition="inside",
                insidetextanchor="middle",
                marker_color=colour,
                name=looks.label(method) if method else "A tie",
                hoverinfo="text",
            )
        )
    names = [f"{stages} stages, machines {machines}" for stages, machines in rows]
    return style.figure(
        traces,
        "Jobs",
        height=140 + 36 * len(rows),
        xaxis=style.categories(columns),
        yaxis=style.categories(names, autorange="reversed"),
        barmode="overlay",
        showlegend=True,
    )


def anytime(curves: dict[str, "pd.Series[float]"], looks: Looks, title: str) -> go.Figure:
    """Each method's mean score, by seconds."""
    traces = [
        go.Scatter(
            x=curve.index,
            y=curve.to_numpy(),
            name=looks.label(method),
            mode="lines",
            line={**looks.line(method), "shape": "hv"},
        )
        for method, curve in curves.items()
    ]
    axis = {"type": "log", "exponentformat": "SI", "ticksuffix": "s"}
    return style.figure(traces, "Time into the search", title, 400, xaxis=axis, showlegend=True)


def time_to_target(seconds: dict[str, Floats], looks: Looks) -> go.Figure:
    """Each method's share of runs that have reached the target. Infinity stands for never."""
    end = max((own[np.isfinite(own)].max(initial=0) for own in seconds.values()), default=0)
    traces = []
    for method, own in seconds.items():
        times = np.sort(own[np.isfinite(own)])
        shares = 100 * np.arange(len(times) + 1) / len(own)
        traces.append(
            go.Scatter(
                x=np.r_[times[:1] if len(times) else end, times, 1.5 * end],
                y=np.r_[shares, shares[-1]],
                name=looks.label(method),
                mode="lines",
                line={**looks.line(method), "shape": "hv"},
            )
        )
    return style.figure(
        traces,
        "Time into the search",
        "Runs that have reached it (%)",
        400,
        xaxis={"type": "log", "exponentformat": "SI", "ticksuffix": "s"},
        yaxis={"range": [0, 102]},
        showlegend=True,
    )
