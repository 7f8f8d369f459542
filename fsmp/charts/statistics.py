"""Charts of statistical tests."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from scipy import stats

from fsmp.charts import style
from fsmp.charts.method_looks import Looks
from fsmp.charts.study import levels_of, thinned
from fsmp.charts.style import literal
from fsmp.stats.comparison import Comparison
from fsmp.stats.linear import LinearModel
from fsmp.stats.scores import Scores

MOST_POINTS = 1500


def _cliques(comparison: Comparison, order: list[str]) -> list[tuple[int, int]]:
    """The longest runs of neighbours in rank, no two of which differ significantly."""
    significant = comparison.pairs[comparison.pairs["significant"]]
    differ = {
        frozenset(pair) for pair in zip(significant["first"], significant["second"], strict=True)
    }
    runs: list[tuple[int, int]] = []
    for first in range(len(order)):
        last = first
        while last + 1 < len(order) and not any(
            frozenset((member, order[last + 1])) in differ for member in order[first : last + 1]
        ):
            last += 1
        if last > first and (not runs or last > runs[-1][1]):
            runs.append((first, last))
    return runs


def shifts(pairs: pd.DataFrame, looks: Looks) -> go.Figure:
    """Each pair's estimate and interval. An interval without ends spans the whole chart."""
    both = zip(pairs["first"], pairs["second"], strict=True)
    names = [f"{looks.label(first)}<br>− {looks.label(second)}" for first, second in both]
    ends = pairs[["shift", "low", "high"]].to_numpy(float)
    finite = np.r_[0, ends[np.isfinite(ends)]]
    margin = 0.05 * (np.ptp(finite) or 1)
    span = [finite.min() - margin, finite.max() + margin]
    shift, low, high = ends.clip(*span).T
    traces = []
    for significant, name, colour, symbol in (
        (True, "Significant", style.BLUE, "circle"),
        (False, "Could be chance", style.GREY, "circle-open"),
    ):
        rows = np.flatnonzero(pairs["significant"] == significant)
        traces.append(
            go.Scatter(
                x=shift[rows],
                y=rows,
                error_x={"array": (high - shift)[rows], "arrayminus": (shift - low)[rows]},
                name=name,
                mode="markers",
                marker={"color": colour, "symbol": symbol, "size": 8},
                hovertemplate="%{x:.2f} points<extra></extra>",
            )
        )
    return style.figure(
        traces,
        "Points; left of 0 the first method is better",
        height=130 + 36 * len(names),
        xaxis={"zeroline": True, "zerolinecolor": style.GREY, "range": span},
        yaxis=style.categories(names, ticktext=names, range=[len(names) - 0.5, -0.5]),
        showlegend=True,
    )


def outcomes(pairs: pd.DataFrame, order: list[str], looks: Looks) -> go.Figure:
    """A cell for each ordered pair of methods, with a sign as well as a colour for its outcome."""
    signs = {
        "better": ("▲", "rgba(0,119,187,0.5)"),
        "worse": ("▼", "rgba(213,94,0,0.45)"),
        "equivalent": ("=", "rgba(0,158,115,0.35)"),
        "undecided": ("?", style.FAINT),
    }
    opposite = {"better": "worse", "worse": "better"}
    mirrored = pairs.rename(columns={"first": "second", "second": "first"}).assign(
        difference=-pairs["difference"], outcome=pairs["outcome"].replace(opposite)
    )
    cells, traces = pd.concat([pairs, mirrored]), []
    rows = order
    if len(order) > 2 and pairs["first"].nunique() == 1:  # only a control's pairs were tested
        cells, rows = pairs, [pairs["first"].iloc[0]]
        order = list(pairs["second"])
    for outcome, (sign, colour) in signs.items():
        own = cells[cells["outcome"] == outcome]
        texts = [f"{sign} {round(value, 1) + 0:.1f}" for value in own["difference"]]
        traces.append(
            go.Bar(
                orientation="h",
                base=[order.index(name) - 0.48 for name in own["second"]],
                x=[0.96] * len(own),
                y=list(map(rows.index, own["first"])),
                width=0.92,
                text=texts,
                textposition="inside",
                textangle=0,
                insidetextanchor="middle",
                marker={"color": colour, "line_width": 0},
                name=f"{sign} {outcome}",
                hoverinfo="skip",
            )
        )
    return style.figure(
        traces,
        height=190 + 28 * len(rows),
        xaxis=looks.across(order, side="top", range=[-0.5, len(order) - 0.5]),
        yaxis=looks.across(rows, range=[len(rows) - 0.5, -0.5]),
        barmode="overlay",
        legend={"y": -0.02, "yanchor": "top"},
        showlegend=True,
    )


def _other_links(
    comparison: Comparison, order: list[str], cliques: list[tuple[int, int]]
) -> list[list[int]]:
    """Pairs that do not differ, although no bar joins them as a method between them does."""
    alike = comparison.pairs[~comparison.pairs["significant"]]
    places = [
        sorted(map(order.index, pair)) for pair in zip(alike["first"], alike["second"], strict=True)
    ]
    return [[a, b] for a, b in places if not any(low <= a and b <= high for low, high in cliques)]


