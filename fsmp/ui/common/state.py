"""The documents that a visitor has open. They live in their session, and survive page switches."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, TypeVar

import streamlit as st

from fsmp.common.errors import InputError
from fsmp.ui.common import background
from fsmp.work.document import Work
from fsmp.work.shop import ShopWork
from fsmp.work.source import Source

if TYPE_CHECKING:  # these load the statistics, which a plan need not wait for
    from fsmp.work.design import DesignWork
    from fsmp.work.study import PaperWork, StudyWork

T = TypeVar("T")
KEEP: dict[str, Any] = {"persist_state": "session"}  # for widgets that hold a draft
_TASKS = {
    "shop": ("compare", "explorer", "search", "what-if", "replan", "varying", "buying"),
    "design": ("attempt", "tuning"),
    "study": ("study",),
    "paper": ("paper", "experiment"),
}


@dataclass
class Workbench:
    """Beside a document of each kind, it holds only what a reload may lose."""

    shop: ShopWork | None = None
    study: "StudyWork | None" = None
    paper: "PaperWork | None" = None
    design: "DesignWork | None" = None
    refused: Source | None = None  # files, or choices about them, that give no shop
    is_pointing: bool = False
    problem: str = ""  # what a widget's command was refused for, until the page has said it
    news: tuple[str, bool] | None = None  # the board's message, and whether it is a refusal
    answers: int = 0  # how many of the board's wishes have been dealt with
    drafts: dict[str, Any] = field(default_factory=dict)  # of forms, such as a chosen file
    _computed: dict[str, tuple[Any, Any]] = field(default_factory=dict)

    def update(self, work: Work) -> None:
        """Put a document in the place of its kind. What was running for another shop stops."""
        before = getattr(self, work.kind)
        setattr(self, work.kind, work)
        if before is None or before.subject != work.subject:
            self._leave(work.kind)

    def close(self, kind: str) -> None:
        setattr(self, kind, None)
        self._leave(kind)

    def _leave(self, kind: str) -> None:
        if kind == "shop":
            self.news = self.refused = None
        for slot in _TASKS[kind]:
            background.cancel(slot)

    def computed(self, name: str, key: Any, compute: Callable[[], T]) -> T:
        """Kept until its key changes, as each click runs the whole page."""
        if name not in self._computed or self._computed[name][0] != key:
            self._computed[name] = (key, compute())
        value: T = self._computed[name][1]
        return value


def workbench() -> Workbench:
    bench: Workbench = st.session_state.setdefault("workbench", Workbench())
    return bench


def _open(work: T | None) -> T:
    if work is None:  # a click on a page whose session has expired
        raise InputError("That work is no longer open. Reload the page.")
    return work


def shop_work() -> ShopWork:
    return _open(workbench().shop)


def study_work() -> "StudyWork":
    return _open(workbench().study)


def paper_work() -> "PaperWork":
    return _open(workbench().paper)


def design_work() -> "DesignWork":
    return _open(workbench().design)


def update(work: Work) -> None:
    workbench().update(work)
