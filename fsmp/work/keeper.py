"""Keeping a visitor's documents in their store."""

import secrets
from dataclasses import dataclass, replace
from functools import partial
from importlib import import_module
from itertools import count
from typing import Any

from fsmp.common.errors import InputError, quote
from fsmp.hosting.work_store import MOST_TITLE, Item, WorkStore
from fsmp.work.document import Work
from fsmp.work.stored_document import Part


def _stored_form(kind: str) -> Any:
    """Imported late, as a study's loads the statistics, which a plan need not wait for."""
    return import_module(f"fsmp.work.stored_{kind if kind in ('shop', 'design') else 'study'}")


@dataclass(frozen=True)
class _Saved:
    """The latest attempt to save a document. Without a `problem`, its `parts` are in the store."""

    work: Work
    item: Item | None
    parts: dict[str, Part]
    problem: str = ""


class Keeper:
    """It writes a document when that has changed, and of its parts only those that have."""

    def __init__(self, store: WorkStore) -> None:
        self._store = store
        self._saved: dict[str, _Saved] = {}  # by kind

    @property
    def problem(self) -> str:
        return next((saved.problem for saved in self._saved.values() if saved.problem), "")

    def ids(self) -> dict[str, str]:
        """By kind. Work that could not be saved has an empty id, so no other takes its place."""
        return {kind: saved.item.id if saved.item else "" for kind, saved in self._saved.items()}

    def save(self, work: Work) -> None:
        before = self._saved.get(work.kind)
        if before is None or before.work.piece != work.piece:
            before = _Saved(work, None, {})
        elif before.work.revision == work.revision and not before.problem:
            return
        parts = _stored_form(work.kind).parts_of(work)
        try:
            self._saved[work.kind] = _Saved(work, self._write(work, parts, before), parts)
        except InputError as error:
            why = (
                f"Your latest work is not saved. {error} Deleting work on the home page makes room."
            )
            self._saved[work.kind] = _Saved(work, before.item, {}, why)

    def _write(self, work: Work, parts: dict[str, Part], before: _Saved) -> Item:
        stored = self._store.current(before.item.id) if before.item else None
        if stored is None or before.item is None or stored.revision != before.item.revision:
            # It is new, or another tab has saved it since. Then both are kept.
            stored = Item(secrets.token_hex(8), work.kind, self._free_title(work.title), "")
            before = _Saved(work, None, {})
        changed = {
            name: part.to_bytes()
            for name, part in parts.items()
            if name not in before.parts or before.parts[name].content != part.content
        }
        return self._store.write(replace(stored, summary=work.summary), changed, kept=parts)

    def _free_title(self, wanted: str) -> str:
        taken, wanted = {item.title for item in self._store.items()}, wanted[: MOST_TITLE - 6]
        numbered = (f"{wanted} ({number})" for number in count(2))
        return (
            next(title for title in numbered if title not in taken) if wanted in taken else wanted
        )

    def open(self, item: Item) -> Work:
        try:
            work: Work = _stored_form(item.kind).load(partial(self._store.read, item))
        except InputError as error:
            raise InputError(
                f"Your saved work {quote(item.title)} cannot be opened. {error}"
            ) from None
        self._saved[work.kind] = _Saved(work, item, {})
        self._store.touch(item)
        return work

    def delete(self, item: Item) -> None:
        self._store.delete(item)
        self._saved = {k: s for k, s in self._saved.items() if not s.item or s.item.id != item.id}
