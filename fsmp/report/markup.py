"""Text, figures and tables as HTML, for pages and for the file alike."""

from functools import cache
from html import escape
from pathlib import Path

from fsmp.report.blocks import Figures, Folded, Table, Text, note

MOST_ROWS = 500
CHART_CONFIG = {
    "displaylogo": False,
    "responsive": True,
    "toImageButtonOptions": {"format": "svg", "filename": "figure"},
    "modeBarButtonsToRemove": ["select2d", "lasso2d"],
}


@cache
def stylesheet(name: str = "blocks") -> str:
    return Path(__file__).with_name(f"{name}.css").read_text(encoding="utf-8")


def fragment(block: Text | Figures | Table | Folded, most_rows: int = MOST_ROWS) -> str:
    if isinstance(block, Text):
        tag = {"title": "h1", "heading": "h3"}.get(block.tone, "p")
        role = ' role="alert"' if block.tone == "error" else ""
        return f'<{tag} class="fsmp {block.tone}"{role}>{escape(block.text)}</{tag}>'
    if isinstance(block, Figures):
        items = (
            f"<div><dt>{escape(name)}</dt><dd>{escape(value)}</dd></div>"
            for name, value in block.items
        )
        return f'<dl class="fsmp figures">{"".join(items)}</dl>'
    if isinstance(block, Folded):
        summary = f"<summary>{escape(block.title)}</summary>"
        return f'<details class="fsmp">{summary}{fragment(block.content)}</details>'
    return _table(block, most_rows)


def _table(table: Table, most_rows: int) -> str:
    def cell(row: int, title: str) -> str:
        mark = ' class="marked"' if (row, title) in table.marked else ""
        return f"<td{mark}>{escape(table.columns[title][row])}</td>"

    count = len(next(iter(table.columns.values())))
    head = "".join(f'<th scope="col">{escape(title)}</th>' for title in table.columns)
    body = "".join(
        f"<tr>{''.join(cell(row, title) for title in table.columns)}</tr>"
        for row in range(min(count, most_rows))
    )
    html = (
        f'<div class="fsmp table{" wordy" if table.wordy else ""}" tabindex="0">'
        f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table></div>"
    )
    if count > most_rows:
        html += fragment(note(f"The first {most_rows} of {count:,} rows."))
    return html
