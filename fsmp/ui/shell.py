"""The frame around every page: navigation, style, and the last line of defence against errors."""

import logging
import threading
from pathlib import Path
from typing import Any

import streamlit as st

from fsmp.common.errors import InputError
from fsmp.hosting import work_store
from fsmp.ui import startup
from fsmp.ui.common import background, render, saving_hook, visitors
from fsmp.ui.work import identity, saving

TITLES = {
    "home": "fsmp",
    "instances": "Instances",
    "schedule": "Schedule",
    "study": "Study",
    "statistics": "Statistics",
    "paper": "The paper",
    "report": "Reports",
}
_script = threading.local()


def run(pages: Path) -> None:
    st.set_page_config(layout="wide", page_icon=Path(__file__).with_name("icon.svg"))
    menu = [
        st.Page(pages / f"{name}.py", title=title, default=name == "home")
        for name, title in TITLES.items()
    ]
    page = st.navigation(menu, position="top")
    render.style()
    _script.framed = True
    try:
        visitors.arrive()
        background.join_pool()
        if work_store.is_on():
            _run_with_saved_work(page)
        else:
            page.run()
    except InputError as error:
        render.error(error)
    except Exception:
        logging.getLogger("fsmp").exception("The page %s failed", page.title)
        render.error(
            "Something went wrong on our side. Your data is still loaded; the server's log has "
            "the details."
        )
    finally:
        _script.framed = False
        startup.start()


def _run_with_saved_work(page: Any) -> None:
    identity.remember_key()
    saving_hook.save_with(saving.save)
    with st.container(key="saving-problems"), render.errors():
        saving.restore(page.url_path)
        saving.save()  # what a click has changed is safe before it shows
        if problem := saving.problem():
            render.text(problem, "warning")
    try:
        page.run()
    finally:
        saving.save()


def enter(script: str) -> None:
    """Every page calls this first.

    Until `st.navigation` has run once, Streamlit runs a script in `pages/` without `app.py`. That
    happens when a link is a cold server's first request.
    """
    if not getattr(_script, "framed", False):
        run(Path(script).parent)
        st.stop()
