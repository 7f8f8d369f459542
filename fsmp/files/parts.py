"""Everything in some files that could be an instance, and which of it to read."""

from dataclasses import replace
from functools import cached_property, partial
from pathlib import PurePosixPath
from typing import Any

from fsmp.common.errors import InputError, quote
from fsmp.files.cells.grid import Grid
from fsmp.files.cells.vocabulary import natural_key
from fsmp.files.formats import lekin, named_blocks, native
from fsmp.files.formats.benchmarks import find_sized
from fsmp.files.formats.declared_csv import arguments_from_declared_csv
from fsmp.files.formats.workbook_reader import is_own_workbook, read_workbook
from fsmp.files.remarks import Remarks, doubt
from fsmp.files.sources import containers, structured, text, workbooks
from fsmp.files.sources.containers import File
from fsmp.files.tables.detect import Part, find_tables


def find_parts(files: list[File], encoding: str | None = None) -> list[Part]:
    """Everything in the files that could be an instance, labelled uniquely."""
    files = containers.unpack_all(files)
    if len(files) > 1:
        files.sort(key=lambda file: natural_key(file.name))
    machine_files = {stem_of(f.name): f for f in files if f.name.lower().endswith(".mch")}
    files = [file for file in files if file not in machine_files.values()] or files
    parts = []
    for file in files:
        partner = machine_files.get(stem_of(file.name))
        if len(files) == 1 == len(machine_files):
            (partner,) = machine_files.values()
        sheets = _Sheets(file, encoding, is_alone=len(files) == 1)
        try:
            found = _parts_of(sheets, partner)
        except InputError as error:
            found = [Part(file.name, error=str(error))]
        prefix = file.name if len(files) > 1 else ""
        folder = PurePosixPath(file.name).parent.name or file.folder
        parts += [
            replace(part, label=f"{prefix} {part.label}".strip(), sheets=sheets, folder=folder)
            for part in found
        ]
    if not parts:
        raise InputError("No file was given.")
    labels = [part.label for part in parts]
    if len(set(labels)) < len(labels):
        parts = [replace(part, label=f"{part.label} ({i + 1})") for i, part in enumerate(parts)]
    return parts


def find_sheets(files: list[File]) -> tuple[list[Grid], Remarks]:
    """The cells of files that hold no shop, and what there is to say about their text."""
    files = containers.unpack_all(files)
    if not files:
        raise InputError("No file was given.")
    opened = [_Sheets(file, None, is_alone=len(files) == 1) for file in files]
    for sheets in opened:
        _refuse_document(sheets.text or "", sheets.file.name)
    grids = [grid for sheets in opened for grid in sheets.grids]
    return grids, Remarks(remark for sheets in opened for remark in sheets.remarks)


def _refuse_document(content: str, name: str) -> None:
    if content[:200].lstrip().lower().startswith(("<!doctype", "<html", "<?xml", "%pdf", "{\\rtf")):
        raise InputError(f"{name} is a document, not a table. Save the table as CSV or xlsx.")


def stem_of(name: str) -> str:
    return str(PurePosixPath(name or "file").with_suffix("")) if PurePosixPath(name).name else name


class _Sheets:
    """A file's cells, which are only worked out when someone asks."""

    def __init__(self, file: File, encoding: str | None, is_alone: bool) -> None:
        self.file, self.encoding, self._is_alone = file, encoding, is_alone
        self.remarks = Remarks()

    def __call__(self) -> list[Grid]:
        try:
            return self.grids
        except InputError:
            return []

    @cached_property
    def text(self) -> str | None:
        if self.file.rows is not None or containers.is_workbook(self.file):
            return None
        content, guessed = text.decode(self.file.data, self.file.name, self.encoding)
        self.remarks.add(*guessed)
        return content

    @cached_property
    def data(self) -> Any:
        """What JSON, assignments or tags hold, or `None` for any other file."""
        content, name = structured.unwrapped(self.text or ""), self.file.name
        start = "".join(content[:200].split())
        if start.startswith(("{", "[[", "[{")):
            return native.parse_json(content, name)
        if structured.holds_tags(content):
            return structured.parse_tags(content)
        return (
            structured.parse_assignments(content, name)
            if structured.holds_assignments(content)
            else None
        )

    @cached_property
    def grids(self) -> list[Grid]:
        file = self.file
        if file.rows is not None:
            grids = [Grid.of(file.rows, file.name)]
        elif self.text is None:
            grids, doubts = workbooks.sheets(file)
            self.remarks.add(*map(doubt, doubts))
        elif self.data is not None:
            grids = [Grid.of(structured.rows_of(self.data, file.name), file.name)]
        else:
            rows, separator = text.split(self.text, file.name)
            grids = [Grid.of(rows, file.name, separator=separator)]
        prefix = "" if self._is_alone else file.name
        return [replace(grid, title=f"{prefix} {grid.sheet}".strip()) for grid in grids]


