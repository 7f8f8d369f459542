"""A table's columns side by side, each with a control above its first cells."""

from collections.abc import Callable

import streamlit as st

from fsmp.files.tables.table import SourceTable
from fsmp.ui.common import render

SHOWN_COLUMNS, SHOWN_ROWS = 30, 4
COLUMN_WIDTH = 150
LONGEST_TEXT = 17


def show(table: SourceTable, count: int, key: str, control: Callable[[int], None]) -> None:
    columns = page_of(count, SHOWN_COLUMNS, "Columns", key)
    with st.container(horizontal=True, gap="xsmall"):
        for column in columns:
            with st.container(width=COLUMN_WIDTH, gap=None):
                render.text(short(table.title(column).strip('"')), "caption")
                control(column)
                render.text("\n".join(_first_cells(table, column)), "cells")


def page_of(count: int, size: int, noun: str, key: str) -> range:
    pages = [range(first, min(first + size, count)) for first in range(0, count, size)]
    if len(pages) < 2:
        return range(count)
    return st.selectbox(
        f"{noun} shown",
        pages,
        format_func=lambda page: f"{page.start + 1} to {page.stop}",
        key=f"reading-page-{key}-{count}",
        width=200,
    )


def short(text: str) -> str:
    text = " ".join(text.split())
    return text if len(text) <= LONGEST_TEXT else text[: LONGEST_TEXT - 1] + "…"


def _first_cells(table: SourceTable, column: int) -> list[str]:
    grids = [*table.special.values(), table.body.take(slice(SHOWN_ROWS))]
    return [short(text) or "·" for grid in grids for text in grid.column_texts(column)]
