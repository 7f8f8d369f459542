"""The best bound on an instance that a study can afford."""

import threading

from fsmp.bounds.best import lower_bound
from fsmp.bounds.lagrangian.dual import LagrangianDual
from fsmp.common import time_sharing
from fsmp.methods.solve import solve
from fsmp.model import objectives
from fsmp.study.design import Design

WORK_PER_OPERATION, MOST_WORK = 1.5e5, 1e9


def bound_seconds(operations: int) -> float:
    return 3e-3 + min(WORK_PER_OPERATION * operations, MOST_WORK) / 1e9


def best_bound_of(design: Design, number: int, stop: threading.Event) -> float:
    """The quick bounds and then prices, under a counted budget, so that it repeats."""

    def keep_going(work: int) -> bool:
        time_sharing.yield_processor()
        return not stop.is_set()

    if stop.is_set():
        return 0
    shop, objective = design.instance(number), design.objective
    rule = "cds"
    if objective != "makespan":
        rule = "edd" if shop.due else "spt-total"
    schedule = solve(shop, rule, objective=objective, threads=1).schedule
    bound = lower_bound(shop, objective)
    work = min(WORK_PER_OPERATION * shop.ticks.size, MOST_WORK)
    cost = schedule.cost(objective)
    dual = LagrangianDual.of(shop, objective, schedule.completion_ticks, work / 4)
    if dual and bound < cost and dual.least_work < 2 * work:
        with time_sharing.time_slice():
            bound = dual.improve(max(work, dual.least_work), bound, cost, keep_going)
    return objectives.value_of(shop, objective, bound)
