"""Numbers as people write them: decimal commas, thousands marks, 1:30 and "17 min"."""

import math
import re
import unicodedata
from collections.abc import Iterable
from statistics import median
from typing import Any

from fsmp.common.errors import quote
from fsmp.files.remarks import Remarks, either
from fsmp.model.calendar import UNIT_SECONDS

SKIP_MARKS = {"-", "--", "–", "—", "−", "x", "n/a", "n.a.", "na", "none", "null", "skip", "/"}
_UNITS = {
    "seconds": "s|secs?|seconds?|sek",
    "minutes": "m|mins?|minutes?|minutos?|minuten",
    "hours": "h|hrs?|hours?|std|horas?",
    "days": "d|days?",
}
_ANY_UNIT = "|".join(_UNITS.values())
_PART = re.compile(rf"(\d[\d.,]*)\s*({_ANY_UNIT})(?![a-z])\.?\s*")
_CLOCK = re.compile(r"(\d+):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?")
_NUMBER_LIKE = re.compile(
    rf"[-+(]?[\d.,' :]*\d[\d.,' :]*(e[-+]?\d+)?[)%]?|[-+]?(nan|inf|infinity|∞)|({_PART.pattern})+"
    r"|#(n/a|name\?|getting_data|[a-z/0]+!)|err:\d+"  # a spreadsheet's errors
)
_GROUPS = {mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}({re.escape(mark)}\d{{3}})+") for mark in ".,' "}
_PLAIN = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?")
_WITH_A_POINT = re.compile(r"[0-9]+\.[0-9]+")
LONGEST_NUMBER = 40
UNCALCULATED = "#UNCALCULATED!"  # stands for a formula that was saved without its value


def _clean(text: str) -> str:
    text = unicodedata.normalize("NFKC", text).strip().strip("\u200b\ufeff").lower()
    return text.replace("−", "-").replace("’", "'").removeprefix("'")


def looks_like_number(text: str) -> bool:
    return len(text) <= LONGEST_NUMBER and bool(_NUMBER_LIKE.fullmatch(_clean(text)))


def is_unit(text: str) -> bool:
    return bool(re.fullmatch(rf"[(\[].*[)\]]|(in )?({_ANY_UNIT})\.?", _clean(text)))


def _decimal_mark(text: str) -> str | None:
    """The decimal mark that this number proves, if any."""
    marks = re.findall(r"[.,]", text)
    if not marks or (_GROUPS[marks[0]].fullmatch(text) and len(marks) == 1):
        return None
    if _GROUPS[marks[0]].fullmatch(text):
        return "." if marks[0] == "," else ","
    return str(marks[-1])


class NumberReader:
    """Reads the numbers of one table, all by the same convention."""

    def __init__(
        self,
        cells: Iterable[Any] = (),
        separator: str = "",
        decimal: str | None = None,
        unit: str | None = None,
    ) -> None:
        self.remarks = Remarks()
        texts = [_clean(cell) for cell in cells if isinstance(cell, str)]
        marked = [text for text in texts if "." in text or "," in text]
        self._proved = {_decimal_mark(text) for text in marked} - {None}
        self._given = decimal is not None
        self.decimal = decimal or self._choose_decimal(texts, marked, separator)
        self.unit = self._choose_unit(texts, unit)

    def _choose_decimal(self, texts: list[str], marked: list[str], separator: str) -> str:
        if self._proved or not marked:
            return "," if self._proved == {","} else "."
        mark = "," if "," in marked[0] else "."
        whole = [int(text) for text in texts if text.isascii() and text.isdigit()]
        among_hundreds = bool(whole) and median(whole) >= 100
        usual = {",": ".", ";": ","}.get(separator)  # the decimal mark that goes with it
        groups = among_hundreds or (usual not in (mark, None) and (mark == "," or bool(whole)))
        if mark == "." and usual == ".":
            groups = False
        decimal = {".": ",", ",": "."}[mark] if groups else mark
        if not (mark == "." and not groups and not among_hundreds):
            meaning = "a thousands mark" if groups else "a decimal mark"
            doubt = (
                f"In {quote(marked[0])}, {quote(mark)} was read as {meaning}. "
                "If that is wrong, set the decimal mark."
            )
            answers = {own: "Decimals" if own == mark else "Thousands" for own in ".,"}
            wording = f"What does {quote(mark)} mark in {quote(marked[0])}?"
            self.remarks.add(either(doubt, wording, "decimal", answers, decimal))
        return decimal

    def _choose_unit(self, texts: list[str], given: str | None) -> str:
        clocks = [match for text in texts if ":" in text and (match := _CLOCK.fullmatch(text))]
        words = {word for text in texts if text[-1:].isalpha() for _, word in _PART.findall(text)}
        units = {_unit_of(word) for word in words}
        units |= {
            "seconds" if float((c[3] or "0").replace(",", ".")) else "minutes" for c in clocks
        }
        unit = given or min(units, key=UNIT_SECONDS.__getitem__, default="minutes")
        if clocks:
            example = clocks[0][0]
            seconds = _clock_seconds(clocks[0]) / UNIT_SECONDS[unit]
            self.remarks.note(
                f"Durations such as {quote(example)} were read as {seconds:g} {unit}."
            )
        elif units:
            self.remarks.note(f"Times with units were read in {unit}.")
        if units and any(text.isdigit() and text != "0" for text in texts):
            self.remarks.doubt(f"Plain numbers among the durations were read as {unit}.")
        return unit

    def read(self, cell: Any) -> float:
        """The number, or NaN."""
        if not isinstance(cell, str):
            return math.nan if cell is None else float(cell)
        if len(cell) > 10 * LONGEST_NUMBER:
            return math.nan
        if cell.isascii() and cell.isdigit():
            return float(cell)
        if self.decimal == "." and len(self._proved) < 2 and _WITH_A_POINT.fullmatch(cell):
            return float(cell)  # most of a large table's different cells
        text = _clean(cell)
        sign, unsigned = -1 if text.startswith("-") else 1, text.lstrip("-")
        if clock := _CLOCK.fullmatch(unsigned):
            return sign * _clock_seconds(clock) / UNIT_SECONDS[self.unit]
        if unsigned and not _PART.sub("", unsigned):
            parts = _PART.findall(unsigned)
            seconds = sum(self._plain(n) * UNIT_SECONDS[_unit_of(word)] for n, word in parts)
            return sign * seconds / UNIT_SECONDS[self.unit]
        return self._plain(text)

    def _plain(self, text: str) -> float:
        decimal = self.decimal
        if len(self._proved) > 1 and not self._given and re.search(r"[.,]", text):
            own = _decimal_mark(text)  # a table with both marks: only clear cases count
            if own is None:
                return math.nan
            decimal = own
        whole, mark, fraction = text.partition(decimal)
        for group, pattern in _GROUPS.items():
            if group != decimal and pattern.fullmatch(whole):
                whole = whole.replace(group, "")
        if "." in whole:
            return math.nan
        text = whole + "." * len(mark) + fraction
        return float(text) if _PLAIN.fullmatch(text) else math.nan


def _unit_of(word: str) -> str:
    return next(unit for unit, words in _UNITS.items() if re.fullmatch(words, word))


def _clock_seconds(clock: re.Match[str]) -> float:
    return int(clock[1]) * 3600 + int(clock[2]) * 60 + float((clock[3] or "0").replace(",", "."))
