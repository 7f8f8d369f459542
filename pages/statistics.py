from functools import partial

import streamlit as st

from fsmp.methods.metaheuristics.improvers import ANNEALINGS
from fsmp.methods.registry import combined
from fsmp.report import statistics_view
from fsmp.study.design import PAPER_METHODS
from fsmp.study.running import make_design
from fsmp.ui import shell
from fsmp.ui.common import render, share_button
from fsmp.ui.common.pages import end_page, page_path
from fsmp.ui.common.state import workbench
from fsmp.ui.study import results_panel, running
from fsmp.work.study import StudyRequest

shell.enter(__file__)

bar = st.container(horizontal=True, vertical_alignment="center")
bar.title("Statistics", anchor=False, width="stretch")
with st.container():
    is_running = running.follow()
if is_running:
    end_page()

work = workbench().study
if work is None or work.study is None:
    st.write("The tests run on a study's results, and there are none yet.")
    with st.container(horizontal=True, vertical_alignment="center"):
        if st.button(
            "Compare six rules and annealing", type="primary", icon=":material/play_arrow:"
        ):
            running.begin(StudyRequest(make_design("paper", combined(PAPER_METHODS, ANNEALINGS))))
            st.rerun()
        st.page_link(page_path("study"), label="Set up your own study", icon=":material/tune:")
    end_page()

study, view = work.study, work.statistics
answer = st.container()
with st.expander("Methods, instances, significance and margin"):
    results_panel.control_choice(study, width=420)
    results_panel.statistics_controls(study, view)
comparison = results_panel.comparison(study, view)
with answer:
    render.blocks(statistics_view.overview(study, comparison), "overview")
    running.offer_to_continue(study)
with bar:
    share_button.share(work, "statistics")
controls: render.Controls = {"t and Mann–Whitney": partial(results_panel.pair_control, study, view)}
render.tabs(statistics_view.details(comparison, view), "statistics", controls)
render.blocks(statistics_view.remarks(study, comparison, view), "remarks")
