"""The answers that follow from a comparison: buying a machine, and the paper's steps."""

from dataclasses import replace

import streamlit as st

from fsmp.methods.solve import solve
from fsmp.ranking.buying import Buying
from fsmp.ranking.ranking import RulesCompared
from fsmp.ranking.varying_times import MOST_OPERATIONS
from fsmp.report import lesson_view
from fsmp.report.what_if_view import buying_blocks
from fsmp.ui.common import background, render
from fsmp.ui.common.state import KEEP, shop_work, update, workbench
from fsmp.ui.schedule import varying_panel
from fsmp.work.advice import buy_or_schedule

PATIENCE_FOR_A_REPORT = 20.0


def _buying(ranking: RulesCompared, patience: float = 0.3, place: str = "tab") -> Buying | None:
    if ranking.buying:
        return ranking.buying
    found: Buying | None = background.outcome(
        "buying",
        ([result.schedule for result in ranking.results], ranking.objective),
        lambda task: buy_or_schedule(ranking, task.stop),
        "Trying one more machine at each stage…",
        patience,
        place,
    )
    if found:
        update(shop_work().with_buying(ranking, found))
        background.cancel("buying")
    return found


def buying(ranking: RulesCompared) -> None:
    if found := _buying(ranking):
        render.blocks(buying_blocks(replace(ranking, buying=found)), "buying")


def complete_the_report() -> bool:
    """A report leads with these answers. Returns whether it can be made now."""
    ranking = shop_work().compared
    if ranking is None or not ranking.is_complete or ranking.instance.ticks.size > MOST_OPERATIONS:
        return True
    with st.spinner("Working out the summary for a manager…"):
        if varying_panel.found_for(ranking, PATIENCE_FOR_A_REPORT, "report"):
            _buying(ranking, PATIENCE_FOR_A_REPORT, "report")
    return not any(task and task.running for task in map(background.current, ("varying", "buying")))


def steps(ranking: RulesCompared) -> None:
    shop = ranking.instance
    lesson_view.require_equal_machines(shop)
    result = ranking.named("lbh") or workbench().computed("lbh", shop, lambda: solve(shop, "lbh"))
    sections = {section.title: section for section in lesson_view.steps(result)}
    render.text("These are the steps of the paper's heuristic, lbh, on this shop.", "note")
    title = st.segmented_control(
        "Step",
        list(sections),
        default=next(iter(sections)),
        required=True,
        label_visibility="collapsed",
        key="lesson-step",
        **KEEP,
    )
    render.blocks(sections[str(title)].blocks(), f"lesson-{title}")
