"""Blocks on a page. Users' text goes as escaped HTML, as Streamlit reads Markdown elsewhere."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import streamlit as st
from streamlit.components.v2 import component

from fsmp.common.errors import InputError
from fsmp.files.latex import columns_latex
from fsmp.files.write import columns_csv
from fsmp.report import markup
from fsmp.report.blocks import Beside, Block, Chart, Gantt, Section, Table, Text
from fsmp.ui.common.downloads import download
from fsmp.ui.common.gantt import gantt

_PAGE_STYLE = """
[data-testid="stMainBlockContainer"] { max-width: 84rem; }
[class*="st-key-save-as-"], :has(> .st-key-visitor-key, > .st-key-page-script) { display: none; }
.figure-head { display: flex; align-items: baseline; justify-content: space-between; gap: 1rem; }
.figure-head button {
  border: 1px solid var(--line); border-radius: 6px; background: none; color: inherit;
  padding: 0.1rem 0.55rem; font-size: 0.8rem; cursor: pointer;
}
.cell-preview { overflow-x: auto; }
.cell-preview table { width: auto; border-collapse: collapse; font-size: 0.8rem; }
.fsmp.cell-preview :is(td, th) {
  border: 1px solid var(--line); padding: 0.1rem 0.35rem; white-space: nowrap;
}
.fsmp.cell-preview th { font-weight: 400; opacity: 0.7; text-align: center; }
.cell-preview .first { font-weight: 700; outline: 2px solid #0072b2; outline-offset: -2px; }
.cell-legend { display: flex; flex-wrap: wrap; gap: 0.3rem; margin-top: 0.3rem; font-size: 0.8rem; }
.cell-legend span { padding: 0 0.45rem; border-radius: 4px; }
.st-key-about-the-shop { min-width: 14rem; }
:has(> [class*="problems"]:empty) { display: none; }
[data-testid="stHorizontalBlock"] > :has(> * > * > [class*="st-key-download-"]) {
  flex: 0 1 auto; width: auto;
}
"""
_SVG_BUTTON = '<button aria-label="Download as SVG">SVG</button>'
_PAGE_SCRIPTS = {
    name: Path(__file__).with_name(f"{name}.js").read_text(encoding="utf-8")
    for name in ("figure_as_svg", "popover_focus")
}
# Plotly's own download would keep the page's theme.
_CHART_CONFIG = {
    **markup.CHART_CONFIG,
    "modeBarButtonsToRemove": ["select2d", "lasso2d", "toImage"],
}

OnRun = Callable[[str, str], object]
# By a section's title, what draws widgets at its top. It may return a section to show in its place.
Controls = Mapping[str, Callable[[], Section | None]]


def style() -> None:
    with st.container(key="page-script"):
        for name, script in _PAGE_SCRIPTS.items():
            component(f"fsmp_{name}", js=script)(key=name)
    st.html(f"<style>{_PAGE_STYLE}{markup.stylesheet()}</style>")


def text(content: object, tone: str = "plain") -> None:
    st.html(markup.fragment(Text(str(content), tone)))


def error(problem: object) -> None:
    text(problem, "error")


@contextmanager
def errors() -> Iterator[None]:
    """Show bad input where it happened, and go on with the page."""
    try:
        yield
    except InputError as problem:
        error(problem)


def _chart(block: Chart, key: str, on_run: OnRun | None) -> None:
    with st.container(key=f"figure-{key}", gap=None):
        caption = markup.fragment(Text(block.title, "caption"))
        st.html(f'<div class="fsmp figure-head">{caption}{_SVG_BUTTON}</div>')
        if not (on_run and block.has_runs):
            st.plotly_chart(block.figure, key=key, config=_CHART_CONFIG)
            return
        st.plotly_chart(
            block.figure,
            key=key,
            config=_CHART_CONFIG,
            on_select=lambda: st.session_state.update({"chart-clicked": key}),
            selection_mode="points",
        )
    if st.session_state.get("chart-clicked") == key:
        del st.session_state["chart-clicked"]
        runs = [
            point["customdata"]
            for point in st.session_state[key].selection.points
            if "customdata" in point
        ]
        if runs:
            on_run(*(runs[-1].values() if isinstance(runs[-1], dict) else runs[-1]))


def blocks(
    items: Iterable[Block],
    key: str,
    on_run: OnRun | None = None,
    downloads: bool = True,
    controls: Controls | None = None,
) -> None:
    """`on_run` gets the instance and the method of a point that is clicked."""
    for number, block in enumerate(items):
        own_key = f"{key}-{number}"
        if isinstance(block, Beside):
            for side, column in enumerate(st.columns(2)[: len(block.charts)]):
                with column:
                    blocks([block.charts[side]], f"{own_key}-{side}")
        elif isinstance(block, Section):
            fold(block, key, controls)
        elif isinstance(block, Gantt):
            text(block.title, "caption")
            gantt(block.data, own_key)
        elif isinstance(block, Chart):
            _chart(block, own_key, on_run)
        else:
            st.html(markup.fragment(block))
        if downloads and isinstance(block, Table) and not block.wordy:
            with st.container(horizontal=True, horizontal_alignment="right"):
                for label, write, suffix in (
                    ("CSV", columns_csv, "csv"),
                    ("LaTeX", columns_latex, "tex"),
                ):
                    data = partial(write, block.columns)
                    download(
                        label, data, f"{block.name}.{suffix}", f"{own_key}-{suffix}", quiet=True
                    )


def _section(section: Section, key: str, controls: Controls) -> None:
    title = section.title
    with errors():
        section = (controls[title]() if title in controls else None) or section
        blocks(section.blocks(), f"{key}-{title}", controls=controls)


def fold(section: Section, key: str, controls: Controls | None = None) -> None:
    """It is only built while it is open."""
    expander = st.expander(section.title, key=f"{key}-{section.title}-fold", on_change="rerun")
    if expander.open:
        with expander:
            _section(section, key, controls or {})


def tabs(sections: Sequence[Section], key: str, controls: Controls | None = None) -> None:
    """A tab per section, of which only the open one is built."""
    titles = [section.title for section in sections]
    for section, tab in zip(
        sections, st.tabs(titles, key=f"{key}-tab", on_change="rerun"), strict=True
    ):
        if tab.open:
            with tab:
                _section(section, key, controls or {})


def sections(items: Sequence[Section], key: str) -> None:
    """The first section, then the others as tabs."""
    blocks(items[0].blocks(), key)
    tabs(items[1:], key)
