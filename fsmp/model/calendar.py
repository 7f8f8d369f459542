"""The shop's working hours, and the map between working time and the clock."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo
from typing import Any, ClassVar, NamedTuple
from zoneinfo import ZoneInfo

import numpy as np

from fsmp.common.arrays import Array, Floats, Ints
from fsmp.common.errors import InputError, one_of, quote
from fsmp.model.shifts import DAY, parse_shifts, parse_shifts_by_part, week_in_words

UNIT_SECONDS = {"seconds": 1, "minutes": 60, "hours": 3600, "days": 86400}
MOST_DAYS = 200 * 365
_OFFSET = re.compile(r"(?:UTC|GMT)?([-+])(\d\d?)(?::?([0-5]\d))?")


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

    Times are those on the shop's own clock: a night on which it is put forward is no shorter.

    Args:
        start: a date, with or without a time, or its ISO text.
        unit: "seconds", "minutes", "hours" or "days".
        shifts: such as "Mon-Fri 08:00-12:00 13:00-17:00; Sat 08:00-12:00". A shift may cross
            midnight. Without any, the shop works round the clock.
        holidays: dates, each of which drops the shifts that start on it.
        zone: the shop's time zone, such as "Europe/Berlin" or "+01:00". Dates that carry a zone
            are converted to it. By default that of the start, or of the first such date.

    Raises:
        InputError: names the date, unit or shift that cannot be read.
    """

    start: datetime
    unit: str
    shifts: str
    holidays: tuple[date, ...]
    zone: str

    DECIMALS: ClassVar[int | None] = None  # of working times; exact by default
    # A second is a decimal fraction of a minute's third, an hour's ninth and a day's 27th.
    CLOCK_FRACTIONS: ClassVar[tuple[int, ...]] = (1, 3, 9, 27)
    _read_shifts = staticmethod(parse_shifts)

    def __init__(
        self,
        start: datetime | date | str,
        *,
        unit: str = "minutes",
        shifts: str = "",
        holidays: Iterable[date | str] = (),
        zone: str = "",
    ) -> None:
        if not isinstance(shifts, str):
            raise InputError(f"The shifts {quote(shifts)} should read like Mon-Fri 08:00-17:00.")
        if not isinstance(holidays, Iterable) or (isinstance(holidays, str) and holidays):
            raise InputError(f"The holidays must be a list of dates, not {quote(holidays)}.")
        days = sorted({as_datetime(day, "The holiday").date() for day in holidays})
        self._read_shifts(shifts)
        start = as_datetime(start, "The start").replace(microsecond=0)
        zone = zone or (_zone_of(start) if start.tzinfo else "")
        if zone:
            time_zone(zone)
        vars(self).update(zone=zone)
        vars(self).update(
            start=self.local(start),
            unit=one_of(unit, list(UNIT_SECONDS), "time unit"),
            shifts=shifts.strip(),
            holidays=tuple(days),
        )

    @property
    def week(self) -> str:
        """The working week as it was understood, with its hours."""
        return week_in_words(self._read_shifts(self.shifts))

    def local(self, moment: datetime) -> datetime:
        """What the shop's clock shows at that moment."""
        if moment.tzinfo and self.zone:
            try:
                moment = moment.astimezone(time_zone(self.zone))
            except OverflowError:
                raise InputError(f"The date {quote(moment)} is out of range.") from None
        return moment.replace(tzinfo=None, fold=0)

    def with_zone_for(self, values: Iterable[Any]) -> tuple["Calendar", str]:
        """Without a zone, it takes the first among these values. Also a warning, if one is due."""
        dated = [] if self.zone else [v for v in values if isinstance(v, datetime) and v.tzinfo]
        if not dated:
            return self, ""
        zone = _zone_of(dated[0])
        is_sure = zone != "UTC" and all(_zone_of(moment) == zone for moment in dated)
        warning = (
            f"The calendar has no time zone, so the shop's clock is taken to show {zone}, as the "
            f"date {quote(dated[0])} does. If it does not, give the calendar its zone."
        )
        return replace(self, zone=zone), "" if is_sure else warning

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
        seconds = np.array(
            [(self.local(moment) - self.start).total_seconds() for moment in moments]
        )
        return self._worked(seconds)

    def own_week(self, shifts: str) -> OwnWeek:
        """For a machine that works only during these shifts, and has the same holidays."""
        own = replace(self, shifts=shifts)
        # From two days after the last holiday, every week is like the next.
        days = max([0, *((day - self.start.date()).days + 2 for day in self.holidays)])
        opens, closes = own._periods(days + 9)
        edges = np.r_[0, np.column_stack([opens, closes]).ravel(), (days + 7) * DAY]
        pauses = self._worked(edges.clip(max=(days + 7) * DAY)).reshape(-1, 2)
        week = self._seconds_worked(np.array([days, days + 7]) * DAY)
        begin, end = self._in_unit(week).tolist()
        period = (
            round(end - begin, self.DECIMALS) if self.DECIMALS else self._in_unit(np.diff(week))[0]
        )
        never_works = np.diff(pauses.clip(min=begin)).sum() > period - 5e-5
        return OwnWeek(pauses[pauses[:, 0] < pauses[:, 1]], begin, float(period), never_works)

    def _worked(self, seconds: Array) -> Floats:
        return self._in_unit(self._seconds_worked(seconds))

    def _in_unit(self, seconds: Floats) -> Floats:
        times = seconds / UNIT_SECONDS[self.unit]
        return times.round(self.DECIMALS) if self.DECIMALS else times

    def _seconds_worked(self, seconds: Array) -> Floats:
        opens, closes = self._periods(int(seconds.max(initial=0)) // DAY + 2)
        edges = np.column_stack([opens, closes]).ravel()
        worked = np.cumsum(closes - opens)
        totals = np.column_stack([worked - (closes - opens), worked]).ravel()
        inside = np.interp(seconds, np.r_[0, edges], np.r_[0, totals])
        exact = np.where(seconds < 0, seconds, inside)
        return exact if self.DECIMALS else exact.round(3)

    def breaks(self, working_time: float) -> Floats:
        """The working times, before this one, at which work pauses."""
        opens, closes = self._periods_holding(working_time * UNIT_SECONDS[self.unit])
        pauses = np.cumsum(closes - opens) / UNIT_SECONDS[self.unit]
        return pauses[pauses < working_time]

    def to_dict(self) -> dict[str, Any]:
        holidays = [day.isoformat() for day in self.holidays]
        found = {**vars(self), "start": self.start.isoformat(), "holidays": holidays}
        return {name: value for name, value in found.items() if value or name != "zone"}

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
            [midnight[weekday == on, None] + hours for on, *hours in self._read_shifts(self.shifts)]
        ).clip(min=0)
        spans = spans[spans[:, 1] > 0]
        spans = spans[np.argsort(spans[:, 0])]
        opens, closes = spans[:, 0], np.maximum.accumulate(spans[:, 1])
        first = opens > np.r_[-1, closes[:-1]][: opens.size]
        return opens[first], closes[np.roll(first, -1)]


