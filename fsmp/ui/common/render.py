"""Blocks on a page. Users' text goes as escaped HTML, as Streamlit reads Markdown elsewhere."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial

import streamlit as st

from fsmp.common.errors import InputError
from fsmp.files.write import columns_csv, columns_latex
from fsmp.report import markup
from fsmp.report.blocks import Beside, Block, Chart, Section, Table, Text
from fsmp.ui.common.downloads import download

_PAGE_STYLE = """
[data-testid="stMainBlockContainer"] { max-width: 84rem; }
[class*="st-key-save-as-"] { display: none; }
[data-testid="stHorizontalBlock"] > :has(> * > * > [class*="st-key-download-"]) {
  flex: 0 1 auto; width: auto;
}
"""


def style() -> None:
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


def blocks(items: Iterable[Block], key: str) -> None:
    for number, block in enumerate(items):
        own_key = f"{key}-{number}"
        if isinstance(block, Beside):
            for side, column in enumerate(st.columns(2)[: len(block.charts)]):
                with column:
                    blocks([block.charts[side]], f"{own_key}-{side}")
        elif isinstance(block, Chart):
            text(block.title, "caption")
            st.plotly_chart(block.figure, key=own_key, config=markup.CHART_CONFIG)
        else:
            st.html(markup.fragment(block))
        if isinstance(block, Table) and not block.wordy:
            with st.container(horizontal=True, horizontal_alignment="right"):
                for label, write, suffix in (
                    ("CSV", columns_csv, "csv"),
                    ("LaTeX", columns_latex, "tex"),
                ):
                    data = partial(write, block.columns)
                    download(
                        label, data, f"{block.name}.{suffix}", f"{own_key}-{suffix}", quiet=True
                    )


def tabs(
    sections: Sequence[Section],
    key: str,
    controls: Mapping[str, Callable[[], Section | None]] | None = None,
) -> None:
    """A tab per section, of which only the open one is built.

    `controls` draws widgets at the top of a tab, or in a tab of their own, and may return a
    section to show in place of the listed one.
    """
    controls = controls or {}
    listed = {section.title: section for section in sections}
    titles = list(dict.fromkeys([*listed, *controls]))
    for title, tab in zip(
        titles, st.tabs(titles, key=f"{key}-tab", on_change="rerun"), strict=True
    ):
        if not tab.open:
            continue
        with tab, errors():
            section = (controls[title]() if title in controls else None) or listed.get(title)
            if section:
                blocks(section.blocks(), f"{key}-{title}")


def sections(items: Sequence[Section], key: str) -> None:
    """The first section, then the others as tabs."""
    blocks(items[0].blocks(), key)
    tabs(items[1:], key)
