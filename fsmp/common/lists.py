"""Lists that people type on one line."""


def split_outside_brackets(text: str, separator: str) -> list[str]:
    """At each `separator` that stands neither in brackets nor in quotes within them."""
    parts, depth, quote, begin = [], 0, "", 0
    for position, sign in enumerate(text):
        if quote:
            quote = "" if sign == quote else quote
        elif sign in "\"'" and depth and text[:position].rstrip()[-1] in "(,":
            quote = sign
        elif sign in "([":
            depth += 1
        elif sign in ")]":
            depth = max(0, depth - 1)
        elif sign == separator and not depth:
            parts.append(text[begin:position])
            begin = position + 1
    return [*parts, text[begin:]]


def split_list(text: str) -> list[str]:
    """The items between its commas."""
    return [item.strip() for item in split_outside_brackets(text, ",") if item.strip()]
