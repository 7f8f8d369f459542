from functools import partial

import streamlit as st

from fsmp.report import study_view
from fsmp.ui import shell
from fsmp.ui.common import render, share_button
from fsmp.ui.common.pages import end_page, page_path
from fsmp.ui.common.state import workbench
from fsmp.ui.study import added_results, results_panel, running, study_form

shell.enter(__file__)

bar = st.container(horizontal=True, vertical_alignment="center")
bar.title("Study", anchor=False, width="stretch")
with st.container(key="study-problems"):
    is_running = running.follow()
    work = workbench().study
    for doubt in work.request.doubts[:5] if work else ():
        render.text(doubt, "warning")
if is_running or added_results.question():
    end_page()
if work is None or work.study is None:
    st.write("Run several methods on the same many instances, and see which is better.")
    with st.expander("Or bring results from your own program"), render.errors():
        added_results.entrance()
    study_form.form(work)
    end_page()

study = work.study
settings = st.expander("Set up another study", key=f"another-{work.piece}", on_change="rerun")
with settings:
    if settings.open and study_form.form(work) != work.request:
        render.text("The results below are from other settings than these.", "note")
comparison = results_panel.comparison(study, work.plain_statistics)
with st.container():
    added_results.roles()
    render.blocks(study_view.verdict_blocks(study, comparison, work.view.winner), "verdict")
    running.offer_to_continue(study)
results_panel.distributions(work, study, comparison)
with bar:
    if st.button("See the statistics", icon=":material/query_stats:"):
        st.switch_page(page_path("statistics"))
    share_button.share(work, "study")

controls: render.Controls = {
    study_view.WHERE: partial(results_panel.where_control, study, comparison),
    study_view.RUNS: partial(results_panel.exports, study, comparison),
}
render.tabs(study_view.details(study, comparison, work.view), "study", controls)
