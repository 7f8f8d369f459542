"""Each table of an upload, with its kind above it and a role above each of its columns."""

from functools import partial

import streamlit as st

from fsmp.common.errors import plural
from fsmp.files.mapping import with_kept_options
from fsmp.files.options import KINDS, ROLES_OF_KIND
from fsmp.files.reading import TableReading
from fsmp.ui.common import column_cards, render, widgets
from fsmp.ui.common.column_cards import COLUMN_WIDTH, page_of, short
from fsmp.ui.instances.uploaded import reread
from fsmp.work.source import Source

SHOWN_TABLES = 8


def show(upload: Source) -> None:
    tabular = {part.label for part in upload.parts if part.grid and not part.bare}
    tables = [t for t in upload.reading.tables if t.label in tabular or t._table is not None]
    if "times" in with_kept_options(upload.options).ranges:
        tables = [table for table in tables if table.kind != "times"]
    for number in page_of(len(tables), SHOWN_TABLES, "Tables", "tables"):
        with st.container(border=True):
            _card(upload, tables[number], number + 1)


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
                render.text(" · ".join(map(short, grid.row_texts(row)[:8])), "note")
        return
    column_cards.show(
        table, len(reading.roles), str(number), partial(_role, upload, reading, number)
    )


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
