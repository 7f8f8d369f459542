"""Making a report of what is on screen, and handing out its link and files."""

from typing import Any

import streamlit as st

from fsmp.files.write import file_name
from fsmp.hosting import host
from fsmp.methods.ranking import Ranking
from fsmp.paper.rerun import Rerun
from fsmp.report import document, store
from fsmp.report.document import Kind, Report, Views
from fsmp.report.html import to_html
from fsmp.study.results import Study
from fsmp.ui.common import render
from fsmp.ui.common.downloads import download
from fsmp.ui.common.state import KEEP


def link(report_id: str) -> str:
    """Built from the address in the visitor's browser, so it is right behind a proxy too."""
    base = host.public_url() or str(st.context.url or "").rstrip("/").rpartition("/")[0]
    return f"{base}/report?id={report_id}"


def downloads(report: Report, key: str) -> None:
    download("HTML file", lambda: to_html(report), file_name(report.title, ".html"), f"{key}-html")
    name = file_name(report.title, document.SUFFIX)
    download("Report data", lambda: document.to_bytes(report), name, f"{key}-data")


def publish(report: Report, key: str, identity: Any) -> None:
    """`identity` tells whether a receipt is still for what is on screen."""
    st.caption(
        "Anyone with the link can read this report and all its data, including names and times."
    )
    if st.button("Publish", type="primary", key=f"{key}-publish", icon=":material/link:"):
        with render.errors():
            st.session_state[f"{key}-receipt"] = (
                store.publish(document.to_bytes(report)),
                identity,
            )
    if f"{key}-receipt" in st.session_state:
        receipt, published = st.session_state[f"{key}-receipt"]
        render.text(
            "The link" if published == identity else "The link to what you published earlier",
            "caption",
        )
        st.code(link(receipt.id), None, wrap_lines=True)
        render.text("Keep this secret: only it can delete the report.", "note")
        st.code(receipt.secret, None)


def form(
    kind: Kind, content: Ranking | Study | Rerun, title: str, view: Any, identity: Any
) -> None:
    key, title = f"share-{kind}", title[: document.MOST_TITLE]
    typed = st.text_input(
        "Title", placeholder=title, max_chars=document.MOST_TITLE, key=f"{key}-title", **KEEP
    )
    notes = st.text_area(
        "Notes", max_chars=document.MOST_NOTES, height=80, key=f"{key}-notes", **KEEP
    )
    views = Views(**{"schedule" if kind == "compare" else kind: view}) if view else Views()
    report = Report(kind, content, typed or title, notes, views)
    publish(report, key, (identity, view, typed, notes))
    with st.container(horizontal=True):
        downloads(report, key)
