"""A plan to print for the shop floor: the chart, then a page for each machine and person."""

import math
from collections.abc import Iterator
from html import escape

import numpy as np

from fsmp.charts.gantt import embedding
from fsmp.charts.gantt.data import gantt_data
from fsmp.model.analysis import duties_by_person, stop_rows
from fsmp.model.describe import moment, moments, some_names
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


def _machine_of(schedule: Schedule, job: int, stage: int) -> str:
    shop = schedule.instance
    return shop.machine_name(*shop.constraints.listings(stage, schedule.machine[job, stage])[0])


def _machine_table(schedule: Schedule, stage: int, machine: int) -> Table:
    shop, own = schedule.instance, schedule.operations
    listings = shop.constraints.listings(stage, machine)
    is_here = np.zeros_like(own.visits)
    for listed, number in listings:
        is_here[:, listed] = own.machine[:, listed] == number
    at = tuple(np.argwhere(is_here)[np.argsort(own.start[is_here])].T)
    jobs, stages = at

    def times(ticks: np.ndarray, ending: bool = False) -> list[str]:
        return moments(shop, ticks[at] / shop.scale, ending=ending)

    def next_machine(job: int, stage: int) -> str:
        later = stage + 1 + np.flatnonzero(own.visits[job, stage + 1 :])
        return _machine_of(schedule, job, later[0]) if later.size else "finished"

    columns = {"Job": [shop.jobs[job] for job in jobs]}
    if len(listings) > 1:
        columns["Stage"] = [shop.stages[each] for each in stages]
    if shop.family is not None:
        columns["Family"] = [str(shop.family[job]) for job in jobs]
    if own.setup[at].any():
        columns["Set-up from"] = np.where(own.setup[at] > 0, times(own.setup_start), "–").tolist()
    columns |= {"Start": times(own.start), "End": times(own.end, ending=True)}
    if (own.leaves > own.end)[at].any():
        columns["Leaves"] = times(own.leaves, ending=True)
    columns["Goes on to"] = list(map(next_machine, jobs.tolist(), stages.tolist()))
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
    job, stages = np.nonzero(schedule.operations.visits)
    used = set(zip(stages.tolist(), schedule.machine[job, stages].tolist(), strict=True))
    for stage, machine in sorted({shop.constraints.listings(*each)[0] for each in used}):
        own = np.array([row[2:] for row in stops if row[:2] == (stage, machine)]).reshape(-1, 2)
        spans = zip(moments(shop, own[:, 0]), moments(shop, own[:, 1], ending=True), strict=True)
        down = "; ".join(f"{since} to {until}" for since, until in spans)
        serves = some_names([shop.stages[s] for s, _ in shop.constraints.listings(stage, machine)])
        header = [Text(shop.machine_name(stage, machine), "title"), note(f"{serves}. {ending}")]
        if down:
            header.append(Text(f"Down: {down}"))
        yield _sheet(header, _machine_table(schedule, stage, machine))


def _priority_sheets(schedule: Schedule, ending: str) -> Iterator[str]:
    shop, own = schedule.instance, schedule.operations
    how = "Whenever a machine is free, it takes the waiting job that stands highest on this list."
    for stage in np.flatnonzero(own.visits.any(axis=0)).tolist():
        jobs = np.flatnonzero(own.visits[:, stage])
        jobs = jobs[np.argsort(own.start[jobs, stage], kind="stable")]
        columns = {
            "Priority": [str(place + 1) for place in range(len(jobs))],
            "Job": [shop.jobs[job] for job in jobs],
            "Planned on": [_machine_of(schedule, job, stage) for job in jobs.tolist()],
            "Planned start": moments(shop, own.start[jobs, stage] / shop.scale),
            "Done": ["☐"] * len(jobs),
        }
        header = [Text(f"Priorities at {shop.stages[stage]}", "title"), note(f"{how} {ending}")]
        yield _sheet(header, Table("work", columns))


def _person_sheets(schedule: Schedule, ending: str) -> Iterator[str]:
    shop = schedule.instance
    for person, duties in duties_by_person(schedule).items():
        spans = np.array([(duty.since, duty.until) for duty in duties]) / shop.scale
        columns = {
            "From": moments(shop, spans[:, 0]),
            "To": moments(shop, spans[:, 1], ending=True),
            "Machine": [_machine_of(schedule, duty.job, duty.stage) for duty in duties],
            "Task": ["Set up for" if duty.is_setup else "Work on" for duty in duties],
            "Job": [shop.jobs[duty.job] for duty in duties],
            "Done": ["☐"] * len(duties),
        }
        yield _sheet([Text(person, "title"), note(ending)], Table("work", columns))


def _sheet(header: list[Text], table: Table) -> str:
    body = fragment(table, most_rows=len(table.columns["Job"]))
    return f'<section class="sheet">{"".join(map(fragment, header))}{body}</section>'


def printable_html(schedule: Schedule, with_priorities: bool = False) -> bytes:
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
        f"{''.join(_person_sheets(schedule, ending))}"
        f"{''.join(_priority_sheets(schedule, ending) if with_priorities else ())}"
        "<script>const data = "
        f"{embedding.script_json(gantt_data(schedule))};{_SCRIPT}</script></body></html>"
    ).encode(errors="replace")
