"""The plan's sentence and chart, and what the planner does in the chart."""

from typing import Any

import streamlit as st

from fsmp.bounds.lagrangian.dual import lagrangian_kernels
from fsmp.charts.gantt.data import gantt_data
from fsmp.common import time_sharing
from fsmp.common.errors import InputError
from fsmp.planning.moving import Move
from fsmp.planning.plan import Plan
from fsmp.report import plan_view
from fsmp.ui.common import background, render, saving_hook, widgets
from fsmp.ui.common.gantt import gantt
from fsmp.ui.common.state import shop_work, workbench
from fsmp.ui.schedule import replan_panel, searching
from fsmp.work.shop import ShopWork, Unchanged

LIVE_SECONDS = 0.5


def _busy() -> bool:
    return any(background.current(slot) for slot in ("search", "replan"))


def late_start_switch(work: ShopWork) -> None:
    def switch(starts_late: bool) -> ShopWork:
        workbench().news = None
        return shop_work().starting_late(starts_late)

    widgets.bound(
        st.toggle,
        "Start as late as possible",
        help="The same machines and orders, with less work waiting. No job gets late by it.",
        key="just-in-time",
        value=work.step.starts_late,
        command=switch,
    )


def follow() -> None:
    searching.follow()
    replan_panel.follow()


def _grant(wish: dict[str, Any]) -> None:
    bench = workbench()
    work = bench.shop
    if work is None or (plan := work.plan) is None:  # the session expired since the chart was drawn
        return
    bench.answers, bench.news = bench.answers + 1, None
    for slot in ("search", "replan"):  # the planner's hand goes first
        background.cancel(slot)
    action = wish.get("action")
    try:
        if action == "optimise":
            searching.start_briefly()
        elif action == "undo":
            bench.update(work.undone())
            bench.news = (f"Undone: {work.step.label}", False)
        elif action == "redo":
            bench.update(work.redone())
        elif action == "move":
            with time_sharing.time_slice():
                bench.update(work.with_move(_move(plan, wish)))
        else:
            move = _move(plan, wish)
            bench.update(
                work.with_pins(move.job, None if move.whole_job else move.stage, action == "pin")
            )
    except InputError as error:
        bench.news = (str(error), not isinstance(error, Unchanged))


def _move(plan: Plan, wish: dict[str, Any]) -> Move:
    shop = plan.shop
    try:
        start = round(wish.get("start", 0) * shop.scale / shop.time_step) * shop.time_step
        return Move(
            range(len(shop.jobs))[wish["job"]],
            range(len(shop.stages))[wish["stage"]],
            int(wish.get("machine", 0)),
            min(start, 10 * plan.schedule.cost("makespan")),
            bool(wish.get("wholeJob")),
        )
    except (LookupError, TypeError, ValueError, OverflowError):
        raise InputError("That operation is not part of this plan.") from None


def _draw(work: ShopWork, plan: Plan) -> None:
    bench, report = workbench(), searching.plan_report()
    assert report is not None
    result = report.results[0]
    render.text(plan_view.sentence(result), "lead")
    shows_bound = work.objective == "makespan" and not result.optimal
    has_prices = lagrangian_kernels.is_ready and not _is_first_search()
    data = gantt_data(
        plan.schedule,
        bound=result.lower_bound if shows_bound else None,
        pinned=plan.pinned,
        scarcity=plan_view.scarcity_of(result, result.lower_bound) if has_prices else None,
        changes=plan.changes,
        starts_late=work.step.starts_late,
    )
    message, is_refusal = bench.news or (_progress() or work.step.label, False)
    data["board"] = {
        "canUndo": work.can_undo,
        "canRedo": work.can_redo,
        "isSearching": _busy(),
        "answers": bench.answers,
        "message": message,
        "isRefusal": is_refusal,
    }
    gantt(data, "board", _grant)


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


def show(work: ShopWork) -> None:
    """While a search runs, this alone is redrawn. The rest of the page follows when it ends."""
    was_busy, had_plan, answers = _busy(), work.plan is not None, workbench().answers
    seconds = LIVE_SECONDS * max(background.crowding(), work.shop.ticks.size / 5000)

    @st.fragment(run_every=seconds if was_busy else None, key="board-live")
    def live() -> None:
        tasks = filter(None, map(background.current, ("search", "replan")))
        if workbench().answers != answers or any(not task.running for task in tasks):
            st.rerun()
        searching.follow()
        if was_busy and not _busy():  # it ended a moment ago, or the page's own run was cut short
            st.rerun()
        latest = shop_work()
        if latest.plan is None:
            render.text("Planning…" if was_busy else "There is no plan yet.", "lead")
            background.say_what_is_awaited()
        elif not had_plan:
            st.rerun()
        else:
            _draw(latest, latest.plan)
            if was_busy:
                saving_hook.save_now_and_then()

    live()
