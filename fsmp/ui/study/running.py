"""Running the study that a document asks for, and showing it while it grows."""

import time

import streamlit as st

from fsmp.hosting import host
from fsmp.report import markup, study_view
from fsmp.report.blocks import Table
from fsmp.stats.comparison import compare
from fsmp.study.results import Study
from fsmp.study.running import StudyRun
from fsmp.ui.common import background, render, widgets
from fsmp.ui.common.background import BackgroundTask
from fsmp.ui.common.state import study_work, update, workbench
from fsmp.work.study import StudyRequest, StudyWork

PATIENCE = 0.5  # seconds that the page waits, so that a quick study shows no progress bar
TABLE_SHARE = 0.05  # of a study's time, for the table of its results so far


def run_on_host(run: StudyRun, task: BackgroundTask) -> Study:
    threads = host.workers()
    return run.run(threads=threads, scheduler=host.scheduler(), checkpoint=True, stop=task.stop)


def begin(request: StudyRequest, control: str | None = None) -> None:
    """As a new piece of work."""
    update(StudyWork.asking_for(request, control))


def _launch(request: StudyRequest) -> None:
    def run(task: BackgroundTask) -> Study | None:
        request.checked_seconds()  # saved work may come from a time of higher caps
        task.progress = StudyRun(request.design, request.best_known or None)
        study = run_on_host(task.progress, task)
        return study if task.progress.runs_done else None

    background.launch("study", run).finished.wait(PATIENCE)


def follow() -> bool:
    """Whether the open study is running, which this then shows."""
    work = workbench().study
    if work is None or not work.is_running:
        return False
    if background.current("study") is None:
        _launch(work.request)
    task = background.current("study")
    if task and task.running:
        background.watch(task, lambda: _show_progress(task.progress), "study-live")
        return True
    update(study_work().with_runs(task.result if task else None))
    background.collect("study", lambda task: None)
    return False


def offer_to_continue(study: Study) -> None:
    if not study.complete and study.design.methods:
        st.button(
            "Continue where it stopped",
            on_click=widgets.carry_out,
            args=(lambda: study_work().continued(),),
        )


def _show_progress(run: StudyRun | None) -> None:
    if run is None:
        render.text("Planning the runs…")
        return
    if run.waiting:
        render.text(run.waiting, "warning")
    resumed = (
        f" {run.runs_resumed:,} of them come from an earlier attempt." if run.runs_resumed else ""
    )
    render.text(f"{run.runs_done:,} of {run.design.runs:,} runs are done.{resumed}")
    st.progress(run.fraction)
    if run.runs_done and (table := _table_so_far(run)):
        st.html(markup.fragment(table))


def _table_so_far(run: StudyRun) -> Table | None:
    """A large study's is made only now and then, to leave the processors to the study."""
    kept: list[tuple[float, Table | None]] = workbench().computed(
        "so far", run, lambda: [(0.0, None)]
    )
    if (began := time.monotonic()) >= kept[0][0]:
        study = run.results()
        comparison = compare(study)
        table = (
            study_view.summary_table(study, comparison) if len(comparison.scores.values) else None
        )
        kept[0] = (began + (time.monotonic() - began) / TABLE_SHARE, table)
    return kept[0][1]
