from collections.abc import Callable
from functools import partial

import streamlit as st

from fsmp.model.describe import some_names
from fsmp.report import study_view
from fsmp.report.blocks import Section
from fsmp.report.statistics_view import StatisticsView
from fsmp.ui import shell
from fsmp.ui.common import background, render, share_button
from fsmp.ui.common.pages import end_page, page_path
from fsmp.ui.common.state import workbench
from fsmp.ui.study import results_panel, run_panel, study_form

shell.enter(__file__)

bar = st.container(horizontal=True, vertical_alignment="center")
bar.title("Study", anchor=False, width="stretch")
with st.container(key="study-problems"):
    study_form.collect()
    for doubt in st.session_state.get("study-doubts", [])[:5]:
        render.text(doubt, "warning")
bench = workbench()
study = None if background.current("study") else bench.study
if study is None:
    st.write("Run several methods on the same many instances, and see which is better.")
    if not study_form.watch():
        study_form.form()
        with st.expander("Or bring results from your own program"), render.errors():
            results_panel.outside_results()
    end_page()

settings = st.expander(
    "Set up another study", key=f"another-study-{bench.study_number}", on_change="rerun"
)
with settings:
    if settings.open and study_form.form() != bench.study_inputs:
        render.text("The results below are from other settings than these.", "note")
comparison = results_panel.comparison(study, StatisticsView())
render.blocks(study_view.verdict_blocks(study, comparison), "verdict")
if not study.complete and study.design.methods and st.button("Continue where it stopped"):
    study_form.start(
        bench.study_inputs or study_form.Inputs(study.design, study.best_known or None)
    )
view = results_panel.distributions(study, comparison)
render.blocks(
    Section("", partial(study_view.context_blocks, study, comparison)).blocks(), "context"
)
with bar:
    if st.button("See the statistics", icon=":material/query_stats:"):
        st.switch_page(page_path("statistics"))
    results_panel.results_download(study)
    share_button.share(
        "study", study, f"A study of {some_names(study.methods)}", view, bench.study_number
    )

controls: dict[str, Callable[[], Section | None]] = {
    "Method": partial(results_panel.script_download, study),
    "Open a run": partial(run_panel.open_a_run, study),
    "Add your results": results_panel.outside_results,
}
render.tabs(study_view.details(study, comparison), "study", controls)
