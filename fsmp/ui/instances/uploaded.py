"""Uploaded files: those of the open shop, or the latest, if they were refused."""

from typing import Any

from fsmp.common.errors import InputError
from fsmp.files.mapping import load_mapping
from fsmp.files.sources.containers import File, load
from fsmp.ui.common.state import workbench
from fsmp.work.shop import ShopWork
from fsmp.work.source import Source


def current() -> Source | None:
    bench = workbench()
    return bench.refused or (bench.shop.step.source if bench.shop else None)


def open_files(files: list[File]) -> None:
    source = Source(tuple(load(files)))
    source.parts  # noqa: B018  (what cannot even be unpacked is refused at once)
    workbench().is_pointing = False
    use(source)


def use(source: Source) -> None:
    """The open shop changes only if these files, read in this way, give one."""
    bench, work = workbench(), workbench().shop
    is_the_shops = work and work.step.source and work.step.source.files is source.files
    try:
        bench.update(
            work.read_again(source)
            if work and is_the_shops
            else ShopWork.of(source.shop(None), source)
        )
        bench.refused = None
    except InputError as error:
        bench.refused = source.refused(str(error))


def reread(**changes: Any) -> None:
    if source := current():  # or it is a widget of a session that has expired
        use(source.with_options(**changes))


def apply_mapping(files: list[File]) -> None:
    if source := current():
        use(source.with_mapping(load_mapping(files[0])))
