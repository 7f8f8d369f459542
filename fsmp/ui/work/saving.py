"""Saving a visitor's work when it has changed, and bringing it back."""

import hashlib
import secrets
from collections.abc import Callable
from dataclasses import dataclass, replace
from importlib import import_module
from typing import Any

import streamlit as st

from fsmp.common.errors import InputError, plural, quote
from fsmp.hosting.work_store import MOST_TITLE, Item
from fsmp.model.describe import describe
from fsmp.model.instance import Instance
from fsmp.ui.common import background
from fsmp.ui.common.state import Workbench, workbench
from fsmp.ui.work import shop_work
from fsmp.ui.work.identity import own_store

KINDS_OF_PAGE = {
    "instances": ("shop",),
    "schedule": ("shop",),
    "study": ("study", "paper"),
    "statistics": ("study", "paper"),
    "paper": ("paper",),
}
Parts = Callable[[bool], dict[str, bytes]]  # told whether the item is new


@dataclass
class _Saved:
    item: Item | None  # or it was deleted, or could not be saved
    identity: Any  # of the piece of work
    state: list[Any]  # all that it held, to be compared by identity
    problem: str = ""


def _known() -> dict[str, _Saved]:
    known: dict[str, _Saved] = st.session_state.setdefault("saved-work", {})
    return known


def problem() -> str:
    return next((saved.problem for saved in _known().values() if saved.problem), "")


def _studies() -> Any:
    """Imported late, as it loads the statistics, which a plan need not wait for."""
    return import_module("fsmp.ui.work.study_work")


def _shop_state(bench: Workbench) -> list[Any]:
    upload = st.session_state.get("upload")
    found = [
        part
        for each in bench.findings.values()
        for part in (*each.others.values(), each.what_if)
        if part
    ]
    held = (upload.files, upload.options) if upload else (None, None)
    return [*held, bench.shop, bench.history.current, *bench.history.plans, *found]


def _running_design() -> Any:
    task = background.current("study")
    return task.inputs.design if task else None


def save() -> None:
    bench = workbench()
    if bench.shop is not None:
        _save_shop(bench, bench.shop)
    if bench.rerun is not None:
        seed = bench.rerun.main.design.seed
        item = Item("", "paper", "The paper's study", f"Seed {seed}", f"paper {seed}")
        _save_study(item, bench.rerun.main.design, bench.rerun)
    if design := _running_design():
        title = _title([method.name for method in design.methods])
        _save_study(Item("", "study", title, "Still to finish"), design, design)
    elif bench.study is not None and not bench.shows_the_papers_study:
        item = Item("", "study", _title(bench.study.methods), plural(len(bench.study.frame), "run"))
        _save_study(item, bench.study.design, bench.study)


def _digest(shop: Instance) -> str:
    about = repr((shop.name, sorted(map(str, shop.features)), shop.machines))
    return hashlib.sha256(about.encode() + shop.ticks.tobytes()).hexdigest()


def _save_shop(bench: Workbench, shop: Instance) -> None:
    upload, before = st.session_state.get("upload"), _known().get("shop")

    def parts(is_new: bool) -> dict[str, bytes]:
        found = {"work": shop_work.to_bytes(bench, upload)}
        stored_files = before.state[0] if before and not (is_new or before.problem) else None
        if upload and upload.files is not stored_files:
            found["files"] = shop_work.files_to_bytes(upload.files)
        return found

    is_own = upload or any(plan.is_own for plan in bench.history.plans)
    item = Item(
        "", "shop", shop.name or "Your shop", describe(shop), "" if is_own else _digest(shop)
    )
    _save(item, bench.work_number, _shop_state(bench), parts)


def _title(methods: list[str]) -> str:
    return f"A study of {', '.join(methods)}"


def _save_study(item: Item, design: Any, work: Any) -> None:
    _save(item, id(design), [work], lambda is_new: {"work": _studies().to_bytes(work)})


def _save(item: Item, identity: Any, state: list[Any], parts: Parts) -> None:
    before = _known().get(item.kind)
    if before and before.identity != identity:
        before = None  # that was other work
    if before and list(map(id, before.state)) == list(map(id, state)):
        return
    earlier = before.item if before else None
    try:
        _known()[item.kind] = _Saved(_write(item, earlier, parts), identity, state)
    except InputError as error:
        why = f"Your latest work is not saved. {error} Deleting work on the home page makes room."
        _known()[item.kind] = _Saved(earlier, identity, state, why)


def _write(item: Item, earlier: Item | None, parts: Parts) -> Item:
    store = own_store()
    stored = store.current(earlier.id) if earlier else None
    if stored and earlier and stored.revision != earlier.revision:
        stored = None  # another tab has saved it since, so both are kept
    if stored is None and item.digest:
        stored = next((each for each in store.items() if each.digest == item.digest), None)
    if stored:
        item = replace(item, id=stored.id, title=stored.title, digest=stored.digest and item.digest)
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
    st.session_state["upload"] = upload


def restore(page: str) -> None:
    """The first time that a page has nothing to show, it opens what was used last."""
    kinds, bench = KINDS_OF_PAGE.get(page), workbench()
    tried: set[str] = st.session_state.setdefault("restored", set())
    if not kinds or kinds[0] in tried:
        return
    held = {"shop": bench.shop, "study": bench.study or _running_design(), "paper": bench.rerun}
    try:
        if held[kinds[0]] is None:
            items = [each for each in own_store().items() if each.kind in kinds]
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
