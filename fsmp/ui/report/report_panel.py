"""A report, read-only: from the store by its link, or from an uploaded file."""

import streamlit as st

from fsmp.files.sources.containers import File
from fsmp.report import document, store
from fsmp.report.blocks import Section
from fsmp.report.document import Report
from fsmp.ui.common import identity, render, share_form, uploads
from fsmp.ui.report import reopening

Opened = tuple[Report, list[Section]]


def published(report_id: str) -> Opened:
    data = store.fetch(report_id)  # every time, so that a deleted report is gone for all
    if st.session_state.get("report-bytes") != data:
        report = document.from_bytes(data, "This report")
        st.session_state.update({"report-bytes": data, "report": (report, report.sections())})
    opened: Opened = st.session_state["report"]
    return opened


def uploaded() -> Opened | None:
    def load(files: list[File]) -> None:
        report = document.from_bytes(files[0].data, files[0].name, thorough=True)
        st.session_state["uploaded-report"] = (report, report.sections())

    label = f"A report file ({document.SUFFIX}), from this or another server"
    uploads.receive(label, "report-file", load)
    opened: Opened | None = st.session_state.get("uploaded-report")
    return opened


def _delete(report_id: str) -> None:
    author = identity.author()
    is_own = author is not None and author.report(report_id) is not None
    label = "The secret that you got when you published"
    secret = "" if is_own else st.text_input(label, type="password")
    if st.button("Delete for everyone"):
        with render.errors():
            if author and is_own:
                author.delete(report_id)
            else:
                store.delete(report_id, secret)
            st.session_state["report-deleted"] = True
            st.query_params.clear()
            st.rerun()


def show(opened: Opened, report_id: str | None) -> None:
    report, sections = opened
    render.text(report.title, "title")
    if report.notes:
        render.text(report.notes)
    with st.container(horizontal=True):
        if st.button("Open in the workbench", type="primary", icon=":material/edit:"):
            reopening.open_in_workbench(report)
        share_form.downloads(report, "report")
        if report_id:
            with st.popover("Delete", type="tertiary"):
                _delete(report_id)
        else:
            with st.popover("Publish here", icon=":material/share:"):
                share_form.expiry_field("uploaded")
                share_form.publish(report, "uploaded", report)
    render.sections(sections, "report")
    render.text(report.provenance, "note")
