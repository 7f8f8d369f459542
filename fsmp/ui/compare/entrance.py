"""The ways into a comparison, and the way on to a study."""

from collections.abc import Sequence

import streamlit as st

from fsmp.files.read import separate_shops
from fsmp.files.sources.containers import File
from fsmp.methods.metaheuristics.improvers import ANNEALINGS
from fsmp.methods.registry import combined, find
from fsmp.model.instance import Instance
from fsmp.ui.common import render, uploads
from fsmp.ui.common.pages import page_path
from fsmp.ui.common.state import workbench
from fsmp.ui.instances import uploaded

STUDIED_RULES = ("lbh", "palmer", "cds", "neh", "spt", "lpt")


def study(shops: Sequence[Instance], methods: Sequence[str], objective: str = "makespan") -> None:
    # These load the statistics, which the home page need not wait for.
    from fsmp.study.running import make_design
    from fsmp.ui.study import study_form

    design = make_design(shops, methods, objective=objective)
    study_form.launch(study_form.Inputs(design)).finished.wait(0.5)
    st.switch_page(page_path("study"))


def upload(label: str, key: str) -> None:
    """One shop leads to its comparison, and several to a study."""

    def read(files: list[File]) -> None:
        shops, doubts = separate_shops(files)
        st.session_state[f"{key}-shops"] = shops
        st.session_state["study-doubts"] = doubts
        if not shops:
            uploaded.open_files(files)

    about = "A row for each job and a column for each stage, or any file that Instances reads."
    if not uploads.receive(label, key, read, several=True, help=about):
        return
    if shops := st.session_state.pop(f"{key}-shops"):
        rules = [name for name in STUDIED_RULES if not any(map(find(name).refusal, shops))]
        with render.errors():
            study(shops, combined(rules, ANNEALINGS))
    else:
        is_read = workbench().source is uploaded.current()
        st.switch_page(page_path("compare" if is_read else "instances"))
