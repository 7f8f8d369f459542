"""Replanning on the board, where pins are kept apart from what has begun."""

import threading
from dataclasses import replace
from typing import Any

import numpy as np

from fsmp.methods import warmup
from fsmp.methods.solve import checked_budget
from fsmp.model import objectives
from fsmp.model.constraints import DEFAULTS
from fsmp.model.constraints.edit import Edit
from fsmp.model.editing import by_name, carried_constraints
from fsmp.model.instance import Instance
from fsmp.model.timetable import Timetable
from fsmp.planning.begun import shop_at
from fsmp.planning.changes import Changes
from fsmp.planning.giving_way import with_pins_that_fit
from fsmp.planning.plan import Plan, fixed_rows, is_fixed, on_shop
from fsmp.planning.replanning import Replan, search_from
from fsmp.search.budget import Clock
from fsmp.search.runtime import Search


def next_plan(
    plan: Plan,
    shop: Instance,
    now: Any,
    *,
    objective: str | None = None,
    steadiness: float = 1.0,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    threads: int | None = None,
    stop: threading.Event | None = None,
) -> tuple[Plan, Replan]:
    """Pins that the news make impossible are taken out, and the plan's step says so."""
    warmup.prepare_replanning()
    earlier, listed = Timetable.of(plan.schedule), set(shop.jobs)
    shop, notes = shop_at(shop, earlier, now)
    pinned = {
        (plan.shop.jobs[job], plan.shop.stages[stage]) for job, stage in np.argwhere(plan.pinned)
    }
    was = earlier.matched(shop)
    pins = np.array([[(job, stage) in pinned for stage in shop.stages] for job in shop.jobs])
    pins &= (was.machine >= 0) & ~is_fixed(shop) & (was.start * shop.scale >= shop.constraints.now)
    rows = fixed_rows(shop, pins, was.machine, np.rint(was.start * shop.scale).astype(np.int64))
    today, remarks = with_pins_that_fit(shop, rows, was)
    clock = Clock(checked_budget(time_limit, iterations, threads), today.ticks.size, stop)
    search = Search(today, objective or objectives.usual(today), clock, seed)
    result = search_from(earlier, search, steadiness, stop)
    finished = frozenset(shop.jobs) - listed
    changes = Changes(earlier, result.schedule, finished)
    step = " ".join(["Replanned.", str(changes), *notes, *remarks])
    schedule, pins = on_shop(result.schedule, shop), pins & is_fixed(today)
    return Plan(schedule, pins, step, earlier, finished), replace(result, changes=changes)


def with_what_the_export_lacks(fresh: Instance, earlier: Instance) -> Instance:
    """Constraints that were entered by hand, and stops, carry over to a fresh export by name."""
    carried = carried_constraints(
        earlier, by_name(fresh.jobs, earlier.jobs), by_name(fresh.stages, earlier.stages)
    )
    own = fresh.constraints.arguments()
    if own.keys() & {"changeovers", "family"} == {"family"} and earlier.constraints.setups:
        edit = Edit(earlier, (), by_name(fresh.stages, earlier.stages))
        families = list(map(str, own["family"]))
        carried["changeovers"] = earlier.constraints.setups.changeovers_for(families, edit)
    elif "changeovers" in own:
        carried["family"] = None
    stops = dict.fromkeys([*carried.get("downtime", ()), *own.get("downtime", ())])
    return fresh.replace(**DEFAULTS | carried | {"fixed": None} | own | {"downtime": list(stops)})
