"""The controls around a study's results and its statistics."""

from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from fsmp.charts.study import levels_of
from fsmp.common import time_sharing
from fsmp.files.sources.containers import File
from fsmp.methods.titles import full_name
from fsmp.report import study_view
from fsmp.report.blocks import Section
from fsmp.report.statistics_view import StatisticsView
from fsmp.report.study_view import StudyView
from fsmp.stats.comparison import Comparison, compare
from fsmp.stats.scores import FACTORS
from fsmp.study.as_files import instances_zip, require_zippable, results_csv
from fsmp.study.design import Design
from fsmp.study.outside import add_results
from fsmp.study.results import Study
from fsmp.study.script import script_of
from fsmp.ui.common import background, render, uploads
from fsmp.ui.common.background import BackgroundTask
from fsmp.ui.common.downloads import download, save_as
from fsmp.ui.common.state import KEEP, workbench
from fsmp.ui.study import run_panel

CACHED_COMPARISONS = 4
ALPHAS = (0.001, 0.01, 0.05, 0.1)


def comparison(study: Study, view: StatisticsView) -> Comparison:
    cache, key = workbench().cache, repr(replace(view, pair=None))
    if key not in cache:
        cache[key] = view.comparison(study)
        for old in list(cache)[1:-CACHED_COMPARISONS]:
            del cache[old]
    found: Comparison = cache[key]
    return found


def distributions(study: Study, compared: Comparison) -> StudyView:
    chart, names = st.container(), {"box": "Box", "violin": "Violin", "ecdf": "ECDF"}
    with st.container(horizontal=True, vertical_alignment="center"):
        plot: Any = st.segmented_control(
            "Plot",
            list(names),
            default="box",
            required=True,
            format_func=names.__getitem__,
            key="plot",
            label_visibility="collapsed",
            **KEEP,
        )
        factor: Any = st.selectbox(
            "Split by",
            FACTORS,
            None,
            placeholder="Split by…",
            key="plot-factor",
            width=170,
            label_visibility="collapsed",
            **KEEP,
        )
        if plot != "ecdf" and not factor:
            render.text("Click a dot to see that run's Gantt chart.", "note")
    view = StudyView(plot, factor)
    with chart:
        blocks = Section(
            "", partial(study_view.distribution_blocks, study, compared, view)
        ).blocks()
        render.blocks(
            blocks, f"distributions-{workbench().study_number}", partial(run_panel.dialog, study)
        )
    return view


def script_download(study: Study) -> None:
    if study.design.methods:
        download("Python script", lambda: script_of(study).encode(), "study.py", "study-script")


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


def outside_results() -> None:
    bench = workbench()
    render.text(
        "Upload a table with the columns instance, method and makespan (or value), or with a row "
        "per instance and a column per method. It joins the study's methods by the instances' "
        "names.",
        "note",
    )
    if bench.study and bench.study.design.size:
        _instances_download(bench.study.design)
    alone = bench.study is None or st.toggle("Analyse the table on its own", key="results-alone")

    def add(files: list[File]) -> None:
        objective = st.session_state.get("study-objective", "makespan")
        found = add_results(files[0], None if alone else bench.study, objective=objective)
        compare(found)  # what it refuses must not replace the loaded study
        bench.load_study(found)

    if uploads.receive("Results from your own program", "outside-results", add):
        st.rerun()


def results_download(study: Study) -> None:
    download("All runs as CSV", partial(results_csv, study), "results.csv", "results-csv")


def _levels(study: Study, start: StatisticsView, number: int) -> dict[str, tuple[str, ...]]:
    where: dict[str, tuple[str, ...]] = {}
    for factor in FACTORS:
        levels = [str(level) for level in levels_of(study.frame[factor])]
        if len(levels) > 1:
            kept = [level for level in start.where.get(factor, ()) if level in levels]
            chosen = st.multiselect(
                factor.capitalize(),
                levels,
                kept,
                placeholder="all",
                key=f"{factor}-{number}",
                **KEEP,
            )
            if chosen:
                where[factor] = tuple(chosen)
    return where


def statistics_controls(study: Study) -> StatisticsView:
    number = workbench().study_number
    opened_for, start = st.session_state.get("opened-view", (None, None))
    start = start if opened_for == number else StatisticsView()
    ran = [str(name) for name in study.frame["method"].unique()]
    with st.container(horizontal=True):
        methods = st.multiselect(
            "Methods",
            ran,
            start.methods,
            full_name,
            placeholder="all",
            key=f"methods-{number}",
            **KEEP,
        )
        where = _levels(study, start, number)
    units: dict[Any, str] = {
        "instances": "Single instances",
        "cells": "Cell means, as in the paper",
    }
    with st.container(horizontal=True):
        unit = st.segmented_control(
            "Observations",
            list(units),
            default=start.unit,
            required=True,
            format_func=units.__getitem__,
            key=f"unit-of-{number}",
            **KEEP,
        )
        alphas = sorted({*ALPHAS, start.alpha})
        alpha = st.segmented_control(
            "Significance level α",
            alphas,
            default=start.alpha,
            required=True,
            key=f"alpha-{number}",
            **KEEP,
        )
        margin = st.number_input(
            "Points that do not matter",
            0.0,
            None,
            float(start.margin),
            0.1,
            "%g",
            help="Methods whose means are shown to differ by less are equivalent.",
            key=f"margin-{number}",
            width=190,
            **KEEP,
        )
    pair = st.session_state.get(f"pair-{number}", [])
    return StatisticsView(
        tuple(methods) or None,
        where,
        alpha,
        unit,
        (pair[0], pair[1]) if len(pair) == 2 else None,
        margin,
    )


def pair_control(study: Study) -> None:
    key = f"pair-{workbench().study_number}"
    st.multiselect(
        "Pair to test per configuration",
        study.methods,
        max_selections=2,
        placeholder="the best two",
        key=key,
        **KEEP,
    )
