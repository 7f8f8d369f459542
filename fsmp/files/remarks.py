"""What the reader has to say about a file: its notes, its doubts and its questions."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from enum import IntEnum
from typing import Any, NamedTuple

OTHER_WAYS = "Is one of these right?"  # after a refusal
_WAYS_ROUND = {"rows": "Each row is a job", "columns": "Each column is a job"}


class ReadingWarning(UserWarning):
    """The reader had to assume something."""


class Answer(NamedTuple):
    """One way to read the file, with the options of `read` that select it."""

    text: str
    options: dict[str, Any]


class Level(IntEnum):
    """How much of a person's attention a remark needs."""

    NOTE = 0  # it says what was done
    DOUBT = 1  # a person should check it, so it is a warning
    QUESTION = 2  # the file could be meant in another way, so the reading is not sure


@dataclass(frozen=True)
class Remark:
    """A sentence about a file.

    A question also has a `wording` to ask with and `answers`, of which the first is the one that
    was taken. Where it has none, only a person can tell.
    """

    text: str
    level: Level = Level.NOTE
    wording: str = ""
    answers: tuple[Answer, ...] = ()

    def __str__(self) -> str:
        return self.text

    def __contains__(self, words: str) -> bool:
        return words in self.text

    def about(self, place: str) -> "Remark":
        """With the table that it concerns before it."""
        wording = self.wording and f"{place}: {self.wording}"
        return replace(self, text=f"{place}: {self.text}", wording=wording)

    def is_answered(self, options: object) -> bool:
        """Whether the user has given the option that the first answer stands for."""
        names = self.answers[0].options if self.answers else ()
        return any(getattr(options, name) is not None for name in names)


def note(text: str) -> Remark:
    return Remark(text)


def doubt(text: str) -> Remark:
    return Remark(text, Level.DOUBT)


def question(text: str, wording: str = "", *answers: Answer) -> Remark:
    return Remark(text, Level.QUESTION, wording, answers)


def either(text: str, wording: str, option: str, answers: dict[Any, str], taken: Any) -> Remark:
    """A question about one option. `answers` has a text for each of its values."""
    ranked = sorted(answers, key=lambda value: value != taken)
    return question(text, wording, *(Answer(answers[value], {option: value}) for value in ranked))


def which_way_round(text: str, taken: str) -> Remark:
    return either(text, "Are the jobs the rows or the columns?", "orientation", _WAYS_ROUND, taken)


def offering_to_turn(remarks: Iterable[Remark], taken: str) -> list[Remark]:
    """With the other way round among the answers, as a question may really be about that."""
    remarks = list(remarks)
    if any("orientation" in answer.options for each in remarks for answer in each.answers):
        return remarks
    (other,) = _WAYS_ROUND.keys() - {taken}
    turning = Answer(_WAYS_ROUND[other], {"orientation": other})
    for place, remark in enumerate(remarks):
        if remark.level is Level.QUESTION:
            answers = (*(remark.answers or [Answer("As it was read", {})]), turning)
            wording = remark.wording or "Is this the right way round?"
            remarks[place] = replace(remark, wording=wording, answers=answers)
            break
    return remarks


class Remarks:
    """The remarks so far, in the order in which they were made, and each only once."""

    def __init__(self, remarks: Iterable[Remark] = ()) -> None:
        self._by_text: dict[str, Remark] = {}
        self.add(*remarks)

    def __iter__(self) -> Iterator[Remark]:
        return iter(self._by_text.values())

    def __len__(self) -> int:
        return len(self._by_text)

    def add(self, *remarks: Remark) -> None:
        for remark in remarks:
            known = self._by_text.setdefault(remark.text, remark)
            if remark.level > known.level:
                self._by_text[remark.text] = remark

    def note(self, text: str, *, doubtful: bool = False) -> None:
        self.add(doubt(text) if doubtful else note(text))

    def doubt(self, text: str) -> None:
        self.add(doubt(text))

    def withdraw_notes(self, beginning: str) -> None:
        for text in filter(lambda text: text.startswith(beginning), self.notes):
            del self._by_text[text]

    @property
    def notes(self) -> list[str]:
        return [remark.text for remark in self if remark.level is Level.NOTE]

    @property
    def doubts(self) -> list[str]:
        """The questions are doubts too."""
        return [remark.text for remark in self if remark.level >= Level.DOUBT]

    @property
    def questions(self) -> list[Remark]:
        return [remark for remark in self if remark.level is Level.QUESTION]


def changes_for(answer: Answer, options: dict[str, Any]) -> dict[str, Any]:
    """To the options that were given before."""
    changes = dict(answer.options)
    for name in {"roles", "kinds"} & options.keys() & changes.keys():
        changes[name] = {**options[name], **changes[name]}
    if {"sheet", "orientation", "cells"} & changes.keys():
        changes["roles"] = {}  # they were for other columns
    return changes
