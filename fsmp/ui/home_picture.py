"""The schedule on the home page."""

from functools import cache

import streamlit as st

from fsmp.charts.gantt.data import GanttData, gantt_data
from fsmp.methods import warmup
from fsmp.methods.solve import solve
from fsmp.model.samples import samples
from fsmp.report.blocks import Gantt
from fsmp.ui.common import render

_NEEDS = ("decoders", "engine", "neh")


@cache
def _data() -> GanttData:
    return gantt_data(solve(samples()[0].instance, "neh").schedule)


def show() -> None:
    """It waits for the compiler by itself, so that the rest of the page need not."""
    was_ready = warmup.is_ready(*_NEEDS)

    @st.fragment(run_every=None if was_ready else 0.5)
    def picture() -> None:
        if not warmup.is_ready(*_NEEDS):
            render.text("Drawing a schedule…", "note")
        elif not was_ready:
            st.rerun()  # which ends the waiting
        else:
            render.blocks(
                [
                    Gantt(
                        "A schedule: 14 circuit boards through 5 stages, with a row for each "
                        "machine",
                        _data(),
                    )
                ],
                "home",
            )

    picture()
