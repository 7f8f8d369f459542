"""The ways into a comparison, and the way on to a study."""

from typing import TYPE_CHECKING

import streamlit as st

from fsmp.files.read import separate_shops
from fsmp.files.sources.containers import File
from fsmp.ui.common import uploads
from fsmp.ui.common.pages import go_to
from fsmp.ui.common.state import workbench
from fsmp.ui.instances import uploaded

if TYPE_CHECKING:
    from fsmp.work.study import StudyRequest


def study(request: "StudyRequest") -> None:
    from fsmp.ui.study import running  # it loads the statistics, which the home page need not

    running.begin(request)
    go_to("study")


def upload(label: str, key: str) -> None:
    """One shop leads to its comparison, and several to a study."""

    def read(files: list[File]) -> None:
        shops, doubts = separate_shops(files)
        if shops:
            from fsmp.work.study import StudyRequest

            study(StudyRequest.for_files(shops, doubts))
        else:
            uploaded.open_files(files)
            go_to("instances" if workbench().refused else "compare")

    about = "A row for each job and a column for each stage, or any file that Instances reads."
    if uploads.receive(label, key, read, several=True, help=about):
        st.rerun()
