"""Replanning: what time it is, and what has happened."""

from datetime import UTC, datetime, timedelta
from typing import Any

import numpy as np
import streamlit as st

from fsmp.common.errors import InputError
from fsmp.files.sources.containers import File, load
from fsmp.hosting import host
from fsmp.model.calendar import Calendar
from fsmp.model.instance import Instance
from fsmp.model.timetable import Timetable
from fsmp.planning.begun import shop_at
from fsmp.planning.next_plan import next_plan
from fsmp.planning.plan import Plan
from fsmp.ui.common import background, render, uploads
from fsmp.ui.common.background import BackgroundTask
from fsmp.ui.common.state import KEEP, shop_work, update, workbench
from fsmp.work.news import Breakdown, Event, Export, OtherTime, RushOrder, latest_export, with_news
from fsmp.work.searching import short_seconds
from fsmp.work.source import later_export, shop_of_export

STEADINESS = {"As little as possible": 10.0, "Where it pays": 1.0, "Freely": 0.0}
MOST_TIME_FIELDS = 24
_EARLIEST = datetime(1900, 1, 1)  # Streamlit would drop an earlier moment without a word


def _key(name: str) -> str:
    return f"replan-{name}-{shop_work().subject}"


def _moment(label: str, shop: Instance, name: str, first: Any) -> Any:
    """A date or a time, as the shop has them. `first` is what it shows at first."""
    if shop.calendar is None:
        return st.number_input(label, 0.0, None, first, 10.0, "%g", key=_key(name), **KEEP)
    return st.datetime_input(label, first, _EARLIEST, step=300, key=_key(name), **KEEP)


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


def _breakdown(shop: Instance) -> Event | None:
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
    return Breakdown(shop.stages[stage], machine, shop.machine_name(stage, machine), since, until)


def _rush_order(shop: Instance) -> Event | None:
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
    family = (shop.family or shop.jobs)[like]
    by_stage = dict(zip(shop.stages, times, strict=True))
    return RushOrder(name.strip(), shop.jobs[like], family, by_stage, due, weight)


def _other_time(shop: Instance) -> Event | None:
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
    return OtherTime(shop.jobs[job], shop.stages[stage], time)


def _fresh_export(shop: Instance) -> Event | None:
    drafts, key = workbench().drafts, _key("export")

    def read(files: list[File]) -> None:
        export = later_export(load(files), shop_work().step.source, shop)
        drafts[key] = export, shop_of_export(export, shop)

    uploads.receive("Today's export, read as the last one was", "fresh-export", read, several=True)
    if key not in drafts:
        return None
    export, fresh = drafts[key]
    known, jobs = set(shop.jobs), set(fresh.jobs)
    render.text(
        f"{export.files[0].name}: {len(jobs & known):,} matched by name, "
        f"{len(jobs - known):,} new, {len(known - jobs):,} gone."
    )
    for doubt in export.reading.doubts[:5]:
        render.text(doubt, "warning")
    return Export(export)


EVENTS = {
    "Breakdown": _breakdown,
    "Rush order": _rush_order,
    "Longer time": _other_time,
    "Fresh export": _fresh_export,
}


def open_dialog(plan: Plan) -> None:
    """Time has moved on since it was last open."""
    drafts = workbench().drafts
    drafts["replans opened"] = drafts.get("replans opened", 0) + 1
    _dialog(plan, _usual_now(plan))


@st.dialog("Replan", width="medium")
def _dialog(plan: Plan, usual_now: datetime | float) -> None:
    drafts, key = workbench().drafts, _key("news")
    shop, happened = drafts.get(key, (plan.shop, ()))
    opened = drafts["replans opened"] if shop.calendar else ""
    now = _moment("It is now", shop, f"now{opened}", usual_now)
    render.text("What has begun by then stays as it is.", "note")
    if happened:
        with st.container(horizontal=True, vertical_alignment="center"):
            render.text(f"So far: {'; '.join(map(str, happened))}.")
            st.button("Forget these", type="tertiary", on_click=drafts.pop, args=(key, None))
    kind = st.segmented_control(
        "What has happened?", list(EVENTS), key=_key(f"kind-{len(happened)}")
    )
    event = EVENTS[kind](shop) if kind else None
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
        more = st.button("Add another event", disabled=kind is None)
    if not (go or more):
        return
    with problem, render.errors():
        if kind and event is None:
            raise InputError("Upload the export first.")
        news = (*happened, event) if event else happened
        shop = with_news(plan.shop, news, now)
        if more:
            drafts[key] = (shop, news)
            st.rerun(scope="fragment")
        _start(plan, shop, now, latest_export(news), STEADINESS[steadiness])
        st.rerun()


def _start(plan: Plan, shop: Instance, now: Any, export: Export | None, steadiness: float) -> None:
    with st.spinner("Checking what has begun…"):
        shop_at(shop, Timetable.of(plan.schedule), now)  # a refusal comes while the form is open
    work = shop_work()
    options: dict[str, Any] = {
        "objective": work.objective_for(shop),
        "steadiness": steadiness,
        "time_limit": short_seconds(shop),
        "seed": work.search_settings.seed,
        "threads": host.workers(),
    }
    background.cancel("search")
    workbench().news = None
    background.launch(
        "replan", lambda task: next_plan(plan, shop, now, stop=task.stop, **options), export
    )


def follow() -> None:
    def keep(task: BackgroundTask) -> None:
        for name in ("news", "export"):  # or they would be back once the replan is undone
            workbench().drafts.pop(_key(name), None)
        plan, result = task.result
        update(shop_work().replanned(plan, result, task.inputs and task.inputs.source))

    background.collect("replan", keep)
