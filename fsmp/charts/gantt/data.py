"""A schedule as the plain data that the chart's script draws. Times are in the shop's unit."""

import zlib
from dataclasses import dataclass
from datetime import datetime
from typing import Any

import numpy as np

from fsmp.bounds.lagrangian.scarcity import Scarcity
from fsmp.charts import style
from fsmp.common.arrays import Array, Ints
from fsmp.model.analysis import stop_rows
from fsmp.model.calendar import UNIT_SECONDS, Calendar
from fsmp.model.critical_path import critical_path
from fsmp.model.instance import Instance
from fsmp.model.schedule import Schedule
from fsmp.model.ticks import Number, to_units
from fsmp.model.waits import Wait, awaited_crews, reasons
from fsmp.planning.changes import Changes
from fsmp.planning.plan import is_fixed

MOST_DRAWN = 120_000  # more would not fit the page's connection
MOST_IDLE_ROWS = 12  # per stage; of more machines, only those in use get a row
MOST_BREAKS = 5_000
FIXED, PINNED, CRITICAL = 1, 2, 4
NEW = 2  # in `moved`, where 0 is as before and 1 is moved

GanttData = dict[str, Any]


@dataclass(frozen=True)
class GanttView:
    """What is lit, and the part of the time axis that shows, when the chart opens."""

    job: int | None = None
    critical_path: bool = False
    span: tuple[float, float] = (0.0, 1.0)


def gantt_data(
    schedule: Schedule,
    *,
    bound: Number | None = None,
    horizon: Number = 0,
    view: GanttView | None = None,
    pinned: Array | None = None,
    scarcity: Scarcity | None = None,
    changes: Changes | None = None,
    starts_late: bool = False,
) -> GanttData:
    """`bound` is on the makespan. `horizon` lets two charts share one time axis."""
    shop = schedule.instance
    own = schedule.operations
    view = view or GanttView()
    rows, row_of = _machine_rows(schedule)
    job, stage = np.nonzero(own.visits)
    drawn = np.argsort(own.start[job, stage], kind="stable")[:MOST_DRAWN]
    at = (job[drawn], stage[drawn])
    flags = FIXED * is_fixed(shop) + CRITICAL * critical_path(schedule)
    flags = flags if pinned is None else flags + PINNED * pinned
    times = {
        "start": own.start,
        "end": own.end,
        "setup": own.setup_start,
        "setupEnd": own.setup_end,
        "leaves": own.leaves,
        "ready": own.ready,
    }
    why, (crew, crew_at, _) = reasons(own), awaited_crews(own)
    if starts_late:
        why = np.where(np.isin(why, [Wait.NONE, Wait.FIXED]), why, Wait.HELD_BACK)
    people, duties = _people(schedule, at, len(rows))
    horizon = max(horizon, schedule.makespan) or 1
    return {
        "id": f"{zlib.crc32(repr((shop.name, shop.stages, shop.machines)).encode()):x}",
        "stages": shop.stages,
        "rows": rows + people,
        "duties": duties,
        "crews": [crew[0] for crew in shop.crews or ()],
        "jobs": _jobs(schedule),
        "operations": {
            "job": at[0].tolist(),
            "stage": at[1].tolist(),
            "row": row_of[at[1], own.machine[at]].tolist(),
            **{name: _in_units(shop, ticks[at]) for name, ticks in times.items()},
            "why": why[at].tolist(),
            "before": np.where(why == Wait.CREW, crew_at, own.predecessor)[at].tolist(),
            "crew": crew[at].tolist() if shop.crews else [],
            "flags": flags[at].tolist(),
        },
        "leftOut": len(job) - len(drawn),
        "stops": [[int(row_of[s, m]), since, until] for s, m, since, until in stop_rows(schedule)],
        "horizon": horizon,
        "bound": bound,
        "now": shop.constraints.now / shop.scale,
        "clock": _clock(shop.calendar, horizon) if shop.calendar else None,
        "scarcity": scarcity
        and {"edges": scarcity.edges.tolist(), "prices": scarcity.prices.T.round(2).tolist()},
        "earlier": changes and _earlier(changes, at, row_of),
        "view": {"job": view.job, "critical": view.critical_path, "span": view.span},
        "colours": {
            "jobs": style.JOBS,
            "setup": style.SETUP,
            "blocked": style.BLOCKED,
            "down": style.DOWN,
            "alert": style.ALERT,
            "accent": style.BLUE,
            "scarce": style.ORANGE,
        },
    }


