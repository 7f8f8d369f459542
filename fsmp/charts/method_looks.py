"""A method's colour, the same in every chart. An improver changes its shade, dash and symbol."""

import zlib
from collections.abc import Iterable
from typing import Any

from plotly.colors import hex_to_rgb

from fsmp.charts import style
from fsmp.charts.style import literal
from fsmp.methods.metaheuristics.improvers import IMPROVERS
from fsmp.methods.registry import split_name
from fsmp.methods.titles import title_of

_COLOURS = {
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
    "auto": "#E7298A",
    "anneal": "#4F63D2",
    "ig": "#44AA99",
    "exact": "#888888",
}
# For each improver: towards black, or white.
_SHADES = (-0.25, 0.3, 0.22, -0.12, 0.4, 0.12, -0.36, 0.17, -0.18, 0.46, 0.06, -0.42)
_SYMBOLS = ("circle", "square", "diamond", "triangle-up", "cross", "x", "star", "pentagon")
MOST_TITLED = 24


def _parts(method: str) -> tuple[str, int]:
    """The rule, and a number for its improver, or else 0. Settings give it another number."""
    rule, code = split_name(method)
    if code in IMPROVERS:
        return rule, 1 + list(IMPROVERS).index(code)
    return rule, 1 + zlib.crc32(code.encode(errors="replace")) % len(_SHADES) if code else 0


def _number(rule: str) -> int:
    return (
        list(_COLOURS).index(rule)
        if rule in _COLOURS
        else zlib.crc32(rule.encode(errors="replace"))
    )


def colour(method: str) -> str:
    rule, improver = _parts(method)
    plain = _COLOURS.get(rule) or style.colour(_number(rule))
    shade = _SHADES[improver - 1] if improver else 0
    towards = 255 if shade > 0 else 0
    mixed = (round(part + abs(shade) * (towards - part)) for part in hex_to_rgb(plain))
    return "#" + "".join(f"{part:02X}" for part in mixed)


def line(method: str) -> dict[str, Any]:
    """Colour and dash together, so that colour alone never tells lines apart."""
    rule, improver = _parts(method)
    return {
        "color": colour(method),
        "dash": style.DASHES[(_number(rule) + improver) % len(style.DASHES)],
        "width": 2,
    }


def marker(method: str, size: int = 9) -> dict[str, Any]:
    rule, improver = _parts(method)
    return {
        "color": colour(method),
        "symbol": _SYMBOLS[(_number(rule) + improver) % len(_SYMBOLS)],
        "size": size,
    }


def axis(methods: Iterable[str]) -> dict[str, Any]:
    """From the top down, each code with its name below it."""
    names = list(methods)
    titles = [title_of(name) if len(names) <= MOST_TITLED else "" for name in names]
    texts = [
        f"<b>{literal(name, 24)}</b>"
        + (f'<br><span style="font-size:10px">{literal(title, 52)}</span>' if title else "")
        for name, title in zip(names, titles, strict=True)
    ]
    return style.categories(
        names, ticktext=texts, ticklabelstandoff=6, range=[len(names) - 0.5, -0.5]
    )


def height(count: int) -> int:
    """Of a chart with that axis."""
    return 126 + count * (38 if count <= MOST_TITLED else 22)
