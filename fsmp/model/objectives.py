"""What a schedule can be judged by. All objectives are minimised."""

import numpy as np

from fsmp.common.arrays import Ints
from fsmp.common.errors import InputError, one_of
from fsmp.model.instance import Instance
from fsmp.model.ticks import Number, to_number

OBJECTIVES = {
    "makespan": "makespan",
    "flow-time": "total flow time",
    "tardiness": "total tardiness",
    "tardy-jobs": "number of tardy jobs",
}
_NEED_DUE = ("tardiness", "tardy-jobs")


def applicable(shop: Instance) -> list[str]:
    return [name for name in OBJECTIVES if shop.due_ticks is not None or name not in _NEED_DUE]


def require_objective(shop: Instance, objective: str) -> None:
    if one_of(objective, list(OBJECTIVES), "objective") not in applicable(shop):
        raise InputError(f"The objective {objective} needs due times, and this instance has none.")


def label(objective: str, shop: Instance | None = None) -> str:
    weighted = shop is not None and shop.weight is not None and objective != "makespan"
    return "weighted " * weighted + OBJECTIVES[objective]


def cost(shop: Instance, objective: str, completion: Ints) -> int:
    """The objective as an exact whole number, from each job's completion in ticks."""
    if objective == "makespan":
        return int(completion.max())
    if objective == "flow-time":
        amounts = completion - shop.release_ticks
    else:
        assert shop.due_ticks is not None
        lateness = completion - shop.due_ticks
        amounts = lateness.clip(min=0) if objective == "tardiness" else (lateness > 0).astype(int)
    # Python's integers, because ticks × weights can pass 64 bits.
    return int(np.dot(amounts.astype(object), shop.weight_ticks.astype(object)))


def cost_scale(shop: Instance, objective: str) -> int:
    if objective == "makespan":
        return shop.scale
    return shop.weight_scale * (1 if objective == "tardy-jobs" else shop.scale)


def value_of(shop: Instance, objective: str, whole_cost: int) -> Number:
    return to_number(whole_cost, cost_scale(shop, objective))
