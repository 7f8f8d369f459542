"""Dates in cells. The order of day and month is taken from the data or asked, never guessed."""

import re
from collections.abc import Iterable
from datetime import date, datetime, time

from fsmp.model.calendar import time_zone

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_MONTH = rf"(?P<name>{'|'.join(_MONTHS)})[a-z]*\.?"
# After a bare 08:00, "-10:00" is the end of a span, so a zone in the west needs seconds or a T.
_WEST = r"(?:(?<=:\d\d:\d\d)|(?<=\.\d{3})|(?<=\.\d{6})|(?<=t\d\d:\d\d)|(?<=[ct ]))-"
_ZONE = rf"(?: ?(?P<zone>z|utc|gmt|(?:utc|gmt)?(?:\+|{_WEST})\d\d?(?::?[0-5]\d)?))?"
_TIME = rf"(?:[ t,]+(?P<h>\d\d?):(?P<m>\d\d)(?::(?P<s>\d\d)(?:\.\d+)?)? ?(?P<half>[ap]m)?{_ZONE})?"
_FORMS = [
    re.compile(form + _TIME, re.IGNORECASE)
    for form in (
        r"(?P<year>\d{4})[-/.年](?P<month>\d\d?)[-/.月](?P<day>\d\d?)日?",
        r"(?P<first>\d\d?)(?P<mark>[-/.]) ?(?P<second>\d\d?)(?P=mark) ?(?P<year>\d{4}|\d\d)",
        rf"(?P<day>\d\d?)[-. ]+{_MONTH}[-, ]+(?P<year>\d{{4}}|\d\d)",
        rf"{_MONTH} (?P<day>\d\d?),? (?P<year>\d{{4}})",
    )
]


def _parts(text: str) -> dict[str, str]:
    for form in _FORMS:
        if match := form.fullmatch(text):
            return {name: value for name, value in match.groupdict().items() if value}
    return {}


def looks_like_date(text: str) -> bool:
    return 6 <= len(text) <= 40 and bool(_parts(text))


def find_day_first(texts: Iterable[str]) -> tuple[bool | None, str]:
    """Whether the day comes first, if the dates show it; else `None` and a date that needs it."""
    pairs = [
        (int(parts["first"]), int(parts["second"]), text)
        for text in texts
        if "first" in (parts := _parts(text))
    ]
    for first, second, _ in pairs:
        if max(first, second) > 12:
            return first > 12, ""
    unclear = [text for first, second, text in pairs if first != second]
    return (None, unclear[0]) if unclear else (True, "")


def read_date(text: str, day_first: bool) -> date | datetime | None:
    parts = _parts(text)
    if "first" in parts:
        order = ("day", "month") if day_first else ("month", "day")
        parts |= dict(zip(order, (parts["first"], parts["second"]), strict=True))
    try:
        month = _MONTHS.index(parts["name"].lower()) + 1 if "name" in parts else int(parts["month"])
        year = int(parts["year"]) + (2000 if len(parts["year"]) == 2 else 0)
        day = date(year, month, int(parts["day"]))
        if "h" not in parts:
            return day
        hour = int(parts["h"])
        if "half" in parts:
            hour = hour % 12 + (12 if parts["half"].lower() == "pm" else 0)
        zone = time_zone(parts["zone"]) if "zone" in parts else None
        return datetime.combine(day, time(hour, int(parts["m"]), int(parts.get("s", 0))), zone)
    except (KeyError, ValueError):
        return None
