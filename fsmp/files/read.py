"""The reader's pipeline, from files to instances and an account of how they were read."""

import warnings
from collections import Counter
from dataclasses import dataclass, field, replace
from pathlib import PurePosixPath
from typing import Any

import numpy as np

from fsmp.common.errors import InputError, plural, quote, raise_problems
from fsmp.files.cells.grid import Grid
from fsmp.files.cells.vocabulary import meaning
from fsmp.files.options import Options
from fsmp.files.parts import choose, find_parts, stem_of, substantial
from fsmp.files.sources import containers
from fsmp.files.tables.arguments import build
from fsmp.files.tables.detect import Part
from fsmp.files.tables.layout import Table, find_orientation, make_table
from fsmp.files.tables.roles import find_roles
from fsmp.model.instance import Instance

NO_MACHINE_COUNTS = "The file gives no machine counts, so each stage has 1 machine."


class ReadingWarning(UserWarning):
    """The reader had to assume something."""


@dataclass(frozen=True, kw_only=True)
class Reading:
    """How a file was read. It holds an `instance`, or else an `error`.

    `notes` lists all that was assumed or left out, starting with the `doubts`, which are the
    choices that a person should check.
    """

    instance: Instance | None = None
    error: str = ""
    notes: tuple[str, ...] = ()
    doubts: tuple[str, ...] = ()
    sheet: str = ""
    sheets: tuple[str, ...] = ()
    orientation: str | None = None
    roles: tuple[str, ...] = ()
    _table: Table | None = field(default=None, repr=False)

    def require(self) -> Instance:
        if self.instance is None:
            raise InputError(self.error)
        return self.instance


def interpret(parts: list[Part], options: Options) -> Reading:
    """Read the part that the options name, or else the likeliest."""
    part = choose(parts, options.sheet)
    reading = _read_part(part, parts, options)
    if len(parts) > 1 and options.sheet is None:
        others = [quote(other.label) for other in parts if other is not part]
        choice = f"Read {quote(part.label)}; also there: {', '.join(others[:5])}"
        choice += f" and {len(others) - 5} more." if len(others) > 5 else "."
        widths = [other.grid.width for other in parts if other.grid]
        same_shape = part.grid is not None and widths.count(part.grid.width) > 1
        doubts = (choice,) if same_shape or len(substantial(parts)) > 1 else ()
        notes = (*doubts, *reading.notes) if doubts else (*reading.notes, choice)
        reading = replace(reading, doubts=(*doubts, *reading.doubts), notes=notes)
    return replace(reading, sheets=tuple(other.label for other in parts))


def _read_part(part: Part, parts: list[Part], options: Options) -> Reading:
    notes, doubts = list(part.notes), list(part.doubts) if options.orientation is None else []
    table, orientation, roles, shop, error = None, None, [], None, part.error
    try:
        arguments = dict(part.arguments)
        if part.grid is not None and not error:
            table, orientation = _lay_out(part, options)
            roles = (
                ["stage"] * table.body.width
                if part.bare and not options.roles
                else find_roles(table)
            )
            arguments |= build(table, roles)
        if not error:
            doubts += _settle_machines(arguments, part, parts, options, notes)
            shop = _instance(arguments, part, options, notes)
    except InputError as problem:
        error = str(problem)
        error = error if error.startswith(part.file) else f"{part.file}: {error}"
    if table:
        notes, doubts = notes + table.notes, table.doubts + doubts
    return Reading(
        instance=shop,
        error=error,
        notes=tuple(doubts + notes),
        doubts=tuple(doubts),
        sheet=part.label,
        orientation=orientation,
        roles=tuple(roles),
        _table=table,
    )


def _lay_out(part: Part, options: Options) -> tuple[Table, str]:
    assert part.grid is not None
    orientation, doubt = options.orientation or part.bare, ""
    if orientation is None:
        orientation, doubt = find_orientation(part.grid)
    grid = part.grid.flipped() if orientation == "columns" else part.grid
    table = Table(grid, [""] * grid.width, options) if part.bare else make_table(grid, options)
    if doubt:
        table.doubts.append(doubt)
    elif orientation == "columns" and not part.bare:
        table.notes.append("Columns were read as jobs, and rows as stages.")
    return table, orientation


