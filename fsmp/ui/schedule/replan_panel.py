"""Replanning: what time it is, and what has happened."""

from collections.abc import Callable
from datetime import UTC, datetime, timedelta
from typing import Any

import numpy as np
import streamlit as st

from fsmp.common.errors import InputError
from fsmp.hosting import host
from fsmp.model import objectives
from fsmp.model.calendar import Calendar
from fsmp.model.instance import Instance
from fsmp.model.timetable import Timetable
from fsmp.planning import events
from fsmp.planning.begun import shop_at
from fsmp.planning.next_plan import next_plan
from fsmp.planning.plan import Plan
from fsmp.ui.common import background, render, uploads
from fsmp.ui.common.background import BackgroundTask
from fsmp.ui.common.state import KEEP, workbench
from fsmp.ui.instances import uploaded
from fsmp.ui.schedule import searching
from fsmp.ui.schedule.settings import Settings

STEADINESS = {"As little as possible": 10.0, "Where it pays": 1.0, "Freely": 0.0}
MOST_TIME_FIELDS = 24
Event = Callable[[], tuple[Instance, str]]  # the shop after it, and what it was in words


def _key(name: str) -> str:
    return f"replan-{name}-{workbench().shop_number}"


def _moment(label: str, shop: Instance, name: str, first: Any) -> Any:
    """A date or a time, as the shop has them. `first` is what it shows at first."""
    if shop.calendar is None:
        return st.number_input(label, 0.0, None, first, 10.0, "%g", key=_key(name), **KEEP)
    return st.datetime_input(label, first, shop.calendar.start, step=300, key=_key(name), **KEEP)


def _clock(calendar: Calendar) -> datetime:
    """The shop's own where it has a zone, and else the visitor's."""
    now = datetime.now(UTC)
    if calendar.zone:
        return calendar.local(now)
    return (now - timedelta(minutes=st.context.timezone_offset or 0)).replace(tzinfo=None)


def _usual_now(plan: Plan) -> datetime | float:
    """The clock's time if the plan is running, or else the last replan's."""
    calendar, time = plan.shop.calendar, plan.shop.constraints.now / plan.shop.scale
    if calendar is None:
        return time
    last: datetime = (
        plan.shop.now
        if isinstance(plan.shop.now, datetime)
        else calendar.to_clock(np.array([time])).item()
    )
    clock = _clock(calendar).replace(second=0, microsecond=0)
    end = calendar.to_clock(np.array([plan.schedule.makespan])).item()
    return max(last, clock) if calendar.start < clock < end else last


def _job(label: str, shop: Instance, name: str) -> int:
    return int(
        st.selectbox(
            label, range(len(shop.jobs)), format_func=shop.jobs.__getitem__, key=_key(name), **KEEP
        )
    )


def _breakdown(shop: Instance, now: Any) -> Event:
    machines = [
        (stage, machine)
        for stage, count in enumerate(shop.machines)
        for machine in range(min(count, 200))
    ]
    stage, machine = st.selectbox(
        "Machine",
        machines,
        format_func=lambda pair: shop.machine_name(*pair),
        key=_key("machine"),
        **KEEP,
    )
    with st.container(horizontal=True):
        since = _moment("Down from (empty for now)", shop, "since", None)
        until = _moment("Back at", shop, "until", None)

    def apply() -> tuple[Instance, str]:
        if until is None:
            raise InputError("Say when the machine will be back.")
        after = events.with_breakdown(shop, stage, machine, now if since is None else since, until)
        return after, f"{shop.machine_name(stage, machine)} is down"

    return apply


def _rush_order(shop: Instance, now: Any) -> Event:
    with st.container(horizontal=True):
        name = st.text_input("Name", "Rush order", key=_key("name"), **KEEP)
        like = _job("Made like", shop, "like")
    times = shop.times[like].astype(float).tolist()
    with st.container(horizontal=True):
        for stage, title in enumerate(shop.stages[:MOST_TIME_FIELDS]):
            with st.container(width=105, gap=None):
                render.text(title[:30], "note")
                times[stage] = st.number_input(
                    f"Time at stage {stage + 1}",
                    0.0,
                    None,
                    times[stage],
                    1.0,
                    "%g",
                    key=_key(f"time-{like}-{stage}"),
                    label_visibility="collapsed",
                    **KEEP,
                )
    with st.container(horizontal=True):
        due = _moment("Due (empty for as soon as possible)", shop, "due", None)
        weight = st.number_input(
            "Counts as so many jobs", 0.0, None, 10.0, 1.0, "%g", key=_key("weight"), **KEEP
        )
    return lambda: (
        events.with_rush_order(
            shop, name.strip(), like, times, now if due is None else due, weight
        ),
        f"{name} is new",
    )


