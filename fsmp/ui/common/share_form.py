"""Making a report of a document, and handing out its link and files."""

from collections.abc import Callable
from datetime import date
from typing import Any

import streamlit as st

from fsmp.files.write import file_name
from fsmp.hosting import host
from fsmp.hosting.audience import Audience, audience_of
from fsmp.report import document, store
from fsmp.report.document import Report
from fsmp.report.html import to_html
from fsmp.report.kinds import Kind
from fsmp.report.store import OwnReport
from fsmp.ui.common import identity, links, render, widgets
from fsmp.ui.common.downloads import download
from fsmp.ui.common.state import workbench
from fsmp.web import plain_pages, routes
from fsmp.work.document import Work
from fsmp.work.publisher import Publisher
from fsmp.work.reports import report_of, usual_title


def publisher() -> Publisher:
    found: Publisher = workbench().computed("publisher", None, lambda: Publisher(identity.author()))
    return found


def downloads(report: Report, key: str, primary: bool = False) -> None:
    with st.container(horizontal=True, width="content"):
        name = file_name(report.title, ".html")
        download("HTML file", lambda: to_html(report), name, f"{key}-html", primary=primary)
        name = file_name(report.title, document.SUFFIX)
        download("Report data", lambda: document.to_bytes(report), name, f"{key}-data")


def receipt(own: OwnReport, key: str, caption: str = "The link") -> None:
    until = f"until the end of {own.expires}" if own.expires else "until you delete it"
    render.text(caption, "caption")
    links.copyable(links.link(own.id, own.server), f"{key}-link")
    is_listed = identity.author() is not None
    listing = " This browser lists it under Reports." if is_listed else ""
    render.text(f"It works {until}.{listing}", "note")
    if secret := publisher().secret_of(own):
        label = "To delete it from another browser" if is_listed else "To delete it, keep this"
        with st.expander(label, not is_listed):
            st.code(secret, None)


def expiry_field(key: str, value: date | None, command: Callable[[Any], Work | None]) -> None:
    """It takes days that have passed too. Streamlit would drop them without a word."""
    limits = {"min_value": date(1900, 1, 1), "max_value": date(2200, 1, 1)}
    label = "Delete it after (optional)"
    widgets.bound(st.date_input, label, None, key=key, value=value, command=command, **limits)


def offers(
    report: Report, key: str, expires: date | None, published: Callable[[OwnReport], object] | None
) -> None:
    """What works comes first. Without `published`, there is nothing new to publish."""
    here, elsewhere = audience_of(links.own_address()), host.publish_to()
    is_private, own_publisher = here is Audience.COMPUTER, publisher()

    def offer(label: str, address: str | None, primary: bool) -> None:
        kind: Any = "primary" if primary else "secondary"
        own_key = f"{key}-publish-{'there' if address else 'here'}"
        if published and st.button(label, own_key, type=kind, icon=":material/link:"):
            with render.errors():
                # No call to Streamlit comes between these, at which a second click could cut in.
                own = own_publisher.publish(report, address, expires)
                published(own)
                if not address and routes.are_served.is_set():
                    plain_pages.prepare(own.id)
                st.rerun()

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
    if not is_private:
        downloads(report, key)


def form(work: Work, kind: Kind) -> None:
    bench, sharing, key = workbench(), work.shared(kind), f"share-{kind}-{work.piece}"
    own = publisher().find(sharing.published.id) if sharing.published else None
    is_current = own is not None and work.is_published(kind)

    def latest() -> Work:
        found: Work = getattr(bench, work.kind)
        return found

    def text_field(widget: Any, label: str, name: str, **options: Any) -> None:
        def typed(text: str) -> Work:
            return latest().with_sharing(kind, **{name: text})

        value = getattr(sharing, name)
        widgets.bound(widget, label, key=f"{key}-{name}", value=value, command=typed, **options)

    def expire_on(day: date | None) -> Work:
        if own and is_current and not store.has_passed(day):
            publisher().set_expiry(own, day)
        return latest().with_sharing(kind, expires=day)

    def published(new: OwnReport) -> None:
        bench.update(latest().with_link(kind, new.id))

    with st.container(width=440, gap="xsmall"):
        if own:
            receipt(
                own, key, "The link" if is_current else "The link to what you published earlier"
            )
        with st.container(horizontal=True):
            usual = usual_title(work, kind)
            text_field(
                st.text_input, "Title", "title", placeholder=usual, max_chars=document.MOST_TITLE
            )
            with st.container(width=160):
                expires = (
                    own.last_day
                    if own and is_current and not store.has_passed(sharing.expires)
                    else sharing.expires
                )
                expiry_field(f"{key}-expires", expires, expire_on)
        with render.errors():
            store.checked_expiry(sharing.expires)
        text_field(st.text_area, "Notes", "notes", max_chars=document.MOST_NOTES, height=68)
        offers(report_of(work, kind), key, sharing.expires, None if is_current else published)
