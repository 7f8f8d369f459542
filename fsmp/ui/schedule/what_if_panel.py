"""Trying one change at a time."""

import streamlit as st

from fsmp.hosting import host
from fsmp.model.features import TEXTBOOK
from fsmp.model.instance import Instance
from fsmp.planning import what_if
from fsmp.report.blocks import duration
from fsmp.report.what_if_view import what_if_blocks
from fsmp.ui.common import background, render
from fsmp.ui.common.background import BackgroundTask
from fsmp.ui.common.state import KEEP, shop_work, update


def follow() -> None:
    def keep(task: BackgroundTask) -> None:
        shop, objective = task.inputs
        update(shop_work().with_what_if(shop, objective, task.result))

    background.collect("what-if", keep)


def show(shop: Instance, objective: str) -> None:
    _controls(shop, objective)
    if found := shop_work().findings.what_if:
        render.blocks(what_if_blocks(shop, objective, found), "what-if")


def _controls(shop: Instance, objective: str) -> None:
    if task := background.current("what-if"):
        background.watch(task, lambda: st.progress(task.progress or 0.0), "what-if")
        return
    with st.container(horizontal=True, vertical_alignment="bottom"):
        start = st.button(
            "Try one machine more and fewer"
            if shop.features <= TEXTBOOK
            else "Try changes at each stage",
            icon=":material/experiment:",
        )
        each = st.number_input(
            "Seconds each",
            0.1,
            value=1.0,
            step=0.5,
            format="%g",
            key="what-if-seconds",
            width=130,
            **KEEP,
        )
    total = each * what_if.count_runs(shop)
    render.text(f"Searches again for each stage's change, in up to {duration(total)}.", "note")
    if start:
        host.TIME_LIMIT.require(total, "The time for all variants")

        def work(task: BackgroundTask) -> what_if.WhatIf | None:
            return what_if.what_if(
                shop, objective, each, task.stop, lambda done: setattr(task, "progress", done)
            )

        background.launch("what-if", work, (shop, objective))
        st.rerun()
