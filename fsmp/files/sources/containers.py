"""Files, archives and workbooks, opened into sheets of cells."""

import io
import json
import os
import re
import subprocess
import sys
import zipfile
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple

from fsmp.common.errors import InputError, quote
from fsmp.files import limits
from fsmp.files.cells.grid import Grid

WORKBOOK_SECONDS = 120
_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_ERROR_CELL = re.compile(rb'(<c [^>]*?\bt=")e("[^>]*>)')
_UNSAVED_FORMULA = re.compile(
    rb'<c r="(\w+)"(?: s="\d+")?(?: t="n")?><f[^<]*</f>(?:<v ?/>|<v></v>)?</c>'
)
_UNSAVED_AS_TEXT = rb'<c r="\1" t="str"><v>a formula with no saved value</v></c>'


class File(NamedTuple):
    name: str
    data: bytes


def load(source: Any) -> list[File]:
    """The files behind a path, bytes, an open file, or a list of those."""
    if isinstance(source, File):
        limits.require(len(source.data), limits.MOST_BYTES, source.name, "bytes")
        return [source]
    if isinstance(source, list | tuple):
        return [file for item in source for file in load(item)]
    if isinstance(source, bytes | bytearray):
        return load(File("the data", bytes(source)))
    if hasattr(source, "read"):
        data = source.read(limits.MOST_BYTES + 1)
        name = os.path.basename(str(getattr(source, "name", "the data")))
        return load(File(name, data.encode() if isinstance(data, str) else data))
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"Expected a path, bytes or an open file, not {quote(source)}.")
    path = Path(source)
    try:
        limits.require(path.stat().st_size, limits.MOST_BYTES, path.name, "bytes")
        with path.open("rb") as opened:
            files = load(opened)
        machines = path.with_suffix(".MCH" if path.suffix.isupper() else ".mch")
        return (
            files + load(machines) if path.suffix.lower() == ".job" and machines.exists() else files
        )
    except InputError:
        raise
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"{quote(source)} cannot be opened: {reason}.") from None


def _open_zip(file: File) -> zipfile.ZipFile:
    try:
        archive = zipfile.ZipFile(io.BytesIO(file.data))
    except Exception:  # zipfile raises many kinds on damaged input
        raise InputError(f"{file.name} is damaged and cannot be opened.") from None
    limits.require(len(archive.infolist()), limits.MOST_FILES, file.name, "packed files")
    limits.require(_unpacked_size(archive), limits.MOST_UNPACKED_BYTES, file.name, "unpacked bytes")
    return archive


def _unpacked_size(archive: zipfile.ZipFile) -> int:
    return sum(member.file_size for member in archive.infolist())


def _extract(archive: zipfile.ZipFile, member: zipfile.ZipInfo, name: str) -> bytes:
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise InputError(f"{name} uses an unusual compression. Pack it again as a plain zip.")
    try:
        with archive.open(member) as packed:
            return packed.read(member.file_size)  # never more than the size that was checked
    except Exception:
        raise InputError(f"{name} is damaged or has a password.") from None


def is_workbook(file: File) -> bool:
    if not file.data.startswith(_ZIP):
        return file.data.startswith(_OLD_EXCEL)
    return bool({"[Content_Types].xml", "content.xml"} & set(_open_zip(file).namelist()))


def unpack(file: File) -> list[File]:
    """The files in a zip archive, or else the file itself."""
    if not file.data.startswith(_ZIP) or is_workbook(file):
        return [file]
    archive, files = _open_zip(file), []
    for member in archive.infolist():
        path = PurePosixPath(member.filename)
        if member.is_dir() or path.name.startswith(".") or "__MACOSX" in path.parts:
            continue
        limits.require(member.file_size, limits.MOST_BYTES, member.filename, "bytes")
        files.append(File(member.filename, _extract(archive, member, file.name)))
    if not files:
        raise InputError(f"{file.name} holds no files.")
    return files


def _with_visible_errors(file: File, archive: zipfile.ZipFile) -> bytes:
    """The reader gives #DIV/0! or an uncalculated formula as a blank, which would skip a stage."""
    parts = {member.filename: _extract(archive, member, file.name) for member in archive.infolist()}
    if not any(b't="e"' in data or b"</f>" in data for data in parts.values()):
        return file.data
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as changed:
        for name, data in parts.items():
            data = _ERROR_CELL.sub(rb"\1str\2", data)
            changed.writestr(name, _UNSAVED_FORMULA.sub(_UNSAVED_AS_TEXT, data))
    return buffer.getvalue()


def sheets(file: File) -> list[Grid]:
    """A workbook's sheets, the hidden ones last."""
    data, size = file.data, len(file.data)
    if data.startswith(_ZIP):
        archive = _open_zip(file)
        data, size = _with_visible_errors(file, archive), _unpacked_size(archive)
    memory = 250 * limits.MEGABYTE + 30 * size
    script = Path(__file__).with_name("workbook_process.py")
    command = [sys.executable, "-P", str(script), str(memory), str(limits.MOST_CELLS)]
    try:
        done = subprocess.run(command, input=data, capture_output=True, timeout=WORKBOOK_SECONDS)
    except subprocess.TimeoutExpired:
        raise InputError(f"{file.name} took more than {WORKBOOK_SECONDS} s to open.") from None
    if done.returncode and re.search(rb"(?i)memory|too many cells|limit", done.stderr):
        raise InputError(
            f"{file.name} has a sheet that is too large; the limit is {limits.MOST_CELLS:,} cells, "
            "empty ones included. Look for a stray cell far below or beside the table."
        )
    if done.returncode:
        raise InputError(
            f"{file.name} is no readable workbook: is it damaged, or has it a password?"
        )
    found = sorted(json.loads(done.stdout), key=lambda sheet: sheet[0])
    return [Grid.of(rows, file.name, sheet=name, origin=start) for _, name, start, rows in found]