class RoundingCalendar(Calendar):
    """The calendar of instances up to version 2, for the schedules that were stored with them.

    Those only fit working times of four decimals, and shifts as that version reads them.
    """

    DECIMALS = 4
    CLOCK_FRACTIONS = (1,)
    _read_shifts = staticmethod(parse_shifts_by_part)


def as_datetime(value: datetime | date | str, what: str) -> datetime:
    """With the zone that it has, if any."""
    if isinstance(value, datetime):
        return datetime.combine(value.date(), value.timetz())
    if isinstance(value, date):
        return datetime.combine(value, time())
    try:
        return datetime.fromisoformat(value.strip())
    except (ValueError, AttributeError):
        raise InputError(f"{what} {quote(value)} is no date like 2027-03-01 08:00.") from None


def time_zone(name: str) -> tzinfo:
    """From a name such as Europe/Berlin, or an offset such as +01:00."""
    try:
        if name.upper() in ("UTC", "GMT", "Z"):
            return UTC
        if offset := _OFFSET.fullmatch(name.upper()):
            size = timedelta(hours=int(offset[2]), minutes=int(offset[3] or 0))
            return timezone(size if offset[1] == "+" else -size)
        return ZoneInfo(name)
    except (ValueError, LookupError, OSError, AttributeError):
        raise InputError(
            f"The time zone {quote(name)} should read like Europe/Berlin or +01:00."
        ) from None


def _zone_of(moment: datetime) -> str:
    if name := getattr(moment.tzinfo, "key", None) or getattr(moment.tzinfo, "zone", None):
        return str(name)
    offset = f"{moment:%z}"
    return f"{offset[:3]}:{offset[3:5]}" if moment.utcoffset() else "UTC"
