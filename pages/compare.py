from functools import partial

import streamlit as st

from fsmp.model.describe import describe
from fsmp.model.similar_shops import JITTER
from fsmp.report import compare_view, lesson_view, schedule_view
from fsmp.report.blocks import Section
from fsmp.ui import shell
from fsmp.ui.common import render, share_button
from fsmp.ui.common.pages import end_page, page_path
from fsmp.ui.common.state import shop_work, workbench
from fsmp.ui.compare import advice_panel, comparing, entrance, explorer_panel, schedules_panel
from fsmp.ui.instances import reading_panel, shop_panel, sources
from fsmp.ui.schedule import varying_panel
from fsmp.ui.schedule.settings import objective_choice
from fsmp.work.study import SIMILAR_SHOPS, StudyRequest

shell.enter(__file__)

work = workbench().shop
header = st.container(horizontal=True, vertical_alignment="center")
header.title("Compare", anchor=False, width="content")
if work is None:
    st.write("See how the classic heuristics and simulated annealing do on your shop.")
    entrance.upload("A table of jobs and times. Several files make a study.", "compare-files")
    render.text("Or pick a sample", "caption")
    sources.sample_buttons()
    end_page()

shop = work.shop
with header, st.container(width="stretch", key="about-the-shop"):
    render.text(f"{shop.name or 'Your shop'}: {describe(shop)}", "note")
with st.container(key="problems"):
    is_unsure = reading_panel.show_problems()
if is_unsure:
    end_page()
# It stays as it was while the counts are typed, although the first of them ends the assumption.
opens = workbench().computed("opens", work.piece, lambda: shop_work().step.machines_assumed)
with st.expander("Machines, objective and methods", expanded=opens):
    shop_panel.machine_fields(work)
    objective_choice(work, width=260)
    typed = comparing.settings_form(work)
    with st.container(horizontal=True, vertical_alignment="center"):
        if st.button("Compare these"):
            comparing.ask_for(typed)
        st.page_link(page_path("instances"), label="Change the shop", icon=":material/edit:")
        if typed != work.comparing:
            render.text("The results below are from other settings than these.", "note")

with st.container(key="own-methods"):
    comparing.own_methods_panel(work)
with st.container(key="running"):
    ranking = comparing.finished()
    if ranking and not ranking.is_complete and st.button("Run it to its end"):
        comparing.ask_for(ranking.request)
if ranking is None:
    end_page()

with header:
    about = (
        f"A study of the best rules on {SIMILAR_SHOPS} random shops with these machines and "
        f"constraints. Each job takes the times of a random one of yours, changed by up to "
        f"{JITTER:.0%}."
    )
    goes_on = st.button(
        "Is that so for shops like mine?", type="primary", icon=":material/science:", help=about
    )
    sharing = st.container(width="content")
if goes_on:
    with render.errors():
        entrance.study(StudyRequest.for_shops_like(ranking))
        st.rerun()

render.blocks(compare_view.answer_blocks(ranking), "answer")
render.blocks(compare_view.figure_blocks(ranking), "overview")
controls: render.Controls = {
    "Two schedules": partial(schedules_panel.show, ranking),
    "If times vary": partial(varying_panel.show, ranking),
    "Buy a machine?": partial(advice_panel.buying, ranking),
    "Annealing": explorer_panel.show,
    "Step by step": partial(advice_panel.steps, ranking),
}
sections = [
    Section("All methods", partial(schedule_view.ranking_blocks, ranking)),
    *map(Section, ("Two schedules", "If times vary", "Buy a machine?")),
    Section("How good is my order?", partial(lesson_view.order_blocks, ranking)),
    Section("Annealing", partial(compare_view.start_blocks, ranking)),
    Section("Step by step"),
]
render.tabs(sections, "compare", controls)
with sharing:
    share_button.share(shop_work(), "compare", advice_panel.complete_the_report)
