"""The reader's pipeline, from files to instances and an account of how they were read."""

import warnings
from dataclasses import dataclass, field, replace
from pathlib import PurePosixPath
from typing import Any

import numpy as np

from fsmp.errors import InputError, plural, quote
from fsmp.files import containers, lekin, native, text
from fsmp.files.build import build
from fsmp.files.containers import File
from fsmp.files.field_formats import find_sized
from fsmp.files.grid import Grid
from fsmp.files.options import Options
from fsmp.files.roles import find_roles
from fsmp.files.table import Table, find_orientation, make_table
from fsmp.files.tables import Part, find_tables
from fsmp.files.words import meaning, natural_key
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


def find_parts(files: list[File], encoding: str | None = None) -> list[Part]:
    """Everything in the files that could be an instance, labelled uniquely."""
    files = [inner for file in files for inner in containers.unpack(file)]
    if len(files) > 1:
        files.sort(key=lambda file: natural_key(file.name))
    machine_files = {_stem(f.name): f for f in files if f.name.lower().endswith(".mch")}
    files = [file for file in files if file not in machine_files.values()] or files
    parts = []
    for file in files:
        partner = machine_files.get(_stem(file.name))
        if len(files) == 1 == len(machine_files):
            (partner,) = machine_files.values()
        try:
            found = _parts_of(file, partner, encoding)
        except InputError as error:
            found = [Part(file.name, error=str(error))]
        prefix = file.name if len(files) > 1 else ""
        parts += [replace(part, label=f"{prefix} {part.label}".strip()) for part in found]
    if not parts:
        raise InputError("No file was given.")
    labels = [part.label for part in parts]
    if len(set(labels)) < len(labels):
        parts = [replace(part, label=f"{part.label} ({i + 1})") for i, part in enumerate(parts)]
    return parts


def _stem(name: str) -> str:
    return str(PurePosixPath(name or "file").with_suffix("")) if PurePosixPath(name).name else name


def _parts_of(file: File, partner: File | None, encoding: str | None) -> list[Part]:
    notes: list[str] = []
    if containers.is_workbook(file):
        grids = containers.sheets(file)
    else:
        content, notes = text.decode(file.data, file.name, encoding)
        if own := _other_format(content, file.name, partner, encoding):
            return [own]
        rows, separator = text.split(content, file.name)
        grids = [Grid.of(rows, file.name, separator=separator)]
    parts = []
    for grid in grids:
        sized = [replace(p, label=f"{grid.sheet} {p.label}".strip()) for p in find_sized(grid)]
        parts += sized or find_tables(grid)
    if not parts:
        empty = not any(grid.filled.any() for grid in grids)
        raise InputError(
            f"{file.name} {'is empty' if empty else 'holds no table of jobs and times'}."
        )
    return [replace(part, notes=(*part.notes, *notes)) for part in parts]


def _other_format(
    content: str, name: str, partner: File | None, encoding: str | None
) -> Part | None:
    start = content[:200].lstrip()
    if start.startswith("{") or start.replace(" ", "").replace("\n", "").startswith(("[[", "[{")):
        data = native.parse_json(content, name)
        data = {"times": data} if isinstance(data, list) else data
        return Part(name, arguments=native.arguments_from_dict(data, name))
    if start.lstrip('"').startswith(native.CSV_MARK):
        return Part(name, arguments=native.arguments_from_declared_csv(content.lstrip(), name))
    if lekin.holds_jobs(content):
        machines = partner and (text.decode(partner.data, partner.name, encoding)[0], partner.name)
        return lekin.read_lekin(content, name, machines or None)
    if lekin.holds_machines(content):
        raise InputError(f"{name} lists LEKIN machines only. Give its .job file too.")
    if start.lower().startswith(("<!doctype", "<html", "<?xml", "%pdf", "{\\rtf")):
        raise InputError(f"{name} is a document, not a table. Save the table as CSV or xlsx.")
    return None


