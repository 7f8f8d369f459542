"""Charts of a study."""

from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from fsmp.charts import method_looks, style
from fsmp.charts.method_looks import Looks
from fsmp.charts.style import literal
from fsmp.common.arrays import Floats
from fsmp.files.cells.vocabulary import natural_key
from fsmp.stats.best_split import Split

POINTS, MOST_DOTS = 300, 1200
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


def front_of(table: pd.DataFrame) -> pd.DataFrame:
    """The methods that no quicker one beats, from the quickest on."""
    ranked = table.sort_values(["seconds", "score"], kind="stable")
    return ranked[ranked["score"] < ranked["score"].cummin().shift(fill_value=np.inf)]


def quality_and_time(table: pd.DataFrame, looks: Looks, title: str) -> go.Figure:
    """`table` has each method's mean `score` and `seconds`. A line joins those of the front."""
    traces = [
        go.Scatter(
            x=[row["seconds"]],
            y=[row["score"]],
            name=looks.label(str(method)),
            mode="markers",
            marker=looks.marker(str(method), 12),
        )
        for method, row in table.iterrows()
    ]
    front, line = front_of(table), {"color": style.GREY, "shape": "hv", "width": 1.5}
    traces.append(
        go.Scatter(
            x=front["seconds"],
            y=front["score"],
            mode="lines",
            line=line,
            name="The front",
            hoverinfo="skip",
        )
    )
    axis = {"type": "log", "exponentformat": "SI", "ticksuffix": "s"}
    return style.figure(traces, "Mean run time", title, 440, xaxis=axis, showlegend=True)


def difference_by_feature(
    values: "pd.Series[Any]", differences: "pd.Series[float]", split: Split, names: tuple[str, str]
) -> go.Figure:
    """A dot per instance, and the means on both sides of a split that holds."""
    shown = np.sort(np.random.default_rng(0).permutation(len(values))[:MOST_DOTS])
    levels = None if split.level is None else levels_of(values)
    x = (values if levels is None else values.map(levels.index)).to_numpy(float)
    steps_apart = np.diff(np.unique(x))
    jitter = 0.3 * steps_apart.min() if 0 < len(steps_apart) < 15 else 0
    traces = [
        go.Scatter(
            x=x[shown] + jitter * (np.arange(len(shown)) * 0.618 % 1 - 0.5),
            y=differences.to_numpy()[shown],
            text=[literal(name) for name in differences.index[shown]],
            mode="markers",
            marker={"color": style.BLUE, "size": 6, "opacity": 0.5},
            name="An instance",
            hovertemplate="%{text}: %{y:.2f} points<extra></extra>",
        )
    ]
    if split.holds and levels is None:
        ends = [x.min(), split.threshold, split.threshold, x.max()]
        means, line = [split.below] * 2 + [split.above] * 2, {"color": style.ORANGE, "width": 3}
        traces.append(go.Scatter(x=ends, y=means, mode="lines", line=line, name="The mean"))
    elif levels is not None:
        by_level = differences.groupby(x).mean()
        marker = {"color": style.ORANGE, "size": 14, "symbol": "diamond"}
        traces.append(
            go.Scatter(x=by_level.index, y=by_level, mode="markers", marker=marker, name="The mean")
        )
    return style.figure(
        traces,
        *names,
        400,
        xaxis={} if levels is None else style.categories(levels),
        yaxis={"zeroline": True, "zerolinecolor": style.GREY},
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


def along_a_setting(values: list[str], behind: Floats, best: str, name: str) -> go.Figure:
    """A dot for each candidate of a tuning, and a star for the best."""
    try:
        x, at = np.array(values, float), float(best)
        axis: dict[str, Any] = {"type": "log"} if x.max() >= 30 * x.min() > 0 else {}
    except ValueError:
        levels = sorted({*values, best})
        x = (
            np.array(list(map(levels.index, values)))
            + (np.arange(len(values)) * 0.618 % 1 - 0.5) / 3
        )
        at, axis = levels.index(best), style.categories(levels)
    dots = {"color": style.BLUE, "size": 5, "opacity": 0.5}
    star = {"color": style.ORANGE, "size": 15, "symbol": "star"}
    traces = [
        go.Scatter(x=x, y=behind, mode="markers", marker=dots, name="A candidate"),
        go.Scatter(x=[at], y=[0], mode="markers", marker=star, name="The best"),
    ]
    return style.figure(traces, literal(name), "Points behind the best", 300, xaxis=axis)
