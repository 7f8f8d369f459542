from collections.abc import Callable
from functools import partial

import streamlit as st

from fsmp.report import study_view
from fsmp.report.blocks import Section
from fsmp.report.statistics_view import StatisticsView
from fsmp.ui import shell
from fsmp.ui.common import render, share_button
from fsmp.ui.common.pages import page_path
from fsmp.ui.common.state import workbench
from fsmp.ui.study import results_panel, study_form

shell.enter(__file__)

st.title("Study", anchor=False)
st.write("Run several methods on the same many instances, and see which is better.")
with st.container():
    study_form.collect()
inputs = study_form.form()
if study_form.watch():
    st.stop()

bench = workbench()
study = bench.study
if study is None:
    with st.expander("Or bring results from your own program"), render.errors():
        results_panel.outside_results()
    st.stop()

st.subheader("Results", anchor=False)
with st.container():
    if bench.study_inputs is None:
        render.text(
            "These results were loaded from elsewhere, not made with the settings above.", "note"
        )
    elif bench.study_inputs != inputs:
        render.text(
            "The settings have changed. These results are from the earlier ones; run the "
            "study again.",
            "warning",
        )
    elif not study.complete:
        render.text("Run the study again to continue where it stopped.", "note")
comparison = results_panel.comparison(study, StatisticsView())
render.blocks(Section("", partial(study_view.overview, study, comparison)).blocks(), "overview")
view = results_panel.chosen_view()
with st.container(horizontal=True):
    if st.button("See the statistics", icon=":material/query_stats:"):
        st.switch_page(page_path("statistics"))
    results_panel.results_download(study)
    share_button.share(
        "study",
        study,
        f"A study of {', '.join(study.methods)}",
        view,
        bench.study_number,
    )

controls: dict[str, Callable[[], Section | None]] = {
    "Distributions": partial(results_panel.distribution_controls, study, comparison),
    "Open a run": partial(results_panel.open_a_run, study),
    "Add your results": results_panel.outside_results,
}
render.tabs(study_view.details(study, comparison, view), "study", controls)
