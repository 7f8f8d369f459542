"""The controls around the Gantt chart, and ordering jobs by hand."""

from dataclasses import replace
from functools import partial

import streamlit as st

from fsmp.charts.gantt import MOST_LABELLED, GanttView
from fsmp.files.write import file_name, schedule_csv, schedule_xlsx
from fsmp.methods.ranking import Ranking
from fsmp.methods.registry import own_method
from fsmp.methods.solve import solve
from fsmp.model import objectives
from fsmp.model.schedule import Schedule
from fsmp.model.ticks import show
from fsmp.report import schedule_view
from fsmp.report.schedule_view import ScheduleView
from fsmp.ui.common import render
from fsmp.ui.common.downloads import download
from fsmp.ui.common.state import KEEP, workbench
from fsmp.ui.schedule import solving

BY_HAND = "by hand"
CRITICAL_PATH = -1


def _method_choice(label: str, key: str, ranking: Ranking, empty: str) -> str | None:
    names = [result.method for result in ranking.ranked]
    if st.session_state.get(key) not in names:
        st.session_state[key] = None
    choice: str | None = st.selectbox(label, names, None, placeholder=empty, key=key, **KEEP)
    return choice


def view_controls(ranking: Ranking) -> ScheduleView:
    shop, number = ranking.instance, workbench().shop_number
    with st.container(horizontal=True):
        method = _method_choice("Show", f"shown-{number}", ranking, "the best")
        beside = _method_choice("Compare with", f"beside-{number}", ranking, "nothing")
        lit = st.selectbox(
            "Highlight",
            range(CRITICAL_PATH, len(shop.jobs)),
            None,
            format_func=lambda job: (
                "The critical path" if job == CRITICAL_PATH else f"Job {shop.jobs[job]}"
            ),
            placeholder="nothing",
            key=f"lit-{number}",
            **KEEP,
        )
    span = (0, 100)
    if shop.ticks.size * (2 if beside else 1) > MOST_LABELLED:
        span = st.slider("Time span", 0, 100, span, format="%d%%", key=f"span-{number}", **KEEP)
    part = (min(span[0], 99) / 100, max(span[1], span[0] + 1) / 100)
    job = None if lit == CRITICAL_PATH else lit
    return ScheduleView(method, beside, GanttView(job, lit == CRITICAL_PATH, part))


def downloads(schedule: Schedule, method: str) -> None:
    name = f"{schedule.instance.name} {method}"
    download(
        "Schedule as CSV", partial(schedule_csv, schedule), file_name(name, ".csv"), "schedule-csv"
    )
    download(
        "Machine lists as xlsx",
        partial(schedule_xlsx, schedule),
        file_name(name, ".xlsx"),
        "schedule-xlsx",
    )


def _keep_by_hand(ranking: Ranking, order: list[int]) -> None:
    method = own_method(BY_HAND, lambda shop: order)
    result = solve(ranking.instance, method, objective=ranking.objective)
    solving.findings(ranking.objective).others[BY_HAND] = replace(result, explanation=None)


def _forget(ranking: Ranking) -> None:
    solving.findings(ranking.objective).others.pop(BY_HAND, None)


def by_hand(ranking: Ranking) -> None:
    shop, number = ranking.instance, workbench().shop_number
    own = ranking.named(BY_HAND)
    best = next((result for result in ranking.ranked if result is not own), ranking.best)
    order = list((own or best).order)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        job = st.selectbox(
            "Move the job",
            range(len(order)),
            format_func=shop.jobs.__getitem__,
            key=f"moved-{number}",
        )
        place = st.number_input("to position", 1, len(order), key=f"place-{number}")
        moved = [other for other in order if other != job]
        moved.insert(place - 1, job)
        st.button("Move", on_click=_keep_by_hand, args=(ranking, moved))
        st.button(
            "Start over", type="tertiary", disabled=own is None, on_click=_forget, args=(ranking,)
        )
    names = [f"{place}. {shop.jobs[job]}" for place, job in enumerate(order[:200], 1)]
    render.text("   ".join(names) + (" …" if len(order) > len(names) else ""))
    if own is None:
        render.text(
            "This is the order in which the best schedule starts its jobs. Move one to see "
            "what happens.",
            "note",
        )
        return
    goal = objectives.label(ranking.objective, shop)
    render.text(
        f"Your order gives a {goal} of {show(own.value)}, against {show(best.value)} by "
        f"{best.method}.",
        "lead",
    )
    render.blocks(
        schedule_view.gantt_blocks(ranking, ScheduleView(BY_HAND, best.method)), "by-hand"
    )
    render.text(
        "After your order, later stages take jobs first come, first served. A search may also "
        "reorder those.",
        "note",
    )
