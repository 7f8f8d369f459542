"""Matching the names in one table with those in another."""

import difflib
import re
from collections.abc import Iterable, Sequence

from fsmp.common.errors import quote
from fsmp.files.cells.vocabulary import folded, series_meaning, stem
from fsmp.files.remarks import Remarks

SHOWN_NAMES = 5
MOST_COMPARED = 5_000  # names among which a slip of the hand is looked for


def spelling(name: str) -> str:
    """The same for names that differ only in case, accents, marks, brackets or leading zeros."""
    plain = re.sub(r"\(.*?\)|\[.*?\]", "", name).strip() or name
    return (
        "".join(
            part.lstrip("0") + "." if part.isdecimal() else part
            for part in re.findall(r"\d+|[^\W\d_]+", folded(plain))
        )
        or name
    )


def listing(names: Iterable[str]) -> str:
    names = list(dict.fromkeys(names))
    more = f" and {len(names) - SHOWN_NAMES:,} more" if len(names) > SHOWN_NAMES else ""
    return ", ".join(map(quote, names[:SHOWN_NAMES])) + more


def closest(name: str, others: Sequence[str]) -> str | None:
    """A name that differs by a slip of the hand. Other digits make another name."""
    digits = re.findall(r"\d+", name)
    alike = [other for other in others[:MOST_COMPARED] if re.findall(r"\d+", other) == digits]
    return next(iter(difflib.get_close_matches(name, alike, 1, 0.74)), None)


def slips(missing: Sequence[str], others: Sequence[str]) -> str:
    """A question for each name that is nearly another, to follow a sentence."""
    pairs = [(name, closest(name, others)) for name in list(dict.fromkeys(missing))[:SHOWN_NAMES]]
    return "".join(
        f" Is {quote(name)} meant to be {quote(other)}?" for name, other in pairs if other
    )


class Names:
    """Finds a name as it is written, or else as it is spelt. A slip is only ever reported."""

    def __init__(self, names: Sequence[str], *, numbered: bool = False) -> None:
        """With `numbered`, "2" also finds "Stage 2"."""
        self.names = list(names)
        self._exact = {name: number for number, name in reversed(list(enumerate(names)))}
        self._spelt: dict[str, int | None] = {}
        for name, number in self._exact.items():
            key = spelling(name)
            self._spelt[key] = None if key in self._spelt else number
        if numbered and series_meaning(self.names) is not None:
            for number, name in enumerate(names):
                self._exact.setdefault(name.removeprefix(stem(name) or "").strip(" _#.-"), number)

    def find(self, name: str) -> int | None:
        found = self._exact.get(name)
        return self._spelt.get(spelling(name)) if found is None and name else found

    def share_of(self, texts: Iterable[str]) -> float:
        """The share of the different texts that it finds."""
        distinct = list(dict.fromkeys(filter(None, texts)))[:MOST_COMPARED]
        return sum(self.find(text) is not None for text in distinct) / max(1, len(distinct))

    def match(self, texts: Sequence[str], noun: str, remarks: Remarks) -> list[int | None]:
        """Each text's place, with a doubt for those that were respelt or have no partner."""
        found = {text: self.find(text) for text in dict.fromkeys(texts)}
        respelt = [
            f"{quote(text)} as {quote(self.names[number])}"
            for text, number in found.items()
            if number is not None and text not in self._exact and text not in self.names[number]
        ]
        if respelt:
            remarks.doubt(f"Read {', '.join(respelt[:SHOWN_NAMES])}.")
        if missing := [text for text, number in found.items() if number is None and text]:
            remarks.doubt(
                f"No {noun} goes by {listing(missing)}, "
                f"so that was left out.{slips(missing, self.names)}"
            )
        return [found[text] for text in texts]
