"""Saving a visitor's work when it has changed, and bringing it back."""

import secrets
from collections.abc import Callable
from dataclasses import dataclass, replace
from importlib import import_module
from typing import Any

import streamlit as st

from fsmp.common.errors import InputError, plural, quote
from fsmp.hosting import work_store
from fsmp.hosting.work_store import MOST_TITLE, Item
from fsmp.model.describe import describe, some_names
from fsmp.model.instance import Instance
from fsmp.ui.common import background, identity
from fsmp.ui.common.identity import own_store
from fsmp.ui.common.state import Workbench, workbench
from fsmp.ui.work import shop_work

_KINDS_OF_PAGE = {
    "compare": ("shop",),
    "instances": ("shop",),
    "schedule": ("shop",),
    "study": ("study", "paper"),
    "statistics": ("study", "paper"),
    "paper": ("paper",),
}
_NO_COOKIES = (
    "This browser keeps no cookies for this site, so your work is not saved, and a reload loses "
    "it. Download what you need, or allow cookies."
)
Parts = Callable[[bool], dict[str, bytes]]  # told whether the item is new


@dataclass
class _Saved:
    item: Item | None  # or it was deleted, or could not be saved
    piece: Any  # tells this piece of work from the next
    state: list[Any]  # all that it held, to be compared by identity
    problem: str = ""


def _known() -> dict[str, _Saved]:
    known: dict[str, _Saved] = st.session_state.setdefault("saved-work", {})
    return known


def problem() -> str:
    bench = workbench()
    if work_store.is_on() and not identity.can_save():
        has_work = bench.shop or bench.study or bench.rerun
        return _NO_COOKIES if has_work else ""
    return next((saved.problem for saved in _known().values() if saved.problem), "")


def open_ids() -> dict[str, str]:
    """By kind. Work that could not be saved has an empty id, so that no other takes its place."""
    return {kind: saved.item.id if saved.item else "" for kind, saved in _known().items()}


def _studies() -> Any:
    """Imported late, as it loads the statistics, which a plan need not wait for."""
    return import_module("fsmp.ui.work.study_work")


def _shop_state(bench: Workbench) -> list[Any]:
    upload = bench.source
    found = [
        part
        for each in bench.findings.values()
        for part in (*each.others.values(), each.what_if, each.comparison)
        if part
    ]
    held = (upload.files, upload.options) if upload else (None, None)
    return [*held, bench.shop, bench.history.current, *bench.history.plans, *found]


def _running_study() -> Any:
    task = background.current("study")
    return task.inputs if task else None


def save() -> None:
    if not identity.can_save():
        return
    bench = workbench()
    if bench.shop is not None:
        _save_shop(bench, bench.shop)
    if bench.rerun is not None:
        item = Item("", "paper", "The paper's study", f"Seed {bench.rerun.main.design.seed}")
        _save_study(item, bench.rerun.main.design, bench.rerun)
    if inputs := _running_study():
        title = _title([method.name for method in inputs.design.methods])
        _save_study(Item("", "study", title, "Still to finish"), inputs.design, inputs)
    elif bench.study is not None and not bench.shows_the_papers_study:
        item = Item("", "study", _title(bench.study.methods), plural(len(bench.study.frame), "run"))
        _save_study(item, bench.study.design, bench.study)


def _save_shop(bench: Workbench, shop: Instance) -> None:
    upload, before = bench.source, _known().get("shop")

    def parts(is_new: bool) -> dict[str, bytes]:
        found = {"work": shop_work.to_bytes(bench, upload)}
        stored_files = before.state[0] if before and not (is_new or before.problem) else None
        if upload and upload.files is not stored_files:
            found["files"] = shop_work.files_to_bytes(upload.files)
        return found

    item = Item("", "shop", shop.name or "Your shop", describe(shop))
    _save(item, bench.work_number, _shop_state(bench), parts)


def _title(methods: list[str]) -> str:
    return f"A study of {some_names(methods)}"


def _save_study(item: Item, design: Any, work: Any) -> None:
    _save(item, id(design), [work], lambda is_new: {"work": _studies().to_bytes(work)})


def _save(item: Item, piece: Any, state: list[Any], parts: Parts) -> None:
    before = _known().get(item.kind)
    if before and before.piece != piece:
        before = None  # that was other work
    if before and not before.problem and list(map(id, before.state)) == list(map(id, state)):
        return
    earlier = before.item if before else None
    try:
        _known()[item.kind] = _Saved(_write(item, earlier, parts), piece, state)
    except InputError as error:
        why = f"Your latest work is not saved. {error} Deleting work on the home page makes room."
        _known()[item.kind] = _Saved(earlier, piece, state, why)


def _write(item: Item, earlier: Item | None, parts: Parts) -> Item:
    store = own_store()
    stored = store.current(earlier.id) if earlier else None
    if stored and earlier and stored.revision != earlier.revision:
        stored = None  # another tab has saved it since, so both are kept
    if stored:
        item = replace(item, id=stored.id, title=stored.title)
    else:
        item = replace(item, id=secrets.token_hex(8), title=item.title[:MOST_TITLE])
    return store.write(item, parts(stored is None))


def open_item(item: Item) -> None:
    store, bench = own_store(), workbench()
    try:
        if item.kind == "shop":
            _open_shop(*shop_work.from_bytes(store.read(item, "work"), store.read(item, "files")))
            _known()["shop"] = _Saved(item, bench.work_number, _shop_state(bench))
        else:
            work = _studies().from_bytes(store.read(item, "work"))
            design = _studies().take_up(work)
            _known()[item.kind] = _Saved(item, id(design), [work])
    except InputError as error:
        raise InputError(f"Your saved work {quote(item.title)} cannot be opened. {error}") from None
    store.touch(item)


def _open_shop(saved: Workbench, upload: Any) -> None:
    bench = workbench()
    assert saved.shop is not None
    bench.change_shop(saved.shop)
    bench.work_number += 1
    for name in ("machines_assumed", "findings", "history", "planned_for"):
        setattr(bench, name, getattr(saved, name))
    bench.source = st.session_state["upload"] = upload


def restore(page: str) -> None:
    """A page that has nothing to show opens the tab's own work or else the latest, once."""
    kinds, bench = _KINDS_OF_PAGE.get(page), workbench()
    tried: set[str] = st.session_state.setdefault("restored", set())
    if not kinds or kinds[0] in tried or not identity.can_save():
        return
    held = {"shop": bench.shop, "study": bench.study or _running_study(), "paper": bench.rerun}
    try:
        if held[kinds[0]] is None:
            items = [each for each in own_store().items() if each.kind in kinds]
            own = [identity.shown_before(kind) for kind in kinds]
            if (shown := next((each for each in own if each is not None), None)) is not None:
                items = [each for each in items if each.id == shown]
            if items:
                open_item(items[0])
    except InputError:
        tried.add(kinds[0])
        raise
    tried.add(kinds[0])


def forget(item: Item) -> None:
    """Deleted work leaves this visit too, or it would be saved again."""
    own_store().delete(item)
    bench, saved = workbench(), _known().get(item.kind)
    if saved is None or saved.item is None or saved.item.id != item.id:
        return
    del _known()[item.kind]
    if item.kind == "shop":
        bench.unload()
        st.session_state["upload"] = None
        return
    background.cancel(item.kind)
    if item.kind == "study" or bench.shows_the_papers_study:
        bench.study, bench.cache = None, {}
    if item.kind == "paper":
        bench.rerun = None
