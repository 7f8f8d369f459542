"""The shop's working hours, and the map between working time and the clock."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime, time
from typing import Any, NamedTuple

import numpy as np

from fsmp.common.arrays import Array, Floats, Ints
from fsmp.common.errors import InputError, one_of, quote

UNIT_SECONDS = {"seconds": 1, "minutes": 60, "hours": 3600, "days": 86400}
WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
DAY = 86400
MOST_DAYS = 200 * 365
_HOURS = re.compile(r"(\d{1,2})(?::([0-5]\d))?\s*[-–]\s*(\d{1,2})(?::([0-5]\d))?")
_DAYS = re.compile(r"([a-z]{3})[a-z]*(?:\s*[-–]\s*([a-z]{3})[a-z]*)?")


class OwnWeek(NamedTuple):
    """When a machine with its own shifts stands while the shop works, in the shop's working time.

    `pauses` has rows of (from, to). Those in the `period` from `repeats_from` recur for ever.
    """

    pauses: Floats
    repeats_from: float
    period: float
    never_works: bool


@dataclass(frozen=True, init=False)
class Calendar:
    """When working time 0 is, what one unit of time means, and when the shop works.

    Times are local wall-clock times: daylight saving is not applied.

    Args:
        start: a date, with or without a time, or its ISO text.
        unit: "seconds", "minutes", "hours" or "days".
        shifts: such as "Mon-Fri 08:00-12:00 13:00-17:00; Sat 08:00-12:00". A shift may cross
            midnight. Without any, the shop works round the clock.
        holidays: dates, each of which drops the shifts that start on it.

    Raises:
        InputError: names the date, unit or shift that cannot be read.
    """

    start: datetime
    unit: str
    shifts: str
    holidays: tuple[date, ...]

    def __init__(
        self,
        start: datetime | date | str,
        *,
        unit: str = "minutes",
        shifts: str = "",
        holidays: Iterable[date | str] = (),
    ) -> None:
        if not isinstance(shifts, str):
            raise InputError(f"The shifts {quote(shifts)} should read like Mon-Fri 08:00-17:00.")
        if not isinstance(holidays, Iterable) or (isinstance(holidays, str) and holidays):
            raise InputError(f"The holidays must be a list of dates, not {quote(holidays)}.")
        days = sorted({as_datetime(day, "The holiday").date() for day in holidays})
        _parse_shifts(shifts)
        vars(self).update(
            start=as_datetime(start, "The start").replace(microsecond=0),
            unit=one_of(unit, list(UNIT_SECONDS), "time unit"),
            shifts=shifts.strip(),
            holidays=tuple(days),
        )

    def to_clock(self, working_time: Array, *, ending: bool = False) -> Array:
        """The moments at these working times. At a break, work ends before it and starts after."""
        seconds = np.round(np.asarray(working_time, float) * UNIT_SECONDS[self.unit], 3)
        opens, closes = self._periods_holding(float(seconds.max(initial=0)))
        worked = np.cumsum(closes - opens)
        period = np.searchsorted(worked, seconds, side="left" if ending else "right")
        offset = np.where(seconds < 0, seconds, closes[period] - (worked[period] - seconds))
        return np.datetime64(self.start, "ms") + np.rint(offset * 1000).astype("timedelta64[ms]")

    def to_working_time(self, moments: Iterable[datetime]) -> Floats:
        """The working time from the start to each moment; clock time for those before it."""
        seconds = np.array([(moment - self.start).total_seconds() for moment in moments])
        return self._worked(seconds)

    def own_week(self, shifts: str) -> OwnWeek:
        """For a machine that works only during these shifts, and has the same holidays."""
        own = Calendar(self.start, unit=self.unit, shifts=shifts, holidays=self.holidays)
        # From two days after the last holiday, every week is like the next.
        days = max([0, *((day - self.start.date()).days + 2 for day in self.holidays)])
        opens, closes = own._periods(days + 9)
        edges = np.r_[0, np.column_stack([opens, closes]).ravel(), (days + 7) * DAY]
        pauses = self._worked(edges.clip(max=(days + 7) * DAY)).reshape(-1, 2)
        begin, end = self._worked(np.array([days, days + 7]) * DAY).tolist()
        lost = np.diff(pauses.clip(min=begin)).sum()
        period = round(end - begin, 4)
        return OwnWeek(pauses[pauses[:, 0] < pauses[:, 1]], begin, period, lost > period - 5e-5)

    def _worked(self, seconds: Array) -> Floats:
        opens, closes = self._periods(int(seconds.max(initial=0)) // DAY + 2)
        edges = np.column_stack([opens, closes]).ravel()
        worked = np.cumsum(closes - opens)
        totals = np.column_stack([worked - (closes - opens), worked]).ravel()
        inside = np.interp(seconds, np.r_[0, edges], np.r_[0, totals])
        return np.round(np.where(seconds < 0, seconds, inside) / UNIT_SECONDS[self.unit], 4)

    def breaks(self, working_time: float) -> Floats:
        """The working times, before this one, at which work pauses."""
        opens, closes = self._periods_holding(working_time * UNIT_SECONDS[self.unit])
        pauses = np.cumsum(closes - opens) / UNIT_SECONDS[self.unit]
        return pauses[pauses < working_time]

    def to_dict(self) -> dict[str, Any]:
        holidays = [day.isoformat() for day in self.holidays]
        return {**vars(self), "start": self.start.isoformat(), "holidays": holidays}

    def _periods_holding(self, seconds: float) -> tuple[Ints, Ints]:
        days = 14
        while True:
            opens, closes = self._periods(days)
            if (closes - opens).sum() > seconds:
                return opens, closes
            days = days * 4 if days == MOST_DAYS else min(days * 4, MOST_DAYS)

    def _periods(self, days: int) -> tuple[Ints, Ints]:
        """Unbroken working periods of the next days, in seconds from the start."""
        if days > MOST_DAYS or self.start.year + days // 365 >= date.max.year:
            raise InputError(
                f"The calendar would run for more than 200 years from {self.start:%Y-%m-%d}. "
                f"Check the dates, and that the times are in {self.unit}."
            )
        day = np.arange(-1, days)
        holidays = [(holiday - self.start.date()).days for holiday in self.holidays]
        day = day[~np.isin(day, holidays)]
        midnight = day * DAY - (self.start - datetime.combine(self.start, time())).seconds
        weekday = (day + self.start.weekday()) % 7
        spans = np.concatenate(
            [midnight[weekday == on, None] + hours for on, *hours in _parse_shifts(self.shifts)]
        ).clip(min=0)
        spans = spans[spans[:, 1] > 0]
        spans = spans[np.argsort(spans[:, 0])]
        opens, closes = spans[:, 0], np.maximum.accumulate(spans[:, 1])
        first = opens > np.r_[-1, closes[:-1]][: opens.size]
        return opens[first], closes[np.roll(first, -1)]


def as_datetime(value: datetime | date | str, what: str) -> datetime:
    if isinstance(value, datetime):
        return datetime.combine(value.date(), value.time())
    if isinstance(value, date):
        return datetime.combine(value, time())
    try:
        return datetime.fromisoformat(value.strip()).replace(tzinfo=None)
    except (ValueError, AttributeError):
        raise InputError(f"{what} {quote(value)} is no date like 2027-03-01 08:00.") from None


def _parse_shifts(text: str) -> list[tuple[int, int, int]]:
    """Each shift's weekday, and its start and end in seconds from that day's midnight."""
    parts = [part.strip() for part in re.split(r"[;\n]", text) if part.strip()]
    shifts = []
    for part in parts or ["0-24"]:
        refusal = InputError(f"The shift {quote(part)} should read like Mon-Fri 08:00-17:00.")
        hours = _HOURS.findall(part)
        names = _HOURS.sub(" ", part.lower())
        if not hours or _DAYS.sub("", names).strip(" ,:"):
            raise refusal
        days: list[int] = []
        for first, last in _DAYS.findall(names) or [("mon", "sun")]:
            if not {first, last or first} <= set(WEEKDAYS):
                raise refusal
            begin, end = WEEKDAYS.index(first), WEEKDAYS.index(last or first)
            days += [(begin + step) % 7 for step in range((end - begin) % 7 + 1)]
        for from_hour, from_minute, to_hour, to_minute in hours:
            opens = int(from_hour) * 3600 + int(from_minute or 0) * 60
            closes = int(to_hour) * 3600 + int(to_minute or 0) * 60
            if opens >= DAY or closes > DAY:
                raise refusal
            if closes <= opens:  # it crosses midnight
                closes += DAY
            shifts += [(day, opens, closes) for day in days]
    return shifts
