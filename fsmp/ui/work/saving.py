"""Saving a visitor's documents when they have changed, and bringing them back."""

from fsmp.common.errors import InputError
from fsmp.hosting import work_store
from fsmp.hosting.work_store import Item
from fsmp.ui.common import identity
from fsmp.ui.common.state import Workbench, workbench
from fsmp.work.document import Work
from fsmp.work.keeper import Keeper

_KINDS_OF_PAGE = {
    "compare": ("shop",),
    "instances": ("shop",),
    "schedule": ("shop",),
    "study": ("study", "paper"),
    "statistics": ("study", "paper"),
    "paper": ("paper",),
    "design": ("design",),
}
_NO_COOKIES = (
    "This browser keeps no cookies for this site, so your work is not saved, and a reload loses "
    "it. Download what you need, or allow cookies."
)


def _keeper(bench: Workbench) -> Keeper:
    return bench.computed("keeper", None, lambda: Keeper(identity.own_store()))


def _documents(bench: Workbench) -> list[Work]:
    return [work for work in (bench.shop, bench.paper, bench.study, bench.design) if work]


def problem() -> str:
    bench = workbench()
    if not identity.can_save():
        return _NO_COOKIES if work_store.is_on() and _documents(bench) else ""
    return _keeper(bench).problem


def open_ids() -> dict[str, str]:
    """By kind. The paper's own study is stored with the paper, and so goes by that one's id."""
    bench = workbench()
    ids = _keeper(bench).ids() if identity.can_save() else {}
    if bench.study and bench.study.of_the_paper and "paper" in ids:
        ids["study"] = ids["paper"]
    return ids


def save() -> None:
    bench = workbench()
    for work in _documents(bench) if identity.can_save() else ():
        if work.is_worth_saving:
            _keeper(bench).save(work)


def open_item(item: Item) -> None:
    bench = workbench()
    bench.update(work := _keeper(bench).open(item))
    if work is bench.paper and (bench.study is None or bench.study.of_the_paper):
        bench.update(bench.paper.study_work())


def restore(page: str) -> None:
    """A page that has nothing to show opens the tab's own work or else the latest, once."""
    if page == "design":  # it can work on shops like the visitor's
        restore("compare")
    kinds, bench = _KINDS_OF_PAGE.get(page), workbench()
    tried: set[str] = bench.computed("restored", None, set)
    if not kinds or kinds[0] in tried or not identity.can_save():
        return
    try:
        if getattr(bench, kinds[0]) is None:
            items = [each for each in identity.own_store().items() if each.kind in kinds]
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
    bench = workbench()
    for kind in [kind for kind, shown in open_ids().items() if shown == item.id]:
        bench.close(kind)
    _keeper(bench).delete(item)
