"""The Share button."""

from collections.abc import Callable

import streamlit as st

from fsmp.report.kinds import Kind
from fsmp.ui.common.state import workbench
from fsmp.work.document import Work


def share(work: Work, kind: Kind, prepare: Callable[[], bool] = lambda: True) -> None:
    """`prepare` adds to the document what its report needs, and says whether that is done."""
    popover = st.popover("Share", icon=":material/share:", key=f"share-{kind}", on_change="rerun")
    if popover.open:
        # It loads the statistics, which a first schedule need not wait for.
        from fsmp.ui.common import share_form

        with popover:
            if prepare():
                share_form.form(getattr(workbench(), work.kind), kind)