def _in_units(shop: Instance, ticks: Ints) -> list[Number]:
    return list(to_units(ticks, shop.scale).tolist())


def _row_counts(schedule: Schedule) -> Ints:
    shop = schedule.instance
    counts = np.maximum(schedule.machine.max(axis=0) + 1, np.minimum(shop.machines, MOST_IDLE_ROWS))
    shared = shop.constraints.shared.machines_named() if shop.constraints.shared else ()
    for stage, machine in (*shop.constraints.stops, *shared):
        counts[stage] = max(counts[stage], machine + 1)
    return counts


def _machine_rows(schedule: Schedule) -> tuple[list[dict[str, Any]], Ints]:
    """The rows, and stages × machines with each one's row or -1. A shared machine has one row.

    Rows of one `group` stand together under its title. `serves` has the machine's number by stage.
    """
    shop, counts = schedule.instance, _row_counts(schedule)
    rows: list[dict[str, Any]] = []
    row_of = np.full((len(counts), counts.max()), -1)
    for stage, count in enumerate(counts.tolist()):
        group, first = rows[-1]["group"] + 1 if rows else 0, len(rows)
        for machine in range(count):
            listings = shop.constraints.listings(stage, machine)
            if listings[0] != (stage, machine):
                row_of[stage, machine] = row_of[listings[0]]
                continue
            name, row_of[stage, machine] = shop.machine_name(stage, machine), len(rows)
            short = name if shop.machine_names else str(machine + 1) * (shop.machines[stage] > 1)
            rows.append(
                {
                    "group": group,
                    "title": shop.stages[stage] if len(rows) == first else "",
                    "serves": dict(listings),
                    "name": name,
                    "short": short + " ↺" * (len(listings) > 1),
                }
            )
    return rows, row_of


def _people(
    schedule: Schedule, at: tuple[Ints, Ints], first_row: int
) -> tuple[list[dict[str, Any]], list[list[int]]]:
    """A row for each person; and their duties as a row, an operation and whether it is a set-up."""
    shop, crews = schedule.instance, schedule.instance.constraints.crews
    rows: list[dict[str, Any]] = []
    duties: list[list[int]] = []
    drawn = np.full(shop.ticks.shape, -1)
    drawn[at] = np.arange(len(at[0]))
    for number, crew in enumerate(crews.rows if crews else ()):
        assert crews is not None
        own = [d for d in crews.duties(schedule.operations, number) if drawn[d.job, d.stage] >= 0]
        first = first_row + len(rows)
        duties += [[first + d.person, int(drawn[d.job, d.stage]), d.is_setup] for d in own]
        rows += [
            {
                "group": len(shop.stages) + number,
                "title": "" if person else crew.name,
                "serves": {},
                "name": crew.person(person),
                "short": str(person + 1) * (crew.size > 1),
            }
            for person in range(max([min(crew.size, MOST_IDLE_ROWS), *(d.person + 1 for d in own)]))
        ]
    return rows, duties


def _jobs(schedule: Schedule) -> dict[str, Any]:
    shop, setups = schedule.instance, schedule.instance.constraints.setups
    has_families = setups is not None and shop.family is not None
    return {
        "names": shop.jobs,
        "done": _in_units(shop, schedule.completion_ticks),
        "due": shop.due,
        "family": setups.family_of.tolist() if setups and has_families else None,
        "families": list(map(str, setups.families)) if setups and has_families else [],
    }


def _clock(calendar: Calendar, horizon: Number) -> dict[str, Any]:
    """Each spell of work begins at a working time, and at a moment in seconds since 1970."""
    begins = np.r_[0.0, calendar.breaks(1.5 * horizon)[:MOST_BREAKS]]
    moments = [
        (moment - datetime(1970, 1, 1)).total_seconds()
        for moment in calendar.to_clock(begins).tolist()
    ]
    return {"unit": UNIT_SECONDS[calendar.unit], "begins": begins.tolist(), "moments": moments}


def _earlier(changes: Changes, at: tuple[Ints, Ints], row_of: Ints) -> dict[str, Any]:
    was, stage = changes.was, at[1]
    has_row = (was.machine[at] >= 0) & (was.machine[at] < row_of.shape[1])
    return {
        "moved": np.where(was.known[at], changes.moved[at], NEW).tolist(),
        "row": np.where(has_row, row_of[stage, was.machine[at] * has_row], -1).tolist(),
        "start": was.start[at].tolist(),
        "end": was.end[at].tolist(),
    }
