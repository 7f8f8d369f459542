import streamlit as st

from fsmp.report import paper_view
from fsmp.ui import shell
from fsmp.ui.common import background, render, share_button
from fsmp.ui.common.pages import page_path
from fsmp.ui.common.state import KEEP, workbench
from fsmp.ui.paper import paper_panel

shell.enter(__file__)

st.title("The paper", anchor=False)
st.write(
    "Srinivasan and Santos, *A Heuristic Based On Makespan Lower Bounds in Flow Shops "
    "with Multiple "
    "Processors*, build a rule (`lbh`) on the stage where a lower bound occurs, and "
    "compare it with "
    "classic rules and annealing on 26 configurations × 500 random instances."
)
bench = workbench()
bar = st.container(horizontal=True, vertical_alignment="bottom")
with bar:
    clicked = st.button("Rerun the paper's study", type="primary", icon=":material/play_arrow:")
    seed = st.number_input("Seed", 0, 2**31, key="paper-seed", width=130, **KEEP)
wanted = st.session_state.pop("paper-wanted", False) and not (
    bench.rerun or background.current("paper")
)
with st.container():
    if clicked or wanted:
        paper_panel.start(seed)
    paper_panel.follow()
    rerun = bench.rerun
    if rerun and rerun.main.design.seed != seed:
        render.text(
            f"These results are for seed {rerun.main.design.seed}. Rerun to use the new one.",
            "warning",
        )

if rerun is None:
    render.blocks(paper_view.reading_blocks(), "readings")
    st.stop()
with bar:
    if st.button("Explore its statistics", icon=":material/query_stats:"):
        bench.load_study(rerun.main)
        st.switch_page(page_path("statistics"))
    share_button.share("paper", rerun, "The study of Srinivasan and Santos, rerun", None, rerun)
render.sections(paper_view.sections(rerun), "paper")
