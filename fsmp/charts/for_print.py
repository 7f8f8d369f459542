"""A study's figures for a paper, in black and white. Plotly cannot export without a browser."""

import io
from itertools import cycle

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fsmp.charts.study import front_of, thinned

_MARKERS, _DASHES = "osD^vPXph*<>", ("-", "--", ":", "-.")
WIDTH = 6.3  # inches, as a page's text


def _plain(text: object) -> str:
    """Matplotlib would read what stands between dollar signs as mathematics."""
    return str(text).replace("$", r"\$")


def _axes(height: float, x: str, y: str = "") -> Axes:
    axes = Figure(figsize=(WIDTH, height), layout="constrained").subplots()
    axes.set(xlabel=x, ylabel=y)
    axes.spines[["top", "right"]].set_visible(False)
    return axes


def _with_rows(names: list[str], title: str) -> Axes:
    axes = _axes(0.9 + 0.25 * len(names), title)
    axes.set_yticks(range(len(names)), list(map(_plain, names)))
    axes.set_ylim(len(names) - 0.5, -0.5)
    return axes


def _legend(axes: Axes, names: list[str]) -> None:
    # Given outright, as Matplotlib leaves out a label that begins with an underscore.
    lines, texts = axes.get_lines()[: len(names)], list(map(_plain, names))
    axes.legend(lines, texts, loc="upper left", bbox_to_anchor=(1, 1), frameon=False, fontsize=7)


def means(summary: pd.DataFrame, title: str) -> Axes:
    axes, widths = _with_rows(list(summary.index), title), summary["half_width"].astype(float)
    axes.errorbar(summary["mean"], range(len(summary)), xerr=widths.fillna(0), fmt="ko", capsize=3)
    return axes


def boxes(scores: pd.DataFrame, title: str) -> Axes:
    axes = _with_rows(list(scores.columns), title)
    axes.boxplot(
        scores.to_numpy(),
        positions=range(scores.shape[1]),
        orientation="horizontal",
        whis=(0, 100),
        manage_ticks=False,
        medianprops={"color": "black"},
    )
    return axes


def profiles(excess: pd.DataFrame, title: str) -> Axes:
    axes = _axes(3.6, title, "Instances (%)")
    for (_, own), marker, dash in zip(excess.items(), cycle(_MARKERS), cycle(_DASHES)):
        x = thinned(own)
        shares = 100 * np.arange(1, len(x) + 1) / len(x)
        looks = {"marker": marker, "markevery": 0.2, "markersize": 4, "linewidth": 1}
        axes.step(x, shares, where="post", color="black", linestyle=dash, **looks)  # type: ignore[arg-type]
    _legend(axes, list(excess.columns))
    return axes


def quality_and_time(table: pd.DataFrame, title: str) -> Axes:
    axes, front = _axes(3.6, "Mean run time (s)", title), front_of(table)
    for number, (row, marker) in enumerate(zip(table.itertuples(), cycle(_MARKERS))):
        face = "white" if number // len(_MARKERS) % 2 else "black"
        axes.plot(row.seconds, row.score, marker, color="black", markerfacecolor=face)
    axes.step(front["seconds"], front["score"], where="post", color="grey", zorder=0)
    axes.set_xscale("log")
    _legend(axes, list(table.index))
    return axes


def saved(axes: Axes, suffix: str) -> bytes:
    figure, buffer = axes.get_figure(root=True), io.BytesIO()
    assert figure is not None
    figure.savefig(buffer, format=suffix)
    return buffer.getvalue()
