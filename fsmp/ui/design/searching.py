"""Letting the computer tune the rule's settings, or search for a new formula."""

from collections.abc import Callable
from functools import partial

import streamlit as st

from fsmp.hosting import host
from fsmp.report.design_view import tuning_blocks
from fsmp.tuning.discovery import discover
from fsmp.tuning.outcome import Tuning
from fsmp.tuning.settings import tune
from fsmp.tuning.shops import ShopSupply
from fsmp.ui.common import background, render, widgets
from fsmp.ui.common.background import BackgroundTask
from fsmp.ui.common.state import KEEP, design_work, update
from fsmp.work.design import DesignWork

USUAL_SECONDS = 20.0


def _launch(
    work: DesignWork, supply: ShopSupply, search: Callable[..., Tuning], seconds: float
) -> None:
    host.TIME_LIMIT.require(seconds, "The time for the search")

    def run(task: BackgroundTask) -> Tuning:
        return search(
            supply.instances,
            objective=work.objective,
            time_limit=seconds,
            seed=work.revision,  # so that each search is tested on shops of its own
            stop=task.stop,
            progress=partial(setattr, task, "progress"),
        )

    background.launch("tuning", run, work)
    st.rerun()


def _show_progress(task: BackgroundTask) -> None:
    if (progress := task.progress) is None:
        render.text("Drawing the shops…", "note")
        return
    st.progress(progress.fraction)
    render.text(f"{progress.tried:,} candidates have been tried. The best so far is:", "note")
    render.text(progress.best.text, "code")


def _buttons(work: DesignWork, supply: ShopSupply) -> None:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        wants_tuning = st.button("Tune its settings", icon=":material/tune:")
        wants_formula = st.button("Discover a formula", icon=":material/auto_awesome:")
        usual = min(USUAL_SECONDS, host.TIME_LIMIT.value)
        seconds = st.number_input(
            "Seconds",
            min(1.0, usual),
            value=usual,
            step=5.0,
            format="%g",
            key="design-seconds",
            width=130,
            **KEEP,
        )
    render.text(
        "Tuning searches the ranges of the sliders. Discovery starts from the known rules, and "
        "finds a dispatching formula if yours is one. Both then test their choice on fresh shops.",
        "note",
    )
    if wants_tuning:
        _launch(work, supply, partial(tune, work.open_method), seconds)
    if wants_formula:
        kind = "dispatch" if work.text.strip().lower().startswith("dispatch") else "sort"
        _launch(work, supply, partial(discover, kind=kind), seconds)


def _offer(tuning: Tuning) -> None:
    if not tuning.by_length:
        use = (lambda: design_work().with_tuned_settings(),)
        st.button("Use these settings", type="primary", on_click=widgets.carry_out, args=use)
        return
    with st.container(horizontal=True, vertical_alignment="bottom"):
        texts, key = [each.text for each in reversed(tuning.by_length)], f"found-{tuning.tried}"
        st.selectbox("The best formula of each length", texts, key=key)
        use = (lambda: design_work().with_text(widgets.value_of(key), {}),)
        st.button("Use this formula", type="primary", on_click=widgets.carry_out, args=use)


def show(supply: ShopSupply) -> None:
    background.collect(
        "tuning", lambda task: update(design_work().with_tuning(task.inputs, task.result))
    )
    if task := background.current("tuning"):
        background.watch(task, partial(_show_progress, task), "tuning")
        return
    with render.errors():
        _buttons(design_work(), supply)
    if tuning := design_work().tuning:
        answer, *rest = tuning_blocks(tuning)
        render.blocks([answer], "tuned")
        _offer(tuning)
        render.blocks(rest, "tuning")
