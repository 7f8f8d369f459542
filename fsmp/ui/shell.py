"""The frame around every page: navigation, style, and the last line of defence against errors."""

import logging
import threading
from contextlib import suppress
from pathlib import Path
from typing import Any

import streamlit as st

from fsmp.common.errors import InputError
from fsmp.ui import startup
from fsmp.ui.common import background, identity, render, saving_hook, visitors
from fsmp.ui.common.pages import EndOfPage, arrive
from fsmp.ui.common.state import workbench
from fsmp.ui.work import saving

TITLES = {
    "home": "fsmp",
    "compare": "Compare",
    "instances": "Instances",
    "schedule": "Schedule",
    "study": "Study",
    "statistics": "Statistics",
    "design": "Design",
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
    arrive(page.url_path or "home")
    render.style()
    _script.framed = True
    try:
        visitors.arrive()
        background.join_pool()
        _run_with_saved_work(page)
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
    browser, problems = st.container(key="visitor-key"), st.container(key="saving-problems")
    if not identity.is_known():
        with browser:
            identity.exchange({})
        return  # its answer runs the page, and would cut off any click that came before it
    saving_hook.save_with(saving.save)
    with problems, render.errors():
        saving.restore(page.url_path)
        saving.save()  # what a click has changed is safe before it shows
    if refusal := workbench().problem:
        with problems:
            render.error(refusal)
    with browser:
        identity.exchange(saving.open_ids())
    with render.errors(), suppress(EndOfPage):
        page.run()
    workbench().problem = ""
    shown = saving.open_ids()
    saving.save()
    if saving.open_ids() != shown:
        with browser:
            identity.remember(saving.open_ids())
    if problem := saving.problem():
        with problems:
            render.text(problem, "warning")


def enter(script: str) -> None:
    """Every page calls this first.

    Until `st.navigation` has run once, Streamlit runs a script in `pages/` without `app.py`. That
    happens when a link is a cold server's first request.
    """
    if not getattr(_script, "framed", False):
        run(Path(script).parent)
        st.stop()
