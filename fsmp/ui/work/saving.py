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
    return import_module(
        "fsmp.ui.work.study_work"
    )  # it loads the statistics, which a plan need not wait for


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
    bench, upload = workbench(), st.session_state.get("upload")
    if bench.shop is not None:
        shop, before = bench.shop, _known().get("shop")

        def parts(is_new: bool) -> dict[str, bytes]:
            found = {"work": shop_work.to_bytes(bench, upload)}
            if upload and (
                is_new or not before or before.problem or before.state[0] is not upload.files
            ):
                found["files"] = shop_work.files_to_bytes(upload.files)
            return found

        is_own = upload or any(plan.is_own for plan in bench.history.plans)
        digest = (
            ""
            if is_own
            else hashlib.sha256(
                repr((shop.name, sorted(map(str, shop.features)), shop.machines)).encode()
                + shop.ticks.tobytes()
            ).hexdigest()
        )
        _save(
            Item("", "shop", shop.name or "Your shop", describe(shop), digest),
            bench.work_number,
            _shop_state(bench),
            parts,
        )
    if bench.rerun is not None:
        main = bench.rerun.main
        _save_study(
            Item(
                "",
                "paper",
                "The paper's study",
                f"Seed {main.design.seed}",
                f"paper {main.design.seed}",
            ),
            main.design,
            bench.rerun,
        )
    if design := _running_design():
        _save_study(
            Item(
                "", "study", _title([method.name for method in design.methods]), "Still to finish"
            ),
            design,
            design,
        )
    elif bench.study is not None and not (bench.rerun and bench.study is bench.rerun.main):
        _save_study(
            Item("", "study", _title(bench.study.methods), plural(len(bench.study.frame), "run")),
            bench.study.design,
            bench.study,
        )


def _title(methods: list[str]) -> str:
    return f"A study of {', '.join(methods)}"


def _save_study(item: Item, design: Any, work: Any) -> None:
    _save(item, id(design), [work], lambda is_new: {"work": _studies().to_bytes(work)})


def _save(item: Item, identity: Any, state: list[Any], parts: Parts) -> None:
    before = _known().get(item.kind)
    is_same_work = before is not None and before.identity == identity
    if before and is_same_work and list(map(id, before.state)) == list(map(id, state)):
        return
    try:
        store = own_store()
        stored = store.current(before.item.id) if before and before.item and is_same_work else None
        if stored and before and before.item and stored.revision != before.item.revision:
            stored = None  # another tab has saved it since, so both are kept
        if stored is None and item.digest:
            stored = next((each for each in store.items() if each.digest == item.digest), None)
        if stored:
            item = replace(
                item, id=stored.id, title=stored.title, digest=stored.digest and item.digest
            )
        else:
            item = replace(item, id=secrets.token_hex(8), title=item.title[:MOST_TITLE])
        _known()[item.kind] = _Saved(store.write(item, parts(stored is None)), identity, state)
    except InputError as error:
        kept = before.item if before and is_same_work else None
        _known()[item.kind] = _Saved(
            kept,
            identity,
            state,
            f"Your latest work is not saved. {error} Deleting work on the home page makes room.",
        )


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
        if held[kinds[0]] is None and (
            item := next((each for each in own_store().items() if each.kind in kinds), None)
        ):
            open_item(item)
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
    if item.kind == "study" or (bench.rerun and bench.study is bench.rerun.main):
        bench.study, bench.cache = None, {}
    if item.kind == "paper":
        bench.rerun = None
