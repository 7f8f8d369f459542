from functools import partial

import streamlit as st

from fsmp.model.describe import describe
from fsmp.ranking.ranking import PlanReport
from fsmp.report import plan_view, schedule_view
from fsmp.report.blocks import Section
from fsmp.report.schedule_view import ScheduleView
from fsmp.ui import shell
from fsmp.ui.common import background, render, share_button
from fsmp.ui.common.pages import end_page, page_path
from fsmp.ui.common.state import shop_work, workbench
from fsmp.ui.instances import sources
from fsmp.ui.schedule import board, exports, replan_panel, searching, varying_panel, what_if_panel
from fsmp.ui.schedule.settings import settings_popover

shell.enter(__file__)

bench = workbench()
header = st.container(horizontal=True, vertical_alignment="center")
header.title("Schedule", anchor=False, width="content")
if bench.shop is None:
    st.write("No shop is loaded yet. Pick a sample, or bring your own.")
    sources.sample_buttons()
    st.page_link(
        page_path("instances"), label="Upload, paste or generate a shop", icon=":material/upload:"
    )
    end_page()

problems = st.container(key="problems")
with problems:
    board.follow()
    what_if_panel.follow()
    if shop_work().step.machines_assumed:
        render.text("The file gave no machine counts, so each stage has 1 machine.", "warning")
shop = shop_work().shop
with header:
    with st.container(width="stretch", key="about-the-shop"):
        render.text(f"{shop.name or 'Your shop'}: {describe(shop)}", "note")
    buttons = st.container(horizontal=True, width="content")
    settings_popover(shop_work())
    sharing = st.container(width="content")
with problems, render.errors():
    searching.start_if_needed()
    searching.follow()

work, ranking = shop_work(), searching.plan_report()
plan, settings = work.plan, work.search_settings
result = ranking.results[0] if ranking else None
with buttons:
    if task := background.current("search") or background.current("replan"):
        st.button("Stop", icon=":material/stop:", on_click=task.stop.set)
    elif st.button(
        "Keep searching",
        type="primary",
        icon=":material/search:",
        disabled=bool(result and result.optimal and settings.method == "auto"),
    ):
        with problems, render.errors():
            searching.start(settings)
            st.rerun()
    if st.button("Replan", icon=":material/update:", disabled=plan is None) and plan:
        replan_panel.open_dialog(plan)

board.show(work)
if plan is None or ranking is None or result is None:
    end_page()

view = ScheduleView(result.method)
with st.container():
    render.blocks(plan_view.remarks(result), "remarks")
with st.container(horizontal=True, vertical_alignment="center"):
    board.late_start_switch(work)
    exports.downloads(plan.schedule)
    st.page_link(page_path("instances"), label="Change the shop", icon=":material/edit:")
    st.page_link(
        page_path("compare"), label="Compare rules and annealing", icon=":material/compare_arrows:"
    )

sections = [
    Section("Jobs", partial(plan_view.job_blocks, result)),
    Section("Stages", partial(schedule_view.stage_blocks, result)),
    Section("Convergence", partial(schedule_view.convergence_blocks, ranking, view)),
    *map(Section, ("If times vary", "What-if")),
]
if plan.changes:
    sections.insert(
        0,
        Section("What moved", partial(plan_view.change_blocks, plan.changes)),
    )


def if_times_vary(report: PlanReport) -> None:
    if background.current("search") or background.current("replan"):
        render.text("This waits until the search has ended.", "note")
    else:
        varying_panel.show(report)


controls: render.Controls = {
    "If times vary": partial(if_times_vary, ranking),
    "What-if": partial(what_if_panel.show, shop, work.objective),
}
render.tabs(sections, "schedule", controls)
with sharing:
    share_button.share(shop_work(), "schedule")
