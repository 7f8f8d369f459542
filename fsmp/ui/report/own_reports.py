"""The reports that this browser has published."""

from functools import partial

import streamlit as st

from fsmp.report.store import OwnReport
from fsmp.ui.common import identity, links, render, share_form
from fsmp.ui.common.state import workbench


def _row(report: OwnReport) -> None:
    link, publisher = links.link(report.id, report.server), share_form.publisher()
    with st.container(horizontal=True, vertical_alignment="center", border=True):
        with st.container(gap=None):
            render.text(report.title, "caption")
            until = f", and kept until {report.expires}" if report.expires else ""
            render.text(f"Published {report.published[:10]}{until}.", "note")
        with st.container(width=380):
            links.copyable(link, f"link-{report.id}")
        st.link_button("Open", link)
        with st.popover("Expiry", type="tertiary", key=f"expiry-{report.id}"):
            change = partial(publisher.set_expiry, report)
            share_form.expiry_field(f"expires-{report.id}", report.last_day, change)
        with st.popover("Delete", type="tertiary", key=f"deleting-{report.id}"):
            if st.button("Delete for everyone", key=f"delete-{report.id}"):
                with render.errors():
                    publisher.delete(report)
                    workbench().drafts["report deleted"] = True
                    st.rerun()


def show() -> None:
    author = identity.author()
    if reports := author.reports() if author else []:
        st.subheader("Your reports", anchor=False)
        for report in reports:
            _row(report)
