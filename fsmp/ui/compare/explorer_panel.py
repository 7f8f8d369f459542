"""Sliders for the settings of the paper's annealing."""

from dataclasses import replace
from functools import partial

import streamlit as st

from fsmp.common import time_sharing
from fsmp.methods import warmup
from fsmp.methods.metaheuristics.annealing import MOVES, Annealing
from fsmp.methods.method import Method
from fsmp.ranking.exploration import Exploration, Explorer, temperatures_for
from fsmp.ranking.ranking import RulesCompared
from fsmp.report import compare_view
from fsmp.ui.common import background, render, saving_hook
from fsmp.ui.common.background import BackgroundTask
from fsmp.ui.common.state import KEEP, shop_work, update

MOVES_PER_LEVEL = (1, 2, 5, 10, 20, 50, 100)
_MOVE_NAMES = {"swap": "Swap two jobs", "adjacent": "Swap neighbours", "insert": "Move one job"}


def _controls(ranking: RulesCompared) -> tuple[str, Annealing]:
    rules = [result.method for result in ranking.rules if result.made_by.start.rule]
    last, number = ranking.exploration, f"{shop_work().subject}-{ranking.objective}"
    start, was = (last.start, last.annealing) if last else ("lbh", Annealing())
    with st.container(horizontal=True):
        start = st.selectbox(
            "Start from",
            rules,
            rules.index(start) if start in rules else 0,
            lambda name: ranking.catalogue[name].full_name,
            key=f"explore-start-{number}",
            **KEEP,
        )
        move = st.selectbox(
            "Kind of move",
            MOVES,
            MOVES.index(was.move),
            _MOVE_NAMES.__getitem__,
            key=f"explore-move-{number}",
            **KEEP,
        )
    with st.container(horizontal=True, gap="large"):
        temperature = st.select_slider(
            "First temperature",
            sorted({*temperatures_for(ranking.best.value), was.temperature}),
            was.temperature,
            "{:g}".format,
            key=f"explore-temperature-{number}",
            **KEEP,
        )
        cooling = st.slider(
            "Cooling factor", 0.5, 1.0, float(was.cooling), 0.01, key=f"explore-c-{number}", **KEEP
        )
        moves = st.select_slider(
            "Moves per temperature",
            sorted({*MOVES_PER_LEVEL, was.moves_per_level}),
            was.moves_per_level,
            key=f"explore-moves-{number}",
            **KEEP,
        )
    return start, Annealing(
        temperature=temperature, cooling=cooling, moves_per_level=moves, move=move
    )


def _explore(task: BackgroundTask, ranking: RulesCompared) -> Exploration:
    start, own = task.inputs
    result, last = ranking.named(start), ranking.exploration
    assert result is not None
    warmup.prepare(Method("cds+sa"), ranking.instance)
    same_moves = last and replace(last.annealing, temperature=own.temperature, cooling=own.cooling)
    with time_sharing.time_slice():
        explorer = Explorer(result, time_sharing.until(task.stop))
        course = explorer.course(own)
        if last and last.start == start and same_moves == own:
            return Exploration(start, own, course, last.grid)
        grid = explorer.grid(own, temperatures_for(ranking.best.value))
    return Exploration(start, own, course, grid)


@st.fragment
def show() -> None:
    """A slider redraws this alone, and not the charts above it."""
    if (ranking := shop_work().compared) is None:
        return
    if not any(rule.made_by.start.rule for rule in ranking.rules):
        render.text("Annealing starts from a job order. Add a rule that gives one.", "note")
        return
    render.text(
        "Annealing accepts a worse order with a chance that falls with the temperature. The "
        "sliders start at the paper's settings.",
        "note",
    )
    wanted, last = _controls(ranking), ranking.exploration
    if last is None or (last.start, last.annealing) != wanted:
        work = partial(_explore, ranking=ranking)
        if found := background.outcome("explorer", wanted, work, "Annealing…"):
            update(shop_work().with_exploration(ranking, found))
            ranking = shop_work().compared or ranking
            saving_hook.save_now()
    if (last := ranking.exploration) and (last.start, last.annealing) == wanted:
        background.cancel("explorer")
        render.blocks(compare_view.explorer_blocks(ranking), "explorer")
