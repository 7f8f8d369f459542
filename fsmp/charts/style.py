"""Colours and layout that read on light and dark backgrounds, and with colour blindness."""

import html
from collections.abc import Iterable
from typing import Any

import plotly.graph_objects as go

# From the palettes of Okabe and Ito and of Paul Tol, less their darkest and palest entries.
SERIES = (
    *("#0077BB", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00"),
    *("#999933", "#AA4499", "#44AA99", "#8877DD", "#888888"),
)
JOBS = (
    *("#77AADD", "#EE8866", "#EEDD88", "#44BB99", "#FFAABB", "#99DDFF", "#BBCC33"),
    *("#B9A0E0", "#E69F00", "#8FD6C2", "#CC79A7", "#56B4E9", "#C9B38C"),
    *("#DDDDDD", "#F0E442", "#8C96E8", "#FFCC99", "#A3C585", "#E8C4F0", "#A9B8C2"),
)
BLUE, ORANGE, ALERT = SERIES[0], SERIES[1], "#E0452B"
INK = "#15202B"  # labels on the pale job colours
GREY = "#858B93"
FAINT = "rgba(133,139,147,0.28)"
SETUP, BLOCKED, DOWN = "#7A6FAF", "#D9822B", "#5B636D"
DASHES = ("solid", "dash", "dot", "dashdot")


def literal(text: object, most: int = 60) -> str:
    """A user's text, safe from Plotly's reading of HTML."""
    text = str(text)
    return html.escape(text if len(text) <= most else text[: most - 1] + "…", quote=False)


def colour(index: int) -> str:
    return SERIES[index % len(SERIES)]


def line_style(index: int) -> dict[str, Any]:
    """Colour and dash together, so that colour alone never tells lines apart."""
    return {"color": colour(index), "dash": DASHES[index % len(DASHES)], "width": 2}


def hatching(shape: str) -> dict[str, Any]:
    return {"shape": shape, "fillmode": "overlay", "fgcolor": "white", "size": 6, "solidity": 0.2}


def categories(names: Iterable[object], **axis: Any) -> dict[str, Any]:
    """An axis with a name at 0, 1, 2, …, so that Plotly reads none as a number or a date."""
    texts = [literal(name, 32) for name in names]
    return {"tickvals": list(range(len(texts))), "ticktext": texts, "showgrid": False, **axis}


def figure(
    traces: list[Any], x: str = "", y: str = "", height: int = 360, **layout: Any
) -> go.Figure:
    base = {
        "height": height,
        "margin": {"l": 8, "r": 16, "t": 36, "b": 8},
        "xaxis": {"title": x, "automargin": True, "zeroline": False},
        "yaxis": {"title": y, "automargin": True, "zeroline": False},
        "legend": {"orientation": "h", "yanchor": "bottom", "y": 1.02, "x": 0},
    }
    for key, value in layout.items():
        known = base.get(key)
        base[key] = {**known, **value} if isinstance(known, dict) else value
    return go.Figure(traces, base)


def heat_map(cells: Any, title: str, **labels: Any) -> go.Heatmap:
    """Low values are light. The cells carry their own labels, so there is nothing to hover for."""
    return go.Heatmap(
        z=cells,
        colorscale="Cividis",
        reversescale=True,
        colorbar={"title": title, "thickness": 12},
        hoverinfo="skip",
        xgap=2,
        ygap=2,
        **labels,
    )
