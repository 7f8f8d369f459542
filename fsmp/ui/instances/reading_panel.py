"""How an uploaded file was read, with the controls to correct it."""

from typing import Any

import streamlit as st

from fsmp.files.options import ORIENTATIONS
from fsmp.files.pointing import sheets_of
from fsmp.files.reading import NO_MACHINE_COUNTS, Reading
from fsmp.files.sources.text import ENCODINGS
from fsmp.model.describe import describe
from fsmp.report import markup
from fsmp.report.blocks import Table
from fsmp.ui.common import render, uploads, widgets
from fsmp.ui.common.downloads import download
from fsmp.ui.common.state import workbench
from fsmp.ui.instances import cell_colours, question_panel, table_cards
from fsmp.ui.instances.uploaded import apply_mapping, current, reread
from fsmp.work.source import Source

SHOWN_JOBS, SHOWN_STAGES, SHOWN_NOTES = 3, 15, 30
_YES_NO = {True: "yes", False: "no"}


def _option(
    upload: Source, label: str, name: str, choices: dict[Any, str], shown: Any = None
) -> None:
    key = f"reading-{name}-{upload.key}"
    # Roles belong to columns, which another sheet or orientation does not have.
    reset: dict[str, Any] = {"roles": {}} if name in ("sheet", "orientation", "header") else {}
    values = list(choices)
    value = getattr(upload.options, name)
    value = shown if value is None else value
    st.selectbox(
        label,
        values,
        values.index(value) if value in values else None,
        format_func=choices.__getitem__,
        placeholder="as detected",
        width=200,
        key=key,
        on_change=lambda: reread(**{name: widgets.value_of(key)}, **reset),
    )


def _result(reading: Reading) -> None:
    """The shop that the reading gives, to be compared with the tables beside it."""
    shop = reading.instance
    render.text("The shop that this gives", "caption")
    if shop is None:
        render.text("None yet. Correct a kind or a role, or see the error above.", "note")
        return
    render.text(describe(shop))
    stages = range(min(len(shop.stages), SHOWN_STAGES))
    jobs = range(min(len(shop.jobs), SHOWN_JOBS))
    columns = {
        "Stage": [shop.stages[s][:24] for s in stages],
        "Machines": [str(shop.machines[s]) for s in stages],
    }
    for job in jobs:
        times = shop.times[job].tolist()
        columns[shop.jobs[job][:12] + " " * (job + 1)] = [
            f"{times[s]:g}" if times[s] else "–" for s in stages
        ]
    st.html(markup.fragment(Table("result", columns)))
    if len(shop.jobs) > SHOWN_JOBS or len(shop.stages) > SHOWN_STAGES:
        render.text(f"The times of the first {len(jobs)} jobs, at {len(stages)} stages.", "note")
    for remark in reading.notes[len(reading.doubts) :][:SHOWN_NOTES]:
        render.text(remark, "note")


def show_problems() -> bool:
    """Whether the visitor is asked a question."""
    upload = current()
    if upload is None:
        return False
    if upload.reading.error:
        kept = "\nThe previous instance stays loaded." if workbench().shop is not None else ""
        render.error(upload.reading.error + kept)
    asked = question_panel.open_question(upload)
    for doubt in upload.reading.doubts:
        if doubt not in (NO_MACHINE_COUNTS, asked and asked.question.text, *upload.answered):
            render.text(doubt, "warning")
    return question_panel.show()


def show() -> None:
    upload = current()
    if upload is None:
        return
    reading = upload.reading
    source = upload.files[0].name if len(upload.files) == 1 else "the files"
    render.text(f"The reading of {source}", "heading")
    tables, result = st.columns([2, 1], gap="medium")
    with tables:
        if "times" in reading._cells and (
            cells := cell_colours.preview(sheets_of(upload.parts), reading)
        ):
            st.html(cells)
        table_cards.show(upload)
    with result:
        _result(reading)
    with st.container(horizontal=True):
        if any(part.grid is None or part.bare for part in upload.parts) and len(upload.parts) > 1:
            labels = {part.label: part.label for part in upload.parts}
            _option(upload, "Instance", "sheet", labels, reading.sheet)
        if reading.orientation:
            _option(
                upload,
                "Jobs are the",
                "orientation",
                dict(zip(ORIENTATIONS, ORIENTATIONS, strict=True)),
                reading.orientation,
            )
        if upload.options.per_piece is not None or any(
            "quantity" in table.roles for table in reading.tables
        ):
            _option(upload, "Times are per piece", "per_piece", _YES_NO)
    title = "Keep this mapping for the next export" if reading.instance else "Use a saved mapping"
    with st.expander(title):
        if reading.instance and (reading._table or reading._cells or len(reading.tables) > 1):
            download("Mapping", upload.saved_mapping, "mapping.json", "mapping")
        if uploads.receive("Apply a saved mapping", "mapping-file", apply_mapping):
            st.rerun()
    with st.expander("More reading options"), st.container(horizontal=True):
        _option(upload, "First row holds headings", "header", _YES_NO)
        _option(upload, "A column per machine", "by_machine", _YES_NO)
        _option(upload, "Decimal mark", "decimal", {".": "point: 1.5", ",": "comma: 1,5"})
        _option(upload, "Date order", "day_first", {True: "day first", False: "month first"})
        _option(upload, "Encoding", "encoding", dict(zip(ENCODINGS, ENCODINGS, strict=True)))
