"""The schedule on the home page."""

from functools import cache

from fsmp.charts.gantt.data import GanttData, gantt_data
from fsmp.methods.solve import solve
from fsmp.model.samples import samples
from fsmp.report.blocks import Gantt
from fsmp.ui.common import render


@cache
def _data() -> GanttData:
    return gantt_data(solve(samples()[0].instance, "neh").schedule)


def show() -> None:
    title = "A schedule: 14 circuit boards through 5 stages, with a row for each machine"
    render.blocks([Gantt(title, _data())], "home")
