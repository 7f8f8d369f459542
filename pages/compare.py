from functools import partial

import streamlit as st

from fsmp.methods.registry import combined
from fsmp.model.describe import describe
from fsmp.model.similar_shops import JITTER, shops_like
from fsmp.report import compare_view, schedule_view
from fsmp.ui import shell
from fsmp.ui.common import render, share_button
from fsmp.ui.common.pages import end_page, page_path
from fsmp.ui.common.state import workbench
from fsmp.ui.compare import comparing, entrance, explorer_panel, schedules_panel
from fsmp.ui.instances import reading_panel, shop_panel, sources

SIMILAR_SHOPS, STUDIED_RULES = 100, 4

shell.enter(__file__)

bench = workbench()
shop = bench.shop
header = st.container(horizontal=True, vertical_alignment="center")
header.title("Compare", anchor=False, width="content")
if shop is None:
    st.write("See how the classic heuristics and simulated annealing do on your shop.")
    entrance.upload("A table of jobs and times. Several files make a study.", "compare-files")
    render.text("Or pick a sample", "caption")
    sources.sample_buttons()
    end_page()

with header, st.container(width="stretch", key="about-the-shop"):
    render.text(f"{shop.name or 'Your shop'}: {describe(shop)}", "note")
with st.container(key="problems"):
    is_unsure = reading_panel.show_problems()
if is_unsure:
    end_page()
with st.expander("Machines, objective and methods", expanded=bench.machines_assumed):
    shop_panel.machine_fields(shop)
    objective = comparing.objective_choice(shop)
    settings = comparing.settings_form()
    with st.container(horizontal=True, vertical_alignment="center"):
        if st.button("Compare these"):
            comparing.start(shop, objective, settings)
        st.page_link(page_path("instances"), label="Change the shop", icon=":material/edit:")

with st.container(key="running"):
    ranking = comparing.finished(shop, objective, settings)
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
    view = schedules_panel.view_of(ranking)
    share_button.share(
        "compare", ranking, f"Methods compared on {shop.name or 'a shop'}", view, ranking
    )
if goes_on:
    rules = [result.method for result in compare_view.rules(ranking)[:STUDIED_RULES]]
    st.session_state.pop("study-doubts", None)
    with render.errors():
        methods = combined(rules, compare_view.improvers(ranking))
        entrance.study(shops_like(shop, SIMILAR_SHOPS), methods, objective)
        st.rerun()

render.blocks(compare_view.overview(ranking), "overview")
render.blocks(compare_view.start_blocks(ranking), "starts")
controls = {
    "Two schedules": partial(schedules_panel.show, ranking),
    "All methods": partial(render.blocks, schedule_view.ranking_blocks(ranking), "ranking"),
    "Annealing explorer": partial(explorer_panel.show, objective),
}
render.tabs([], "compare", controls)
