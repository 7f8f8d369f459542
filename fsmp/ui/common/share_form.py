"""Making a report of what is on screen, and handing out its link and files."""

from dataclasses import replace
from datetime import UTC, date, datetime
from typing import Any

import streamlit as st

from fsmp.files.write import file_name
from fsmp.hosting import host
from fsmp.hosting.audience import Audience, audience_of
from fsmp.paper.rerun import Rerun
from fsmp.ranking.ranking import Ranking
from fsmp.report import document, store
from fsmp.report.document import Kind, Report, Views
from fsmp.report.html import to_html
from fsmp.report.publishing import publish_report
from fsmp.report.remote import RemoteServer
from fsmp.study.results import Study
from fsmp.ui.common import identity, links, render
from fsmp.ui.common.downloads import download
from fsmp.ui.common.state import KEEP
from fsmp.web import plain_pages, routes


def downloads(report: Report, key: str, primary: bool = False) -> None:
    with st.container(horizontal=True, width="content"):
        name = file_name(report.title, ".html")
        download("HTML file", lambda: to_html(report), name, f"{key}-html", primary=primary)
        name = file_name(report.title, document.SUFFIX)
        download("Report data", lambda: document.to_bytes(report), name, f"{key}-data")


def _publish(report: Report, server: RemoteServer | None, expires: date | None) -> tuple[str, str]:
    """Returns the link and the secret."""
    published = publish_report(report, server, store.checked_expiry(expires))
    now = datetime.now(UTC).isoformat()
    own = store.OwnReport(published.id, report.title, now, str(expires or ""))
    if server:
        own = replace(own, server=server.url, secret=published.secret)
    if author := identity.author():
        with render.errors():  # the link counts for more than the list
            author.remember(own)
    if not server and routes.are_served.is_set():
        plain_pages.prepare(published.id)
    return links.link(own.id, own.server), published.secret


def _receipt(link: str, secret: str, is_current: bool, key: str) -> None:
    render.text("The link" if is_current else "The link to what you published earlier", "caption")
    links.copyable(link, f"{key}-link")
    is_listed = identity.author() is not None
    if is_listed:
        render.text("This browser lists it under Reports, and can delete it there.", "note")
    with st.expander(
        "To delete it from another browser" if is_listed else "To delete it, keep this",
        not is_listed,
    ):
        st.code(secret, None)


def publish(report: Report, key: str, version: Any) -> None:
    """What works comes first. `version` tells whether a receipt is still for what is on screen."""
    here, elsewhere = audience_of(links.own_address()), host.publish_to()
    is_private = here is Audience.COMPUTER

    def offer(label: str, address: str | None, primary: bool) -> None:
        kind: Any = "primary" if primary else "secondary"
        own_key = f"{key}-publish-{'there' if address else 'here'}"
        if st.button(label, own_key, type=kind, icon=":material/link:"):
            with render.errors():
                server = RemoteServer(address) if address else None
                expires = st.session_state.get(f"{key}-expires")
                st.session_state[f"{key}-receipt"] = (*_publish(report, server, expires), version)

    if elsewhere:
        offer("Publish on the shared server", elsewhere, is_private)
        render.text(f"{elsewhere}: {audience_of(elsewhere).value}", "note")
    elif is_private:
        render.text("To reach other people, send them the HTML file. It works offline.")
    if is_private:
        downloads(report, key, primary=not elsewhere)
    offer("Publish on this computer" if is_private else "Publish", None, not is_private)
    hint = " For a link that others can open, set FSMP_PUBLISH_TO to your group's server."
    render.text(here.value + (hint if is_private and not elsewhere else ""), "note")
    if receipt := st.session_state.get(f"{key}-receipt"):
        _receipt(receipt[0], receipt[1], receipt[2] == version, key)
    if not is_private:
        downloads(report, key)


def expiry_field(key: str) -> None:
    st.date_input(
        "Delete it after (optional)", None, store.today(), date(2200, 1, 1), f"{key}-expires"
    )


def form(kind: Kind, content: Ranking | Study | Rerun, title: str, view: Any, version: Any) -> None:
    key, title = f"share-{kind}", title[: document.MOST_TITLE]
    with st.container(width=440):
        typed = st.text_input(
            "Title", placeholder=title, max_chars=document.MOST_TITLE, key=f"{key}-title", **KEEP
        )
        with st.expander("Notes and expiry"):
            notes = st.text_area(
                "Notes", max_chars=document.MOST_NOTES, height=80, key=f"{key}-notes", **KEEP
            )
            expiry_field(key)
        views = Views(**{"schedule" if kind == "compare" else kind: view}) if view else Views()
        report = Report(kind, content, typed or title, notes, views)
        publish(report, key, (version, view, typed, notes))
