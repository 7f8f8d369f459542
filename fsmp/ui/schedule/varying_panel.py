"""What happens to the rules and the plan if times vary."""

from dataclasses import replace

import streamlit as st

from fsmp.ranking.ranking import Ranking, RulesCompared
from fsmp.ranking.varying_times import VaryingTimes
from fsmp.report.varying_view import varying_blocks
from fsmp.ui.common import background, render, widgets
from fsmp.ui.common.state import shop_work, update
from fsmp.work.advice import if_times_vary


def found_for(ranking: Ranking, patience: float = 2.0, place: str = "tab") -> VaryingTimes | None:
    """At the document's variation. It is worked out if need be."""
    work = shop_work()
    if ranking.varying and ranking.varying.variation == work.variation:
        return ranking.varying
    is_compared = isinstance(ranking, RulesCompared)
    earlier = ranking.varying if is_compared else work.findings.varying
    inputs = ([result.schedule for result in ranking.results], ranking.objective, work.variation)
    found: VaryingTimes | None = background.outcome(
        "varying",
        inputs,
        lambda task: if_times_vary(ranking, work.variation, earlier, task.stop),
        "Simulating days on which the times vary…",
        patience,
        place,
    )
    if found:
        update(shop_work().with_varying_times(ranking, found))
        background.cancel("varying")
    return found


def show(ranking: Ranking) -> None:
    widgets.bound(
        st.slider,
        "How much do processing times vary?",
        0,
        max(60, round(100 * shop_work().variation)),
        step=5,
        format="%d%%",
        help="With 20%, about two in three operations are within a fifth of their stated time.",
        key="variation",
        width=420,
        value=round(100 * shop_work().variation),
        command=lambda percent: shop_work().with_variation(percent / 100),
    )
    if found := found_for(ranking):
        render.blocks(varying_blocks(replace(ranking, varying=found)), "varying")
