"""The forks in a reading: where a file could be meant in another way, and how to say so."""

from typing import Any, NamedTuple

OTHER_WAYS = "Is one of these right?"  # after a refusal


class Answer(NamedTuple):
    text: str
    options: dict[str, Any]  # of `read`, which select it


class Question(str):
    """A doubt that makes a reading unsure. It is the warning's sentence, and knows what to ask.

    The first answer is the one that was taken. Without any, only a person can tell.
    """

    wording: str
    answers: tuple[Answer, ...]

    def __new__(cls, doubt: str, wording: str = "", *answers: Answer) -> "Question":
        question = super().__new__(cls, doubt)
        question.wording, question.answers = wording, answers
        return question


def either(doubt: str, wording: str, option: str, answers: dict[Any, str], taken: Any) -> Question:
    """About one option. `answers` has a text for each of its values."""
    ranked = sorted(answers, key=lambda value: value != taken)
    return Question(doubt, wording, *(Answer(answers[value], {option: value}) for value in ranked))


def which_way_round(doubt: str, taken: str) -> Question:
    answers = {"rows": "Each row is a job", "columns": "Each column is a job"}
    return either(doubt, "Are the jobs the rows or the columns?", "orientation", answers, taken)


def about(place: str, doubt: str) -> str:
    """With the table that it concerns before it."""
    if isinstance(doubt, Question):
        return Question(f"{place}: {doubt}", f"{place}: {doubt.wording}", *doubt.answers)
    return f"{place}: {doubt}"


def changes_for(answer: Answer, options: dict[str, Any]) -> dict[str, Any]:
    """To the options that were given before."""
    changes = dict(answer.options)
    for name in {"roles", "kinds"} & options.keys() & changes.keys():
        changes[name] = {**options[name], **changes[name]}
    if {"sheet", "orientation", "cells"} & changes.keys():
        changes["roles"] = {}  # they were for other columns
    return changes


def is_answered(doubt: str, options: object) -> bool:
    """Whether the user has given the option that the first answer stands for."""
    names = doubt.answers[0].options if isinstance(doubt, Question) and doubt.answers else ()
    return any(getattr(options, name) is not None for name in names)
