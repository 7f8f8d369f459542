"""All that has been computed for one shop and one objective."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from weakref import WeakKeyDictionary

from fsmp.bounds.best import best_bound
from fsmp.methods.result import Result
from fsmp.model import objectives
from fsmp.model.instance import Instance
from fsmp.model.schedule import Schedule
from fsmp.model.ticks import Number
from fsmp.planning.what_if import WhatIf
from fsmp.ranking.ranking import RulesCompared
from fsmp.ranking.varying_times import VaryingTimes

OWN_PLAN = "your plan"
Bound = tuple[Number, str]  # and where it comes from
_quick_bounds: "WeakKeyDictionary[Instance, dict[str, Bound]]" = WeakKeyDictionary()


def _quick_bound(shop: Instance, objective: str) -> Bound:
    known = _quick_bounds.setdefault(shop, {})
    if objective not in known:
        cost, argument = best_bound(shop, objective)
        known[objective] = objectives.value_of(shop, objective, cost), str(argument)
    return known[objective]


@dataclass(frozen=True)
class Findings:
    """`searches` has the latest result of each, and `bound` the best that any has proved."""

    compared: RulesCompared | None = None
    searches: Mapping[str, Result] = field(default_factory=dict)
    what_if: WhatIf | None = None
    bound: Bound | None = None
    varying: VaryingTimes | None = None  # for the plan on the board, or an earlier one

    def with_bound_of(self, result: Result) -> "Findings":
        if self.bound and self.bound[0] >= result.lower_bound:
            return self
        return replace(self, bound=(result.lower_bound, result.bound_from))

    def with_search(self, result: Result) -> "Findings":
        return replace(self, searches={**self.searches, result.method: result}).with_bound_of(
            result
        )

    def as_result(self, schedule: Schedule, objective: str, latest: Number = 0) -> Result:
        """With the best bound that is known, under the name of the search that found it.

        `latest` is the bound of a search that is still running.
        """
        known = (_quick_bound(schedule.instance, objective), self.bound or (0, ""), (latest, ""))
        bound, argument = max(known, key=lambda each: each[0])
        same = (result for result in self.searches.values() if result.schedule == schedule)
        found = next(same, None) or Result(
            method=OWN_PLAN,
            objective=objective,
            schedule=schedule,
            lower_bound=bound,
            order=schedule.order,
        )
        is_optimal = schedule.value(objective) == bound
        return replace(found, lower_bound=bound, bound_from=argument, optimal=is_optimal)
