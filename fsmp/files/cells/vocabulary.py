"""What headings mean. The words themselves are data, in `vocabulary.toml`.

There are three readings, from the most careful to the boldest. `meaning` is for a heading that may
well name a stage, `sense` is finer, and `hint` is for one that cannot name a stage.
"""

import re
import tomllib
import unicodedata
from functools import lru_cache
from itertools import pairwise
from pathlib import Path

from fsmp.files.cells.dates import looks_like_date

_UNSPACED = re.compile(r"[\u3040-\u30ff\u3400-\u9fff\uac00-\ud7af]")


def folded(text: str) -> str:
    """Without case and accents."""
    text = text.lower().translate(str.maketrans("łıđ", "lid"))
    text = "".join(c for c in unicodedata.normalize("NFKD", text) if ord(c) not in range(768, 880))
    return unicodedata.normalize("NFC", text)


def _load() -> dict[str, set[str]]:
    words: dict[str, set[str]] = {}
    with Path(__file__).with_suffix(".toml").open("rb") as file:
        for language in tomllib.load(file).values():
            for name, listed in language.items():
                words.setdefault(name, set()).update(folded(listed).split())
    return words


WORDS = _load()
# Where a heading has several senses, as "order quantity" has, the first of these wins.
_PRECEDENCE = (
    *("setup", "transport", "wait", "buffer", "downtime", "due", "release", "weight", "total"),
    *(
        "rate",
        "quantity",
        "family",
        "priority",
        "result",
        "attribute",
        "count",
        "speed",
        "step",
        "lag",
    ),
    *(
        "operators",
        "shifts",
        "holidays",
        "fixed",
        "days",
        "from",
        "to",
        "routing",
        "job",
        "product",
    ),
    *("stage", "machine", "time", "unit"),
)
_SENSES = {word: name for name in reversed(_PRECEDENCE) for word in WORDS[name]}
_FILLERS = WORDS["clock"] | WORDS["id"] | WORDS["fillers"]
_KNOWN = {word for words in WORDS.values() for word in words}
_BROADER = {
    "product": "job",
    "family": "attribute",
    "priority": "attribute",
    "shifts": "attribute",
    "result": "attribute",
}
# The other senses' words also name stages, as "Transport" and "Finish" do.
_NAMES_NO_STAGE = (
    *("due", "release", "weight", "total", "quantity", "attribute", "count", "speed"),
    *("job", "stage", "machine", "step", "time", "id"),
)
_LETTERS = {"d": "due", "r": "release", "w": "weight", "#": "id", "no": "id", "nº": "id"}
_NOTATION = {"p_j": "time", "p_i": "time", "r_i": "release", "d_i": "due"}
_PROCESSES = re.compile(r"oven|cur(e|ing)|dry|bak|cool|ferment|paint|burn|test|heat|furnace|kiln")
_SERIAL = re.compile(r"(.*?)[\s_#.-]*(\d{1,9})\)?")


