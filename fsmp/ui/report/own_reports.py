"""The reports that this browser has published."""

import streamlit as st

from fsmp.common.errors import InputError
from fsmp.hosting import host
from fsmp.report.remote import RemoteServer, checked_address
from fsmp.report.store import Author, OwnReport, Receipt
from fsmp.ui.common import identity, links, render


def _delete(author: Author, report: OwnReport) -> None:
    if report.server:
        if report.server != checked_address(host.publish_to() or "http://localhost"):
            raise InputError(
                f"fsmp no longer publishes to {report.server}. Delete the report there, with the "
                f"secret {report.secret}."
            )
        RemoteServer(report.server).delete(Receipt(report.id, report.secret))
    author.delete(report.id)


def _row(author: Author, report: OwnReport) -> None:
    link = links.link(report.id, report.server)
    with st.container(horizontal=True, vertical_alignment="center", border=True):
        with st.container(gap=None):
            render.text(report.title, "caption")
            until = f", and kept until {report.expires}" if report.expires else ""
            render.text(f"Published {report.published[:10]}{until}.", "note")
        with st.container(width=380):
            links.copyable(link, f"link-{report.id}")
        st.link_button("Open", link)
        with st.popover("Delete", type="tertiary", key=f"deleting-{report.id}"):
            if st.button("Delete for everyone", key=f"delete-{report.id}"):
                with render.errors():
                    _delete(author, report)
                    st.session_state["report-deleted"] = True
                    st.rerun()


def show() -> None:
    author = identity.author()
    reports = author.reports() if author else []
    if author and reports:
        st.subheader("Your reports", anchor=False)
        for report in reports:
            _row(author, report)
