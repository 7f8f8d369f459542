"""The Share button."""

import streamlit as st

from fsmp.report.kinds import Kind
from fsmp.work.document import Work


def share(work: Work, kind: Kind) -> None:
    popover = st.popover("Share", icon=":material/share:", key=f"share-{kind}", on_change="rerun")
    if popover.open:
        # It loads the statistics, which a first schedule need not wait for.
        from fsmp.ui.common import share_form

        with popover:
            share_form.form(work, kind)