def _parts_of(sheets: _Sheets, partner: File | None) -> list[Part]:
    """Declared formats have exact parsers. Only what is left meets the guesser."""
    name = sheets.file.name
    if sheets.file.rows is not None:
        return [Part(name, grid=sheets.grids[0])]
    if sheets.text is not None and (own := _declared(sheets, sheets.text, partner)):
        return [replace(own, remarks=(*own.remarks, *sheets.remarks))]
    grids = sheets.grids
    if is_own_workbook(grids):
        return [Part(name, remarks=tuple(sheets.remarks), parse=partial(read_workbook, grids))]
    parts = (
        [named_blocks.read_keyed(grids[0])]
        if sheets.data is not None
        else [p for g in grids for p in _on_sheet(g)]
    )
    if not parts:
        is_empty = not any(grid.filled.any() for grid in grids)
        raise InputError(
            f"{name} {'is empty' if is_empty else 'holds no table of jobs and times'}."
        )
    return [replace(part, remarks=(*part.remarks, *sheets.remarks)) for part in parts]


def _on_sheet(grid: Grid) -> list[Part]:
    if not grid.sheet and grid.filled.any() and (sections := named_blocks.read_sections(grid)):
        return [sections]
    sized = [replace(part, label=f"{grid.sheet} {part.label}".strip()) for part in find_sized(grid)]
    return sized or find_tables(grid)


def _declared(sheets: _Sheets, content: str, partner: File | None) -> Part | None:
    start, name = content[:200].lstrip(), sheets.file.name
    if start.startswith("{") and native.is_own(sheets.data):
        return Part(name, arguments=native.arguments_from_dict(sheets.data, name))
    if start.lstrip('"').startswith(native.CSV_MARK):
        remarks = Remarks()
        arguments = arguments_from_declared_csv(content.lstrip(), name, remarks)
        return Part(name, arguments=arguments, remarks=tuple(remarks))
    if lekin.holds_jobs(content):
        machines = partner and text.decode(partner.data, partner.name, sheets.encoding)[0]
        return lekin.read_lekin(content, name, (machines or "", partner.name) if partner else None)
    if lekin.holds_machines(content):
        raise InputError(f"{name} lists LEKIN machines only. Give its .job file too.")
    _refuse_document(content, name)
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


def _first_large(parts: list[Part]) -> Part:
    usable = [part for part in parts if not part.error] or parts
    first = [part for part in usable if part.file == usable[0].file]
    largest = max(part.size for part in first)
    return next(part for part in first if part.bare or 2 * part.size >= largest)


def choose(parts: list[Part], sheet: str | int | None) -> Part:
    if sheet is None:
        return _first_large(parts)
    for part in parts:
        if str(sheet) == part.label:
            return part
    if on_sheet := [part for part in parts if part.grid and part.grid.sheet == str(sheet)]:
        return choose(on_sheet, None)
    if str(sheet).isdecimal() and 1 <= int(sheet) <= len(parts):
        return parts[int(sheet) - 1]
    known = ", ".join(quote(part.label or 1) for part in parts[:20])
    raise InputError(f"{parts[0].file} has no sheet or table {quote(sheet)}. It has {known}.")
