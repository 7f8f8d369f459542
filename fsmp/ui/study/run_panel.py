"""One run of a study, as a Gantt chart."""

import streamlit as st

from fsmp.charts.gantt.data import gantt_data
from fsmp.hosting import host
from fsmp.model import objectives
from fsmp.model.shd import shd_bound
from fsmp.model.ticks import show
from fsmp.report.blocks import Gantt
from fsmp.study.results import Study
from fsmp.ui.common import render
from fsmp.ui.common.pages import page_path
from fsmp.ui.common.state import study_work
from fsmp.ui.instances import sources
from fsmp.ui.schedule import exports


def _show(study: Study, instance: str, method: str, seed: int | None, key: str) -> None:
    schedule = study.schedule(instance, method, seed, time_limit=host.TIME_LIMIT.value)
    objective = study.design.objective
    title = (
        f"{study.catalogue[method].full_name} on {instance}: {objectives.label(objective)} "
        f"{show(schedule.value(objective))}"
    )
    render.blocks(
        [Gantt(title, gantt_data(schedule, bound=shd_bound(schedule.instance).value))], key
    )
    with st.container(horizontal=True, vertical_alignment="center", gap="medium"):
        if st.button("Work on this instance", key=f"{key}-work"):
            sources.use(schedule.instance)
            st.switch_page(page_path("schedule"))
        exports.downloads(schedule, method, key)


@st.dialog("One run", width="large")
def dialog(study: Study, instance: str, method: str) -> None:
    with render.errors():
        _show(study, instance, method, None, "clicked-run")


def open_a_run(study: Study) -> None:
    frame, number = study.frame, study_work().piece
    with st.container(horizontal=True):
        configuration = st.selectbox(
            "Configuration",
            list(frame["configuration"].unique()),
            key=f"run-configuration-{number}",
        )
        runs = frame[frame["configuration"] == configuration]
        instance = st.selectbox("Instance", list(runs["instance"].unique()))
        runs = runs[runs["instance"] == instance]
        method = st.selectbox(
            "Method",
            list(runs["method"].unique()),
            format_func=lambda name: study.catalogue[name].full_name,
            key=f"run-method-{number}",
        )
        seeds = runs.loc[runs["method"] == method, "seed"].tolist()
        seed = st.selectbox("Seed", seeds) if len(seeds) > 1 else seeds[0]
    _show(study, instance, method, seed, "run")
