"""Rerunning the paper: its experiment at once, and those on its recommendations on request."""

from functools import cache, partial

import streamlit as st

from fsmp.common.errors import InputError
from fsmp.hosting import host
from fsmp.paper.experiments import design_of
from fsmp.paper.rerun import Rerun, main_design
from fsmp.report.blocks import Section, heading
from fsmp.report.recommendations_view import RECOMMENDATIONS, SMALLEST_SHOPS, Recommendation
from fsmp.study.design import Design
from fsmp.study.results import Study
from fsmp.study.running import StudyRun
from fsmp.ui.common import background, render, widgets
from fsmp.ui.common.background import BackgroundTask
from fsmp.ui.common.pages import page_path
from fsmp.ui.common.state import paper_work, update, workbench
from fsmp.ui.study import running
from fsmp.work.study import PaperWork

RUNNING = "Running 11 methods on 13,000 instances…"
PATIENCE = 3.5  # seconds, after which the page shows the progress and a Stop button


def _run(task: BackgroundTask, design: Design) -> Study:
    task.progress = StudyRun(design)
    return running.run_on_host(task.progress, task)


def _watch(slot: str, label: str) -> None:
    if task := background.current(slot):
        background.watch(
            task,
            lambda: st.progress(task.progress.fraction if task.progress else 0.0, label),
            f"{slot}-live",
        )


@cache
def usual_run() -> BackgroundTask:
    """The study with the usual seed, which a server runs once for all its visitors."""
    host.STUDY_RUNS.require(main_design(0).runs, "The study's size")
    return BackgroundTask(partial(_run, design=main_design(0)), visitor="server")


def _join_usual_run(task: BackgroundTask) -> Study:
    shared = usual_run()
    while not (shared.finished.wait(0.05) or task.stop.is_set()):
        task.progress = shared.progress
    if shared.running:
        raise InputError("The run was stopped before it could give results.")
    study: Study | None = shared.result
    return study if study and study.complete else _run(task, main_design(0))


def start(seed: int, *, afresh: bool) -> None:
    host.STUDY_RUNS.require(main_design(seed).runs, "The study's size")
    update(PaperWork(seed=seed))
    work = partial(_run, design=main_design(seed)) if afresh or seed else _join_usual_run
    task, status = background.launch("paper", work, "main"), st.empty()
    # Waiting here, and not for the next look at the task, shows the results half a second sooner.
    with status.container():
        render.text(RUNNING, "lead")
    task.finished.wait(PATIENCE)
    status.empty()


def _keep(task: BackgroundTask) -> None:
    bench, work = workbench(), paper_work()
    if not task.result.complete:
        render.text("The run was stopped before it could give results.", "note")
    if task.inputs != "main":
        bench.update(work.with_experiment(task.inputs, task.result))
    elif task.result.complete:
        bench.update(work := work.with_main_study(task.result))
        if bench.study is None or bench.study.is_a_rerun:  # a study of the visitor's own stays
            bench.update(work.study_work())


def follow() -> None:
    """The experiments that were asked for run one after the other."""
    if (task := background.current("experiment")) and task.error:
        update(paper_work().with_experiment(task.inputs, None))
    for slot in ("paper", "experiment"):
        background.collect(slot, _keep)
    work = paper_work()
    if work.rerun and work.waiting and not background.current("experiment"):
        design = design_of(work.waiting[0], work.seed)

        def run(task: BackgroundTask) -> Study:
            host.STUDY_RUNS.require(design.runs, "The study's size")
            return _run(task, design)

        background.launch("experiment", run, work.waiting[0])
    _watch("paper", RUNNING)


def _ask_for(names: list[str]) -> None:
    widgets.carry_out(lambda: paper_work().asking_for(names))


def _answer(recommendation: Recommendation, rerun: Rerun) -> Section:
    """Kept, as every click would test and draw it again."""
    sources = (rerun.main, *(rerun.further[name] for name in recommendation.studies))
    answer = Section("", partial(recommendation.answer, rerun))
    blocks = workbench().computed(recommendation.question, sources, answer.blocks)
    return Section("", lambda: blocks)


def recommendations(rerun: Rerun) -> Section:
    waiting = paper_work().waiting
    lacking = [name for each in RECOMMENDATIONS for name in each.lacks(rerun)]
    if lacking:
        st.button(
            "Run all the experiments",
            icon=":material/play_arrow:",
            on_click=_ask_for,
            args=(lacking,),
            disabled=set(lacking) <= set(waiting),
        )
    is_watched = False
    shown = list(RECOMMENDATIONS)
    if not SMALLEST_SHOPS.lacks(rerun):
        shown.append(SMALLEST_SHOPS)
    for number, each in enumerate(shown):
        with st.container(border=True):
            render.blocks([heading(each.question)], f"question-{number}")
            if each.method == "lbh2":
                label = "Design a rule of your own"
                st.page_link(page_path("design"), label=label, icon=":material/draw:")
            own = each.lacks(rerun)
            if not own:
                render.blocks(_answer(each, rerun).blocks(), f"recommendation-{number}")
            elif not is_watched and set(own) & set(waiting[:1]):
                _watch("experiment", "Running…")
                is_watched = True
            elif set(own) <= set(waiting):
                render.text("Waiting for its turn.", "note")
            else:
                st.button(
                    "Run this experiment",
                    key=f"experiment-{number}",
                    on_click=_ask_for,
                    args=(own,),
                )
    return Section("", list)