def _other_time(shop: Instance, now: Any) -> Event:
    with st.container(horizontal=True):
        job = _job("Job", shop, "job")
        stage = st.selectbox(
            "Stage",
            range(len(shop.stages)),
            format_func=shop.stages.__getitem__,
            key=_key("stage"),
            **KEEP,
        )
        time = st.number_input(
            "Takes in all",
            0.0,
            None,
            float(shop.times[job, stage]),
            1.0,
            "%g",
            key=_key(f"takes-{job}-{stage}"),
            **KEEP,
        )
    return lambda: (
        events.with_time(shop, job, stage, time),
        f"{shop.jobs[job]} takes {time:g} at {shop.stages[stage]}",
    )


def _fresh_export(shop: Instance, now: Any) -> Event:
    def read(files: list[Any]) -> None:
        st.session_state[_key("export")] = uploaded.read_fresh(files, shop)

    uploads.receive("Today's export, read as the last one was", "fresh-export", read, several=True)
    upload, fresh = st.session_state.get(_key("export"), (None, None))
    if fresh is not None:
        known, jobs = set(shop.jobs), set(fresh.jobs)
        render.text(
            f"{upload.files[0].name}: {len(jobs & known):,} matched by name, "
            f"{len(jobs - known):,} new, {len(known - jobs):,} gone."
        )
        for doubt in upload.reading.doubts[:5]:
            render.text(doubt, "warning")

    def apply() -> tuple[Instance, str]:
        if fresh is None:
            raise InputError("Upload the export first.")
        return fresh, f"{upload.files[0].name} was read"

    return apply


EVENTS = {
    "Breakdown": _breakdown,
    "Rush order": _rush_order,
    "Longer time": _other_time,
    "Fresh export": _fresh_export,
}


def open_dialog(plan: Plan, settings: Settings) -> None:
    """Time has moved on since it was last open."""
    st.session_state["replan-opened"] = st.session_state.get("replan-opened", 0) + 1
    _dialog(plan, settings, _usual_now(plan))


@st.dialog("Replan", width="medium")
def _dialog(plan: Plan, settings: Settings, usual_now: datetime | float) -> None:
    shop, happened = st.session_state.get(_key("draft"), (plan.shop, ()))
    opened = st.session_state["replan-opened"] if shop.calendar else ""
    now = _moment("It is now", shop, f"now{opened}", usual_now)
    render.text("What has begun by then stays as it is.", "note")
    if happened:
        with st.container(horizontal=True, vertical_alignment="center"):
            render.text(f"So far: {'; '.join(happened)}.")
            st.button(
                "Forget these",
                type="tertiary",
                on_click=st.session_state.pop,
                args=(_key("draft"),),
            )
    kind = st.segmented_control(
        "What has happened?", list(EVENTS), key=_key(f"kind-{len(happened)}")
    )
    event = EVENTS[kind](shop, now) if kind else None
    steadiness = st.segmented_control(
        "Move the rest",
        list(STEADINESS),
        default="Where it pays",
        required=True,
        key="replan-steadiness",
        **KEEP,
    )
    problem = st.container()
    with st.container(horizontal=True):
        go = st.button("Replan now", type="primary")
        more = st.button("Add another event", disabled=event is None)
    with problem, render.errors():
        if (go or more) and now is None:
            raise InputError("Say what time it is now.")
        if event and (go or more):
            shop, words = event()
            happened = (*happened, words)
        if more:
            st.session_state[_key("draft")] = (shop, happened)
            st.rerun(scope="fragment")
        if go:
            _start(plan, shop, now, settings, STEADINESS[steadiness])
            st.rerun()


def _start(plan: Plan, shop: Instance, now: Any, settings: Settings, steadiness: float) -> None:
    with st.spinner("Checking what has begun…"):
        shop_at(shop, Timetable.of(plan.schedule), now)  # a refusal comes while the form is open
    # A rush order brings a due time into a shop that had none.
    gained_due_times = plan.shop.due_ticks is None and shop.due_ticks is not None
    is_kept = settings.objective in objectives.applicable(shop) and not gained_due_times
    options: dict[str, Any] = {
        "objective": settings.objective if is_kept else objectives.usual(shop),
        "steadiness": steadiness,
        "time_limit": searching.short_seconds(shop),
        "seed": settings.seed,
        "threads": host.workers(),
    }
    background.cancel("search")
    workbench().news = None
    upload = st.session_state.get(_key("export"), (None,))[0]
    background.launch(
        "replan", lambda task: next_plan(plan, shop, now, stop=task.stop, **options), upload
    )


def follow() -> None:
    def keep(task: BackgroundTask) -> None:
        bench, (plan, result) = workbench(), task.result
        bench.history.push(plan)
        bench.change_shop(plan.shop)
        bench.planned_for = result.objective
        if not plan.pinned.any():
            bench.found_for(result.objective).bound = result.lower_bound, result.bound_from
        if task.inputs:
            bench.source = st.session_state["upload"] = task.inputs

    background.collect("replan", keep)
