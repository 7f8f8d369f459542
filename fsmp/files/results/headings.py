"""What a heading in a table of results says, by the words of the reader's vocabulary."""

import re
from dataclasses import dataclass

from fsmp.files.cells.vocabulary import WORDS, hint, split_words

SIZES = ("jobs", "stages", "machines", "size")
STATISTICS = ("mean", "best", "worst")  # in the order in which they are preferred as the value
# Where a heading has several senses, as "time per instance" has, the first of these wins.
_PRECEDENCE = (
    *("effort", "seconds", "spread", "deviation", "lower_bound", "best_known", "seed", "value"),
    *(*SIZES, "method", "instance"),
)
_SENSES = {
    word: name
    for name in reversed((*_PRECEDENCE, *STATISTICS, "fillers"))
    for word in WORDS[f"results_{name}"]
}
_LETTERS = {"n": "jobs", "j": "jobs", "m": "stages", "t": "seconds", "re": "deviation"}
_LETTERS |= {"are": "deviation", "z": "value", "of": "value", "nm": "size"}
_SECONDS_IN_BRACKETS = re.compile(r"[(\[]\s*(in\s+)?(m?s|secs?|seconds)\.?\s*[)\]]", re.IGNORECASE)
_SECONDS_IN = {"ms": 1e-3, "milliseconds": 1e-3, "ns": 1e-9, "minutes": 60, "hours": 3600}


@dataclass(frozen=True)
class Heading:
    """A column's heading. "Tabu best time" has a `sense`, a `statistic`, and "tabu" as its `rest`.

    The `rest` is all that the vocabulary does not know, and so is mostly a method's name.
    """

    text: str
    sense: str
    statistic: str
    rest: tuple[str, ...]
    name: str  # what to call the method, if the column holds one's values

    @classmethod
    def of(cls, text: str, above: str = "") -> "Heading":
        """`above` is the heading over a group of columns."""
        own = _read(text)
        if not above or above == text or (own.sense in (*SIZES, "instance") and not own.rest):
            return own
        both = _read(f"{above} {text}".strip())
        name = " ".join(part.text for part in (_read(above), own) if part.rest)
        sense = both.sense or own.sense
        rest = both.rest if own.rest else _read(above).rest
        return cls(both.text, sense, both.statistic, rest, name or both.text)

    def is_only(self, *senses: str) -> bool:
        return self.sense in senses and not self.rest

    @property
    def numbers_a_run(self) -> bool:
        """As "Run 3" does."""
        return self.sense == "seed" and len(self.rest) == 1 and self.rest[0].isdecimal()

    @property
    def seconds_per_unit(self) -> float:
        words = split_words(self.text.replace("(min)", " minutes").replace("(h)", " hours"))
        return next((_SECONDS_IN[word] for word in words if word in _SECONDS_IN), 1)


def _words(text: str) -> list[str]:
    """With "best known" and "C_max" as one word each, and "run3" as two."""
    words: list[str] = []
    for word in split_words(text):
        stem = word.rstrip("0123456789")
        if words and words[-1] + word in _SENSES:
            words[-1] += word
        elif stem != word and stem in _SENSES:
            words += [stem, word[len(stem) :]]
        else:
            words.append(word)
    return words


def _sense_of(word: str, before: str, is_alone: bool) -> str:
    if word in _LETTERS and (is_alone or word == "t"):
        return _LETTERS[word]
    sense = _SENSES.get(word) or ("seconds" if word in WORDS["clock"] else "")
    if before.isdecimal() and sense in ("seconds", "effort", "best_known"):
        return ""  # as in "IG 30 seconds" and "2-opt", which are names
    return sense or ("seconds" if hint(word) == "time" and word.endswith("zeit") else "")


def _read(text: str) -> Heading:
    words = _words(_SECONDS_IN_BRACKETS.sub(" ", text))
    senses = [
        _sense_of(word, before, len(words) == 1)
        for before, word in zip(["", *words], words, strict=False)
    ]
    if sum(sense in STATISTICS for sense in senses) > 1:  # as in "Max-Min", which is a name
        senses = ["" if sense in STATISTICS else sense for sense in senses]
    found = set(senses) | ({"deviation"} if "%" in text else set())
    if _SECONDS_IN_BRACKETS.search(text) and "value" not in found:
        found.add("seconds")
    sense = next((name for name in _PRECEDENCE if name in found), "")
    statistic = next((name for name in STATISTICS if name in found), "")
    # Beside "jobs" or "time", these letters only say "number of" and "seconds".
    silent = {"seconds": ("s",), **dict.fromkeys(SIZES, ("n", "m"))}.get(sense, ())
    rest = [word for word, own in zip(words, senses, strict=True) if not own and word not in silent]
    return Heading(text, sense, statistic, tuple(rest), text)
