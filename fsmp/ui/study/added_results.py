"""Results from a visitor's own program: the upload, and what each column is taken for."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import streamlit as st

from fsmp.common import time_sharing
from fsmp.common.errors import InputError
from fsmp.files.results.reading import METHOD_QUESTION, ResultOptions, ResultsReading
from fsmp.files.results.roles import ROLES
from fsmp.files.sources.containers import File
from fsmp.model.describe import some_names
from fsmp.model.objectives import OBJECTIVES
from fsmp.study.as_files import instances_zip, require_zippable
from fsmp.study.design import Design
from fsmp.ui.common import background, column_cards, render, uploads, widgets
from fsmp.ui.common.background import BackgroundTask
from fsmp.ui.common.downloads import save_as
from fsmp.ui.common.state import study_work, update, workbench
from fsmp.work.study import StudyWork

DRAFT = "results"
SHOWN_TABLES = 3


@dataclass(frozen=True)
class _Upload:
    """The last files, kept so that their roles can be changed.

    `piece` is the study that they are for, and `methods` are those that it has from them.
    """

    files: list[File]
    reading: ResultsReading
    piece: str | None
    is_alone: bool
    methods: tuple[str, ...] = ()
    is_waiting: bool = True
    refusal: str = ""


def _current() -> _Upload | None:
    bench = workbench()
    upload: _Upload | None = bench.drafts.get(DRAFT)
    work = bench.study
    if upload is None or upload.piece != (work.piece if work else None):
        return None
    added = {name for each in work.added for name in each.methods} if work else set()
    return upload if set(upload.methods) <= added else None


def _use(upload: _Upload) -> None:
    try:
        if upload.is_alone and not upload.methods:
            update(StudyWork.of_table(upload.reading))
        else:
            update(study_work().with_added(upload.reading, upload.methods))
    except InputError as error:
        upload = replace(upload, is_waiting=True, refusal=str(error))
    else:
        methods, piece = tuple(upload.reading.methods), study_work().piece
        upload = replace(upload, methods=methods, piece=piece, is_waiting=False, refusal="")
    workbench().drafts[DRAFT] = upload


def _change(**changes: Any) -> None:
    if upload := _current():
        reading = ResultsReading(upload.files, replace(upload.reading.options, **changes))
        upload = replace(upload, reading=reading, refusal=reading.refusal)
        if upload.is_waiting:
            workbench().drafts[DRAFT] = upload
        else:
            _use(upload)


def _confirm() -> None:
    if upload := _current():
        _use(upload)


def _role(reading: ResultsReading, number: int, column: int) -> None:
    roles = reading.tables[number]
    name = roles.table.source.role_key(column)

    def change(role: str) -> None:
        if upload := _current():
            given = {key: own for key, own in upload.reading.options.columns.items() if key != name}
            _change(columns={**given, name: role})

    widgets.bound(
        st.selectbox,
        f"Role of column {column + 1} of table {number + 1}",
        list(ROLES),
        key=f"result-role-{number}-{column}",
        label_visibility="collapsed",
        value=roles.roles[column],
        command=change,
    )


def _roles_and_options(reading: ResultsReading) -> None:
    if reading.lacks_a_name or reading.options.method:
        widgets.bound(
            st.text_input,
            METHOD_QUESTION,
            key="result-method",
            placeholder=next(iter(reading.methods), ""),
            max_chars=60,
            width=320,
            value=reading.options.method or "",
            command=lambda name: _change(method=name),
        )
    for number in column_cards.page_of(len(reading.tables), SHOWN_TABLES, "Tables", "results"):
        table = reading.tables[number].table
        if len(reading.tables) > 1:
            render.text(table.label, "caption")
        control = partial(_role, reading, number)
        column_cards.show(table.source, len(table.headings), f"results-{number}", control)
    widgets.bound(
        st.toggle,
        "The values are deviations in percent already",
        key="result-deviations",
        value=reading.are_deviations,
        command=lambda is_so: _change(deviations=is_so),
    )
    for text in reading.remarks.notes[:5]:
        render.text(text, "note")


def question() -> bool:
    """Whether an upload waits for the visitor to check it. It then takes the page."""
    upload = _current()
    if upload is None or not upload.is_waiting:
        return False
    reading = upload.reading
    render.text(f"Check how {reading.source} is read", "heading")
    if upload.refusal:
        render.error(upload.refusal)
    for doubt in reading.remarks.doubts[:6]:
        render.text(doubt, "warning")
    _roles_and_options(reading)
    if reading.methods:
        render.text(f"The methods will be {some_names(reading.methods, 8)}.")
    with st.container(horizontal=True):
        st.button("Use these results", type="primary", on_click=_confirm)
        st.button("Cancel", on_click=workbench().drafts.pop, args=(DRAFT, None))
    return True


def roles() -> None:
    """Above the verdict, for the upload that was used last."""
    if upload := _current():
        render.text(f"{upload.reading.source}: {upload.reading.roles_in_words()}", "note")
        with st.expander("Change what the columns are taken for"):
            _roles_and_options(upload.reading)


def _instances_download(design: Design) -> None:
    def pack(task: BackgroundTask) -> bytes | None:
        def keep_going(done: float) -> bool:
            task.progress = done
            time_sharing.yield_processor()
            return not task.stop.is_set()

        with time_sharing.time_slice():
            return instances_zip(design, keep_going)

    def deliver(task: BackgroundTask) -> None:
        if task.result and task.inputs is design:
            save_as(task.result, "instances.zip")

    background.collect("instances-zip", deliver)
    running = background.current("instances-zip")
    if st.button("The study's instances", icon=":material/download:", disabled=bool(running)):
        with render.errors():
            require_zippable(design)
            running = background.launch("instances-zip", pack, design)
    if running:
        background.watch(running, lambda: st.progress(running.progress or 0.0), "instances-zip")


def _added_tables(work: StudyWork) -> None:
    for number, added in enumerate(work.added):
        with st.container(horizontal=True, vertical_alignment="center"):
            render.text(f"From {added.source}: {some_names(added.methods)}")
            st.button(
                "Remove",
                key=f"remove-added-{number}-{work.revision}",
                type="tertiary",
                on_click=widgets.carry_out,
                args=(partial(lambda own: study_work().without_added(own), added),),
            )
    if work.added:
        render.text("A table with one of these methods replaces its results.", "note")


def entrance() -> None:
    work = workbench().study
    render.text(
        "Upload your table as you keep it, with a row for each run or a column for each method. "
        "It may also be a file or a sheet for each method. Instances are matched by their names.",
        "note",
    )
    alone, objective = True, "makespan"
    if work and work.study:
        if work.study.design.size:
            _instances_download(work.study.design)
        _added_tables(work)
        alone = st.toggle("Analyse the table on its own", key="results-alone")
        objective = work.study.objective
    if alone:
        titles = {name: each.title for name, each in OBJECTIVES.items()}
        objective = st.selectbox(
            "Its values are the", list(titles), 0, titles.__getitem__, width=300
        )

    def add(files: list[File]) -> None:
        reading = ResultsReading(files, ResultOptions(objective))
        upload = _Upload(files, reading, work.piece if work else None, alone)
        if reading.remarks.doubts:
            workbench().drafts[DRAFT] = replace(upload, refusal=reading.refusal)
        else:
            _use(upload)

    if uploads.receive("Results from your own program", "outside-results", add, several=True):
        st.rerun()
