"""What a heading says about its numbers: their unit, and whether they count per piece."""

import re
from functools import lru_cache
from typing import NamedTuple

from fsmp.files.cells.vocabulary import WORDS, split_words
from fsmp.model.calendar import UNIT_SECONDS

_UNITS = {word: unit for unit in UNIT_SECONDS for word in WORDS[f"unit_{unit}"]}
# These could as well name a stage, as in "Line H", so they need brackets or a slash.
_MARKED = {"s": "seconds", "h": "hours", "d": "days", "day": "days", "second": "seconds"}
_WHOLE_JOB = WORDS["job"] - {"j"}


class Scale(NamedTuple):
    unit: str | None = None
    basis: str = ""  # "piece", "rate" (pieces per unit), "job", or "" if it does not say
    pieces: int = 1  # as in "minutes per 100 pieces"


def unit_named(text: str) -> str | None:
    """In a cell of a column of units."""
    words = split_words(text)
    return {**_UNITS, **_MARKED, "m": "minutes"}.get(words[0]) if len(words) == 1 else None


@lru_cache(maxsize=4096)
def scale_of(heading: str) -> Scale:
    words = split_words(heading.replace("/", " per ").replace("／", " per "))
    marked = re.findall(r"(?:[(\[（/_]|\bper |\bin )([a-z]+)\b|[(\[]([A-Z])[)\]]", heading)
    units = _UNITS | {w: _MARKED[w] for pair in marked if (w := "".join(pair).lower()) in _MARKED}
    if re.search(r"[(（]\s*(時間|시간)", heading):  # in brackets, their word for time means hours
        units |= dict.fromkeys(("時間", "시간"), "hours")
    if WORDS["hourly"].intersection(words) or {"uph", "pph"}.intersection(words):
        return Scale("hours", "rate")
    # A leading "min" is the least, and one character within a word is no unit.
    named = [w for i, w in enumerate(words) if w in units and (i or w != "min" or "per" in words)]
    named = [
        w for w in named if len(w) > 1 or w.isascii() or re.search(rf"[\W_]{w}(\W|$)", heading)
    ]
    unit = units[named[-1]] if named else None
    for place, word in enumerate(words[:-1]):
        if word not in WORDS["per"]:
            continue
        following = words[place + 1]
        if following in units:
            return Scale(units[following], "rate")
        if following.isdecimal() and int(following) in (10, 100, 1000):
            return Scale(unit, "piece", int(following))
        if following in WORDS["piece"] or following in _WHOLE_JOB:
            return Scale(unit, "job" if following in _WHOLE_JOB else "piece")
    text = " ".join(words)
    each = WORDS["each"].intersection(words) or re.search(
        r"\b(each|(unit|piece|birim) (run |proc\w* )?(time|sure))|stuckzeit", text
    )
    return Scale(unit, "piece" if each else "")
