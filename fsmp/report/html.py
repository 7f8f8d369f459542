"""A report as one self-contained HTML file."""

from html import escape

import plotly.graph_objects as go
from plotly.offline import get_plotlyjs

from fsmp.charts.gantt import embedding
from fsmp.report.blocks import Beside, Block, Chart, Gantt, Section, Text, note
from fsmp.report.document import Report
from fsmp.report.markup import CHART_CONFIG, fragment, stylesheet

# Plotly sizes charts for the screen; draw them again at the paper's width.
_PRINT_SCRIPT = """
function fit(width) {
  document.body.style.width = width;
  document.querySelectorAll(".js-plotly-plot").forEach((chart) =>
    Plotly.relayout(chart, {width: width ? chart.parentElement.clientWidth : null}));
}
addEventListener("beforeprint", () => fit("178mm"));
addEventListener("afterprint", () => fit(""));
"""


def _block(block: Block) -> str:
    if isinstance(block, Beside):
        return f'<div class="beside">{"".join(map(_block, block.charts))}</div>'
    if isinstance(block, Gantt):
        return _figure(block.title, embedding.chart_html(block.data))
    if not isinstance(block, Chart):
        return fragment(block)
    figure = go.Figure(block.figure).update_layout(template="plotly_white")
    # Plotly's JSON writes < and > as escapes, so no text can close the script.
    chart = figure.to_html(full_html=False, include_plotlyjs=False, config=CHART_CONFIG)
    return _figure(block.title, chart)


def _figure(title: str, chart: str) -> str:
    return f"<figure>{fragment(Text(title, 'caption'))}{chart}</figure>"


def _section(section: Section) -> str:
    heading = f"<h2>{escape(section.title)}</h2>" if section.title else ""
    return f"<section>{heading}{''.join(map(_block, section.blocks()))}</section>"


def to_html(report: Report) -> bytes:
    """One file that needs no network."""
    header = [Text(report.title, "title"), Text(report.notes)]
    sections = "".join(map(_section, report.sections()))
    return (
        '<!doctype html><html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f"<title>{escape(report.title)}</title><style>{stylesheet('page')}{stylesheet()}</style>"
        f"<script>{get_plotlyjs()}</script>{embedding.library_html()}</head><body>"
        f"<header>{''.join(fragment(text) for text in header if text.text)}</header>"
        f"{sections}<footer>{fragment(note(report.provenance))}</footer>"
        f"<script>{_PRINT_SCRIPT}</script></body></html>"
    ).encode(errors="replace")
