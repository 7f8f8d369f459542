"""Which stage is scarce, and when, as the Lagrange multipliers tell it."""

from typing import NamedTuple

import numpy as np

from fsmp.bounds.lagrangian.dual import LagrangianDual
from fsmp.common.arrays import Floats
from fsmp.model.schedule import Schedule

WORK, MOST_WORK = 4e7, 4e8  # a picture needs far less than a proof
MOST_PERIODS = 120


class Scarcity(NamedTuple):
    edges: Floats  # of the periods, in the shop's unit of time
    prices: Floats  # stages × periods: what a machine's time is worth, from 0 to 1


def scarcity(schedule: Schedule, objective: str, bound: int) -> Scarcity | None:
    """`None` if the shop is too large, or nothing is left to gain."""
    shop, cost = schedule.instance, schedule.cost(objective)
    dual = LagrangianDual.of(shop, objective, schedule.completion_ticks, MOST_WORK)
    if dual is None or dual.least_work > 2 * MOST_WORK or not cost:
        return None
    dual.search(max(WORK, dual.least_work - dual.check_work), bound, cost, lambda work: True)
    relaxed, count = dual.relaxed, dual.multipliers.shape[1]
    per_stage = np.maximum.reduceat(dual.multipliers, relaxed.routes.first[:-1])
    # Prices jump within one operation's length, which tells a planner nothing.
    periods = min(MOST_PERIODS, count, max(8, 2 * len(shop.jobs) // max(shop.machines)))
    firsts = np.linspace(0, count, periods + 1).astype(int)
    prices = np.add.reduceat(per_stage, firsts[:-1], axis=1) / np.diff(firsts)
    if prices.max() < 1e-6:
        return None
    ticks = relaxed.origin + relaxed.unit * (firsts * dual.period).clip(max=relaxed.horizon)
    return Scarcity(ticks / shop.scale, prices / prices.max())
