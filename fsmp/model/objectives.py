"""What a schedule can be judged by. All objectives are minimised."""

from dataclasses import dataclass

import numpy as np

from fsmp.common.arrays import Ints
from fsmp.common.errors import InputError, one_of
from fsmp.kernels.job_costs import Measure, job_cost
from fsmp.model.instance import Instance
from fsmp.model.ticks import Number, to_number


@dataclass(frozen=True)
class Objective:
    """`measure` is its formula, which the kernels share."""

    title: str
    measure: Measure
    needs_due_times: bool = False
    counts_time: bool = True


OBJECTIVES = {
    "makespan": Objective("makespan", Measure.MAKESPAN),
    "flow-time": Objective("total flow time", Measure.FLOW_TIME),
    "tardiness": Objective("total tardiness", Measure.TARDINESS, needs_due_times=True),
    "tardy-jobs": Objective(
        "number of tardy jobs", Measure.TARDY_JOBS, needs_due_times=True, counts_time=False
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
    weighted = shop is not None and shop.weight is not None and objective != "makespan"
    return f"weighted {title}" if weighted else title


def cost(shop: Instance, objective: str, completion: Ints) -> int:
    """The objective as an exact whole number, from each job's completion in ticks."""
    measure = OBJECTIVES[objective].measure
    amounts = job_cost.py_func(measure, completion, shop.release_ticks, shop.due_ticks)
    if measure == Measure.MAKESPAN:
        return int(amounts.max())
    # Python's integers, because ticks × weights can pass 64 bits.
    return int(np.dot(amounts.astype(object), shop.weight_ticks.astype(object)))


def cost_scale(shop: Instance, objective: str) -> int:
    if objective == "makespan":
        return shop.scale
    return shop.weight_scale * (shop.scale if OBJECTIVES[objective].counts_time else 1)


def value_of(shop: Instance, objective: str, whole_cost: int) -> Number:
    return to_number(whole_cost, cost_scale(shop, objective))
