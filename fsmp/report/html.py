"""A report as plain HTML: one file that needs no network, or a page with its scripts beside it."""

import json
from collections.abc import Callable
from functools import cache
from pathlib import Path
from textwrap import shorten
from typing import Any

from jinja2 import Environment, FileSystemLoader, Template
from markupsafe import Markup
from plotly.io import templates
from plotly.io.json import to_json_plotly
from plotly.offline import get_plotlyjs

from fsmp.charts.gantt import embedding
from fsmp.report.blocks import Beside, Chart, Gantt, Section, Text
from fsmp.report.document import Report
from fsmp.report.markup import CHART_CONFIG, fragment, stylesheet

SCRIPTS, STYLE = ("plotly.js", "page.js"), "page.css"
MOST_DESCRIPTION = 300


@cache
def asset(name: str) -> str:
    if name == STYLE:
        return stylesheet("page") + stylesheet() + embedding.stylesheet()
    if name == "plotly.js":
        return str(get_plotlyjs())
    own = Path(__file__).with_name(name).read_text(encoding="utf-8")
    return f"(() => {{{embedding.script()}\n{own}}})();"


def _figure_data(figure: Any) -> dict[str, Any]:
    data: dict[str, Any] = figure.to_plotly_json()
    data["layout"].pop("template", None)  # the page holds one for all charts
    return data


def _is_a(kind: type) -> Callable[[object], bool]:
    return lambda block: isinstance(block, kind)


@cache
def _template() -> Template:
    jinja = Environment(loader=FileSystemLoader(Path(__file__).parent), autoescape=True)
    jinja.filters |= {
        "asset": lambda name: Markup(asset(name)),
        "fragment": lambda block: Markup(fragment(block)),
        "script_json": lambda data: Markup(embedding.script_json(json.loads(to_json_plotly(data)))),
        "figure_data": _figure_data,
    }
    jinja.tests |= {kind.__name__.lower(): _is_a(kind) for kind in (Section, Beside, Chart, Gantt)}
    return jinja.get_template("report.html", globals={"style": STYLE})


def _rendered(report: Report, **values: Any) -> bytes:
    sections = [(section.title, section.blocks()) for section in report.sections()]
    answer = next((b.text for b in sections[0][1] if isinstance(b, Text) and b.tone == "lead"), "")
    text = _template().render(
        report=report,
        title=report.title,
        sections=sections,
        description=shorten(answer, MOST_DESCRIPTION, placeholder="…"),
        chart_settings={
            "config": CHART_CONFIG,
            "template": templates["plotly_white"].to_plotly_json(),
        },
        scripts=SCRIPTS,
        **values,
    )
    return text.encode(errors="replace")


def to_html(report: Report) -> bytes:
    """One file that needs no network."""
    return _rendered(report)


def to_page(report: Report, workbench: str, address_of: Callable[[str], str]) -> bytes:
    """`workbench` is where the report opens in the app, and `address_of` gives an asset's."""
    return _rendered(report, workbench=workbench, address_of=address_of)


def problem_page(problem: str, address_of: Callable[[str], str]) -> bytes:
    title = "This report cannot be shown"
    text = _template().render(title=title, problem=problem, address_of=address_of)
    return text.encode(errors="replace")
