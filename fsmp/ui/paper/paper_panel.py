"""Rerunning the paper: its experiment at once, and those on its recommendations on request."""

from dataclasses import replace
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
from fsmp.ui.common import background, render
from fsmp.ui.common.background import BackgroundTask
from fsmp.ui.common.state import workbench
from fsmp.ui.study import study_form

RUNNING = "Running 11 methods on 13,000 instances…"
PATIENCE = 3.5  # seconds, after which the page shows the progress and a Stop button


def _run(task: BackgroundTask, design: Design) -> Study:
    task.progress = StudyRun(design)
    return study_form.run_on_host(task.progress, task)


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
    workbench().rerun, st.session_state["experiments"] = None, []
    background.cancel("experiment")
    host.STUDY_RUNS.require(main_design(seed).runs, "The study's size")
    work = partial(_run, design=main_design(seed)) if afresh or seed else _join_usual_run
    task, status = background.launch("paper", work, "main"), st.empty()
    # Waiting here, and not for the next look at the task, shows the results half a second sooner.
    with status.container():
        render.text(RUNNING, "lead")
    task.finished.wait(PATIENCE)
    status.empty()


def _keep(task: BackgroundTask) -> None:
    bench = workbench()
    if not task.result.complete:
        st.session_state["experiments"] = []
        render.text("The run was stopped before it could give results.", "note")
    elif task.inputs == "main":
        bench.rerun = Rerun(task.result)
        if bench.study is None:  # a study of the visitor's own stays
            bench.load_study(task.result)
    elif bench.rerun:
        bench.rerun = replace(
            bench.rerun, further={**bench.rerun.further, task.inputs: task.result}
        )


def follow() -> None:
    """The experiments that were asked for run one after the other."""
    for slot in ("paper", "experiment"):
        background.collect(slot, _keep)
    rerun, waiting = workbench().rerun, st.session_state.setdefault("experiments", [])
    if rerun and waiting and not background.current("experiment"):
        name = waiting.pop(0)
        design = design_of(name, rerun.main.design.seed)
        host.STUDY_RUNS.require(design.runs, "The study's size")
        background.launch("experiment", partial(_run, design=design), name)
    _watch("paper", RUNNING)


def _asked_for() -> list[str]:
    task = background.current("experiment")
    return [*([task.inputs] if task else []), *st.session_state["experiments"]]


def _ask_for(names: list[str]) -> None:
    st.session_state["experiments"] += [
        name for name in dict.fromkeys(names) if name not in _asked_for()
    ]


def _answer(recommendation: Recommendation, rerun: Rerun) -> Section:
    """Kept, as every click would test and draw it again."""
    kept = st.session_state.setdefault("paper-answers", {})
    sources = (rerun.main, *(rerun.further[name] for name in recommendation.studies))
    if kept.get(recommendation.question, (None,))[0] != sources:
        kept[recommendation.question] = (
            sources,
            Section("", partial(recommendation.answer, rerun)).blocks(),
        )
    return Section("", lambda: kept[recommendation.question][1])


def recommendations(rerun: Rerun) -> Section:
    lacking = [name for each in RECOMMENDATIONS for name in each.lacks(rerun)]
    if lacking:
        st.button(
            "Run all the experiments",
            icon=":material/play_arrow:",
            on_click=_ask_for,
            args=(lacking,),
            disabled=set(lacking) <= set(_asked_for()),
        )
    is_watched = False
    shown = list(RECOMMENDATIONS)
    if not SMALLEST_SHOPS.lacks(rerun):
        shown.append(SMALLEST_SHOPS)
    for number, each in enumerate(shown):
        with st.container(border=True):
            render.blocks([heading(each.question)], f"question-{number}")
            own = each.lacks(rerun)
            if not own:
                render.blocks(_answer(each, rerun).blocks(), f"recommendation-{number}")
            elif not is_watched and set(own) & set(_asked_for()[:1]):
                _watch("experiment", "Running…")
                is_watched = True
            elif set(own) <= set(_asked_for()):
                render.text("Waiting for its turn.", "note")
            else:
                st.button(
                    "Run this experiment",
                    key=f"experiment-{number}",
                    on_click=_ask_for,
                    args=(own,),
                )
    return Section("", list)
