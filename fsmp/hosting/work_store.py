"""Visitors' saved work. Its names start with a hash of the visitor's key, which is never stored."""

import hashlib
import json
import re
import secrets
import threading
import time
from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import asdict, dataclass, fields, replace

from fsmp.common.errors import InputError
from fsmp.hosting import host
from fsmp.hosting.storage import Folder, StorageError

MOST_TITLE = 100
_ABOUT, _DAY, _MEGABYTE = "about", 86400, 10**6
_writing = threading.Lock()  # so that two visitors cannot both slip under the cap


@dataclass(frozen=True)
class Item:
    """`revision` tells whether another tab has saved it since."""

    id: str
    kind: str
    title: str
    summary: str
    revision: str = ""
    saved: float = 0.0
    used: float = 0.0


def is_on() -> bool:
    return host.WORK_DAYS.value > 0


def new_key() -> str:
    return secrets.token_hex(16)


def is_key(text: object) -> bool:
    return isinstance(text, str) and bool(re.fullmatch(r"[0-9a-f]{32}", text))


def _folder() -> Folder:
    return Folder.in_data("work")


def _item(folder: Folder, name: str) -> Item | None:
    with suppress(ValueError, TypeError, KeyError):
        stored = json.loads(folder.read(name) or b"")
        return Item(**{field.name: stored[field.name] for field in fields(Item)})
    return None


def _has_expired(item: Item) -> bool:
    return item.used < time.time() - host.WORK_DAYS.value * _DAY


def expire() -> None:
    """Delete everyone's work that has not been used for too long; all of it if saving is off."""
    folder = _folder()
    with _writing:
        names = folder.sizes()
        items = {
            name.partition(".")[0]: _item(folder, name) for name in names if name.endswith(_ABOUT)
        }
        for name in names:
            item = items.get(name.partition(".")[0])
            if item is not None and _has_expired(item):
                folder.delete(name)
        folder.prune(
            host.WORK_DAYS.value + 1, keep=lambda name: bool(items.get(name.partition(".")[0]))
        )


class WorkStore:
    """One visitor's saved work, which is found by a hash of their key."""

    def __init__(self, key: str) -> None:
        self._owner = hashlib.sha256(key.encode()).hexdigest()[:40]
        self._folder = _folder()

    def _name(self, item_id: str, part: str) -> str:
        return f"{self._owner}-{item_id}.{part}"

    def items(self) -> list[Item]:
        """The one that was used last comes first."""
        names = [
            name
            for name in self._folder.sizes()
            if name.startswith(self._owner) and name.endswith(_ABOUT)
        ]
        found = filter(None, (_item(self._folder, name) for name in names))
        return sorted(
            (item for item in found if not _has_expired(item)), key=lambda item: -item.used
        )

    def current(self, item_id: str) -> Item | None:
        return _item(self._folder, self._name(item_id, _ABOUT))

    def read(self, item: Item, part: str) -> bytes | None:
        return self._folder.read(self._name(item.id, part))

    def write(self, item: Item, parts: Mapping[str, bytes], kept: Collection[str] = ()) -> Item:
        """Of the parts that are not given, the `kept` ones stay as they are, and the rest go."""
        wanted = {self._name(item.id, part) for part in (*parts, *kept, _ABOUT)}
        item = replace(item, revision=secrets.token_hex(8), saved=time.time(), used=time.time())
        with _writing:
            sizes = self._folder.sizes() | {
                self._name(item.id, part): len(data) for part, data in parts.items()
            }
            unused = {name for name in sizes if name.startswith(self._name(item.id, ""))} - wanted
            sizes = {name: size for name, size in sizes.items() if name not in unused}
            own = sum(size for name, size in sizes.items() if name.startswith(self._owner))
            host.OWN_WORK.require(own / _MEGABYTE, "With this, your saved work")
            host.WORK_STORE.require(sum(sizes.values()) / _MEGABYTE, "With this, all saved work")
            for part, data in parts.items():
                self._folder.write(self._name(item.id, part), data)
            self._describe(item)
            for name in unused:
                self._folder.delete(name)
        return item

    def _describe(self, item: Item) -> None:
        self._folder.write(self._name(item.id, _ABOUT), json.dumps(asdict(item)).encode())

    def touch(self, item: Item) -> None:
        with suppress(StorageError):  # work can still be opened from a store that is full
            self._describe(replace(item, used=time.time()))

    def rename(self, item: Item, title: str) -> None:
        if not 0 < len(title.strip()) <= MOST_TITLE:
            raise InputError(
                f"A name needs 1 to {MOST_TITLE} characters, not {len(title.strip())}."
            )
        if now := self.current(item.id):
            self._describe(replace(now, title=title.strip()))

    def delete(self, item: Item) -> None:
        for name in self._folder.sizes():
            if name.startswith(self._name(item.id, "")):
                self._folder.delete(name)
