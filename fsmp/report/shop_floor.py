"""A plan to print for the shop floor: the chart, then a page for each machine."""

import math
from collections.abc import Iterator
from html import escape

import numpy as np

from fsmp.charts.gantt import embedding
from fsmp.charts.gantt.data import gantt_data
from fsmp.model.analysis import stop_rows
from fsmp.model.describe import moment, moments
from fsmp.model.schedule import Schedule
from fsmp.model.ticks import NEVER_DUE, show
from fsmp.report.blocks import Table, Text, note
from fsmp.report.markup import fragment, stylesheet

BARS_ACROSS, MOST_CHART_PAGES = 22, 20  # with more on a machine's row, their names do not fit
_SCRIPT = """
document.querySelectorAll(".sheet.chart").forEach((sheet, page, all) => {
  const length = (data.horizon * 1.015) / all.length;
  sheet.append(...ganttSheet(data, 1000, 540, [page * length, (page + 1) * length]));
});
"""


def _machine_table(schedule: Schedule, stage: int, machine: int) -> Table:
    shop, own = schedule.instance, schedule.operations
    jobs = np.flatnonzero(own.machine[:, stage] == machine)
    jobs = jobs[np.argsort(own.start[jobs, stage])]

    def times(ticks: np.ndarray, ending: bool = False) -> list[str]:
        return moments(shop, ticks[jobs, stage] / shop.scale, ending=ending)

    def next_machine(job: int) -> str:
        later = stage + 1 + np.flatnonzero(own.visits[job, stage + 1 :])
        return shop.machine_name(later[0], own.machine[job, later[0]]) if later.size else "finished"

    columns = {"Job": [shop.jobs[job] for job in jobs]}
    if shop.family is not None:
        columns["Family"] = [str(shop.family[job]) for job in jobs]
    if own.setup[jobs, stage].any():
        columns["Set-up from"] = np.where(
            own.setup[jobs, stage] > 0, times(own.setup_start), "–"
        ).tolist()
    columns |= {"Start": times(own.start), "End": times(own.end, ending=True)}
    if (own.leaves > own.end)[jobs, stage].any():
        columns["Leaves"] = times(own.leaves, ending=True)
    columns["Goes on to"] = list(map(next_machine, jobs.tolist()))
    if shop.due_ticks is not None:
        has_due = shop.due_ticks[jobs] != NEVER_DUE
        due = moments(shop, np.where(has_due, shop.due_ticks[jobs], 0) / shop.scale, ending=True)
        columns["Due"] = np.where(has_due, due, "–").tolist()
    if schedule.late[jobs].any():
        unit = f" {shop.calendar.unit}" if shop.calendar else ""
        delays = schedule.delay_ticks[jobs] / shop.scale
        columns["Late"] = [f"late by {show(delay, 2)}{unit}" if delay else "" for delay in delays]
    return Table("work", columns | {"Done": ["☐"] * len(jobs)})


def _machine_sheets(schedule: Schedule, ending: str) -> Iterator[str]:
    shop, stops = schedule.instance, stop_rows(schedule)
    for stage, name in enumerate(shop.stages):
        for machine in np.setdiff1d(schedule.machine[:, stage], [-1]).tolist():
            own = np.array([row[2:] for row in stops if row[:2] == (stage, machine)]).reshape(-1, 2)
            spans = zip(
                moments(shop, own[:, 0]), moments(shop, own[:, 1], ending=True), strict=True
            )
            down = "; ".join(f"{since} to {until}" for since, until in spans)
            header = [Text(shop.machine_name(stage, machine), "title"), note(f"{name}. {ending}")]
            if down:
                header.append(Text(f"Down: {down}"))
            table = fragment(_machine_table(schedule, stage, machine), most_rows=len(shop.jobs))
            yield f'<section class="sheet">{"".join(map(fragment, header))}{table}</section>'


def printable_html(schedule: Schedule) -> bytes:
    """One file that needs no network. Each sheet starts a page of A4, on its side."""
    shop = schedule.instance
    title = shop.name or "Plan"
    ending = (
        f"{title}: all done at {moment(shop, int(schedule.completion_ticks.max()), ending=True)}."
    )
    across = np.count_nonzero(shop.ticks, axis=0) / np.minimum(shop.machines, len(shop.jobs))
    pages = min(MOST_CHART_PAGES, max(1, math.ceil(across.max() / BARS_ACROSS)))
    parts = [f" Part {page + 1} of {pages}." for page in range(pages)] if pages > 1 else [""]
    headings = (fragment(Text(ending + part, "heading")) for part in parts)
    charts = (f'<section class="sheet chart gantt">{text}</section>' for text in headings)
    return (
        '<!doctype html><html lang="en"><head><meta charset="utf-8">'
        f"<title>{escape(title)}</title><style>{stylesheet()}{stylesheet('sheets')}</style>"
        f'{embedding.library_html()}</head><body><button onclick="print()">Print</button>'
        f"{''.join(charts)}{''.join(_machine_sheets(schedule, ending))}"
        "<script>const data = "
        f"{embedding.script_json(gantt_data(schedule))};{_SCRIPT}</script></body></html>"
    ).encode(errors="replace")
