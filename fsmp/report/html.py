"""A report as plain HTML: one file that needs no network, or a page with its scripts beside it."""

import json
from collections.abc import Callable
from functools import cache
from html import escape
from pathlib import Path
from typing import Any

from plotly.io import templates
from plotly.io.json import to_json_plotly
from plotly.offline import get_plotlyjs

from fsmp.charts.gantt import embedding
from fsmp.report.blocks import Beside, Block, Chart, Gantt, Text, note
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


def _data(value: Any, attributes: str = "") -> str:
    text = embedding.script_json(json.loads(to_json_plotly(value)))
    return f'<script type="application/json"{attributes}>{text}</script>'


def _block(block: Block) -> str:
    if isinstance(block, Beside):
        return f'<div class="beside">{"".join(map(_block, block.charts))}</div>'
    if isinstance(block, Gantt):
        place, data = '<div class="gantt-place"></div>', block.data
    elif isinstance(block, Chart):
        data = block.figure.to_plotly_json()
        data["layout"].pop("template", None)  # the page holds one for all charts
        place = f'<div style="min-height:{int(data["layout"].get("height", 450))}px"></div>'
    else:
        return fragment(block)
    return f"<figure>{fragment(Text(block.title, 'caption'))}{place}{_data(data)}</figure>"


def _document(title: str, head: str, body: str) -> bytes:
    return (
        '<!doctype html><html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        '<meta name="robots" content="noindex, nofollow">'
        '<meta name="referrer" content="no-referrer"><link rel="icon" href="data:,">'
        f"<title>{escape(title)}</title>{head}</head><body>{body}</body></html>"
    ).encode(errors="replace")


def _body(report: Report, actions: str = "") -> tuple[str, str]:
    """And the verdict."""
    sections = [(section.title, section.blocks()) for section in report.sections()]
    leads = (b.text for b in sections[0][1] if isinstance(b, Text) and b.tone == "lead")
    header = "".join(
        fragment(text) for text in (Text(report.title, "title"), Text(report.notes)) if text.text
    )
    contents, parts = "", ""
    for number, (title, blocks) in enumerate(sections):
        heading = f"<h2>{escape(title)}</h2>" if title else ""
        contents += f'<a href="#part-{number}">{escape(title)}</a>' if title else ""
        parts += f'<section id="part-{number}">{heading}{"".join(map(_block, blocks))}</section>'
    settings = {"config": CHART_CONFIG, "template": templates["plotly_white"].to_plotly_json()}
    return (
        f"<header>{header}<nav>{actions}{contents}</nav></header><main>{parts}</main>"
        f"<footer>{fragment(note(report.provenance))}</footer>"
        + _data(settings, ' id="chart-settings"')
    ), next(leads, "")


def to_html(report: Report) -> bytes:
    """One file that needs no network."""
    scripts = "".join(f"<script>{asset(name)}</script>" for name in SCRIPTS)
    return _document(report.title, f"<style>{asset(STYLE)}</style>", _body(report)[0] + scripts)


def _style_link(address_of: Callable[[str], str]) -> str:
    return f'<link rel="stylesheet" href="{address_of(STYLE)}">'


def to_page(report: Report, workbench: str, address_of: Callable[[str], str]) -> bytes:
    """`workbench` is where the report opens in the app, and `address_of` gives an asset's."""
    opening = f'<a class="action" href="{escape(workbench)}">Open in the workbench</a>'
    body, verdict = _body(report, opening)
    about = verdict if len(verdict) <= MOST_DESCRIPTION else verdict[: MOST_DESCRIPTION - 1] + "…"
    tags = {"title": report.title, "description": about, "type": "article", "site_name": "fsmp"}
    head = (
        "".join(f'<meta property="og:{n}" content="{escape(text)}">' for n, text in tags.items())
        + f'<meta name="description" content="{escape(about)}">{_style_link(address_of)}'
        + "".join(f'<script defer src="{address_of(name)}"></script>' for name in SCRIPTS)
    )
    return _document(report.title, head, body)


def problem_page(problem: str, address_of: Callable[[str], str]) -> bytes:
    title = "This report cannot be shown"
    body = "".join(map(fragment, (Text(title, "title"), Text(problem, "warning"))))
    return _document(title, _style_link(address_of), f"<header>{body}</header>")
