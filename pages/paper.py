from functools import partial

import streamlit as st

from fsmp.report import paper_view
from fsmp.ui import shell
from fsmp.ui.common import render, share_button
from fsmp.ui.common.pages import end_page, page_path
from fsmp.ui.common.state import KEEP, workbench
from fsmp.ui.paper import paper_panel

shell.enter(__file__)

bench = workbench()
bar = st.container(horizontal=True, vertical_alignment="center")
with bar:
    st.title("The paper", anchor=False, width="stretch")
    with st.popover("Run again", icon=":material/replay:"):
        seed = st.number_input("Seed", 0, 2**31, key="paper-seed", **KEEP)
        clicked = st.button("Rerun the paper's study", type="primary")
render.text(paper_view.ABOUT)
with st.container(key="paper-problems"):
    if clicked or not (bench.rerun or st.session_state.get("paper-started")):
        paper_panel.start(seed, afresh=clicked)
    st.session_state["paper-started"] = True
    paper_panel.follow()

rerun = bench.rerun
if rerun is None:
    render.blocks(paper_view.reading_blocks(), "readings")
    end_page()
render.blocks(paper_view.overview(rerun), "paper")
with bar:
    if st.button("Explore its statistics", icon=":material/query_stats:"):
        bench.load_study(rerun.main)
        st.switch_page(page_path("statistics"))
    share_button.share("paper", rerun, "The study of Srinivasan and Santos, rerun", None, rerun)
render.tabs(
    paper_view.details(rerun),
    "paper",
    {"Its recommendations": partial(paper_panel.recommendations, rerun)},
)