def _label(text: str, x: float, y: float, side: str) -> dict[str, object]:
    return {"text": text, "x": x, "y": y, "xanchor": side, "yanchor": "bottom", "showarrow": False}


def critical_difference(comparison: Comparison, looks: Looks) -> go.Figure:
    ranks = comparison.means["mean_rank"].sort_values(kind="stable")
    count, half = len(ranks), (len(ranks) + 1) // 2
    cliques = _cliques(comparison, list(ranks.index))
    links = _other_links(comparison, list(ranks.index), cliques)
    top = 0.5 + 0.3 * (len(cliques) + len(links))
    traces, labels = [], []
    for index, (method, rank) in enumerate(ranks.items()):
        left = index < half
        x, y = (0.8, top + index * 0.6) if left else (count + 0.2, top + (count - 1 - index) * 0.6)
        traces.append(
            go.Scatter(
                x=[rank, rank, x],
                y=[0, y, y],
                mode="lines",
                line={"color": looks.colour(str(method)), "width": 1.5},
            )
        )
        text = f"{looks.label(str(method))} ({rank:.2f})"
        labels.append(_label(text, x, y, "left" if left else "right"))
    for row, (first, last) in enumerate(cliques):
        x_range = [ranks.iloc[first] - 0.04, ranks.iloc[last] + 0.04]
        traces.append(
            go.Scatter(
                x=x_range,
                y=[0.25 + 0.3 * row] * 2,
                mode="lines",
                line={"color": style.BLUE, "width": 5},
            )
        )
    for row, link in enumerate(links, len(cliques)):
        line = {"color": style.BLUE, "dash": "dot"}
        traces.append(go.Scatter(x=ranks.iloc[link], y=[0.25 + 0.3 * row] * 2, line=line))
    bottom = top + 0.6 * half + 0.3
    width = comparison.friedman.critical_difference
    ruler = {"line": {"color": style.ORANGE, "width": 3}, "mode": "lines+markers", "marker_size": 5}
    traces.append(go.Scatter(x=[1, 1 + width], y=[bottom] * 2, **ruler))
    labels.append(_label(f"Nemenyi's critical difference, {width:.2f}", 1, bottom, "left"))
    return style.figure(
        traces,
        "Mean rank (1 is best)",
        height=int(130 + 50 * bottom),
        xaxis={
            "side": "top",
            "range": [0.7, count + 0.3],
            "dtick": 1,
            "showgrid": False,
            "showline": True,
            "ticks": "outside",
        },
        yaxis={"visible": False, "range": [bottom + 0.3, 0]},
        annotations=labels,
        showlegend=False,
        hovermode=False,
    )


def interaction(scores: Scores, looks: Looks, first: str, second: str, title: str) -> go.Figure:
    """Mean scores along `second`, with a line for each level of `first`, which may be "method"."""
    values, across = scores.values, scores.factors[second]
    if first == "method":
        table = values.groupby(across, observed=True).mean()
    else:
        table = (
            values.mean(axis=1)
            .groupby([across, scores.factors[first]], observed=True)
            .mean()
            .unstack()
        )
        table = table[levels_of(scores.factors[first])].add_prefix(f"{first} ")
    table = table.loc[levels_of(across)]
    traces = [
        go.Scatter(
            y=table[name],
            name=looks.label(str(name)) if first == "method" else literal(name),
            mode="lines+markers",
            line=looks.line(str(name)) if first == "method" else style.line_style(i),
            marker=looks.marker(str(name), 7) if first == "method" else {"symbol": i % 12},
        )
        for i, name in enumerate(table)
    ]
    return style.figure(
        traces, second.capitalize(), title, 340, xaxis=style.categories(table.index)
    )


def probability_plot(model: LinearModel) -> go.Figure:
    count, residuals = len(model.residuals), thinned(model.residuals, MOST_POINTS)
    ranks = np.linspace(1, count, len(residuals)).round()
    normal = stats.norm.ppf((ranks - 0.3) / (count + 0.4))
    ends = normal[[0, -1]]
    traces = [
        go.Scatter(
            x=ends * model.residuals.std(ddof=1),
            y=ends,
            mode="lines",
            line={"color": style.GREY, "dash": "dash"},
        ),
        go.Scatter(x=residuals, y=normal, mode="markers", marker={"color": style.BLUE, "size": 5}),
    ]
    percents = np.array([0.1, 1, 5, 20, 50, 80, 95, 99, 99.9])
    axis = {"tickvals": stats.norm.ppf(percents / 100), "ticktext": [f"{p:g}" for p in percents]}
    return style.figure(traces, "Residual", "Percent", 340, yaxis=axis, showlegend=False)


def residual_plot(model: LinearModel) -> go.Figure:
    shown = np.random.default_rng(0).permutation(len(model.residuals))[:MOST_POINTS]
    marker = {"color": style.BLUE, "size": 5, "opacity": 0.7}
    points = go.Scatter(
        x=model.fitted[shown], y=model.residuals[shown], mode="markers", marker=marker
    )
    axis = {"zeroline": True, "zerolinecolor": style.GREY}
    return style.figure([points], "Fitted value", "Residual", 340, yaxis=axis)