def split_words(text: str) -> list[str]:
    """Also at a change of case, and in scripts without spaces at the longest known words."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text[:100].replace("kW", "kw"))
    found = re.findall(r"[^\W_]+", folded(spaced))
    return [
        part for word in found for part in (_unspaced(word) if _UNSPACED.search(word) else [word])
    ]


def _unspaced(text: str) -> list[str]:
    parts, unknown = [], ""
    while text:
        starts = (text[:length] for length in range(min(len(text), 6), 0, -1))
        word = next((start for start in starts if start in _KNOWN and not start.isascii()), "")
        if word:
            parts += [unknown, word]
        unknown = "" if word else unknown + text[0]
        text = text[len(word) or 1 :]
    return [part for part in (*parts, unknown) if part]


def _tokens(heading: str) -> list[str]:
    return split_words(re.sub(r"[(（].*?[)）]|\[.*?\]", " ", heading[:100]))


def _sense_of(word: str) -> str | None:
    return _SENSES.get(word) or _SENSES.get(re.sub(r"s?(nr|nummer|id|no)$", "", word))


@lru_cache(maxsize=4096)
def sense(heading: str) -> str:
    """The sense of a heading in which every word is known; "id"; or else ""."""
    tokens = _tokens(heading)
    whole = "".join(tokens) or heading.strip()
    if whole in _LETTERS and (len(whole) > 1 or not heading.strip().isupper()):
        return _LETTERS[whole]
    if whole in _SENSES:
        return _SENSES[whole]
    if heading.strip().lower() in _NOTATION:
        return _NOTATION[heading.strip().lower()]
    words = [token for token in tokens if token not in _FILLERS]
    timed = not WORDS["clock"].isdisjoint(tokens)
    if words and tokens[0] != "unnamed":
        return _sense_of_phrase(words, timed, counted=tokens[0] in ("num", "number", "n", "no"))
    if timed:
        return "time"
    return "" if WORDS["id"].isdisjoint(tokens) else "id"


def _sense_of_phrase(words: list[str], timed: bool, counted: bool) -> str:
    if "".join(words) in _SENSES:
        words = ["".join(words)]
    found = list(map(_sense_of, words))
    if found[0] == "total" and words[0] not in ("min", "max"):
        return "total"
    if {"due", "deadline"} & set(words):
        return "due"
    if None in found:  # one unknown word, as in "order picking", and it may be a stage
        return ""
    senses = list(filter(None, found))
    if timed or "time" in senses:
        timely = [
            "time" if own in ("job", "product", "stage", "machine") else own for own in senses
        ]
    else:
        timely = list(senses)
    if words[-1] == "min" and len(words) > 1:  # minutes, not the least
        timely[-1] = "time"
    return _set_phrase(words, senses, counted) or _strongest(set(timely))


def _set_phrase(words: list[str], senses: list[str], counted: bool) -> str:
    """Such as "number of machines" and "operation order", which mean more than their words."""
    if ("machine" in senses and counted) or (
        "quantity" in senses and {"machine", "count"} & set(senses)
    ):
        return "count"
    return "step" if senses[0] == "stage" and words[-1] == "order" else ""


def _strongest(senses: set[str]) -> str:
    ends = senses - {"shifts", "downtime", "time"}
    if ends in ({"from"}, {"to"}) and {"shifts", "downtime"} & senses:  # as in "shift start"
        return ends.pop()
    return next(name for name in _PRECEDENCE if name in senses)


def meaning(heading: str) -> str:
    """The broad sense, or "" for a heading that may well name a stage."""
    found = _BROADER.get(sense(heading), sense(heading))
    return found if found in _NAMES_NO_STAGE else ""


def _last_part(word: str) -> str:
    """A compound means what its end does: an "Eckendtermin" is a "Termin"."""
    ends = (word[start:] for start in range(3, len(word) - 3))
    known = (end for end in ends if end in WORDS["clock"] or (end in _SENSES and len(end) > 5))
    return word if word in _KNOWN else next(known, word)


@lru_cache(maxsize=4096)
def hint(heading: str) -> str:
    """The sense of whatever words are known."""
    if "%" in heading or "°" in heading or not WORDS["measure"].isdisjoint(split_words(heading)):
        return "speed" if sense(heading) == "speed" else "measure"
    if found := sense(heading):
        return found
    tokens = list(map(_last_part, _tokens(heading)))
    known = [a + b for a, b in pairwise(tokens) if a + b in _SENSES] or _known_words(tokens)
    timed = not WORDS["clock"].isdisjoint(tokens)
    if not known:
        return "time" if timed else ""
    return "time" if known == ["min"] else _sense_of_phrase(known, timed, counted=False)


def _known_words(tokens: list[str]) -> list[str]:
    """Also in the plural. Among other words, a letter or two mostly mean something else."""
    words = [t for t in tokens if len(t) > 2 or not t.isascii() or t in ("to", "op", "wc")]
    words = [w[:-1] if w[-1] == "s" and w not in _KNOWN and w[:-1] in _SENSES else w for w in words]
    return [word for word in words if word not in _FILLERS and _sense_of(word)]


def without_words_of(heading: str, *senses: str) -> str:
    """What is left of "Cut set-up time" without the set-up's words: "cut"."""
    dropped = _FILLERS.union(*(WORDS[name] for name in senses))
    dropped |= {word for name, words in WORDS.items() if name.startswith("unit_") for word in words}
    text = " ".join(_tokens(heading))
    for phrase in ("set up", "change over", "max wait", "longest wait"):
        text = text.replace(phrase, phrase.replace(" ", ""))
    return "".join(word for word in text.split() if word not in dropped)


def names_process(heading: str) -> bool:
    """Whether it names a step that often takes longer than all the others together."""
    return bool(_PROCESSES.search(heading.lower()))


def names_period(heading: str) -> bool:
    """Such as "Week 3", "March" or a date."""
    words = [word for word in split_words(heading) if not word.isdecimal()]
    return looks_like_date(heading) or (len(words) == 1 and words[0] in WORDS["period"])


def may_be_delivery(heading: str) -> bool:
    """Whether it can name a last stage as well as a due time."""
    return _tokens(heading) in (["delivery"], ["entrega"], ["livraison"], ["consegna"])


def stem(name: str) -> str | None:
    """The text before a name's closing number, as "Order" of "Order-101"."""
    match = _SERIAL.fullmatch(name[:100])
    return match[1] if match else None


def series_meaning(names: list[str]) -> str | None:
    """What a run of numbered names, such as M1, M2, M3, stands for; `None` if they are no run."""
    stems = [stem(name) for name in names[:50]]
    commonest = max(stems, key=stems.count, default=None)
    if commonest is None or stems.count(commonest) < 0.6 * len(stems):
        return None
    return meaning(commonest)


def natural_key(name: str) -> list[str]:
    return [part.zfill(20) if part.isdigit() else part for part in re.split(r"(\d+)", name)]


def is_sorted_as_text(names: list[str]) -> bool:
    """As a pivot table sorts M1, M10, M2."""
    one_series = len(set(map(stem, names))) == 1 and stem(names[0]) is not None
    return one_series and names == sorted(names) != sorted(names, key=natural_key)
