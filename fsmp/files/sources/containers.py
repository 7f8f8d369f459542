"""From paths, open files, data frames and zip archives to the files that they hold."""

import io
import os
import zipfile
from collections import Counter
from itertools import count
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple

from fsmp.common.errors import InputError, quote
from fsmp.files import limits
from fsmp.model.frames import frame_rows, is_frame

MOST_NESTED = 3  # zips within each other
ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


class File(NamedTuple):
    """A file's name and content, wherever it came from."""

    name: str
    data: bytes
    rows: list[list[Any]] | None = None  # the cells of a data frame, which has no bytes
    folder: str = ""


def load(source: Any) -> list[File]:
    """The files behind a path, bytes, an open file, a data frame, or a list of those."""
    if isinstance(source, File):
        limits.require(len(source.data), limits.MOST_BYTES, source.name, "bytes")
        return [source]
    if isinstance(source, list | tuple):
        return [file for item in source for file in load(item)]
    if isinstance(source, bytes | bytearray):
        return load(File("the data", bytes(source)))
    if is_frame(source):
        return [File("the data frame", b"", frame_rows(source))]
    if hasattr(source, "to_numpy"):
        raise InputError("Expected a data frame with a row per job, not a single column.")
    if hasattr(source, "read"):
        data = source.read(limits.MOST_BYTES + 1)
        name = os.path.basename(str(getattr(source, "name", "the data")))
        return load(File(name, data.encode() if isinstance(data, str) else data))
    if not isinstance(source, str | os.PathLike):
        raise InputError(
            f"Expected a path, bytes, an open file or a data frame, not {quote(source)}."
        )
    path = Path(source)
    try:
        limits.require(path.stat().st_size, limits.MOST_BYTES, path.name, "bytes")
        with path.open("rb") as opened:
            files = [file._replace(folder=path.absolute().parent.name) for file in load(opened)]
        machines = path.with_suffix(".MCH" if path.suffix.isupper() else ".mch")
        return (
            files + load(machines) if path.suffix.lower() == ".job" and machines.exists() else files
        )
    except InputError:
        raise
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"{quote(source)} cannot be opened: {reason}.") from None


def open_zip(file: File) -> zipfile.ZipFile:
    try:
        archive = zipfile.ZipFile(io.BytesIO(file.data))
    except Exception:  # zipfile raises many kinds on damaged input
        raise InputError(f"{file.name} is damaged and cannot be opened.") from None
    limits.require(len(archive.infolist()), limits.MOST_FILES, file.name, "packed files")
    limits.require(unpacked_size(archive), limits.MOST_UNPACKED_BYTES, file.name, "unpacked bytes")
    return archive


def unpacked_size(archive: zipfile.ZipFile) -> int:
    return sum(member.file_size for member in archive.infolist())


def extract(archive: zipfile.ZipFile, member: zipfile.ZipInfo, name: str) -> bytes:
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise InputError(f"{name} uses an unusual compression. Pack it again as a plain zip.")
    try:
        with archive.open(member) as packed:
            return packed.read(member.file_size)  # never more than the size that was checked
    except Exception:
        raise InputError(f"{name} is damaged or has a password.") from None


def is_workbook(file: File) -> bool:
    if not file.data.startswith(ZIP):
        return file.data.startswith(_OLD_EXCEL)
    return bool({"[Content_Types].xml", "content.xml"} & set(open_zip(file).namelist()))


def unpack_all(files: list[File]) -> list[File]:
    """Each has a name of its own. Those with one name are told apart by folder, or by number."""
    files = [inner for file in files for inner in unpack(file)]
    uses = Counter(file.name for file in files)
    named: dict[str, File] = {}
    for file in files:
        path = PurePosixPath(file.folder if uses[file.name] > 1 else "", file.name)
        name, copies = str(path) if uses[file.name] > 1 else file.name, count(2)
        while name in named:
            name = f"{str(path).removesuffix(path.suffix)} ({next(copies)}){path.suffix}"
        named[name] = file._replace(name=name)
    return list(named.values())


def unpack(file: File) -> list[File]:
    """The files in a zip archive and in the archives within it, or else the file itself."""
    files: list[File] = []
    unpacked = 0

    def visit(packed: File, depth: int) -> None:
        nonlocal unpacked
        if not packed.data.startswith(ZIP) or is_workbook(packed):
            files.append(packed)
            return
        if depth == MOST_NESTED:
            raise InputError(f"{packed.name} lies within {depth} other zips. Unpack it first.")
        archive = open_zip(packed)
        unpacked += unpacked_size(archive)
        limits.require(unpacked, limits.MOST_UNPACKED_BYTES, file.name, "unpacked bytes")
        folder = f"{packed.name.removesuffix('.zip')}/" if depth else ""
        for member in archive.infolist():
            path = PurePosixPath(member.filename)
            if member.is_dir() or path.name.startswith(".") or "__MACOSX" in path.parts:
                continue
            limits.require(member.file_size, limits.MOST_BYTES, member.filename, "bytes")
            visit(File(folder + member.filename, extract(archive, member, packed.name)), depth + 1)
        limits.require(len(files), limits.MOST_FILES, file.name, "packed files")

    visit(file, 0)
    if not files:
        raise InputError(f"{file.name} holds no files.")
    return files
