"""A schedule's downloads."""

from functools import partial

from fsmp.files.write import file_name, schedule_csv, schedule_xlsx
from fsmp.model.schedule import Schedule
from fsmp.report.shop_floor import printable_html
from fsmp.ui.common.downloads import download


def downloads(schedule: Schedule, method: str = "", key: str = "schedule") -> None:
    name = f"{schedule.instance.name} {method or 'plan'}"
    for label, write, suffix in (
        ("Pages to print", printable_html, ".html"),
        ("Machine lists as xlsx", schedule_xlsx, ".xlsx"),
        ("Schedule as CSV", schedule_csv, ".csv"),
    ):
        download(
            label, partial(write, schedule), file_name(name, suffix), f"{key}{suffix}", quiet=True
        )
