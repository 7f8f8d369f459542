"""Replanning on the board, where pins are kept apart from what has begun."""

import threading
from typing import Any

import numpy as np

from fsmp.common.errors import InputError
from fsmp.methods import warmup
from fsmp.methods.solve import checked_budget
from fsmp.model import objectives
from fsmp.model.constraints import DEFAULTS
from fsmp.model.constraints.edit import Edit
from fsmp.model.editing import by_name, carried_constraints
from fsmp.model.instance import Instance
from fsmp.model.timetable import Timetable
from fsmp.planning.begun import shop_at
from fsmp.planning.plan import Plan, is_fixed, on_shop, with_fixed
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
    """Pins that the news make impossible are all taken out, and the plan's step says so."""
    warmup.prepare_replanning()
    earlier = Timetable.of(plan.schedule)
    shop, notes = shop_at(shop, earlier, now)
    pinned = {
        (plan.shop.jobs[job], plan.shop.stages[stage]) for job, stage in np.argwhere(plan.pinned)
    }
    was = earlier.matched(shop)
    pins = np.array([[(job, stage) in pinned for stage in shop.stages] for job in shop.jobs])
    pins &= (was.machine >= 0) & ~is_fixed(shop) & (was.start * shop.scale >= shop.constraints.now)
    budget = checked_budget(time_limit, iterations, threads)

    def search(on: Instance) -> Replan:
        clock = Clock(budget, on.ticks.size, stop)
        own = Search(on, objective or objectives.usual(on), clock, seed)
        return search_from(earlier, own, steadiness, stop)

    try:
        starts = np.rint(was.start * shop.scale).astype(np.int64)
        result = search(with_fixed(shop, pins, was.machine, starts))
    except InputError:
        if not pins.any():
            raise
        pins, result = pins & False, search(shop)
        notes.append("The pins could not be kept, and were taken out.")
    step = " ".join(["Replanned.", str(result.changes), *notes])
    return Plan(on_shop(result.schedule, shop), pins, step, is_own=True, earlier=earlier), result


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
