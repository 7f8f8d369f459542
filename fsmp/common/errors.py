"""The one error that bad input raises, and helpers for wording it."""

from collections.abc import Iterable, Sequence
from difflib import get_close_matches
from numbers import Integral, Real
from typing import Any

import numpy as np

SHOWN_PROBLEMS = 10
SHOWN_CHARACTERS = 60


class InputError(ValueError):
    """Input that fsmp cannot use. The message names the place and the value."""


def quote(value: object) -> str:
    """A user's value in quotes, cut short so that it cannot flood a message."""
    text = str(value)
    if len(text) > SHOWN_CHARACTERS:
        text = text[:SHOWN_CHARACTERS] + "…"
    return f'"{text}"'


def plural(count: int, noun: str) -> str:
    return f"{count:,} {noun}" + ("" if count == 1 else "s")


def in_a_list(parts: Sequence[str]) -> str:
    """As in "a, b and c"."""
    *others, last = parts
    return f"{', '.join(others)} and {last}" if others else last


def did_you_mean(name: str, known: Iterable[str]) -> str:
    """A sentence with the nearest name and a space before it, or nothing if none is near."""
    by_lower_case = {each.lower(): each for each in known}
    near = get_close_matches(name.lower()[:SHOWN_CHARACTERS], by_lower_case, 1)
    return f" Did you mean {by_lower_case[near[0]]}?" if near else ""


def raise_problems(problems: Sequence[str], total: int = 0) -> None:
    """Raise one error that lists the first few problems, if there are any."""
    if not problems:
        return
    lines = list(problems[:SHOWN_PROBLEMS])
    hidden = max(total, len(problems)) - len(lines)
    if hidden:
        lines.append(f"…and {hidden:,} more.")
    raise InputError("\n".join(lines))


def whole_number(value: object, what: str, lowest: int, highest: int = 2**63 - 1) -> int:
    """`value` as an int, if it is a whole number in the range."""
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < lowest:
        raise InputError(f"{what} must be a whole number of {lowest} or more, not {quote(value)}.")
    if int(value) > highest:
        raise InputError(f"{what} can be at most {highest:,}, not {quote(value)}.")
    return int(value)


def yes_or_no(value: Any, what: str) -> bool:
    if isinstance(value, str) or np.ndim(value) or value not in (True, False):
        raise InputError(f"{what} must be True or False, not {quote(value)}.")
    return bool(value)


def plain_number(value: Any) -> Any:
    """NumPy's numbers as Python's, which JSON can store. Anything else stays as it is."""
    if isinstance(value, Integral) and not isinstance(value, bool):
        return int(value)
    return float(value) if isinstance(value, Real) and not isinstance(value, bool) else value


def one_of(value: str, choices: Sequence[str], what: str) -> str:
    if value not in choices:
        raise InputError(f"{quote(value)} is no known {what}. Choose from: {', '.join(choices)}.")
    return value
