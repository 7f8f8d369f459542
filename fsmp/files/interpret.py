"""Which of the parts of some files belong together, as one shop or as a set of shops."""

from dataclasses import replace
from pathlib import PurePosixPath
from typing import Any

from fsmp.common.errors import InputError, quote
from fsmp.files.assemble import assemble
from fsmp.files.cells.grid import Kind
from fsmp.files.cells.names import listing
from fsmp.files.cells.vocabulary import hint
from fsmp.files.choices import Choices, choices_for
from fsmp.files.mapping import with_kept_options
from fsmp.files.options import Options
from fsmp.files.parts import choose, substantial
from fsmp.files.plant.main_table import standalone
from fsmp.files.plant.side import is_foreign, titles_of
from fsmp.files.reading import Reading, TableReading
from fsmp.files.remarks import Answer, Remark, doubt, note, question
from fsmp.files.tables.detect import Part
from fsmp.files.tables.proposal import PLANNING_WORDS

_SIDE_ANSWERS = {
    "none": "Nothing that the plan needs",
    "times": "The times",
    "orders": "The orders or their due times",
    "machines": "The machines",
    "changeovers": "Changeovers",
}
MOST_JOINED = 60  # more tables than these are a collection, and no one plant's export


def read_as_times(main: Part, parts: list[Part], mains: list[Part], choices: Choices) -> Reading:
    """With the tables that join it."""
    reading = assemble(main, _sides(main, parts, mains, choices), choices)
    return _with_the_rest(reading, main, parts, mains, choices)


def standing_alone(parts: list[Part], choices: Choices) -> list[Part]:
    """The parts that are an instance each."""
    free = [part for part in parts if part.label not in choices.kinds]
    given = [part for part in parts if choices.kinds.get(part.label) == "times"]
    if len(parts) == 1 or len(parts) > MOST_JOINED:
        return given + substantial(free)
    found = {part.label for part in standalone(given + free, choices.options)} if free else set()
    return given + [part for part in free if part.label in found]


def likeliest(parts: list[Part], mains: list[Part], choices: Choices) -> Part:
    if choices.options.sheet is not None:
        return choose(parts, choices.options.sheet)
    given = [part for part in parts if choices.kinds.get(part.label) == "times"]
    free = [part for part in parts if part.label not in choices.kinds]
    if not given and not free:
        raise InputError(
            f'{parts[0].file}: no table is left for the times. Give one the kind "times".'
        )
    return choose(given or [part for part in mains if not part.error] or free, None)


def _sides(main: Part, parts: list[Part], mains: list[Part], choices: Choices) -> list[Part]:
    """Another file that has times of its own is another shop, with all its tables."""
    labels, files = {part.label for part in mains}, {part.file for part in mains} - {main.file}
    nearby = [part for part in parts if part.file == main.file or len(parts) <= MOST_JOINED]
    return [
        part
        for part in nearby
        if part is not main
        and part.grid
        and not part.bare
        and (
            choices.kinds.get(part.label, "times") != "times"
            or (part.label not in labels and part.file not in files)
        )
    ]


def _with_the_rest(
    reading: Reading, main: Part, parts: list[Part], mains: list[Part], choices: Choices
) -> Reading:
    read = {table.label: table for table in reading.tables}
    tables = tuple(read.get(part.label) or TableReading(part.label, "none") for part in parts)
    unused = [
        part
        for part, table in zip(parts, tables, strict=True)
        if table.kind == "none" and part.label not in choices.kinds
    ]
    reading = replace(reading, sheets=tuple(part.label for part in parts), tables=tables)
    if not unused or reading.error:
        return reading
    remark = (
        f"Read {quote(main.label)}; also there, and left out: "
        f"{listing(part.label for part in unused)}."
    )
    if choices.options.sheet is not None:
        return reading
    if not any(map(_may_matter, unused)):
        return reading._remarking(note(remark))
    return reading._remarking(_asking(remark, [part for part in unused if part not in mains]))


def _asking(remark: str, unused: list[Part]) -> Remark:
    """A question, if nothing tells what one of the tables holds."""
    for part in filter(_may_matter, unused):
        if not (_is_settings(part) or is_foreign(part)):
            answers = (
                Answer(text, {"kinds": {part.label: k}}) for k, text in _SIDE_ANSWERS.items()
            )
            return question(remark, f"What does {quote(part.label)} hold?", *answers)
    return doubt(remark)


def _is_settings(part: Part) -> bool:
    """Whether it is a few names with a value each, and none of them about the shop."""
    grid = part.grid
    if grid is None or grid.width != 2 or grid.height > 20:
        return False
    words = set(map(hint, grid.column_texts(0)))
    return part.size <= 2 or ("result" in words and not words & {"count", "machine", "due"})


def _may_matter(part: Part) -> bool:
    """Whether it is more than prose, or a few settings."""
    if part.grid is None or part.bare:
        return True
    values = (part.grid.kinds == Kind.NUMBER) | (part.grid.kinds == Kind.DATE)
    words = {
        hint(text)
        for text in (
            *titles_of(part),
            *part.grid.take(slice(20)).column_texts(0),
            *part.grid.row_texts(0),
        )
    }
    return bool(values.sum() > 2 or (words.intersection(PLANNING_WORDS) and part.grid.width > 1))


def interpret_all(parts: list[Part], options: Options) -> list[Reading]:
    """A reading of each instance: each file, each sheet's main table, each research block."""
    options, folders = with_kept_options(options), dict[Any, list[Part]]()
    for part in parts:
        folders.setdefault(PurePosixPath(part.file).parent, []).append(part)
    scopes: list[list[Part]] = []
    for folder in folders.values():
        files: dict[str, list[Part]] = {}
        for part in folder:
            files.setdefault(part.file, []).append(part)
        apart = len(folder) > MOST_JOINED or all(len(own) > 1 for own in files.values())
        scopes += files.values() if apart else [folder]
    found = {
        label: reading for scope in scopes for label, reading in _each_shop(scope, options).items()
    }
    return [found[part.label] for part in parts if part.label in found]


def _each_shop(parts: list[Part], options: Options) -> dict[str, Reading]:
    """First the tables that stand alone; then, for its error, any other sheet that none joined."""
    choices = choices_for(parts, options)
    mains = standing_alone(parts, choices)
    rest = [part for part in substantial(parts) if part.label not in choices.kinds]
    readings: dict[str, Reading] = {}
    taken: set[str] = set()
    for main in (*_one_per_sheet(mains), *_one_per_sheet(rest)):
        neighbours = [part for part in parts if _sheet_of(part) == _sheet_of(main)]
        if main.label in taken or any(part.label in readings for part in neighbours):
            continue
        reading = assemble(main, _sides(main, parts, mains, choices), choices)
        # After an error its tables were never classified, and are no instances either.
        taken |= {each.label for each in reading.tables if reading.error or each.kind != "none"}
        if len(neighbours) > 1:
            reading = _with_the_rest(reading, main, neighbours, mains, choices)
        readings[main.label] = reading
    return readings


def _sheet_of(part: Part) -> object:
    """A research format's blocks count as a sheet each."""
    return (part.file, part.grid.sheet) if part.grid and not part.bare else part.label


def _one_per_sheet(parts: list[Part]) -> list[Part]:
    sheets: dict[object, list[Part]] = {}
    for part in parts:
        sheets.setdefault(_sheet_of(part), []).append(part)
    return [choose(own, None) for own in sheets.values()]
