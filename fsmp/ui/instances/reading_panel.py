"""How an uploaded file was read, with the controls to correct it."""

from dataclasses import dataclass, field, replace
from typing import Any

import streamlit as st

from fsmp.common.errors import InputError
from fsmp.files.options import ORIENTATIONS, ROLES, Options
from fsmp.files.parts import find_parts
from fsmp.files.read import NO_MACHINE_COUNTS, Reading, interpret
from fsmp.files.sources.containers import File, load
from fsmp.files.tables.detect import Part
from fsmp.model.calendar import Calendar
from fsmp.model.constraints import DEFAULTS
from fsmp.model.editing import by_name, carried_constraints
from fsmp.model.instance import Instance
from fsmp.report import markup
from fsmp.report.blocks import Table
from fsmp.ui.common import render
from fsmp.ui.common.state import workbench

PREVIEW_ROWS, PREVIEW_COLUMNS = 8, 40
ENCODINGS = (
    "utf-8",
    "utf-16",
    "cp1252",
    "cp1250",
    "cp1251",
    "cp1253",
    "cp1254",
    "gb18030",
    "cp932",
    "big5",
    "cp949",
)
_YES_NO = {True: "yes", False: "no"}


@dataclass
class Upload:
    files: list[File]
    parts: list[Part]
    options: Options = field(default_factory=Options)
    reading: Reading = field(default_factory=Reading)
    machines: dict[str, int] = field(default_factory=dict)  # the visitor's own, by stage
    constrained: bool = False  # whether the visitor has entered constraints for it
    round: int = 0


def current() -> Upload | None:
    upload: Upload | None = st.session_state.get("upload")
    return upload


def close() -> None:
    st.session_state.pop("upload", None)


def open_files(files: list[File]) -> None:
    st.session_state["upload"] = Upload(files, find_parts(load(files)))
    _read()


def set_calendar(calendar: Calendar | None) -> None:
    _read(calendar=calendar)


def _read(**changes: Any) -> None:
    """Read again. The loaded instance changes only if that succeeds."""
    upload = st.session_state["upload"]
    upload.options = replace(upload.options, **changes)
    upload.round = st.session_state["upload-round"] = st.session_state.get("upload-round", 0) + 1
    upload.reading = Reading()
    try:
        if "encoding" in changes:
            upload.parts = find_parts(upload.files, upload.options.encoding)
        upload.reading = interpret(upload.parts, upload.options)
        if shop := upload.reading.instance:
            assumed = NO_MACHINE_COUNTS in upload.reading.doubts and not upload.machines
            workbench().load(_with_the_visitors_entries(shop, upload), assumed)
    except InputError as error:
        upload.reading = replace(upload.reading, instance=None, error=str(error))


def _with_the_visitors_entries(shop: Instance, upload: Upload) -> Instance:
    counts = tuple(map(upload.machines.get, shop.stages, shop.machines))
    if counts != shop.machines and shop.machine_ticks is None:
        shop = shop.replace(machines=counts, machine_names=None)
    earlier = workbench().shop
    if not upload.constrained or earlier is None:
        return shop
    jobs, stages = by_name(shop.jobs, earlier.jobs), by_name(shop.stages, earlier.stages)
    return shop.replace(**DEFAULTS | carried_constraints(earlier, jobs, stages))


def _option(
    upload: Upload, label: str, name: str, choices: dict[Any, str], shown: Any = None
) -> None:
    key = f"reading-{name}-{upload.round}"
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
        key=key,
        on_change=lambda: _read(**{name: st.session_state[key]}, **reset),
    )


def _roles(upload: Upload) -> None:
    table, roles = upload.reading._table, upload.reading.roles
    if table is None or not roles:
        return
    titles = [table.title(column).strip('"') for column in range(len(roles))]
    column = st.selectbox(
        "Column",
        range(len(roles)),
        format_func=titles.__getitem__,
        key=f"reading-column-{len(roles)}",
    )
    key = f"reading-role-{upload.round}-{column}"

    def change() -> None:
        _read(roles={**upload.options.roles, column + 1: st.session_state[key]})

    st.selectbox("Its role", ROLES, ROLES.index(roles[column]), key=key, on_change=change)


def _preview(reading: Reading) -> None:
    table = reading._table
    if table is None or not reading.roles:
        return
    grids = [*table.special.values(), table.body.take(slice(PREVIEW_ROWS))]
    columns = {"In the file": ["role", *(g.line(row) for g in grids for row in range(g.height))]}
    marked = set()
    for column, role in enumerate(reading.roles[:PREVIEW_COLUMNS]):
        title = table.title(column).strip('"')
        while title in columns:
            title += " "
        columns[title] = [
            role,
            *(text[:40] for grid in grids for text in grid.column_texts(column)),
        ]
        marked |= {(0, title)} if role in ("stage", "time") else set()
    st.html(markup.fragment(Table("preview", columns, marked)))
    if table.body.height > PREVIEW_ROWS or table.body.width > PREVIEW_COLUMNS:
        render.text(
            f"The start of a table of {table.body.height:,} × {table.body.width:,} cells.", "note"
        )


def show_problems() -> None:
    upload = current()
    if upload is None:
        return
    if upload.reading.error:
        kept = "\nThe previous instance stays loaded." if workbench().shop is not None else ""
        render.error(upload.reading.error + kept)
    for doubt in upload.reading.doubts:
        if doubt != NO_MACHINE_COUNTS:
            render.text(doubt, "warning")


def show() -> None:
    upload = current()
    if upload is None:
        return
    reading = upload.reading
    source = upload.files[0].name if len(upload.files) == 1 else "the files"
    render.text(f"The reading of {source}", "heading")
    if remarks := reading.notes[len(reading.doubts) :]:
        render.text(" ".join(remarks[:30]))
    _preview(reading)
    with st.container(horizontal=True):
        if len(upload.parts) > 1:
            labels = {part.label: part.label for part in upload.parts}
            _option(upload, "Sheet or table", "sheet", labels, reading.sheet)
        if reading.orientation:
            _option(
                upload,
                "Jobs are the",
                "orientation",
                dict(zip(ORIENTATIONS, ORIENTATIONS, strict=True)),
                reading.orientation,
            )
        _roles(upload)
    with st.expander("More reading options"), st.container(horizontal=True):
        _option(upload, "First row holds headings", "header", _YES_NO)
        _option(upload, "A column per machine", "by_machine", _YES_NO)
        _option(upload, "Decimal mark", "decimal", {".": "point: 1.5", ",": "comma: 1,5"})
        _option(upload, "Date order", "day_first", {True: "day first", False: "month first"})
        _option(upload, "Encoding", "encoding", dict(zip(ENCODINGS, ENCODINGS, strict=True)))
