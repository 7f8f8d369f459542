"""Charts of the paper's rerun, and of the experiments on its recommendations."""

import pandas as pd
import plotly.graph_objects as go

from fsmp.charts import style
from fsmp.charts.method_looks import Looks
from fsmp.methods.method import Method


def ours_against_printed(ours: pd.DataFrame, printed: pd.DataFrame) -> go.Figure:
    top = float(printed.to_numpy().max())
    traces = [
        go.Scatter(
            x=[0, top],
            y=[0, top],
            mode="lines",
            line={"color": style.GREY, "width": 1},
            name="Equal",
        )
    ]
    traces += [
        go.Scatter(
            x=printed[method],
            y=ours[method],
            name=Method.recalled(str(method)).full_name,
            text=list(printed.index),
            mode="markers",
            marker=Looks.of_names(ours.columns).marker(str(method)),
            hovertemplate="%{text}: printed %{x:.2f}, ours %{y:.2f}<extra></extra>",
        )
        for method in printed
    ]
    return style.figure(traces, "Printed ARE (%)", "Our ARE (%)", 420)


def after_by_before(curves: dict[str, pd.DataFrame]) -> go.Figure:
    """For each rule, the lead of lbh `before` and `after` annealing."""
    through_zero = {"zeroline": True, "zerolinecolor": style.GREY}
    traces = [
        go.Scatter(
            x=curve["before"],
            y=curve["after"],
            name=f"over {Method.recalled(rule).full_name}",
            mode="lines+markers",
            line=Looks.of_names(curves).line(rule),
            marker=Looks.of_names(curves).marker(rule, 7),
        )
        for rule, curve in curves.items()
    ]
    return style.figure(
        traces,
        "Lead before annealing, in points",
        "Lead after it",
        380,
        xaxis=through_zero,
        yaxis=through_zero,
    )


def error_shares(table: pd.DataFrame, rule: str, printed: "pd.Series[float]") -> go.Figure:
    """`table` has, per configuration, the ARE of the best `bound`, the best `schedule` and the
    rule.
    """
    parts = (
        ("The bound's error", table["bound"], style.GREY),
        ("Not yet known whose", table["schedule"] - table["bound"], style.FAINT),
        (
            f"The error of {rule}",
            table[rule] - table["schedule"],
            Looks.of_names([rule]).colour(rule),
        ),
    )
    rows = list(range(len(table)))
    traces = [
        go.Bar(
            orientation="h",
            y=rows,
            x=values,
            name=name,
            marker_color=colour,
            hovertemplate="%{x:.2f}",
        )
        for name, values, colour in parts
    ]
    mark = {"symbol": "line-ns-open", "size": 13, "color": style.ALERT, "line_width": 2}
    traces.append(
        go.Scatter(x=printed[table.index], y=rows, mode="markers", marker=mark, name="Printed ARE")
    )
    axis = style.categories(table.index, range=[len(table) - 0.5, -0.5])
    return style.figure(
        traces,
        "ARE (%)",
        height=130 + 19 * len(table),
        yaxis=axis,
        barmode="stack",
        legend={"traceorder": "normal"},
    )


def normality(curves: dict[str, pd.DataFrame]) -> go.Figure:
    """Each has the `instances` per configuration, the residuals' `distance`, and the test's `p`."""
    traces = [
        go.Scatter(
            x=curve["instances"],
            y=curve["distance"],
            customdata=curve["p"],
            name=name,
            mode="lines+markers",
            line=style.line_style(index),
            hovertemplate="D = %{y:.3f}, p = %{customdata:.3f}",
        )
        for index, (name, curve) in enumerate(curves.items())
    ]
    ticks = sorted({int(count) for curve in curves.values() for count in curve["instances"]})
    return style.figure(
        traces,
        "Instances per configuration",
        "Distance from a normal distribution",
        360,
        xaxis={"type": "log", "tickvals": ticks},
        yaxis={"rangemode": "tozero"},
    )
