"""The shop's calendar: its start, its unit of time and its shifts."""

from dataclasses import replace
from datetime import date, datetime, time
from functools import cache
from zoneinfo import available_timezones

import streamlit as st

from fsmp.common.errors import InputError, quote
from fsmp.files.tables.values import UNTIL_CALENDAR
from fsmp.model.calendar import UNIT_SECONDS, Calendar
from fsmp.model.instance import Instance
from fsmp.model.shorthand import items
from fsmp.ui.common import render
from fsmp.ui.common.state import KEEP, shop_work, update, workbench
from fsmp.ui.instances import uploaded

_zones = cache(available_timezones)


def _form(shop: Instance, number: str) -> None:
    known = shop.calendar or Calendar(
        datetime.combine(date.today(), time(8)), shifts="Mon-Fri 08:00-16:00"
    )
    with st.container(horizontal=True):
        day = st.date_input("Start date", known.start.date(), key=f"start-day-{number}", **KEEP)
        hour = st.time_input("Start time", known.start.time(), key=f"start-time-{number}", **KEEP)
        units = list(UNIT_SECONDS)
        unit = st.selectbox(
            "The times are in", units, units.index(known.unit), key=f"unit-{number}", **KEEP
        )
    shifts = st.text_input(
        "Weekly shifts",
        known.shifts,
        help=(
            "For example: Mon-Fri 06:00-14:00 14:30-22:00; Sat 08:00-12:00. Empty means "
            "round the clock."
        ),
        key=f"shifts-{number}",
        **KEEP,
    )
    with render.errors():
        render.text(f"That is {Calendar(known.start, shifts=shifts).week}.", "note")
    for stage, machine, own in shop.machine_shifts or ():
        name = shop.machine_name(shop.stages.index(stage), machine - 1) if machine else stage
        render.text(f"{name} has {replace(known, shifts=own).week}.", "note")
    days = ", ".join(map(str, known.holidays))
    holidays = st.text_input(
        "Holidays", days, placeholder="2027-01-01, 2027-05-01", key=f"holidays-{number}", **KEEP
    )
    zones = sorted({*_zones(), known.zone} - {""})
    zone = st.selectbox(
        "Time zone",
        zones,
        zones.index(known.zone) if known.zone else None,
        placeholder="that of the dates",
        help="Dates that carry a zone, such as 2027-03-01T11:00Z, are converted to this one.",
        key=f"zone-{number}",
        **KEEP,
    )
    with st.container(horizontal=True):
        apply = st.button("Use this calendar")
        remove = shop.calendar is not None and st.button("Remove it", type="tertiary")
    if not (apply or remove):
        return
    if day is None or hour is None:
        raise InputError(
            f"The calendar needs a start date and time, not {quote(day)} {quote(hour)}."
        )
    if remove:
        _use(None)
    else:
        start = datetime.combine(day, hour)
        _use(Calendar(start, unit=unit, shifts=shifts, holidays=items(holidays), zone=zone or ""))


def _use(calendar: Calendar | None) -> None:
    refused = workbench().refused
    if refused and refused.options.calendar:  # the calendar may be what they were refused for
        uploaded.reread(calendar=calendar)
    else:
        update(shop_work().with_calendar(calendar))
    st.rerun()


def is_awaited() -> bool:
    """Whether the upload has dates or hours that cannot be used without one."""
    upload = uploaded.current()
    return upload is not None and any(UNTIL_CALENDAR in doubt for doubt in upload.reading.doubts)


def show() -> None:
    if work := workbench().shop:
        with st.expander("Calendar: dates and shifts", expanded=is_awaited()), render.errors():
            _form(work.shop, work.subject)
