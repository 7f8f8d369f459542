"""The compact letter display, by the insert-and-absorb algorithm of Piepho (2004)."""

from collections.abc import Iterable, Sequence
from string import ascii_letters


def letter_display(order: Sequence[str], differing: Iterable[tuple[str, str]]) -> list[str]:
    """Letters for each method, such that two share one exactly if they do not differ."""
    groups = [frozenset(order)]
    for pair in differing:
        kept = [group for group in groups if not group.issuperset(pair)]
        split = [group - {name} for group in groups if group.issuperset(pair) for name in pair]
        groups = kept + [new for new in split if not any(new <= group for group in kept)]
    groups.sort(key=lambda group: sorted(map(order.index, group)))
    count = len(ascii_letters)
    letters = [ascii_letters[n % count] + "'" * (n // count) for n in range(len(groups))]
    return [
        "".join(letter for letter, group in zip(letters, groups, strict=True) if name in group)
        for name in order
    ]
