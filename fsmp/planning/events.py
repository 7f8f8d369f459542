"""What happens to a shop between two plans."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from fsmp.common.errors import InputError, quote
from fsmp.model.editing import by_name, carried_constraints, time_table
from fsmp.model.instance import Instance


def _scaled(shop: Instance, row: Any, job: int, times: Sequence[float]) -> Any:
    """Unequal machines keep the ratios that they have for this job."""
    if time_table(shop)[0] == "times":
        return times
    own = shop.times[job]
    factors = np.repeat(np.array(times) / np.where(own > 0, own, 1), shop.machines)
    return np.round(np.where(np.repeat(own, shop.machines) > 0, row, 1) * factors, 6)


def with_rush_order(
    shop: Instance, name: str, like: int, times: Sequence[float], due: Any = None, weight: float = 1
) -> Instance:
    """A new job, with the family, set-ups and limits of the job `like`."""
    if not name.strip() or name in shop.jobs:
        raise InputError(f"The new order needs a name of its own, not {quote(name)}.")
    given, (field, table) = shop.arguments(), time_table(shop)
    lineage = [*by_name(shop.jobs, shop.jobs), (name, like)]
    changes = carried_constraints(shop, lineage, by_name(shop.stages, shop.stages))
    changes["fixed"] = shop.fixed
    for column, value, blank in (("release", 0, 0), ("due", due, None), ("weight", weight, 1)):
        changes[column] = [*given.get(column, [blank] * len(shop.jobs)), value]
    changes[field] = np.vstack([table, _scaled(shop, table[like], like, times)])
    return shop.replace(jobs=[*shop.jobs, name], **changes)


def with_time(shop: Instance, job: int, stage: int, time: float) -> Instance:
    (field, table), times = time_table(shop), shop.times[job].astype(float)
    times[stage] = time
    table[job] = _scaled(shop, table[job], job, times.tolist())
    return shop.replace(**{field: table})


def with_breakdown(shop: Instance, stage: int, machine: int, since: Any, until: Any) -> Instance:
    return shop.replace(
        downtime=[*(shop.downtime or ()), (shop.stages[stage], machine + 1, since, until)]
    )
