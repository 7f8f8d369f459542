"""What a visitor has loaded. It lives in their session alone, and survives page switches."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import streamlit as st

from fsmp.methods.result import Result
from fsmp.model.instance import Instance
from fsmp.model.ticks import Number
from fsmp.planning.plan import History
from fsmp.planning.what_if import WhatIf
from fsmp.ranking.ranking import Ranking
from fsmp.ui.common import background

if TYPE_CHECKING:
    from fsmp.paper.rerun import Rerun
    from fsmp.study.results import Study

KEEP: dict[str, Any] = {"persist_state": "session"}  # for widgets


@dataclass
class Findings:
    """All that was computed for one instance and objective."""

    comparison: Ranking | None = None
    others: dict[str, Result] = field(default_factory=dict)  # of searches
    what_if: WhatIf | None = None
    bound: tuple[Number, str] | None = None  # the best so far, and where it comes from


@dataclass
class Workbench:
    shop: Instance | None = None
    shop_number: int = 0  # part of the keys of widgets that belong to one instance
    source: Any = None  # the upload that the shop was read from
    machines_assumed: bool = False  # the file gave none, and the visitor has set none
    findings: dict[str, Findings] = field(default_factory=dict)
    history: History = field(default_factory=History)
    planned_for: str | None = None  # the objective of the last search that was started
    news: tuple[str, bool] | None = None  # the board's message, and whether it is a refusal
    answers: int = 0  # how many of the board's wishes have been dealt with
    work_number: int = 0  # changes when the shop becomes other work than what was saved
    study: "Study | None" = None
    study_number: int = 0
    study_inputs: Any = None  # the form's settings behind `study`, if it came from the form
    rerun: "Rerun | None" = None
    cache: dict[Any, Any] = field(default_factory=dict)  # analyses of `study`

    def begin(self, shop: Instance, source: Any = None, machines_assumed: bool = False) -> None:
        """A new piece of work, however like the last one it is."""
        self.work_number += 1
        self.source, self.machines_assumed = source, machines_assumed
        self.history, self.planned_for = History(), None
        self.change_shop(shop)

    def edit(self, shop: Instance, machines_assumed: bool = False) -> None:
        """The plans go. If the planner had a hand in them, they stay saved as work of their own."""
        self.machines_assumed = machines_assumed
        if self.shop is None or shop != self.shop or shop.name != self.shop.name:
            if any(plan.is_own for plan in self.history.plans) or self._has_what_if():
                self.work_number += 1
            self.history, self.planned_for = History(), None
            self.change_shop(shop)

    def _has_what_if(self) -> bool:
        return any(found.what_if for found in self.findings.values())

    def unload(self) -> None:
        self.history, self.planned_for, self.source = History(), None, None
        self.change_shop(None)

    def change_shop(self, shop: Instance | None) -> None:
        """Within one piece of work, as in a replan or its undoing."""
        self.shop, self.findings, self.news = shop, {}, None
        self.shop_number += 1
        for slot in ("compare", "explorer", "search", "what-if", "replan"):
            background.cancel(slot)

    def found_for(self, objective: str) -> Findings:
        return self.findings.setdefault(objective, Findings())

    @property
    def shows_the_papers_study(self) -> bool:
        return self.rerun is not None and self.study is self.rerun.main

    def load_rerun(self, rerun: "Rerun") -> None:
        background.cancel("paper")
        background.cancel("experiment")
        self.rerun = rerun
        st.session_state["paper-seed"] = min(rerun.main.design.seed, 2**31)

    def load_study(self, study: "Study", inputs: Any = None) -> None:
        self.study, self.study_inputs, self.cache = study, inputs, {}
        self.study_number += 1


def workbench() -> Workbench:
    bench: Workbench = st.session_state.setdefault("workbench", Workbench())
    return bench