def _settle_machines(
    arguments: dict[str, Any], part: Part, parts: list[Part], options: Options, notes: list[str]
) -> list[str]:
    if options.machines is not None:
        given = options.machines
        if "machine_times" not in arguments and not np.array_equal(
            given, arguments.get("machines", ())
        ):
            dropped = [key for key in ("machine_names", "speeds") if arguments.pop(key, None)]
            notes += (
                ["The file's machine names and speeds give way to your counts."] if dropped else []
            )
        arguments["machines"] = given
    elif "machines" not in arguments:
        for other in parts:
            grid = other.grid if other is not part and other.file == part.file else None
            if grid and (counts := _counts_in(grid, arguments.get("stages", []))):
                notes.append(f"The machine counts come from {quote(other.label)}.")
                arguments["machines"] = counts
                return []
        return [NO_MACHINE_COUNTS]
    return []


def _counts_in(grid: Grid, stages: list[str]) -> list[int]:
    """Machine counts from a small table of their own that lists the same stages."""
    for view in (grid, grid.flipped()) if stages and grid.width * grid.height < 10_000 else ():
        names = view.column_texts(0)
        for column in range(1, view.width):
            counts = dict(zip(names, view.column_texts(column), strict=True))
            labelled = meaning(view.text(0, column)) in ("count", "machine", "quantity")
            if labelled and all(counts.get(stage, "").isdecimal() for stage in stages):
                return [int(counts[stage][:9]) for stage in stages]
    return []


def _instance(
    arguments: dict[str, Any], part: Part, options: Options, notes: list[str]
) -> Instance:
    name = PurePosixPath(stem_of(part.file)).name
    label = part.label.removeprefix(part.file).strip()
    arguments.setdefault("name", f"{name} {label}".strip())
    if options.calendar is not None:
        arguments["calendar"] = options.calendar
    shop = Instance(**arguments)
    given = arguments.get("times")
    if isinstance(given, np.ndarray) and not np.allclose(given, shop.times, rtol=1e-13, atol=0):
        notes.append(f"Times were rounded to {plural(len(str(shop.scale)) - 1, 'decimal')}.")
    return shop


def _interpret_all(parts: list[Part], options: Options) -> list[Reading]:
    """A reading of each instance: each file, each sheet's main table, each research block."""
    if options.sheet is not None:
        return [interpret(parts, options)]
    groups: dict[Any, list[Part]] = {}
    for index, part in enumerate(substantial(parts)):
        shared = part.grid is not None and not part.bare
        groups.setdefault(
            (part.file, part.grid.sheet) if part.grid and shared else index, []
        ).append(part)
    readings = []
    for group in groups.values():
        siblings = [part for part in parts if part.file == group[0].file]
        several = len(group) > 1
        readings.append(
            interpret(group, options) if several else _read_part(group[0], siblings, options)
        )
    return readings


def inspect_all(source: Any, **options: Any) -> list[Reading]:
    settings = Options(**options)
    return _interpret_all(find_parts(containers.load(source), settings.encoding), settings)


def require_all(readings: list[Reading]) -> tuple[list[Instance], list[str]]:
    """The instances, and each doubt once, with how many instances it concerns."""
    raise_problems([reading.error for reading in readings if reading.error])
    doubts = Counter(doubt for reading in readings for doubt in reading.doubts)
    counted = [f"{plural(count, 'instance')}: {doubt}" for doubt, count in doubts.most_common()]
    return [reading.require() for reading in readings], counted


def inspect(source: Any, **options: Any) -> Reading:
    """Read like `read`, but return the whole account: the instance or error, notes and roles."""
    settings = Options(**options)
    return interpret(find_parts(containers.load(source), settings.encoding), settings)


def read(source: Any, **options: Any) -> Instance:
    """Read an instance from a path, bytes, an open file or a data frame.

    Assumptions raise a `ReadingWarning`.

    Keyword options override the reader's own proposal:
        machines: a count for all stages, or one for each.
        sheet: the name, or number from 1, of a sheet, table or instance in the file.
        orientation: whether jobs are "rows" or "columns".
        header: whether the first row holds headings.
        roles: a role for some columns, by heading or by number from 1: "stage", "job", "release",
            "due", "weight" or "ignore"; in long tables "time", "stage-name", "machine-name",
            "machine-count" or "step".
        by_machine: whether there is a column per machine.
        decimal: "." or ",".
        day_first: whether 03/04/2027 is in April.
        encoding: of a text file.
        calendar: needed where release or due times are dates.
    """
    return _warn(inspect(source, **options))


def read_all(source: Any, **options: Any) -> list[Instance]:
    """Every instance in one or more files, workbooks or zip archives. Options as for `read`."""
    return list(map(_warn, inspect_all(source, **options)))


def _warn(reading: Reading) -> Instance:
    shop = reading.require()
    if reading.doubts:
        warnings.warn(f"{shop.name}: {' '.join(reading.doubts)}", ReadingWarning, stacklevel=3)
    return shop
