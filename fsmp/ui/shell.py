"""The frame around every page: navigation, style, and the last line of defence against errors."""

import logging
import threading
from pathlib import Path

import streamlit as st

from fsmp.common.errors import InputError
from fsmp.ui import startup
from fsmp.ui.common import background, render, visitors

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


def enter(script: str) -> None:
    """Every page calls this first.

    Until `st.navigation` has run once, Streamlit runs a script in `pages/` without `app.py`. That
    happens when a link is a cold server's first request.
    """
    if not getattr(_script, "framed", False):
        run(Path(script).parent)
        st.stop()
