"""The place for stored data: a local folder, or a bucket."""

import math
import os
import secrets
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from datetime import datetime
from pathlib import Path
from typing import Any

import fsspec
from fsspec.implementations.local import LocalFileSystem
from platformdirs import user_data_dir

from fsmp.common.errors import InputError, quote

_UNFINISHED = ".part"
# Buckets store an object whole or not at all, and need no folders. Other remote stores do neither.
BUCKETS = ("s3", "s3a", "gs", "gcs", "az", "abfs", "abfss", "memory")
_LOCAL = ("file", "local")
_MODIFIED = ("LastModified", "mtime", "last_modified", "created")  # each backend has its own name


class StorageError(InputError):
    """The store cannot be read or written."""


@contextmanager
def _explained(action: str) -> Iterator[None]:
    try:
        yield
    except StorageError:
        raise
    except Exception as error:  # each backend raises its own kinds
        # Only the reason: a backend's own message may hold paths or keys.
        reason = getattr(error, "strerror", None) or type(error).__name__
        if isinstance(error, ImportError):
            reason = "the package for the FSMP_DATA address is not installed"
        raise StorageError(f"The data store could not be {action}: {reason}.") from error


class Folder:
    """Named files that appear whole or not at all. Names never come from users."""

    def __init__(self, location: str | os.PathLike[str]) -> None:
        scheme, is_url, _ = os.fspath(location).partition("://")
        if is_url and scheme not in (*BUCKETS, *_LOCAL):
            raise StorageError(
                f"A data store of the kind {quote(scheme)} is not supported. Use a folder, which "
                "may be mounted, or a bucket: s3://, gs:// or az://."
            )
        with _explained("opened"):
            self._system, self._root = fsspec.core.url_to_fs(
                os.fspath(location), use_listings_cache=False
            )

    @classmethod
    def in_data(cls, name: str) -> "Folder":
        return cls(f"{(os.environ.get('FSMP_DATA') or user_data_dir('fsmp')).rstrip('/')}/{name}")

    def require_bucket(self) -> None:
        """A mistyped bucket answers just as an empty one does, unless we ask for it."""
        if isinstance(self._system, LocalFileSystem) or self._root.startswith("/"):
            return
        bucket = self._root.partition("/")[0]
        with _explained("read"):
            if not self._system.exists(bucket):
                raise StorageError(
                    f"The data store's bucket {quote(bucket)} does not exist, or is closed to us. "
                    "The host should check FSMP_DATA."
                )

    def _path(self, name: str) -> str:
        return f"{self._root}/{name}"

    def read(self, name: str) -> bytes | None:
        with _explained("read"), suppress(FileNotFoundError):
            return bytes(self._system.cat_file(self._path(name)))
        self.require_bucket()
        return None

    def has(self, name: str) -> bool:
        with _explained("read"), suppress(FileNotFoundError):
            return bool(self._system.info(self._path(name)))
        self.require_bucket()
        return False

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

    def _entries(self) -> dict[str, dict[str, Any]]:
        with _explained("read"), suppress(FileNotFoundError):
            entries = self._system.ls(self._root, detail=True)
            return {entry["name"].rpartition("/")[2]: entry for entry in entries}
        self.require_bucket()
        return {}

    def sizes(self) -> dict[str, int]:
        """The finished files and their sizes."""
        entries = self._entries().items()
        return {name: entry["size"] for name, entry in entries if not name.endswith(_UNFINISHED)}

    def prune(self, days: float, keep: Callable[[str], bool] = lambda name: False) -> None:
        """Delete the files that are older than this."""
        oldest = time.time() - days * 86400
        for name, entry in self._entries().items():
            modified = next((entry[key] for key in _MODIFIED if entry.get(key)), math.inf)
            if isinstance(modified, datetime):
                modified = modified.timestamp()
            if modified < oldest and not keep(name):
                with suppress(StorageError):
                    self.delete(name)


def require_store() -> None:
    """Refuse at the start a store that would fail later."""
    Folder.in_data("reports").require_bucket()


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
