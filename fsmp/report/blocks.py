"""The pieces that results are described in. Pages and the HTML file both render these.

All text is plain: renderers escape it.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import plotly.graph_objects as go

from fsmp.charts.gantt.data import GanttData
from fsmp.common.errors import InputError


@dataclass(frozen=True)
class Text:
    text: str
    tone: str = "plain"  # or another class in blocks.css, such as "caption" or "warning"


@dataclass(frozen=True)
class Figures:
    """A row of headline numbers, each a label and a value."""

    items: list[tuple[str, str]]


@dataclass(frozen=True)
class Table:
    name: str
    columns: dict[str, list[str]]
    marked: set[tuple[int, str]] = field(default_factory=set)  # (row, column) of the best cells
    wordy: bool = False  # its cells are sentences


@dataclass(frozen=True)
class Folded:
    """Shown on a click."""

    title: str
    content: Text | Table


@dataclass(frozen=True)
class Chart:
    title: str
    figure: go.Figure
    has_runs: bool = False  # its points' custom data are an instance and a method


@dataclass(frozen=True)
class Gantt:
    title: str
    data: GanttData


@dataclass(frozen=True)
class Beside:
    """Two figures side by side, where there is room."""

    charts: Sequence[Chart | Gantt]


@dataclass(frozen=True)
class Section:
    """Built only when it is shown. As a block within another section, it opens on a click."""

    title: str
    build: Callable[[], Iterable["Block"]] = list

    def blocks(self) -> list["Block"]:
        """Where an analysis does not suit the data, the reason takes its place."""
        built: list[Block] = []
        try:
            built.extend(self.build())
        except InputError as reason:
            built.append(Text(str(reason), "warning"))
        return built

    def all_blocks(self) -> Iterator["Block"]:
        """With those of the sections within it."""
        for block in self.blocks():
            yield from block.all_blocks() if isinstance(block, Section) else [block]


Block = Text | Figures | Table | Folded | Chart | Gantt | Beside | Section


def heading(text: str) -> Text:
    return Text(text, "heading")


def lead(text: str) -> Text:
    return Text(text, "lead")


def question(text: str) -> Text:
    return Text(text, "question")


def note(text: str) -> Text:
    return Text(text, "note")


def sentence_case(text: str) -> str:
    """With a capital first letter. Unlike `str.capitalize`, it leaves the others alone."""
    return text[:1].upper() + text[1:]


def fixed(values: Iterable[Any], decimals: int = 2, suffix: str = "") -> list[str]:
    """Numbers as text, and a dash where there is none."""
    return [
        "–"
        if value is None or value != value
        else f"{round(value, decimals) + 0:,.{decimals}f}{suffix}"
        for value in values
    ]


def p_values(values: Iterable[Any]) -> list[str]:
    return [
        "< 0.001" if value is not None and value < 0.001 else fixed([value], 3)[0]
        for value in values
    ]


def duration(seconds: float) -> str:
    for size, unit, least in ((3600, "h", 2), (60, "min", 2), (1, "s", 1), (1e-3, "ms", 1)):
        if seconds >= size * least:
            amount = seconds / size
            return f"{amount:,.1f} {unit}" if amount < 10 else f"{amount:,.0f} {unit}"
    return f"{seconds * 1e6:.0f} µs"
