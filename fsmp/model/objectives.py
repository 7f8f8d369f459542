"""What a schedule can be judged by. All objectives are minimised.

A job costs the time from an origin to its completion, never below 0 and at most some cap. The
objective is the weighted sum of these costs, or their maximum. The kernels, CP-SAT's term and the
bounds are all written in these terms.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from fsmp.common.arrays import Floats, Ints
from fsmp.common.errors import InputError, one_of
from fsmp.model.instance import Instance
from fsmp.model.network import FOR_EVER
from fsmp.model.stack import ShopStack
from fsmp.model.ticks import NEVER_DUE, Number, to_number

Shops = Instance | ShopStack  # for a stack, each array has the shops as its first axis


class Costs(NamedTuple):
    """An objective. A job costs its completion less its origin, from 0 up to the cap."""

    origin: Ints  # per job
    weight: Floats  # per job
    cap: int
    is_sum: bool  # or the maximum
    typical_change: float


def _time_zero(shop: Shops) -> Ints:
    return np.zeros_like(shop.release_ticks)


def _release_times(shop: Shops) -> Ints:
    return shop.release_ticks


def _due_times(shop: Shops) -> Ints:
    assert shop.due_ticks is not None
    return shop.due_ticks


@dataclass(frozen=True, kw_only=True)
class Objective:
    """What is minimised. A job costs the time from its origin to its end, up to a cap."""

    title: str
    origins: Callable[[Shops], Ints]
    is_sum: bool
    cap: int = FOR_EVER
    # What a move typically changes, per unit of weight: in mean times, or in jobs where it counts
    # those. The annealings' temperatures follow from it.
    typical_change: float
    # In a replan, moving all open work well away from its time must gain this share of it.
    price_of_moving_all: float

    @property
    def needs_due_times(self) -> bool:
        return self.origins is _due_times

    @property
    def has_job_costs(self) -> bool:
        """Whether it matters when each job ends, and not only when the last one does."""
        return self.is_sum or self.origins is not _time_zero

    @property
    def counts_time(self) -> bool:
        return self.cap == FOR_EVER

    def time_step(self, shop: Instance) -> int:
        """Some optimal schedule has all its times at multiples of this."""
        origins = self.origins(shop)
        counted = origins[(origins != NEVER_DUE) & self.counts_time]
        return math.gcd(shop.time_step, int(np.gcd.reduce(counted)))

    def cost_step(self, shop: Instance) -> int:
        """The least cost is a multiple of this."""
        return self.time_step(shop) if self.counts_time else 1

    def costs(self, shop: Shops) -> Costs:
        """As the kernels take it."""
        weights = (
            shop.weight_ticks.astype(float) if self.is_sum else np.ones(shop.weight_ticks.shape)
        )
        return Costs(self.origins(shop).copy(), weights, self.cap, self.is_sum, self.typical_change)


OBJECTIVES = {
    "makespan": Objective(
        title="makespan",
        origins=_time_zero,
        is_sum=False,
        typical_change=1 / 30,
        price_of_moving_all=0.06,
    ),
    "flow-time": Objective(
        title="total flow time",
        origins=_release_times,
        is_sum=True,
        typical_change=1.0,
        price_of_moving_all=0.06,
    ),
    "tardiness": Objective(
        title="total tardiness",
        origins=_due_times,
        is_sum=True,
        typical_change=0.4,
        price_of_moving_all=0.4,
    ),
    "tardy-jobs": Objective(
        title="number of tardy jobs",
        origins=_due_times,
        is_sum=True,
        cap=1,
        typical_change=0.1,
        price_of_moving_all=0.4,
    ),
    "max-tardiness": Objective(
        title="maximum tardiness",
        origins=_due_times,
        is_sum=False,
        typical_change=1 / 30,
        price_of_moving_all=0.4,
    ),
}


def applicable(shop: Instance) -> list[str]:
    has_due = shop.due_ticks is not None
    return [name for name, each in OBJECTIVES.items() if has_due or not each.needs_due_times]


def usual(shop: Instance) -> str:
    """What a planner wants unless they say otherwise."""
    return "makespan" if shop.due_ticks is None else "tardiness"


def require_objective(shop: Instance, objective: str) -> None:
    if one_of(objective, list(OBJECTIVES), "objective") not in applicable(shop):
        raise InputError(f"The objective {objective} needs due times, and this instance has none.")


def label(objective: str, shop: Instance | None = None) -> str:
    title = OBJECTIVES[objective].title
    weighted = shop is not None and shop.weight is not None and OBJECTIVES[objective].is_sum
    return f"weighted {title}" if weighted else title


def cost(shop: Instance, objective: str, completion: Ints) -> int:
    """The objective as an exact whole number, from each job's completion in ticks."""
    own = OBJECTIVES[objective]
    amounts = (completion - own.origins(shop)).clip(0, own.cap)
    if not own.is_sum:
        return int(amounts.max())
    # Python's integers, because ticks × weights can pass 64 bits.
    return int(np.dot(amounts.astype(object), shop.weight_ticks.astype(object)))


def stack_costs(costs: Costs, completion: Ints) -> Floats:
    """The objective for each row of completions, as the kernels work it out."""
    amounts = (completion - costs.origin).clip(0, costs.cap) * costs.weight
    return np.asarray(amounts.sum(axis=-1) if costs.is_sum else amounts.max(axis=-1))


def cost_scale(shop: Shops, objective: str) -> Any:
    own = OBJECTIVES[objective]
    return (shop.weight_scale if own.is_sum else 1) * (shop.scale if own.counts_time else 1)


def value_of(shop: Instance, objective: str, whole_cost: int) -> Number:
    return to_number(whole_cost, cost_scale(shop, objective))
