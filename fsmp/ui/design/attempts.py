"""Trying the rule on the practice shops, and the list of earlier attempts."""

from dataclasses import replace
from functools import partial

import streamlit as st

from fsmp.hosting import host
from fsmp.methods.method import Method
from fsmp.report.blocks import Table, fixed
from fsmp.report.design_view import best_known_rule
from fsmp.stats.comparison import Comparison, compare
from fsmp.study.design import Design
from fsmp.study.results import Study
from fsmp.study.running import StudyRun
from fsmp.tuning.shops import ShopSupply
from fsmp.ui.common import background, render, widgets
from fsmp.ui.common.background import BackgroundTask
from fsmp.ui.common.state import design_work, update, workbench
from fsmp.work.design import DesignWork
from fsmp.work.study import StudyRequest

PRACTICE_SHOPS, PRACTICE_SECONDS = 1300, 1.0


def _run(task: BackgroundTask, supply: ShopSupply, design: Design) -> Study:
    StudyRequest(design).checked_seconds()
    return StudyRun(design, supply.best_known(design)).run(threads=host.workers(), stop=task.stop)


def _attempt(
    task: BackgroundTask, supply: ShopSupply, method: Method, known: list[Study]
) -> tuple[Study, Comparison] | None:
    """`known` keeps the known rules' runs for the next attempt."""
    if not known:
        design = supply.to_learn_from(supply.known_rules(), PRACTICE_SHOPS, PRACTICE_SECONDS)
        if (rules := _run(task, supply, design)).complete:
            known.append(rules)
    if task.stop.is_set():
        return None
    design = known[0].design
    own = _run(task, supply, replace(design, methods=(method,)))
    study = replace(known[0].joined(own), design=replace(design, methods=(*design.methods, method)))
    return (study, compare(study, control=method)) if own.complete else None


def latest(work: DesignWork, supply: ShopSupply) -> tuple[Study, Comparison] | None:
    """For the rule as it stands. It joins the document's attempts."""
    key, method = (work.shops, work.objective), work.method
    known: list[Study] = workbench().computed("known rules", key, list)
    run = partial(_attempt, supply=supply, method=method, known=known)
    found: tuple[Study, Comparison] | None = background.outcome(
        "attempt", (key, method), run, "Trying the rule…", patience=2.0
    )
    if found:
        means = found[1].means["mean"]
        scores = (round(float(means[name]), 6) for name in (method.name, best_known_rule(found[1])))
        update(design_work().with_attempt(*scores))
    return found


def earlier() -> None:
    attempts = design_work().attempts
    columns = {
        "Rule": [each.method for each in attempts],
        "For the": [each.about for each in attempts],
        "Its score (%)": fixed(each.score for each in attempts),
        "The best known rule's": fixed(each.best_known_rule for each in attempts),
    }
    alike = [each.score for each in attempts if each.about == design_work().about]
    best = {
        (row, "Its score (%)")
        for row, each in enumerate(attempts)
        if each.score == min(alike, default=None)
    }
    render.blocks([Table("attempts", columns, best, wordy=True)], "attempts")

    def go_back(row: int | None) -> DesignWork | None:
        return (
            None
            if row is None
            else design_work().with_text(attempts[row].text, attempts[row].values)
        )

    widgets.bound(
        st.selectbox,
        "Go back to",
        range(len(attempts)),
        None,
        format_func=lambda row: f"{attempts[row].score:.2f}%: {attempts[row].method}",
        placeholder="An earlier attempt",
        key=f"design-back-{len(attempts)}",
        value=None,
        command=go_back,
    )
