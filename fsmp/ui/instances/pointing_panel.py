"""The cells of any upload, in which the visitor selects the times, the names and the due dates."""

from typing import Any

import numpy as np
import streamlit as st

from fsmp.files.cell_roles import contents_of
from fsmp.files.cells.grid import Grid
from fsmp.files.cells.ranges import column_letters, range_of
from fsmp.files.options import POINTED
from fsmp.files.pointing import sheets_of
from fsmp.ui.common import render, widgets
from fsmp.ui.common.state import workbench
from fsmp.ui.instances import cell_colours
from fsmp.ui.instances.uploaded import current, use
from fsmp.work.source import Source

SHOWN_ROWS, SHOWN_COLUMNS, ROW_HEIGHT, TALLEST = 300, 100, 28, 420


def _set(upload: Source, content: str, cells: str) -> None:
    workbench().is_pointing = True
    use(upload.pointed_at(content, cells.strip()))


def _selected(sheet: Grid, cells: list[Any]) -> str:
    """A selection that reaches the last row on show goes on to the end of its block."""
    if not cells:
        return ""
    places = {column_letters(number): place for place, number in enumerate(sheet.columns)}
    rows, columns = np.unique([row for row, _ in cells]), np.unique([places[c] for _, c in cells])
    text = range_of(sheet.take(rows, columns))
    return text.rstrip("0123456789") if SHOWN_ROWS == rows[-1] + 1 < sheet.height else text


def _sheet(upload: Source, sheets: list[Grid]) -> Grid:
    if len(sheets) == 1:
        return sheets[0]
    titles = [sheet.title or sheet.file for sheet in sheets]
    read = upload.ranges.get("times", "").rpartition("!")[0]
    first = titles.index(read) if read in titles else 0
    return sheets[titles.index(st.selectbox("Sheet", titles, first, width=300))]


def _grid(upload: Source, sheet: Grid) -> str:
    """Returns the range that is selected."""
    shown = sheet.take(slice(SHOWN_ROWS), slice(SHOWN_COLUMNS))
    st.html(cell_colours.legend(set(contents_of(shown, upload.reading).flat)))
    state = st.dataframe(
        cell_colours.styled(shown, upload.reading),
        key=f"cells-{upload.key}-{sheet.title}",
        on_select="rerun",
        selection_mode="multi-cell",
        row_height=ROW_HEIGHT,
        height=min(TALLEST, ROW_HEIGHT * shown.height + 40),
    )
    if shown.kinds.size < sheet.kinds.size:
        render.text(
            f"The first {shown.height:,} rows and {shown.width:,} columns. A selection that "
            "reaches the last of these rows goes on to the next blank one.",
            "note",
        )
    return _selected(sheet, state.selection.cells)


def _range_fields(upload: Source, ranges: dict[str, str], selected: str) -> None:
    with st.container(horizontal=True):
        for content in POINTED:
            label, key = cell_colours.LABELS[content], f"range-{upload.key}-{content}"
            is_waiting = content != "times" and "times" not in ranges
            with st.container(width=150, gap="xsmall"):
                st.button(
                    label,
                    disabled=is_waiting or not selected,
                    width="stretch",
                    on_click=_set,
                    args=(upload, content, selected),
                )
                st.text_input(
                    f"Cells of the {label.lower()}",
                    ranges.get(content, ""),
                    key=key,
                    disabled=is_waiting,
                    placeholder="or type B4:F23" if content == "times" else "",
                    label_visibility="collapsed",
                    on_change=lambda own=content, key=key: _set(upload, own, widgets.value_of(key)),
                )


def show() -> None:
    upload = current()
    if upload is None:
        return
    is_needed = workbench().is_pointing or bool(upload.reading.error)
    panel = st.expander(
        "Point at the cells", is_needed, key=f"pointing-{is_needed}", on_change="rerun"
    )
    if not panel.open:
        return
    with panel:
        sheets = [sheet for sheet in sheets_of(upload.parts) if sheet.filled.any()]
        if not sheets:
            render.text("This file has no cells to show.", "note")
            return
        render.text(
            "Drag over some cells, then say below what they hold. Begin with the times.", "note"
        )
        selected = _grid(upload, _sheet(upload, sheets))
        _range_fields(upload, upload.ranges, selected)
