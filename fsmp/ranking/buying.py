"""Whether one more machine would gain more than a better schedule does."""

import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from fsmp.common.errors import InputError
from fsmp.methods.result import Result
from fsmp.methods.solve import solve
from fsmp.model.instance import Instance
from fsmp.planning.what_if import with_one_more_machine

MOST_STAGES = 10


@dataclass(frozen=True)
class Purchase:
    """The values with one more machine at a `stage`, or with today's machines if that is `None`."""

    stage: int | None
    as_given: float
    by_rule: float
    optimised: float


@dataclass(frozen=True)
class Buying:
    """Today's machines come first. `rule` names the best simple one."""

    rule: str
    seconds_each: float
    purchases: tuple[Purchase, ...]


def buying(
    rule: Result, plan: Result, seconds: float, threads: int, stop: threading.Event
) -> Buying | None:
    """The searches share the `seconds`. Only the busiest stages are tried. `None` if stopped."""
    shop, makers = plan.schedule.instance, with_one_more_machine(plan.schedule.instance)
    load = shop.ticks.sum(axis=0) / np.array(shop.machines)
    stages = sorted(sorted(makers, key=lambda stage: -load[stage])[:MOST_STAGES])
    each, purchases = seconds / max(1, len(stages)), list[Purchase]()

    def value(variant: Instance, method: object, time_limit: float, seed: int = 0) -> float:
        options = {"time_limit": time_limit, "threads": threads, "stop": stop, "seed": seed}
        return solve(variant, method, objective=plan.objective, **options).value  # type: ignore[arg-type]

    def tried(stage: int | None, make: Callable[[], Instance | None]) -> None:
        if not stop.is_set() and (variant := make()):
            as_given = value(variant, "given", seconds)
            by_rule = value(variant, rule.made_by, seconds, rule.seed)
            # Today's plan still works with a machine to spare.
            best = plan.value if stage is None else value(variant, "auto", each)
            best = min(best, plan.value, as_given, by_rule)
            purchases.append(Purchase(stage, as_given, by_rule, best))

    tried(None, lambda: shop)
    for stage in stages:
        with suppress(InputError):  # the variant cannot keep its limits
            tried(stage, makers[stage])
    return None if stop.is_set() else Buying(rule.method, each, tuple(purchases))
