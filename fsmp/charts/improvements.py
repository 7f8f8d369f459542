"""What improvers add to the rules."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import plotly.graph_objects as go

from fsmp.charts import method_looks, style
from fsmp.charts.style import literal
from fsmp.methods.metaheuristics.improvers import IMPROVERS

if TYPE_CHECKING:
    import pandas as pd

_SYMBOLS = dict(
    zip(IMPROVERS, ("circle", "square", "diamond", "triangle-up", "cross", "x"), strict=True)
)


def _pairs(values: Mapping[str, float]) -> dict[str, dict[str, float]]:
    """For each rule that was also improved, its improvers' values. The best rule comes first."""
    found = {
        rule: {
            improver: values[f"{rule}+{improver}"]
            for improver in IMPROVERS
            if f"{rule}+{improver}" in values
        }
        for rule in sorted(values, key=values.__getitem__)
    }
    return {rule: after for rule, after in found.items() if after}


def has_pairs(values: Mapping[str, float]) -> bool:
    return bool(_pairs(values))


def _markers(
    values: Mapping[str, float], rows: list[tuple[int, str]], improver: str, name: str
) -> list[go.Scatter]:
    """In the rules' colours, and a grey one for the legend."""
    marker = {
        "symbol": _SYMBOLS.get(improver, "circle-open"),
        "size": 11 if improver else 14,
        "line_width": 0 if improver else 2,
    }
    return [
        go.Scatter(
            x=[values[method] for _, method in rows],
            y=[row for row, _ in rows],
            text=[literal(method) for _, method in rows],
            mode="markers",
            marker={**marker, "color": [method_looks.colour(method) for _, method in rows]},
            hovertemplate="%{text}: %{x:,.4~r}<extra></extra>",
            name=name,
            showlegend=False,
        ),
        go.Scatter(
            x=[None],
            y=[None],
            mode="markers",
            marker={**marker, "color": style.GREY},
            name=name,
        ),
    ]


def before_and_after(
    values: Mapping[str, float], title: str, bound: float | None = None
) -> go.Figure:
    pairs, traces = _pairs(values), []
    for row, (rule, after) in enumerate(pairs.items()):
        line = {"color": method_looks.colour(rule), "width": 3}
        traces.append(
            go.Scatter(
                x=[values[rule], min(after.values())],
                y=[row, row],
                mode="lines",
                line=line,
                opacity=0.45,
                hoverinfo="skip",
                showlegend=False,
            )
        )
    for improver, name in [
        ("", "The rule alone"),
        *((each, f"After {IMPROVERS[each].title}") for each in IMPROVERS),
    ]:
        rows = [
            (row, f"{rule}+{improver}".rstrip("+"))
            for row, rule in enumerate(pairs)
            if not improver or improver in pairs[rule]
        ]
        if rows:
            traces += _markers(values, rows, improver, name)
    if bound:
        line = {"color": style.ALERT, "dash": "dash", "width": 1.5}
        traces.append(
            go.Scatter(
                x=[bound] * 2,
                y=[-0.5, len(pairs) - 0.5],
                mode="lines",
                line=line,
                name="Lower bound",
            )
        )
    return style.figure(
        traces, title, height=method_looks.height(len(pairs)), yaxis=method_looks.axis(pairs)
    )


def by_start(table: "pd.DataFrame", title: str) -> go.Figure:
    """`table` has a row per rule and a column per improver. Each row's best is starred."""
    texts = [
        [f"{'★ ' if value == row.min() else ''}{value:.2f}" for value in row]
        for row in table.to_numpy()
    ]
    cells = go.Heatmap(
        z=table.to_numpy(),
        text=texts,
        texttemplate="%{text}",
        colorscale="Cividis",
        reversescale=True,
        colorbar={"title": title, "thickness": 12},
        hoverinfo="skip",
        xgap=2,
        ygap=2,
    )
    across = style.categories([IMPROVERS[name].title for name in table.columns], side="top")
    return style.figure(
        [cells],
        height=method_looks.height(len(table)),
        xaxis=across,
        yaxis=method_looks.axis(table.index),
    )
