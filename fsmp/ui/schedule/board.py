"""The plan's sentence and chart, and what the planner does in the chart."""

from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from fsmp.bounds.lagrangian.dual import lagrangian_kernels
from fsmp.charts.gantt.data import gantt_data
from fsmp.common import time_sharing
from fsmp.common.errors import InputError
from fsmp.model import objectives
from fsmp.model.instance import Instance
from fsmp.planning.moving import Move, moved
from fsmp.planning.plan import Plan
from fsmp.report import plan_view
from fsmp.ui.common import background, render, saving_hook
from fsmp.ui.common.gantt import gantt
from fsmp.ui.common.state import KEEP, workbench
from fsmp.ui.schedule import replan_panel, searching
from fsmp.ui.schedule.settings import Settings

LIVE_SECONDS = 0.5
AS_LATE_AS_POSSIBLE = "just-in-time"


def _busy() -> bool:
    return any(background.current(slot) for slot in ("search", "replan"))


def shown_plan() -> Plan | None:
    plan = workbench().history.current
    return plan.just_in_time if plan and st.session_state.get(AS_LATE_AS_POSSIBLE) else plan


def late_start_switch() -> None:
    about = (
        "The same machines and orders, with less work waiting. No job gets later than it is due."
    )
    st.toggle("Start as late as possible", help=about, key=AS_LATE_AS_POSSIBLE, **KEEP)


def follow() -> None:
    searching.follow()
    replan_panel.follow()


def _grant(settings: Settings, wish: dict[str, Any]) -> None:
    bench, plan = workbench(), shown_plan()
    if plan is None:  # the session has expired since the chart was drawn
        return
    bench.answers, bench.news = bench.answers + 1, None
    st.session_state["board-changed"] = True
    for slot in ("search", "replan"):  # the planner's hand goes first
        background.cancel(slot)
    try:
        _act(plan, settings, wish)
    except InputError as error:
        bench.news = (str(error), True)


def _act(plan: Plan, settings: Settings, wish: dict[str, Any]) -> None:
    bench, shop, action = workbench(), plan.shop, wish.get("action")
    if action in ("undo", "redo"):
        _go(-1 if action == "undo" else 1)
        return
    if action == "optimise":
        searching.start(
            shop, replace(settings, method="auto", seconds=searching.short_seconds(shop))
        )
        return
    try:
        job = range(len(shop.jobs))[wish["job"]]
        stage = range(len(shop.stages))[wish["stage"]]
        start = round(wish.get("start", 0) * shop.scale / shop.time_step) * shop.time_step
        move = Move(
            job,
            stage,
            int(wish.get("machine", 0)),
            min(start, 10 * plan.schedule.cost("makespan")),
            bool(wish.get("wholeJob")),
        )
    except (LookupError, TypeError, ValueError, OverflowError):
        raise InputError("That operation is not part of this plan.") from None
    if action != "move":
        bench.history.push(plan.with_pins(job, None if move.whole_job else stage, action == "pin"))
        return
    with time_sharing.time_slice():
        after = moved(plan, move)
    if after.schedule == plan.schedule and (after.pinned == plan.pinned).all():
        bench.news = (after.step, False)
        return
    change = searching.change_in_words(plan.schedule, after.schedule, settings.objective)
    bench.history.push(replace(after, step=f"{after.step} {change}"))


def _go(steps: int) -> None:
    bench = workbench()
    plan = bench.history.current
    bench.history.go(steps)
    now = bench.history.current
    assert now is not None and plan is not None
    if now.shop != plan.shop:
        bench.change_shop(now.shop)
    if objectives.usual(now.shop) != objectives.usual(plan.shop):  # due times came or went
        bench.planned_for = objectives.usual(now.shop)
    if steps < 0:
        bench.news = ("There is nothing to undo." if now is plan else f"Undone: {plan.step}", False)


def _draw(plan: Plan, settings: Settings) -> None:
    bench, result = workbench(), searching.as_result(plan, settings.objective)
    render.text(plan_view.sentence(result), "lead")
    shows_bound = settings.objective == "makespan" and not result.optimal
    has_prices = lagrangian_kernels.is_ready and not _is_first_search()
    data = gantt_data(
        plan.schedule,
        bound=result.lower_bound if shows_bound else None,
        pinned=plan.pinned,
        scarcity=plan_view.scarcity_of(result, result.lower_bound) if has_prices else None,
        changes=plan.changes,
    )
    message, is_refusal = bench.news or (_progress() or plan.step, False)
    data["board"] = {
        "canUndo": bench.history.can_undo,
        "canRedo": bench.history.can_redo,
        "isSearching": _busy(),
        "answers": bench.answers,
        "message": message,
        "isRefusal": is_refusal,
    }
    gantt(data, "board", partial(_grant, settings))


def _is_first_search() -> bool:
    task = background.current("search")
    return task is not None and task.inputs.start is None


def _progress() -> str:
    if background.current("replan"):
        return "Replanning…"
    if task := background.current("search"):
        seconds = task.inputs.latest.seconds if task.inputs.latest else 0
        return (
            f"Searching for a better plan: {seconds:.0f} of {task.inputs.settings.seconds:.0f} s."
        )
    return ""


def show(shop: Instance, settings: Settings) -> None:
    """While a search runs, this alone is redrawn. The rest of the page follows when it ends."""
    was_busy, had_plan = _busy(), workbench().history.current is not None
    st.session_state["board-changed"] = False

    seconds = LIVE_SECONDS * max(background.crowding(), shop.ticks.size / 5000)

    @st.fragment(run_every=seconds if was_busy else None, key="board-live")
    def live() -> None:
        tasks = filter(None, map(background.current, ("search", "replan")))
        if st.session_state["board-changed"] or any(not task.running for task in tasks):
            st.rerun()
        searching.follow()
        if was_busy and not _busy():  # it ended a moment ago, or the page's own run was cut short
            st.rerun()
        plan = shown_plan()
        if plan is None:
            render.text("Planning…" if was_busy else "There is no plan yet.", "lead")
            background.say_what_is_awaited()
        elif not had_plan:
            st.rerun()
        else:
            _draw(plan, settings)
            if was_busy:
                saving_hook.save_now_and_then()

    live()
