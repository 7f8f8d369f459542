"""Each table of an upload, with its kind above it and a role above each of its columns."""

import streamlit as st

from fsmp.common.errors import plural
from fsmp.files.mapping import with_kept_options
from fsmp.files.options import KINDS, ROLES_OF_KIND
from fsmp.files.reading import TableReading
from fsmp.files.tables.table import SourceTable
from fsmp.ui.common import render, widgets
from fsmp.ui.instances.uploaded import reread
from fsmp.work.source import Source

SHOWN_TABLES, SHOWN_COLUMNS, SHOWN_ROWS = 8, 30, 4
COLUMN_WIDTH = 150
LONGEST_TEXT = 17


def show(upload: Source) -> None:
    tabular = {part.label for part in upload.parts if part.grid and not part.bare}
    tables = [t for t in upload.reading.tables if t.label in tabular or t._table is not None]
    if with_kept_options(upload.options).cells is not None:
        tables = [table for table in tables if table.kind != "times"]
    for number in _page(len(tables), SHOWN_TABLES, "Tables", "tables"):
        with st.container(border=True):
            _card(upload, tables[number], number + 1)


def _page(count: int, size: int, noun: str, key: str) -> range:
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


def _card(upload: Source, reading: TableReading, number: int) -> None:
    table = reading._table
    if len(upload.parts) > 1:
        with st.container(horizontal=True, vertical_alignment="center"):
            rows = f": {plural(table.body.height, 'row')}" if table else ""
            render.text(f"{reading.label}{rows}", "caption")
            _kind(upload, reading, number)
    if table is None or reading.kind == "none":
        grids = [part.grid for part in upload.parts if part.label == reading.label and part.grid]
        for grid in grids:
            for row in range(min(2, grid.height)):
                render.text(" · ".join(map(_short, grid.row_texts(row)[:8])), "note")
        return
    columns = _page(len(reading.roles), SHOWN_COLUMNS, "Columns", str(number))
    with st.container(horizontal=True, gap="xsmall"):
        for column in columns:
            with st.container(width=COLUMN_WIDTH, gap=None):
                render.text(_short(table.title(column).strip('"')), "caption")
                _role(upload, reading, number, column)
                render.text("\n".join(_first_cells(table, column)), "cells")


def _short(text: str) -> str:
    text = " ".join(text.split())
    return text if len(text) <= LONGEST_TEXT else text[: LONGEST_TEXT - 1] + "…"


def _first_cells(table: SourceTable, column: int) -> list[str]:
    grids = [*table.special.values(), table.body.take(slice(SHOWN_ROWS))]
    return [_short(text) or "·" for grid in grids for text in grid.column_texts(column)]


def _kind(upload: Source, reading: TableReading, number: int) -> None:
    key = f"reading-kind-{upload.key}-{number}"

    def change() -> None:
        kind, options = widgets.value_of(key), upload.options
        kinds = {label: own for label, own in options.kinds.items() if not own == kind == "times"}
        roles = {
            c: role
            for c, role in options.roles.items()
            if not str(c).startswith(f"{reading.label}:")
        }
        reread(kinds=kinds | {reading.label: kind}, roles=roles, sheet=None)

    st.selectbox(
        f"Kind of table {number}",
        KINDS,
        KINDS.index(reading.kind),
        key=key,
        on_change=change,
        label_visibility="collapsed",
        width=COLUMN_WIDTH,
    )


def _role(upload: Source, reading: TableReading, number: int, column: int) -> None:
    key, role = f"reading-role-{upload.key}-{number}-{column}", reading.roles[column]
    roles = list(dict.fromkeys([*ROLES_OF_KIND[reading.kind], role, "ignore"]))
    name = f"{reading.label}:{column + 1}" if len(upload.parts) > 1 else column + 1
    st.selectbox(
        f"Role of column {column + 1} of table {number}",
        roles,
        roles.index(role),
        key=key,
        on_change=lambda: reread(roles={**upload.options.roles, name: widgets.value_of(key)}),
        label_visibility="collapsed",
    )
