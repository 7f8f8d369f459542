"""The Share button."""

from typing import TYPE_CHECKING, Any

import streamlit as st

if TYPE_CHECKING:
    from fsmp.report.document import Kind


def share(kind: "Kind", content: Any, title: str, view: Any, identity: Any) -> None:
    """`view` holds the page's choices, and `identity` changes whenever `content` does."""
    popover = st.popover("Share", icon=":material/share:", key=f"share-{kind}", on_change="rerun")
    if popover.open:
        # It loads the statistics, which a first schedule need not wait for.
        from fsmp.ui.common import share_form

        with popover:
            share_form.form(kind, content, title, view, identity)
