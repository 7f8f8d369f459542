from functools import partial

import streamlit as st

from fsmp.report import paper_view
from fsmp.ui import shell
from fsmp.ui.common import render, share_button
from fsmp.ui.common.pages import end_page, page_path
from fsmp.ui.common.state import KEEP, paper_work, workbench
from fsmp.ui.paper import paper_panel

shell.enter(__file__)

bench = workbench()
bar = st.container(horizontal=True, vertical_alignment="center")
with bar:
    st.title("The paper", anchor=False, width="stretch")
    with st.popover("Run again", icon=":material/replay:"):
        last = min(bench.paper.seed, 2**31) if bench.paper else 0
        seed = st.number_input("Seed", 0, 2**31, last, key=f"paper-seed-{last}", **KEEP)
        clicked = st.button("Rerun the paper's study", type="primary")
render.text(paper_view.ABOUT)
with st.container(key="paper-problems"):
    if clicked or bench.paper is None:
        paper_panel.start(seed, afresh=clicked)
    paper_panel.follow()

work = paper_work()
rerun = work.rerun
if rerun is None:
    render.blocks(paper_view.reading_blocks(), "readings")
    end_page()
render.blocks(paper_view.overview(rerun), "paper")
with bar:
    if st.button("Explore its statistics", icon=":material/query_stats:"):
        bench.update(work.study_work())
        st.switch_page(page_path("statistics"))
    share_button.share(work, "paper")
render.tabs(
    paper_view.details(rerun),
    "paper",
    {"Its recommendations": partial(paper_panel.recommendations, rerun)},
)
