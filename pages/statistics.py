from functools import partial

import streamlit as st

from fsmp.methods.metaheuristics.improvers import ANNEALINGS
from fsmp.methods.registry import combined
from fsmp.model.describe import some_names
from fsmp.report import statistics_view
from fsmp.study.design import PAPER_METHODS
from fsmp.study.running import make_design
from fsmp.ui import shell
from fsmp.ui.common import render, share_button
from fsmp.ui.common.pages import end_page, page_path
from fsmp.ui.common.state import workbench
from fsmp.ui.study import results_panel, study_form

shell.enter(__file__)

bar = st.container(horizontal=True, vertical_alignment="center")
bar.title("Statistics", anchor=False, width="stretch")
with st.container():
    study_form.collect()
if study_form.watch():
    end_page()

bench = workbench()
study = bench.study
if study is None:
    st.write("The tests run on a study's results, and there are none yet.")
    with st.container(horizontal=True, vertical_alignment="center"):
        if st.button(
            "Compare six rules and annealing", type="primary", icon=":material/play_arrow:"
        ):
            study_form.start(
                study_form.Inputs(make_design("paper", combined(PAPER_METHODS, ANNEALINGS)))
            )
        st.page_link(page_path("study"), label="Set up your own study", icon=":material/tune:")
    end_page()

answer = st.container()
with st.expander("Methods, instances, significance and margin"):
    view = results_panel.statistics_controls(study)
comparison = results_panel.comparison(study, view)
with answer:
    render.blocks(statistics_view.overview(comparison), "overview")
with bar:
    title = f"Statistics on {some_names(comparison.scores.methods)}"
    share_button.share("statistics", study, title, view, bench.study_number)
controls = {"t and Mann–Whitney": partial(results_panel.pair_control, study)}
render.tabs(statistics_view.details(comparison, view), "statistics", controls)
render.blocks(statistics_view.remarks(study, comparison, view), "remarks")
