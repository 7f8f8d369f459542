"""Rerunning the paper: the experiment first, then its open questions while the visitor reads."""

from dataclasses import replace

import streamlit as st

from fsmp.hosting import host
from fsmp.paper.rerun import Rerun, designs
from fsmp.study.design import Design
from fsmp.study.results import Study
from fsmp.study.running import StudyRun
from fsmp.ui.common import background, render
from fsmp.ui.common.background import BackgroundTask
from fsmp.ui.common.state import workbench
from fsmp.ui.study import study_form


def _launch(plans: list[Design], label: str) -> None:
    def work(task: BackgroundTask) -> list[Study]:
        task.progress = runs = [StudyRun(design) for design in plans]
        return [study_form.run_on_host(run, task) for run in runs]

    host.STUDY_RUNS.require(sum(design.runs for design in plans), "The study's size")
    background.launch("paper", work, label)


def start(seed: int) -> None:
    workbench().rerun = None
    _launch(designs(seed)[:1], "Running 11 methods on 13,000 instances…")


def _show_progress(task: BackgroundTask) -> None:
    runs = task.progress or []
    render.text(task.inputs)
    st.progress(sum(run.fraction for run in runs) / max(1, len(runs)))


def _keep(task: BackgroundTask) -> None:
    bench = workbench()
    if not all(study.complete for study in task.result):
        render.text("The run was stopped before it could give results.", "note")
    elif len(task.result) == 1:
        (main,) = task.result
        bench.rerun = Rerun(main)
        if bench.study is None:  # a study of the visitor's own stays
            bench.load_study(main)
        _launch(designs(main.design.seed)[1:], "The results are below. Now for the open questions…")
    elif bench.rerun:
        bench.rerun = replace(bench.rerun, beyond=task.result[0], optima=task.result[1])


def follow() -> None:
    background.collect("paper", _keep)
    if running := background.current("paper"):
        background.watch(running, lambda: _show_progress(running), "paper-live")
