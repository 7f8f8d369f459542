"""A schedule's downloads."""

from collections.abc import Callable
from functools import partial

from fsmp.files.write import file_name, schedule_csv, schedule_xlsx
from fsmp.model.schedule import Schedule
from fsmp.report.shop_floor import printable_html
from fsmp.ui.common.downloads import download


def downloads(schedule: Schedule, method: str = "", key: str = "schedule") -> None:
    name = f"{schedule.instance.name} {method or 'plan'}"
    with_priorities = partial(printable_html, with_priorities=True)
    files: list[tuple[str, Callable[[Schedule], bytes], str]] = [
        ("Pages to print", printable_html, file_name(name, ".html")),
        ("With stage priorities", with_priorities, file_name(f"{name} priorities", ".html")),
        ("Machine lists as xlsx", schedule_xlsx, file_name(name, ".xlsx")),
        ("Schedule as CSV", schedule_csv, file_name(name, ".csv")),
    ]
    for number, (label, write, file) in enumerate(files):
        download(label, partial(write, schedule), file, f"{key}-file-{number}", quiet=True)
