"""Charts of one shop: the spread of its orders, the parts of its bounds, and varying times."""

from collections.abc import Mapping

import numpy as np
import plotly.graph_objects as go

from fsmp.charts import style
from fsmp.charts.method_looks import Looks
from fsmp.common.arrays import Floats
from fsmp.model.instance import Instance
from fsmp.ranking.order_spread import OrderSpread
from fsmp.ranking.varying_times import VARIATIONS

MOST_BARS = 60


def order_spread(
    spread: OrderSpread, marks: Mapping[str, float], looks: Looks, title: str
) -> go.Figure:
    """A histogram of the orders, with a line at each method's value."""
    values, counts = np.array(spread.values), np.array(spread.counts)
    step = np.diff(values)[np.diff(values) > 0].min(initial=np.ptp(values) or 1)
    width = step * np.ceil((np.ptp(values) + step) / step / MOST_BARS)
    shares = (
        100 * np.bincount(((values - values[0]) / width + 1e-9).astype(int), counts) / counts.sum()
    )
    bars = go.Bar(
        x=values[0] + (width - step) / 2 + width * np.arange(len(shares)),
        y=shares,
        width=0.92 * width,
        marker_color=style.FAINT,
        marker_line={"color": style.GREY, "width": 1},
        hovertemplate="%{x:,.4~r}: %{y:.2f}% of the orders<extra></extra>",
        showlegend=False,
    )
    lines = [
        go.Scatter(
            x=[value, value],
            y=[0, shares.max() * (1.15 - 0.5 * place / len(marks))],
            name=looks.label(name),
            mode="lines+markers",
            line=looks.line(name),
            marker=looks.marker(name) | {"opacity": [0, 1]},
        )
        for place, (name, value) in enumerate(marks.items())
    ]
    return style.figure([bars, *lines], title, "Orders (%)", 380, showlegend=True)


def bound_parts(shop: Instance, parts: Floats) -> go.Figure:
    """`parts` has the heads, the work and the tails of each stage, divided by its machines."""
    names = ("Heads: waiting for the first jobs", "Work", "Tails: finishing the last jobs")
    looks = ((style.SERIES[4], "/"), (style.BLUE, ""), (style.ORANGE, "\\"))
    rows = list(range(len(shop.stages)))
    traces = [
        go.Bar(
            orientation="h",
            y=rows,
            x=values,
            name=name,
            marker={"color": colour, "pattern": style.hatching(shape)},
            texttemplate="%{x:,.4~r}",
            textposition="inside",
            insidetextanchor="middle",
            hovertemplate="%{x:,.6~r}",
        )
        for name, (colour, shape), values in zip(names, looks, parts, strict=True)
    ]
    totals = parts.sum(axis=0)
    texts = [f"\u2002{'★ ' * int(total == totals.max())}{total:,.6g}" for total in totals]
    text = {
        "mode": "text",
        "textposition": "middle right",
        "cliponaxis": False,
        "hoverinfo": "skip",
    }
    return style.figure(
        [*traces, go.Scatter(x=totals, y=rows, text=texts, showlegend=False, **text)],
        "Time per machine",
        height=min(900, 140 + 40 * len(rows)),
        barmode="stack",
        margin={"r": 70},
        legend={"traceorder": "normal"},
        yaxis=style.categories(shop.stages, autorange="reversed"),
    )


def by_variation(
    means: Mapping[str, tuple[float, ...]], looks: Looks, chosen: float, title: str
) -> go.Figure:
    traces = [
        go.Scatter(
            x=[100 * variation for variation in VARIATIONS],
            y=own,
            name=looks.label(name),
            mode="lines+markers",
            line=looks.line(name),
            marker=looks.marker(name, 7),
        )
        for name, own in means.items()
    ]
    mark = {
        "type": "line",
        "x0": 100 * chosen,
        "x1": 100 * chosen,
        "yref": "paper",
        "y0": 0,
        "y1": 1,
    }
    return style.figure(
        traces,
        "Variation of the times (%)",
        title,
        400,
        shapes=[{**mark, "line": {"color": style.GREY, "width": 1}}],
    )
