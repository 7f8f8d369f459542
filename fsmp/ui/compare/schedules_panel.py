"""Any two methods' schedules, on one time axis."""

from dataclasses import replace

import streamlit as st

from fsmp.ranking.ranking import RulesCompared
from fsmp.report import compare_view, schedule_view
from fsmp.report.schedule_view import ScheduleView
from fsmp.ui.common import background, render, widgets
from fsmp.ui.common.pages import page_path
from fsmp.ui.common.state import shop_work, update


def _choice(ranking: RulesCompared, view: ScheduleView, label: str, field: str) -> None:
    result = ranking.named(getattr(view, field))
    with st.container(horizontal=True, vertical_alignment="bottom"):
        widgets.bound(
            st.selectbox,
            label,
            [each.method for each in ranking.ranked],
            format_func=lambda name: ranking.catalogue[name].full_name,
            key=f"choice-{field}",
            value=result and result.method,
            command=lambda method: shop_work().with_view(replace(view, **{field: method})),
        )
        if result and st.button("Send to the board", key=f"send-{field}"):
            background.cancel("search")
            update(shop_work().with_plan_of(result))
            st.switch_page(page_path("schedule"))


def show(ranking: RulesCompared) -> None:
    view = compare_view.view_of(ranking, shop_work().view)
    for column, label, field in zip(
        st.columns(2), ("Show", "Compare with"), ("method", "beside"), strict=True
    ):
        with column:
            _choice(ranking, view, label, field)
    render.text("Click a bar to follow its job in both charts.", "note")
    render.blocks(schedule_view.gantt_blocks(ranking, view), "method-chart")
    render.blocks(compare_view.reason_blocks(ranking, view), "why")
