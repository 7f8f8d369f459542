"""The ways into a comparison, and the way on to a study."""

from collections.abc import Sequence

import streamlit as st

from fsmp.files.read import separate_shops
from fsmp.files.sources.containers import File
from fsmp.methods.metaheuristics.improvers import ANNEALINGS
from fsmp.methods.registry import combined, find
from fsmp.model.instance import Instance
from fsmp.ui.common import uploads
from fsmp.ui.common.pages import go_to
from fsmp.ui.common.state import workbench
from fsmp.ui.instances import uploaded

STUDIED_RULES = ("lbh", "palmer", "cds", "neh", "spt", "lpt")


def study(shops: Sequence[Instance], methods: Sequence[str], objective: str = "makespan") -> None:
    # These load the statistics, which the home page need not wait for.
    from fsmp.study.running import make_design
    from fsmp.ui.study import study_form

    design = make_design(shops, methods, objective=objective)
    task = study_form.launch(study_form.Inputs(design))
    go_to("study")
    task.finished.wait(0.5)


def upload(label: str, key: str) -> None:
    """One shop leads to its comparison, and several to a study."""

    def read(files: list[File]) -> None:
        shops, st.session_state["study-doubts"] = separate_shops(files)
        if shops:
            rules = [name for name in STUDIED_RULES if not any(map(find(name).refusal, shops))]
            study(shops, combined(rules, ANNEALINGS))
        else:
            uploaded.open_files(files)
            go_to("compare" if workbench().source is uploaded.current() else "instances")

    about = "A row for each job and a column for each stage, or any file that Instances reads."
    if uploads.receive(label, key, read, several=True, help=about):
        st.rerun()
