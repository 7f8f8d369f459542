"""The place for stored data: a local folder, or any fsspec URL."""

import os
import secrets
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import fsspec
from fsspec.implementations.local import LocalFileSystem
from platformdirs import user_data_dir

from fsmp.common.errors import InputError

_UNFINISHED = ".part"


class StorageError(InputError):
    """The store cannot be read or written."""


@contextmanager
def _explained(action: str) -> Iterator[None]:
    try:
        yield
    except Exception as error:  # each backend raises its own kinds
        # Only the reason: a backend's own message may hold paths or keys.
        reason = getattr(error, "strerror", None) or type(error).__name__
        if isinstance(error, ImportError):
            reason = "the package for the FSMP_DATA address is not installed"
        raise StorageError(f"The data store could not be {action}: {reason}.") from error


class Folder:
    """Named files that appear whole or not at all. Names never come from users."""

    def __init__(self, location: str | os.PathLike[str]) -> None:
        with _explained("opened"):
            self._system, self._root = fsspec.core.url_to_fs(
                os.fspath(location), use_listings_cache=False
            )

    @classmethod
    def in_data(cls, name: str) -> "Folder":
        return cls(f"{(os.environ.get('FSMP_DATA') or user_data_dir('fsmp')).rstrip('/')}/{name}")

    def _path(self, name: str) -> str:
        return f"{self._root}/{name}"

    def read(self, name: str) -> bytes | None:
        with _explained("read"), suppress(FileNotFoundError):
            return bytes(self._system.cat_file(self._path(name)))
        return None

    def write(self, name: str, data: bytes, *, durable: bool = True) -> None:
        """A file that is not `durable` is written faster, but a power cut may damage it."""
        with _explained("written"):
            if isinstance(self._system, LocalFileSystem):
                _write_atomically(Path(self._path(name)), data, durable)
            else:
                self._system.pipe_file(self._path(name), data)  # buckets store whole objects

    def delete(self, name: str) -> None:
        with _explained("written"), suppress(FileNotFoundError):
            self._system.rm_file(self._path(name))

    def sizes(self) -> dict[str, int]:
        """The finished files and their sizes."""
        with _explained("read"), suppress(FileNotFoundError):
            entries = self._system.ls(self._root, detail=True)
            sizes = {entry["name"].rpartition("/")[2]: entry["size"] for entry in entries}
            return {name: size for name, size in sizes.items() if not name.endswith(_UNFINISHED)}
        return {}

    def prune(self, days: float) -> None:
        """Delete local files that are older than this. Buckets have their own expiry rules."""
        if isinstance(self._system, LocalFileSystem):
            for path in Path(self._root).glob("*"):
                with suppress(OSError):
                    if path.stat().st_mtime < time.time() - days * 86400:
                        path.unlink()


def _write_atomically(path: Path, data: bytes, durable: bool) -> None:
    path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    unfinished = path.with_name(f"{secrets.token_hex(8)}{_UNFINISHED}")
    try:
        with unfinished.open("wb") as file:
            file.write(data)
            if durable:
                file.flush()
                os.fsync(file.fileno())
        unfinished.replace(path)
    finally:
        unfinished.unlink(missing_ok=True)
