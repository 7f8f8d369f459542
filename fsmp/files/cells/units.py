"""What a heading says about its numbers: their unit, and whether they count per piece."""

import re
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from fsmp.files.cells.vocabulary import WORDS, split_words
from fsmp.model.calendar import UNIT_SECONDS

_UNITS = {word: unit for unit in UNIT_SECONDS for word in WORDS[f"unit_{unit}"]}
# These could as well name a stage, as in "Line H", so they need brackets or a slash.
_MARKED = {"s": "seconds", "h": "hours", "d": "days", "day": "days", "second": "seconds"}
_PER_PIECE = re.compile(r"\b(each|(unit|piece|birim) (run |proc\w* )?(time|sure))|stuckzeit")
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
    if WORDS["hourly"].intersection(words) or {"uph", "pph"}.intersection(words):
        return Scale("hours", "rate")
    units = _units_in(heading)
    unit = _last_unit(heading, words, units)
    for following in (after for word, after in pairwise(words) if word in WORDS["per"]):
        if following in units:
            return Scale(units[following], "rate")
        if following in ("10", "100", "1000"):
            return Scale(unit, "piece", int(following))
        if following in WORDS["piece"] | _WHOLE_JOB:
            return Scale(unit, "job" if following in _WHOLE_JOB else "piece")
    is_each = WORDS["each"].intersection(words) or _PER_PIECE.search(" ".join(words))
    return Scale(unit, "piece" if is_each else "")


def _units_in(heading: str) -> dict[str, str]:
    """The words that name a unit in this heading."""
    marked = re.findall(r"(?:[(\[（/_]|\bper |\bin )([a-z]+)\b|[(\[]([A-Z])[)\]]", heading)
    units = _UNITS | {w: _MARKED[w] for pair in marked if (w := "".join(pair).lower()) in _MARKED}
    if re.search(r"[(（]\s*(時間|시간)", heading):  # in brackets, their word for time means hours
        units |= dict.fromkeys(("時間", "시간"), "hours")
    return units


def _last_unit(heading: str, words: list[str], units: dict[str, str]) -> str | None:
    """A leading "min" is the least, and one character within a word is no unit."""
    for word in reversed(words[1:] if words[:1] == ["min"] and "per" not in words else words):
        if word in units and (
            len(word) > 1 or word.isascii() or re.search(rf"[\W_]{word}(\W|$)", heading)
        ):
            return units[word]
    return None
