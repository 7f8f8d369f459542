"""The text of a method: `[LABEL=]START[+STEP]...`, where each part may have `:name=value`."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace

from fsmp.common.errors import InputError, quote
from fsmp.common.lists import in_quotes, outside_brackets, split_outside_brackets, unquoted

MOST_STEPS, MOST_LABEL = 20, 200
CHOICE, RANGE = "|", ".."
_PLAIN_LABEL = re.compile(r"[^\s=:,()\[\]\"']+( [^\s=:,()\[\]\"']+)*")


@dataclass(frozen=True)
class Part:
    """A start or a step as it is written. `argument` is what stands in its brackets, if any."""

    head: str
    argument: str | None = None
    settings: tuple[tuple[str, str], ...] = ()

    def with_settings(self, values: Mapping[str, str | None]) -> "Part":
        """`None` takes a setting away."""
        merged = {**dict(self.settings), **values}.items()
        return replace(self, settings=tuple((name, v) for name, v in merged if v is not None))

    @property
    def open_settings(self) -> dict[str, str]:
        """Those that hold several choices or a range, in place of one value."""
        return {name: text for name, text in self.settings if CHOICE in text or RANGE in text}

    def __str__(self) -> str:
        head = self.head if self.argument is None else f"{self.head}({self.argument})"
        return ":".join([head, *(f"{name}={value}" for name, value in self.settings)])


def read(text: str) -> tuple[str | None, list[Part]]:
    """The label, if there is one, and the parts."""
    label, body = None, text
    first = next((at for at in outside_brackets(text) if text[at] in "=:("), None)
    if first is not None and text[first] == "=":
        label, body = checked_label(unquoted(text[:first])), text[first + 1 :]
    # A plus before a digit belongs to a number, as in 1e+3.
    cuts = [
        at
        for at in outside_brackets(body)
        if body[at] == "+" and not re.match(r"[\d.]", body[at + 1 : at + 2])
    ]
    if len(cuts) > MOST_STEPS:
        raise InputError(f"{quote(text)} has {len(cuts):,} steps, and the most is {MOST_STEPS}.")
    pieces = zip([-1, *cuts], [*cuts, None], strict=True)
    return label, [_part(body[begin + 1 : end], text) for begin, end in pieces]


def _part(text: str, whole: str) -> Part:
    call, *pairs = (piece.strip() for piece in split_outside_brackets(text, ":"))
    head, bracket, rest = call.partition("(")
    if bracket and not rest.endswith(")"):
        raise InputError(
            f"In {quote(whole)}, the bracket after {quote(head)} must be closed, and only settings "
            "or a further step may follow it."
        )
    if not head.strip():
        raise InputError(f"{quote(whole)} lacks the name of a method or of a step.")
    settings: dict[str, str] = {}
    for pair in pairs:
        name, equals, value = "".join(pair.split()).partition("=")
        if not (name and equals):
            raise InputError(f"The setting {quote(pair)} should read like temperature=2.")
        if name in settings:
            raise InputError(f"The setting {quote(name)} of {head.strip()} is given twice.")
        settings[name] = value
    return Part(head.strip(), rest[:-1].strip() if bracket else None, tuple(settings.items()))


def checked_label(label: object) -> str:
    if not isinstance(label, str) or not label.strip() or not label.isprintable():
        raise InputError(f"A method's label must be one line of text, not {quote(repr(label))}.")
    if len(label) > MOST_LABEL:
        raise InputError(f"The label {quote(label)} is longer than {MOST_LABEL} characters.")
    return label


def written(name: str) -> str:
    """A label or a job's name, in quotes where it would otherwise be misread."""
    return name if _PLAIN_LABEL.fullmatch(name) else in_quotes(name)
