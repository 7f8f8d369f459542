"""What improvers add to the rules."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import plotly.graph_objects as go

from fsmp.charts import method_looks, style
from fsmp.charts.method_looks import Looks
from fsmp.charts.style import literal
from fsmp.methods.method import improvements, steps_title

if TYPE_CHECKING:
    import pandas as pd

_SYMBOLS = ("square", "diamond", "triangle-up", "cross", "x", "star", "pentagon", "hexagram")
_ROW_SHARE = 0.56  # of a row's height, over which its improvers are spread
Spreads = Mapping[str, tuple[float, float]]  # a method's lowest and highest value


def _pairs(values: Mapping[str, float], looks: Looks) -> dict[str, dict[str, str]]:
    """For each rule, the best first: the methods that add steps to it, by the code of those."""
    found = improvements(looks.methods[name] for name in values)
    return {
        rule: {code: method.name for code, method in found[rule].items()}
        for rule in sorted(found, key=values.__getitem__)
    }


def has_pairs(values: Mapping[str, float], looks: Looks) -> bool:
    return any(_pairs(values, looks).values())


def _markers(
    places: Mapping[str, float],
    values: Mapping[str, float],
    spreads: Spreads,
    marker: dict[str, Any],
    name: str,
) -> go.Scatter:
    """`places` holds the methods' heights."""
    middles = np.array([values[method] for method in places])
    lows, highs = np.array([spreads.get(method, (values[method],) * 2) for method in places]).T
    ranges = [
        f" (from {low:,.6g} to {high:,.6g})" if method in spreads else ""
        for method, low, high in zip(places, lows, highs, strict=True)
    ]
    return go.Scatter(
        x=middles.tolist(),
        y=list(places.values()),
        error_x={
            "array": (highs - middles).tolist(),
            "arrayminus": (middles - lows).tolist(),
            "color": marker["color"],
            "thickness": 1.5,
            "width": 0,
        },
        text=list(map(literal, places)),
        customdata=ranges,
        mode="markers",
        marker=marker,
        hovertemplate="%{text}: %{x:,.4~r}%{customdata}<extra></extra>",
        name=literal(name, 80),
    )


def before_and_after(
    values: Mapping[str, float],
    looks: Looks,
    title: str,
    bound: float | None = None,
    spreads: Spreads | None = None,
    best_search: float | None = None,
) -> go.Figure:
    """A row for each rule, with its value alone and after each improver."""
    pairs = _pairs(values, looks)
    rows = {rule: float(row) for row, rule in enumerate(pairs)}
    alone = {"symbol": "circle-open", "size": 12, "line_width": 2, "color": style.GREY}
    traces = [_markers(rows, values, spreads or {}, alone, "The rule alone")]
    improvers = list(dict.fromkeys(code for after in pairs.values() for code in after))
    for number, code in enumerate(improvers):
        offset = _ROW_SHARE * ((number + 0.5) / len(improvers) - 0.5)
        places = {
            after[code]: rows[rule] + offset for rule, after in pairs.items() if code in after
        }
        marker = {
            "symbol": _SYMBOLS[number % len(_SYMBOLS)],
            "size": 9,
            "color": style.colour(number),
        }
        traces.append(_markers(places, values, spreads or {}, marker, f"After {steps_title(code)}"))
    for value, name, line in (
        (best_search, "The best search", {"color": style.SERIES[2], "dash": "dot"}),
        (bound, "Lower bound", {"color": style.ALERT, "dash": "dash"}),
    ):
        if value:
            ends = [-0.5, len(pairs) - 0.5]
            traces.append(go.Scatter(x=[value] * 2, y=ends, mode="lines", line=line, name=name))
    return style.figure(
        traces,
        title,
        height=method_looks.height(len(pairs))
        + 18 * len(traces),  # the legend may need a line each
        yaxis=looks.axis(pairs) | {"showgrid": True},
        shapes=looks.bands(pairs),
    )


def by_start(table: "pd.DataFrame", title: str) -> go.Figure:
    """`table` has a row per rule and a column per improver. Each row's best is starred."""
    texts = [
        [f"{'★ ' if value == row.min() else ''}{value:.2f}" for value in row]
        for row in table.to_numpy()
    ]
    cells = style.heat_map(table.to_numpy(), title, text=texts, texttemplate="%{text}")
    across = style.categories([steps_title(name) for name in table.columns], side="top")
    return style.figure(
        [cells],
        height=method_looks.height(len(table)),
        xaxis=across,
        yaxis=Looks.of_names(table.index).axis(table.index),
    )
