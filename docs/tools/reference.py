"""Writes docs/reference.md from the public names' docstrings."""

import dataclasses
import inspect
import re
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import Any

import fsmp

PAGE = Path(__file__).parents[1] / "reference.md"
SECTIONS = {
    "Shops": "Instance Calendar generate Recipe",
    "Files": "read read_all inspect Reading write",
    "Schedules": "solve Method method_names Annealing Result Explanation Progress Schedule",
    "Orders and the paper's formulas": "evaluate makespans shd_bound ShdBound count_schedules",
    "Replanning": "replan Replan Changes",
    "Studies": "run_study add_results simulate Study compare Comparison",
    "Designing a method": "tune discover Tuning",
    "Sharing": "publish Published",
    "Errors": "InputError ReadingWarning",
}
# Members that have a docstring, but serve the package itself.
INTERNAL = {
    "Instance": "features previous_stage time_step follows durations_on first_machines",
    "Calendar": "own_week",
    "Recipe": "constraints features times_label",
    "Study": "frame",
}
HEADING = re.compile(r"(Args|Attributes|Returns|Raises):\n")


def call(name: str, item: Any) -> str:
    """Its signature without annotations, which name private modules."""
    signature = inspect.signature(item)
    plain = [
        parameter.replace(annotation=parameter.empty)
        for parameter in signature.parameters.values()
        if parameter.name != "self"
    ]
    return f"`{name}{inspect.Signature(plain)}`"


def paragraphs(item: Any) -> Iterator[str]:
    for paragraph in inspect.cleandoc(item.__doc__).split("\n\n"):
        heading = HEADING.match(paragraph)
        if not heading:
            yield paragraph
            continue
        entries = re.split(r"\n(?=    \S)", paragraph[heading.end() :])
        entries = [" ".join(entry.split()) for entry in entries]
        if heading[1] == "Returns":
            yield f"**Returns:** {entries[0]}"
        elif heading[1] == "Raises":
            yield "**Raises** " + " ".join(re.sub(r"^(\w+)", r"`\1`", each) for each in entries)
        else:
            lines = []
            for names, text in (entry.split(": ", 1) for entry in entries):
                lines.append(f"- `{names.replace(', ', '`, `')}`: {text}")
            yield "\n".join(lines)


def members(kind: type) -> Iterator[str]:
    internal = INTERNAL.get(kind.__name__, "").split()
    for name, member in vars(kind).items():
        is_method = inspect.isfunction(member)
        if name.startswith("_") or not (
            is_method or isinstance(member, property | cached_property)
        ):
            continue
        if member.__doc__ and name not in internal:
            title = call(f".{name}", member) if is_method else f"`.{name}`"
            yield f"- {title}: {' '.join(member.__doc__.split())}"


def entry(name: str) -> Iterator[str]:
    item = getattr(fsmp, name)
    yield f"### {name}"
    if inspect.isfunction(item) or (dataclasses.is_dataclass(item) and "Args:" in item.__doc__):
        yield call(name, item)
    yield from paragraphs(item)
    if inspect.isclass(item) and (lines := list(members(item))):
        yield "It also has:"
        yield "\n".join(lines)


def text() -> str:
    parts = ["# Reference", "Every public name of `fsmp`. `make reference` writes this page."]
    for title, names in SECTIONS.items():
        parts += [f"## {title}", *(part for name in names.split() for part in entry(name))]
    return "\n\n".join(parts) + "\n"


if __name__ == "__main__":
    PAGE.write_text(text(), encoding="utf-8")
