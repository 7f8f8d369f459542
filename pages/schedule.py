from functools import partial

import streamlit as st

from fsmp.model.describe import describe
from fsmp.report import schedule_view
from fsmp.report.blocks import Section
from fsmp.ui import shell
from fsmp.ui.common import render, share_button
from fsmp.ui.common.pages import page_path
from fsmp.ui.common.state import workbench
from fsmp.ui.instances import sources
from fsmp.ui.schedule import gantt_panel, solving

shell.enter(__file__)

st.title("Schedule", anchor=False)
shop = workbench().shop
if shop is None:
    st.write("No shop is loaded yet. Pick a sample, or bring your own.")
    sources.sample_buttons()
    st.page_link(
        page_path("instances"), label="Upload, paste or generate a shop", icon=":material/upload:"
    )
    st.stop()

with st.container(horizontal=True, vertical_alignment="center"):
    render.text(f"{shop.name or 'Your shop'}: {describe(shop)}")
    st.page_link(page_path("instances"), label="Change the shop", icon=":material/edit:")
if workbench().machines_assumed:
    render.text("The file gave no machine counts, so each stage has 1 machine.", "warning")

with st.container():
    settings = solving.search_controls(shop)
    ranking = solving.ranking(shop, settings)
if ranking is None:
    st.stop()

render.blocks(schedule_view.overview(ranking), "overview")
view = gantt_panel.view_controls(ranking)
with st.container(), render.errors():
    render.blocks(schedule_view.gantt_blocks(ranking, view), "gantt")
with st.container(horizontal=True):
    shown = schedule_view.shown(ranking, view)
    gantt_panel.downloads(shown.schedule, shown.method)
    identity = (ranking.results, ranking.what_if)
    share_button.share(
        "schedule",
        ranking,
        f"Schedules for {shop.name or 'a shop'}",
        view,
        identity,
    )

what_if = Section("What-if", partial(schedule_view.what_if_blocks, ranking))
controls = {
    "What-if": partial(solving.what_if_controls, shop, settings.objective),
    "By hand": partial(gantt_panel.by_hand, ranking),
}
render.tabs([*schedule_view.details(ranking, view), what_if], "schedule", controls)
