"""Everything in some files that could be an instance, and which of it to read."""

from dataclasses import replace
from functools import partial
from pathlib import PurePosixPath

from fsmp.common.errors import InputError, quote
from fsmp.files.cells.grid import Grid
from fsmp.files.cells.vocabulary import natural_key
from fsmp.files.formats import lekin, named_arrays, native
from fsmp.files.formats.benchmarks import find_sized
from fsmp.files.formats.workbook_reader import is_own_workbook, read_workbook
from fsmp.files.sources import containers, text, workbooks
from fsmp.files.sources.containers import File
from fsmp.files.tables.detect import Part, find_tables


def find_parts(files: list[File], encoding: str | None = None) -> list[Part]:
    """Everything in the files that could be an instance, labelled uniquely."""
    files = [inner for file in files for inner in containers.unpack(file)]
    if len(files) > 1:
        files.sort(key=lambda file: natural_key(file.name))
    machine_files = {stem_of(f.name): f for f in files if f.name.lower().endswith(".mch")}
    files = [file for file in files if file not in machine_files.values()] or files
    parts = []
    for file in files:
        partner = machine_files.get(stem_of(file.name))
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


def stem_of(name: str) -> str:
    return str(PurePosixPath(name or "file").with_suffix("")) if PurePosixPath(name).name else name


def _parts_of(file: File, partner: File | None, encoding: str | None) -> list[Part]:
    notes: list[str] = []
    doubts: list[str] = []
    if file.rows is not None:
        return [Part(file.name, grid=Grid.of(file.rows, file.name))]
    if containers.is_workbook(file):
        grids, doubts = workbooks.sheets(file)
        if is_own_workbook(grids):
            return [Part(file.name, doubts=tuple(doubts), parse=partial(read_workbook, grids))]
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
    return [
        replace(part, notes=(*part.notes, *notes), doubts=(*part.doubts, *doubts)) for part in parts
    ]


def _other_format(
    content: str, name: str, partner: File | None, encoding: str | None
) -> Part | None:
    start = content[:200].lstrip()
    if start.startswith("{") or start.replace(" ", "").replace("\n", "").startswith(("[[", "[{")):
        data = native.parse_json(content, name)
        data = {"times": data} if isinstance(data, list) else data
        if named_arrays.is_foreign(data):
            return named_arrays.read_arrays(data, name)
        return Part(name, arguments=native.arguments_from_dict(data, name))
    if named_arrays.holds_assignments(content):
        return named_arrays.read_arrays(named_arrays.parse_assignments(content, name), name)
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


def substantial(parts: list[Part]) -> list[Part]:
    """The parts that are more than a few settings beside the real table."""
    largest: dict[str, int] = {}
    for part in parts:
        largest[part.file] = max(largest.get(part.file, 0), part.size)

    def counts(part: Part) -> bool:
        if part.grid is None or part.bare or 2 * part.size >= largest[part.file]:
            return True
        return bool((part.grid.numeric.sum(axis=1) > 1).sum() > 1)

    return [part for part in parts if counts(part)]


def choose(parts: list[Part], sheet: str | int | None) -> Part:
    if sheet is None:
        usable = [part for part in parts if not part.error] or parts
        first = [part for part in usable if part.file == usable[0].file]
        largest = max(part.size for part in first)
        return next(part for part in first if part.bare or 2 * part.size >= largest)
    for part in parts:
        if str(sheet) == part.label:
            return part
    if on_sheet := [part for part in parts if part.grid and part.grid.sheet == str(sheet)]:
        return choose(on_sheet, None)
    if str(sheet).isdecimal() and 1 <= int(sheet) <= len(parts):
        return parts[int(sheet) - 1]
    known = ", ".join(quote(part.label or 1) for part in parts[:20])
    raise InputError(f"{parts[0].file} has no sheet or table {quote(sheet)}. It has {known}.")
