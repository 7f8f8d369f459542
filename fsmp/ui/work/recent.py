"""The list of a visitor's own work."""

import time

import streamlit as st

from fsmp.common.errors import plural
from fsmp.hosting import host
from fsmp.hosting.work_store import MOST_TITLE, Item
from fsmp.ui.common import render
from fsmp.ui.common.identity import can_save, own_store
from fsmp.ui.common.pages import page_path
from fsmp.ui.common.state import shop_work
from fsmp.ui.work import saving
from fsmp.web import routes

SHOWN_AT_FIRST = 4


def _page_of(opened: Item) -> str:
    if opened.kind != "shop":
        return opened.kind
    work = shop_work()
    return "compare" if work.compared and work.plan is None else "schedule"


def _age(item: Item) -> str:
    seconds = time.time() - item.saved
    for size, unit in ((86400, "day"), (3600, "hour"), (60, "minute")):
        if seconds >= size:
            return f"{plural(int(seconds // size), unit)} ago"
    return "just now"


def _row(item: Item) -> None:
    with st.container(
        horizontal=True, vertical_alignment="center", border=True, key=f"work-{item.id}"
    ):
        with st.container(gap=None):
            render.text(item.title, "caption")
            render.text(f"{item.summary}. Saved {_age(item)}.", "note")
        if st.button("Open", key=f"open-{item.id}"):
            with render.errors():
                saving.open_item(item)
                st.switch_page(page_path(_page_of(item)))
        with st.popover("Rename", type="tertiary"), st.form(f"rename-{item.id}", border=False):
            title = st.text_input("Name", item.title, MOST_TITLE)
            if st.form_submit_button("Use this name"):
                with render.errors():
                    own_store().rename(item, title)
                    st.rerun()
        with st.popover("Delete", type="tertiary"):
            if st.button("Delete for good", key=f"delete-{item.id}"):
                saving.forget(item)
                st.rerun()


def show() -> None:
    items = own_store().items() if can_save() else []
    if not items:
        return
    st.subheader("Your recent work", anchor=False)
    for item in items[:SHOWN_AT_FIRST]:
        _row(item)
    if rest := items[SHOWN_AT_FIRST:]:
        earlier = st.expander(f"{len(rest)} more", key="earlier-work", on_change="rerun")
        with earlier:
            for item in rest if earlier.open else ():
                _row(item)
    # Without our routes, only a script can set the cookie, and WebKit caps those at seven days.
    limit = "" if routes.are_served.is_set() else " Safari forgets it after 7 days without a visit."
    render.text(
        f"Only this browser can open it. The server keeps it for {host.WORK_DAYS.value:g} days "
        f"after its last use.{limit}",
        "note",
    )
