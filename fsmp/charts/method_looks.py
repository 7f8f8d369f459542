"""How methods look in charts: each has a label, a colour, a symbol and a dash of its own.

Symbols and dashes tell methods apart without colour. The user's own methods, and the control of a
comparison, get a star and strong colours.
"""

import re
from collections import Counter
from collections.abc import Iterable
from itertools import cycle
from typing import TYPE_CHECKING, Any

from plotly.colors import hex_to_rgb

from fsmp.charts import style
from fsmp.charts.style import literal
from fsmp.methods.method import Method

if TYPE_CHECKING:
    from fsmp.stats.comparison import Comparison

_OF_STARTS = {
    "lbh": "#0077BB",
    "palmer": "#E69F00",
    "cds": "#009E73",
    "spt": "#CC79A7",
    "lpt": "#D55E00",
    "cds-olb": "#8BB42D",
    "neh": "#8877DD",
    "lbh2": "#3FB6E8",
    "ho-chang": "#2F7F72",
    "gupta": "#A6761D",
    "ra": "#AA4499",
    "spt-total": "#E8917F",
    "lpt-total": "#B5443C",
    "edd": "#6C8EAD",
    "slack": "#B0A030",
    "given": "#888888",
    "anneal": "#4F63D2",
    "ig": "#44AA99",
}
_OF_OWN = ("#E7298A", "#A62FE0", "#F0561D", "#B3125B")
_SYMBOLS = (
    *("circle", "square", "diamond", "triangle-up", "cross", "x", "pentagon", "triangle-down"),
    *("hexagram", "bowtie", "hourglass"),
)
_DASHES = ("solid", "dash", "dot", "dashdot", "longdash", "longdashdot")
MOST_CAPTIONED, LONGEST_LABEL, LONGEST_CAPTION = 24, 31, 44
STAR = "★ "


def _shortened(text: str, most: int) -> str:
    """Its end often tells it from its neighbours, so the middle goes."""
    return text if len(text) <= most else f"{text[: most // 2 - 2]}…{text[-(most // 2 + 1) :]}"


def short_labels(names: list[str]) -> dict[str, str]:
    """A long name loses the parts that it shares with all others of its start."""
    pieces = {name: re.split(r"(?=[+:])", name) for name in names}
    labels = {}
    for name, (first, *rest) in pieces.items():
        others = [own for other, own in pieces.items() if other != name and own[0] == first]
        others = [own for own in others if own[1:2] == rest[:1]]
        kept = ["…" if others and all(part in own for own in others) else part for part in rest]
        short = re.sub("…+", "…", "".join([first, *kept]))
        labels[name] = _shortened(name if len(name) <= LONGEST_LABEL else short, LONGEST_LABEL)
    uses, seen = Counter(labels.values()), Counter[str]()
    for name, label in labels.items():
        seen[label] += 1
        labels[name] = label if uses[label] == 1 else f"{label} ({seen[label]})"
    return labels


def _faded(colour: str) -> str:
    mixed = zip(hex_to_rgb(colour), hex_to_rgb(style.GREY), strict=True)
    return "#" + "".join(f"{(own + grey) // 2:02X}" for own, grey in mixed)


class Looks:
    """For one set of methods, so that each looks the same in all charts of a result."""

    def __init__(self, methods: Iterable[Method], control: str | None = None) -> None:
        self.methods = {method.name: method for method in methods}
        own = [name for name, method in self.methods.items() if method.is_own]
        # Where all are the user's own, as in a table of results, a star would say nothing.
        self._starred = [control] if control else own if len(own) < len(self.methods) else []
        self._labels = short_labels(list(self.methods))
        self._numbers = {name: number for number, name in enumerate(self.methods)}
        colours = dict(zip(self._starred[: len(_OF_OWN)], _OF_OWN, strict=False))
        for name, method in self.methods.items():
            usual = _OF_STARTS.get(method.start.name)
            if usual and usual not in colours.values():
                colours.setdefault(name, usual)
        unused = [each for each in _OF_STARTS.values() if each not in colours.values()]
        rest = [name for name in self.methods if name not in colours]
        colours |= dict(zip(rest, cycle([*unused, *style.SERIES]), strict=False))
        self._colours = {
            n: _faded(c) if control not in (None, n) else c for n, c in colours.items()
        }

    @classmethod
    def of_names(cls, names: Iterable[object]) -> "Looks":
        return cls(Method.recalled(str(name)) for name in names)

    @classmethod
    def of(cls, comparison: "Comparison") -> "Looks":
        if not comparison.catalogue:
            return cls.of_names(comparison.scores.methods)
        return cls(comparison.catalogue.values(), comparison.control)

    def is_starred(self, name: str) -> bool:
        return name in self._starred

    def label(self, name: str) -> str:
        """Short, unlike any other, and safe from Plotly's reading of HTML."""
        return STAR * self.is_starred(name) + literal(self._labels[name])

    def colour(self, name: str) -> str:
        return self._colours[name]

    def line(self, name: str) -> dict[str, Any]:
        dash = _DASHES[self._numbers[name] % len(_DASHES)]
        return {"color": self.colour(name), "dash": dash, "width": 2 + 2 * self.is_starred(name)}

    def marker(self, name: str, size: int = 9) -> dict[str, Any]:
        turn, place = divmod(self._numbers[name], len(_SYMBOLS))
        symbol = _SYMBOLS[place] + ("", "-open")[turn % 2]
        return {
            "color": self.colour(name),
            "symbol": symbol,
            "size": size + 4 * self.is_starred(name),
        }

    def bands(self, names: Iterable[str]) -> list[dict[str, Any]]:
        """Shapes that tint the rows of the starred methods."""
        whole_width = {"type": "rect", "xref": "paper", "x0": 0, "x1": 1, "line_width": 0}
        return [
            {**whole_width, "y0": row - 0.5, "y1": row + 0.5}
            | {"fillcolor": self.colour(name), "opacity": 0.1, "layer": "below"}
            for row, name in enumerate(names)
            if self.is_starred(name)
        ]

    def across(self, names: Iterable[str], **axis: Any) -> dict[str, Any]:
        """An axis with just the labels."""
        listed = list(names)
        return style.categories(listed, ticktext=list(map(self.label, listed)), **axis)

    def axis(self, names: Iterable[str]) -> dict[str, Any]:
        """From the top down, each label with what it stands for below it."""
        listed, texts = list(names), []
        for name in listed:
            method, label = self.methods[name], f"<b>{self.label(name)}</b>"
            caption = method.caption
            if method.title and method.steps and len(caption) > LONGEST_CAPTION:
                caption = "with " + " and ".join(step.title for step in method.steps)
            if self.is_starred(name):
                label = f'<span style="color:{self.colour(name)}">{label}</span>'
            if caption and len(listed) <= MOST_CAPTIONED:
                label += (
                    f'<br><span style="font-size:10px">{literal(caption, LONGEST_CAPTION)}</span>'
                )
            texts.append(label)
        span = [len(listed) - 0.5, -0.5]
        return style.categories(listed, ticktext=texts, ticklabelstandoff=6, range=span)


def height(count: int) -> int:
    """Of a chart with a row for each of so many methods."""
    return 126 + count * (38 if count <= MOST_CAPTIONED else 22)
