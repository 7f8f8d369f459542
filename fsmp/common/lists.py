"""Lists that people type on one line."""

from collections.abc import Iterator

QUOTES = "\"'"


def outside_brackets(text: str) -> Iterator[int]:
    """The positions that stand neither in brackets nor in quotes. An opening bracket does not.

    A quote only counts at the start of an item, and stands for itself where it is doubled.
    """
    depth, quote, previous = 0, "", ""
    for position, sign in enumerate(text):
        if quote:
            quote = "" if sign == quote else quote
        elif sign in QUOTES and previous in ("", "(", ",", sign) and sign in text[position + 1 :]:
            quote = sign
        elif sign in ")]":
            depth = max(0, depth - 1)
        else:
            if not depth:
                yield position
            depth += sign in "(["
        previous = previous if sign.isspace() else sign


def split_outside_brackets(text: str, separator: str) -> list[str]:
    cuts = [position for position in outside_brackets(text) if text[position] == separator]
    return [text[begin + 1 : end] for begin, end in zip([-1, *cuts], [*cuts, None], strict=True)]


def split_list(text: str) -> list[str]:
    """The items between its commas."""
    return [item.strip() for item in split_outside_brackets(text, ",") if item.strip()]


def in_quotes(text: str) -> str:
    return '"' + text.replace('"', '""') + '"'


def unquoted(text: str) -> str:
    text = text.strip()
    if len(text) > 1 and text[0] == text[-1] and text[0] in QUOTES:
        return text[1:-1].replace(2 * text[0], text[0])
    return text
