"""A report, read-only: from the store by its link, or from an uploaded file."""

from datetime import date
from functools import partial

import streamlit as st

from fsmp.files.sources.containers import File
from fsmp.report import document, store
from fsmp.report.blocks import Section
from fsmp.report.document import Report
from fsmp.report.store import OwnReport
from fsmp.ui.common import identity, render, share_form, uploads, widgets
from fsmp.ui.common.pages import go_to
from fsmp.ui.common.state import workbench
from fsmp.work.reports import work_from
from fsmp.work.study import PaperWork

Opened = tuple[Report, list[Section]]


def _opened(report: Report) -> Opened:
    return report, report.sections()


def published(report_id: str) -> Opened:
    data = store.fetch(report_id)  # every time, so that a deleted report is gone for all
    return workbench().computed(
        "report", data, lambda: _opened(document.from_bytes(data, "This report"))
    )


def uploaded() -> Opened | None:
    drafts = workbench().drafts

    def load(files: list[File]) -> None:
        report = document.from_bytes(files[0].data, files[0].name, thorough=True)
        drafts["report"] = _opened(report)
        drafts.pop("report's link", None)

    label = f"A report file ({document.SUFFIX}), from this or another server"
    uploads.receive(label, "report-file", load)
    opened: Opened | None = drafts.get("report")
    return opened


def open_in_workbench(report: Report) -> None:
    bench = workbench()
    bench.update(work := work_from(report))
    if isinstance(work, PaperWork):
        bench.update(work.study_work())
    go_to(report.kind)


def _publish(report: Report) -> None:
    drafts, publisher = workbench().drafts, share_form.publisher()
    own = publisher.find(drafts["report's link"]) if "report's link" in drafts else None

    def expire_on(day: date | None) -> None:
        drafts["report's expiry"] = day
        if own and not store.has_passed(day):
            publisher.set_expiry(own, day)

    def published(new: OwnReport) -> None:
        drafts["report's link"] = new.id

    expires = drafts.get("report's expiry")
    if own:
        share_form.receipt(own, "uploaded")
    share_form.expiry_field("uploaded-expires", expires, expire_on)
    with render.errors():
        store.checked_expiry(expires)
    share_form.offers(report, "uploaded", expires, None if own else published)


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
            workbench().drafts["report deleted"] = True
            st.query_params.clear()
            st.rerun()


def show(opened: Opened, report_id: str | None) -> None:
    report, sections = opened
    render.text(report.title, "title")
    if report.notes:
        render.text(report.notes)
    with st.container(horizontal=True):
        st.button(
            "Open in the workbench",
            type="primary",
            icon=":material/edit:",
            on_click=widgets.carry_out,
            args=(partial(open_in_workbench, report),),
        )
        share_form.downloads(report, "report")
        if report_id:
            with st.popover("Delete", type="tertiary"):
                _delete(report_id)
        else:
            with st.popover("Publish here", icon=":material/share:"):
                _publish(report)
    render.sections(sections, "report")
    render.text(report.provenance, "note")
