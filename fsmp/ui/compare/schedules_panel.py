"""Any two methods' schedules, on one time axis."""

from dataclasses import replace

import streamlit as st

from fsmp.methods.result import Result
from fsmp.methods.titles import full_name
from fsmp.planning.plan import Plan
from fsmp.ranking.ranking import Ranking
from fsmp.report import compare_view, schedule_view
from fsmp.report.schedule_view import ScheduleView
from fsmp.ui.common import background, render
from fsmp.ui.common.pages import page_path
from fsmp.ui.common.state import workbench


def _key() -> str:
    return f"shown-{workbench().shop_number}"


def view_of(ranking: Ranking) -> ScheduleView:
    view: ScheduleView = st.session_state.get(_key(), ScheduleView())
    return view if ranking.named(view.method) else compare_view.usual_view(ranking)


def _send_to_board(result: Result) -> None:
    bench = workbench()
    background.cancel("search")
    bench.history.push(Plan.of(result.schedule, f"Took the plan of {result.method}."))
    bench.planned_for, bench.news = result.objective, None
    st.switch_page(page_path("schedule"))


def _choice(ranking: Ranking, label: str, field: str) -> None:
    view, key = view_of(ranking), f"choice-{field}"
    result = ranking.named(getattr(view, field))
    st.session_state[key] = result and result.method

    def changed() -> None:
        st.session_state[_key()] = replace(view, **{field: st.session_state[key]})

    with st.container(horizontal=True, vertical_alignment="bottom"):
        names = [each.method for each in ranking.ranked]
        st.selectbox(label, names, format_func=full_name, key=key, on_change=changed)
        if result and st.button("Send to the board", key=f"send-{field}"):
            _send_to_board(result)


def show(ranking: Ranking) -> None:
    for column, label, field in zip(
        st.columns(2), ("Show", "Compare with"), ("method", "beside"), strict=True
    ):
        with column:
            _choice(ranking, label, field)
    view = view_of(ranking)
    render.text("Click a bar to follow its job in both charts.", "note")
    render.blocks(schedule_view.gantt_blocks(ranking, view), "method-chart")
    render.blocks(compare_view.reason_blocks(ranking, view), "why")
