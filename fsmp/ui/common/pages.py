"""Where the pages are, for links and switches, and how one ends early."""

from typing import NoReturn


class EndOfPage(Exception):
    pass


def page_path(name: str) -> str:
    return f"pages/{name}.py"


def end_page() -> NoReturn:
    """Unlike after `st.stop`, the frame can still save the work and say so if that fails."""
    raise EndOfPage