def _substantial(parts: list[Part]) -> list[Part]:
    """The parts that are more than a few settings beside the real table."""
    largest: dict[str, int] = {}
    for part in parts:
        largest[part.file] = max(largest.get(part.file, 0), part.size)

    def counts(part: Part) -> bool:
        if part.grid is None or part.bare or 2 * part.size >= largest[part.file]:
            return True
        return bool((part.grid.numeric.sum(axis=1) > 1).sum() > 1)

    return [part for part in parts if counts(part)]


def _choose(parts: list[Part], sheet: str | int | None) -> Part:
    if sheet is None:
        usable = [part for part in parts if not part.error] or parts
        first = [part for part in usable if part.file == usable[0].file]
        largest = max(part.size for part in first)
        return next(part for part in first if part.bare or 2 * part.size >= largest)
    for part in parts:
        if str(sheet) == part.label:
            return part
    if on_sheet := [part for part in parts if part.grid and part.grid.sheet == str(sheet)]:
        return _choose(on_sheet, None)
    if str(sheet).isdecimal() and 1 <= int(sheet) <= len(parts):
        return parts[int(sheet) - 1]
    known = ", ".join(quote(part.label or 1) for part in parts[:20])
    raise InputError(f"{parts[0].file} has no sheet or table {quote(sheet)}. It has {known}.")


def interpret(parts: list[Part], options: Options) -> Reading:
    """Read the part that the options name, or else the likeliest."""
    part = _choose(parts, options.sheet)
    reading = _read_part(part, parts, options)
    if len(parts) > 1 and options.sheet is None:
        others = [quote(other.label) for other in parts if other is not part]
        choice = f"Read {quote(part.label)}; also there: {', '.join(others[:5])}"
        choice += f" and {len(others) - 5} more." if len(others) > 5 else "."
        doubts = (choice,) * (len(_substantial(parts)) > 1)
        notes = (*doubts, *reading.notes) if doubts else (*reading.notes, choice)
        reading = replace(reading, doubts=(*doubts, *reading.doubts), notes=notes)
    return replace(reading, sheets=tuple(other.label for other in parts))


def _read_part(part: Part, parts: list[Part], options: Options) -> Reading:
    notes, doubts = list(part.notes), list(part.doubts) * (options.orientation is None)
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
            notes += ["The file's machine names and speeds give way to your counts."] * bool(
                dropped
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
    name = PurePosixPath(_stem(part.file)).name
    label = part.label.removeprefix(part.file).strip()
    arguments.setdefault("name", f"{name} {label}".strip())
    if options.calendar is not None:
        arguments["calendar"] = options.calendar
    shop = Instance(**arguments)
    given = arguments.get("times")
    if isinstance(given, np.ndarray) and not np.allclose(given, shop.times, rtol=1e-13, atol=0):
        notes.append(f"Times were rounded to {plural(len(str(shop.scale)) - 1, 'decimal')}.")
    return shop


def interpret_all(parts: list[Part], options: Options) -> list[Reading]:
    """A reading of each instance: each file, each sheet's main table, each research block."""
    if options.sheet is not None:
        return [interpret(parts, options)]
    groups: dict[Any, list[Part]] = {}
    for index, part in enumerate(_substantial(parts)):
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


def inspect(source: Any, **options: Any) -> Reading:
    """Read like `read`, but return the whole account: the instance or error, notes and roles."""
    settings = Options(**options)
    return interpret(find_parts(containers.load(source), settings.encoding), settings)


def read(source: Any, **options: Any) -> Instance:
    """Read an instance from a path, bytes or an open file. Assumptions raise a `ReadingWarning`.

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
    settings = Options(**options)
    parts = find_parts(containers.load(source), settings.encoding)
    return [_warn(reading) for reading in interpret_all(parts, settings)]


def _warn(reading: Reading) -> Instance:
    shop = reading.require()
    if reading.doubts:
        warnings.warn(f"{shop.name}: {' '.join(reading.doubts)}", ReadingWarning, stacklevel=3)
    return shop
