"""Weekly shifts, from the way in which people write them."""

import re
from itertools import groupby
from typing import NamedTuple

from fsmp.common.errors import InputError, quote

WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
HOUR, DAY = 3600, 86400
_CLOCK = r"(\d{1,2})(?::([0-5]\d))?(?:\s*([ap])\.?m\b\.?)?"
_TOKEN = re.compile(
    rf"(?P<hours>{_CLOCK}\s*[-–]\s*{_CLOCK})"
    r"|(?P<days>(?P<first>[a-z]{3})[a-z]*(?:\s*[-–]\s*(?P<last>[a-z]{3})[a-z]*)?)"
)


class Shift(NamedTuple):
    """`opens` and `closes` are seconds from the midnight at which the weekday begins."""

    weekday: int
    opens: int
    closes: int


def parse_shifts(text: str) -> list[Shift]:
    """Hours hold for the days that stand with them. No text means round the clock."""
    shifts = []
    for part in shift_parts(text):
        for days, hours in _groups(part):
            spans = _spans(hours, part)
            shifts += [Shift(day, *span) for span in spans for day in _weekdays(days, part)]
    return shifts


def parse_shifts_by_part(text: str) -> list[Shift]:
    """As instances up to version 2 mean them: all of a part's hours on all of its days."""
    shifts = []
    for part in shift_parts(text):
        tokens = list(_TOKEN.finditer(part.lower()))
        days = _weekdays([token for token in tokens if token["days"]], part)
        spans = [_span(token, part) for token in tokens if token["hours"]]
        shifts += [Shift(day, *span) for span in spans for day in days]
    return shifts


def shift_parts(text: str) -> list[str]:
    return [part.strip() for part in re.split(r"[;\n]", text) if part.strip()] or ["0-24"]


def _refusal(part: str) -> InputError:
    return InputError(f"The shift {quote(part)} should read like Mon-Fri 08:00-17:00.")


def _groups(part: str) -> list[tuple[list[re.Match[str]], list[re.Match[str]]]]:
    """Runs of days, each with its run of hours, whichever of the two is written first."""
    tokens = list(_TOKEN.finditer(part.lower()))
    if _TOKEN.sub("", part.lower()).strip(" ,:") or not any(token["hours"] for token in tokens):
        raise _refusal(part)
    runs = [list(run) for _, run in groupby(tokens, lambda token: bool(token["days"]))]
    groups = [
        [token for run in runs[at : at + 2] for token in run] for at in range(0, len(runs), 2)
    ]
    if len(runs) % 2 and len(groups) > 1:  # a last run without a partner
        groups[-2:] = [groups[-2] + groups[-1]]
    return [
        ([token for token in group if token["days"]], [token for token in group if token["hours"]])
        for group in groups
    ]


def _weekdays(tokens: list[re.Match[str]], part: str) -> list[int]:
    days = []
    for first, last in [(token["first"], token["last"]) for token in tokens] or [("mon", "sun")]:
        if not {first, last or first} <= set(WEEKDAYS):
            raise _refusal(part)
        begin, end = WEEKDAYS.index(first), WEEKDAYS.index(last or first)
        days += [(begin + step) % 7 for step in range((end - begin) % 7 + 1)]
    return days


def _span(token: re.Match[str], part: str) -> tuple[int, int]:
    """On the 24-hour clock, unless it says am or pm."""
    from_hour, from_minute, from_half, to_hour, to_minute, to_half = token.groups()[1:7]
    opens = _seconds(from_hour, from_minute, from_half, part)
    closes = _seconds(to_hour, to_minute, to_half, part)
    if to_half and not from_half and 1 <= int(from_hour) <= 12:  # "1-5pm" starts at 13:00
        opens = (closes - ((closes - opens) % (12 * HOUR) or 12 * HOUR)) % DAY
    if from_half and not to_half and 1 <= int(to_hour) <= 12:
        closes = (opens + ((closes - opens) % (12 * HOUR) or 12 * HOUR)) % DAY
    if opens >= DAY or closes > DAY:
        raise _refusal(part)
    return opens, closes if closes > opens else closes + DAY


def _seconds(hour: str, minute: str | None, half: str | None, part: str) -> int:
    if half and not 1 <= int(hour) <= 12:
        raise _refusal(part)
    hours = int(hour) % 12 + (12 if half == "p" else 0) if half else int(hour)
    return hours * HOUR + int(minute or 0) * 60


def _spans(tokens: list[re.Match[str]], part: str) -> list[tuple[int, int]]:
    """Hours such as "9-5" or "8-12 1-5" only make a working day on the 12-hour clock."""
    spans = [_span(token, part) for token in tokens]
    hours = [hour for token in tokens for hour in token.group(2, 5)]
    may_be_12_hour = not any(token[4] or token[7] for token in tokens) and all(
        int(hour) <= 12 and not hour.startswith("0") for hour in hours
    )
    moments = [moment % DAY for span in spans for moment in span]
    if not may_be_12_hour or moments == sorted(moments):
        return spans
    for index in range(1, len(moments)):
        while (
            moments[index] < moments[index - 1] + index % 2
        ):  # a shift takes time, a break may not
            moments[index] += 12 * HOUR
    return list(zip(moments[::2], moments[1::2], strict=True))


def week_in_words(shifts: list[Shift]) -> str:
    """Such as "44 hours a week: Mon-Fri 06:00-14:00; Sat 14:00-18:00"."""
    minutes = {
        (shift.weekday * DAY + second) % (7 * DAY)
        for shift in shifts
        for second in range(shift.opens, shift.closes, 60)
    }
    total = f"{len(minutes) / 60:.4g} hours a week"
    if len(minutes) * 60 == 7 * DAY:
        return f"{total}: round the clock"

    def hours_on(day: int) -> str:
        own = sorted({shift for shift in shifts if shift.weekday == day})
        return " ".join(f"{_clock(shift.opens)}-{_clock(shift.closes)}" for shift in own)

    parts = []
    for hours, run in groupby(range(7), hours_on):
        names = [WEEKDAYS[day].capitalize() for day in run]
        if hours:
            parts.append(f"{'-'.join(dict.fromkeys((names[0], names[-1])))} {hours}")
    return f"{total}: {'; '.join(parts)}"


def _clock(seconds: int) -> str:
    hours, rest = divmod(seconds if seconds == DAY else seconds % DAY, HOUR)
    return f"{hours:02}:{rest // 60:02}"
