"""The controls around a study's results and its statistics."""

from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from fsmp.charts.study import levels_of
from fsmp.report import study_view
from fsmp.report.blocks import Section
from fsmp.report.statistics_view import StatisticsView
from fsmp.report.where_view import usual_pair
from fsmp.stats.comparison import Comparison
from fsmp.stats.scores import FACTORS
from fsmp.study.as_files import results_csv
from fsmp.study.results import Study
from fsmp.study.script import script_of
from fsmp.ui.common import render, widgets
from fsmp.ui.common.downloads import download
from fsmp.ui.common.state import study_work, workbench
from fsmp.ui.study import added_results, run_panel
from fsmp.work.study import StudyWork

ALPHAS = (0.001, 0.01, 0.05, 0.1)


def comparison(study: Study, view: StatisticsView) -> Comparison:
    view = replace(view, pair=None)
    name = (
        "usual comparison" if view == StatisticsView(control=view.control) else "chosen comparison"
    )
    return workbench().computed(name, (study, view), lambda: view.comparison(study))


def distributions(work: StudyWork, study: Study, compared: Comparison) -> None:
    view, names = work.view, {"box": "Box", "violin": "Violin", "ecdf": "ECDF"}
    blocks = Section("", partial(study_view.distribution_blocks, study, compared, view)).blocks()
    with st.container():
        render.blocks(blocks, f"distributions-{work.piece}", partial(run_panel.dialog, study))
    with st.container(horizontal=True, vertical_alignment="center"):
        widgets.bound(
            st.segmented_control,
            "Plot",
            list(names),
            required=True,
            format_func=names.__getitem__,
            key="plot",
            label_visibility="collapsed",
            value=view.plot,
            command=lambda plot: study_work().with_view(plot=plot),
        )
        widgets.bound(
            st.selectbox,
            "Split by",
            FACTORS,
            None,
            placeholder="Split by…",
            key="plot-factor",
            width=170,
            label_visibility="collapsed",
            value=view.factor,
            command=lambda factor: study_work().with_view(factor=factor),
        )
        control_choice(study, label_visibility="collapsed", width=300)
        if (
            view.plot != "ecdf"
            and not view.factor
            and study.design.methods
            and not study.simulation
        ):
            render.text("Click a dot to see that run's Gantt chart.", "note")


def control_choice(study: Study, **options: Any) -> None:
    control = study_work().statistics.control
    _choice(
        st.selectbox,
        "My method",
        "control",
        study.methods,
        None,
        format_func=lambda name: study.catalogue[name].full_name,
        placeholder="Make it all about one method…",
        help="The answer, the colours and the tests are then about this method against the others.",
        value=control if control in study.methods else None,
        **options,
    )


def where_control(study: Study, compared: Comparison) -> None:
    chosen = study_work().view.pair
    pair = chosen if chosen and set(chosen) <= set(compared.order) else usual_pair(compared)

    def choose(side: int, name: str) -> StudyWork:
        names = list(pair[::-1] if name == pair[1 - side] else pair)
        names[side] = name
        return study_work().with_view(pair=tuple(names))

    with st.container(horizontal=True):
        for side, label in enumerate(("Where does", "differ from")):
            widgets.bound(
                st.selectbox,
                label,
                compared.order,
                format_func=lambda name: study.catalogue[name].full_name,
                key=f"where-{side}",
                value=pair[side],
                command=partial(choose, side),
            )


def exports(study: Study, compared: Comparison) -> None:
    def package() -> bytes:
        from fsmp.report.paper_package import paper_package  # Matplotlib is slow to load

        return paper_package(study, compared)

    with st.container(horizontal=True):
        download("Package for a paper", package, "paper.zip", "paper-package", primary=True)
        download("All runs as CSV", partial(results_csv, study), "results.csv", "results-csv")
        if study.design.methods:
            download("Python script", lambda: script_of(study).encode(), "study.py", "study-script")
    render.text(
        "The package holds the table by size, the figures as SVG and PDF, the paragraph on the "
        "method, all runs and the script, with a LaTeX file that puts them together.",
        "note",
    )
    controls: render.Controls = {
        "Open a run": partial(run_panel.open_a_run, study),
        "Add your results": added_results.entrance,
    }
    for title in () if study.simulation else controls:
        render.fold(Section(title), "study", controls)


def _choice(widget: Any, label: str, name: str, *arguments: Any, **options: Any) -> None:
    """A control for the field of that name in the statistics' view."""
    options.setdefault("value", getattr(study_work().statistics, name, None))
    options.setdefault("command", lambda value: study_work().with_statistics(**{name: value}))
    widgets.bound(widget, label, *arguments, key=f"statistics-{name}", **options)


def _levels(study: Study, view: StatisticsView) -> None:
    def only(factor: str, levels: list[str]) -> StudyWork:
        where = {**study_work().statistics.where, factor: tuple(levels)}
        return study_work().with_statistics(where={key: own for key, own in where.items() if own})

    for factor in FACTORS:
        levels = [str(level) for level in levels_of(study.frame[factor])]
        if len(levels) > 1:
            _choice(
                st.multiselect,
                factor.capitalize(),
                factor,
                levels,
                placeholder="all",
                value=[level for level in view.where.get(factor, ()) if level in levels],
                command=partial(only, factor),
            )


def statistics_controls(study: Study, view: StatisticsView) -> None:
    ran = [str(name) for name in study.frame["method"].unique()]
    with st.container(horizontal=True):
        _choice(
            st.multiselect,
            "Methods",
            "methods",
            ran,
            format_func=lambda name: study.catalogue[name].full_name,
            placeholder="all",
            value=[name for name in view.methods or () if name in ran],
            command=lambda names: study_work().with_statistics(methods=tuple(names) or None),
        )
        _levels(study, view)
    units = {"instances": "Single instances", "cells": "Cell means, as in the paper"}
    with st.container(horizontal=True):
        segments = partial(st.segmented_control, required=True)
        _choice(segments, "Observations", "unit", list(units), format_func=units.__getitem__)
        _choice(segments, "Significance level α", "alpha", sorted({*ALPHAS, view.alpha}))
        _choice(
            st.number_input,
            "Points that do not matter",
            "margin",
            0.0,
            step=0.1,
            format="%g",
            help="Methods whose means are shown to differ by less are equivalent.",
            width=190,
            value=float(view.margin),
        )


def pair_control(study: Study, view: StatisticsView) -> None:
    drafts, key = workbench().drafts, f"half a pair of {study_work().piece}"

    def choose(names: list[str]) -> StudyWork:
        drafts[key] = names if len(names) == 1 else []
        return study_work().with_statistics(pair=tuple(names) if len(names) == 2 else None)

    _choice(
        st.multiselect,
        "Pair to test per configuration",
        "pair",
        study.methods,
        max_selections=2,
        placeholder="the best two",
        value=[name for name in view.pair or drafts.get(key, ()) if name in study.methods],
        command=choose,
    )
