"""Workbooks, opened into sheets of cells.

The reader gives #DIV/0! as a blank, and an uncalculated formula as a blank or 0. Either would skip
a stage in silence, so such cells are rewritten as text first, which the errors can then name.
"""

import io
import json
import re
import struct
import subprocess
import sys
import zipfile
from pathlib import Path

from fsmp.common.errors import InputError, plural
from fsmp.files import limits
from fsmp.files.cells.grid import Grid
from fsmp.files.cells.numbers import UNCALCULATED
from fsmp.files.sources.containers import ZIP, File, extract, open_zip, unpacked_size

WORKBOOK_SECONDS = 120

# Any tag may have a namespace prefix, and any attribute single quotes.
_ERROR_CELL = re.compile(rb"""(<(?:\w+:)?c\s[^<>]*?\bt\s*=\s*["'])e(["'])""")
_FORMULA_CELL = re.compile(
    rb"<(?P<prefix>(?:\w+:)?)c(?P<attributes>(?:\s[^<>]*)?)(?<!/)>\s*"
    rb"<(?P=prefix)f\b(?:[^<>]*/>|[^<>]*>[^<]*</(?P=prefix)f>)\s*"
    rb"(?:<(?P=prefix)v\s*/>|<(?P=prefix)v>(?P<value>[^<]*)</(?P=prefix)v>)?\s*</(?P=prefix)c>"
)
_CELL_TYPE = re.compile(rb"""\st\s*=\s*["'](\w+)["']""")
_AWAITS_CALCULATION = re.compile(rb"""fullCalcOnLoad\s*=\s*["'](1|true)""")
_ODS_ERROR_CELL = re.compile(rb"""<table:table-cell\s[^<>]*:value-type=["']error["'][^<>]*>""")
_ODS_VALUE = re.compile(rb"""\s(?:office|calcext):[\w-]*value[\w-]*=(?:"[^"]*"|'[^']*')""")
# The row and column of a BOOLERR or FORMULA record that holds one of Excel's seven errors.
_XLS_ERROR_CELL = re.compile(
    rb"(?s)\x05\x02\x08\x00(...\x00)..[\x00\x07\x0f\x17\x1d\x24\x2a]\x01"
    rb"|\x06\x00..(...\x00)..\x02\x00[\x00\x07\x0f\x17\x1d\x24\x2a]\x00\x00\x00\xff\xff"
)


def sheets(file: File) -> tuple[list[Grid], list[str]]:
    """A workbook's sheets, the hidden ones last, and what a person should check."""
    if file.data.startswith(ZIP):
        archive = open_zip(file)
        data, doubts = _with_visible_errors(file, archive)
        return _grids(data, unpacked_size(archive), file.name), doubts
    return _grids(file.data, len(file.data), file.name), _old_excel_errors(file.data)


def _with_visible_errors(file: File, archive: zipfile.ZipFile) -> tuple[bytes, list[str]]:
    parts = {member.filename: extract(archive, member, file.name) for member in archive.infolist()}
    saved = [
        cell["value"]
        for data in parts.values()
        if re.search(rb"[<:]f[\s>]", data)
        for cell in _FORMULA_CELL.finditer(data)
        if cell["value"] and _is_numeric(cell)
    ]
    # A program that cannot calculate saves 0 for each formula, and asks Excel to do it later.
    awaited = bool(_AWAITS_CALCULATION.search(parts.get("xl/workbook.xml", b"")))
    zeros = saved.count(b"0") if awaited else 0
    uncalculated = (None, b"", b"0") if zeros == len(saved) else (None, b"")

    def as_text(cell: re.Match[bytes]) -> bytes:
        if cell["value"] not in uncalculated or not _is_numeric(cell):
            return cell[0]
        prefix, attributes = cell["prefix"], _CELL_TYPE.sub(b"", cell["attributes"])
        value = b"<%sv>%s</%sv>" % (prefix, UNCALCULATED.encode(), prefix)
        return b'<%sc%s t="str">%s</%sc>' % (prefix, attributes, value, prefix)

    def ods_text(cell: re.Match[bytes]) -> bytes:
        return _ODS_VALUE.sub(b"", cell[0])[:-1] + b' office:value-type="string">'

    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as changed:
        for name, data in parts.items():
            if re.search(rb"""["']e["']|[<:]f[\s>]""", data):
                data = _ERROR_CELL.sub(rb"\1str\2", _FORMULA_CELL.sub(as_text, data))
            changed.writestr(name, _ODS_ERROR_CELL.sub(ods_text, data))
    doubts = []
    if 0 < zeros < len(saved):
        doubts.append(
            f"The workbook holds {plural(zeros, 'formula')} saved as 0, perhaps uncalculated. "
            "Open it in a spreadsheet and save it again to be sure."
        )
    return buffer.getvalue(), doubts


def _is_numeric(cell: re.Match[bytes]) -> bool:
    return _CELL_TYPE.findall(cell["attributes"]) in ([], [b"n"])


def _old_excel_errors(data: bytes) -> list[str]:
    cell = _XLS_ERROR_CELL.search(data)
    if cell is None:
        return []
    row, column = struct.unpack("<HH", cell[1] or cell[2])
    return [
        f"A sheet has an error such as #DIV/0! in row {row + 1}, column {column + 1}, which was "
        "read as a blank. Save the workbook as xlsx to have all such cells named."
    ]


def _grids(data: bytes, size: int, name: str) -> list[Grid]:
    memory = 250 * limits.MEGABYTE + 30 * size
    script = Path(__file__).with_name("workbook_process.py")
    command = [sys.executable, "-P", str(script), str(memory), str(limits.MOST_CELLS)]
    try:
        done = subprocess.run(command, input=data, capture_output=True, timeout=WORKBOOK_SECONDS)
    except subprocess.TimeoutExpired:
        raise InputError(f"{name} took more than {WORKBOOK_SECONDS} s to open.") from None
    if done.returncode and re.search(rb"(?i)memory|too many cells|limit", done.stderr):
        raise InputError(
            f"{name} has a sheet that is too large; the limit is {limits.MOST_CELLS:,} cells, "
            "empty ones included. Look for a stray cell far below or beside the table."
        )
    if done.returncode:
        raise InputError(f"{name} is no readable workbook: is it damaged, or has it a password?")
    found = sorted(json.loads(done.stdout), key=lambda sheet: sheet[0])
    return [Grid.of(rows, name, sheet=sheet, origin=start) for _, sheet, start, rows in found]
