"""Several methods' results on one instance."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from statistics import fmean

from fsmp.methods.metaheuristics.annealing import Annealing
from fsmp.methods.result import Result
from fsmp.model.instance import Instance
from fsmp.model.ticks import Number
from fsmp.planning.what_if import WhatIf
from fsmp.ranking.exploration import Exploration


@dataclass(frozen=True, eq=False)
class Ranking:
    instance: Instance
    objective: str
    results: tuple[Result, ...]
    annealing: Annealing = field(default_factory=Annealing)
    not_applicable: tuple[str, ...] = ()
    what_if: WhatIf | None = None
    # Of methods that ran with several seeds. Their entry in `results` is the best of these runs.
    seed_values: Mapping[str, tuple[float, ...]] = field(default_factory=dict)
    exploration: Exploration | None = None

    @cached_property
    def ranked(self) -> list[Result]:
        """The best first. Of equals, one that was proved optimal, then the one listed first."""
        return sorted(self.results, key=lambda r: (r.schedule.cost(self.objective), not r.optimal))

    @property
    def best(self) -> Result:
        return self.ranked[0]

    @property
    def lower_bound(self) -> Number:
        """A bound that one method found holds for all."""
        return max(result.lower_bound for result in self.results)

    @property
    def optimal(self) -> bool:
        return any(result.optimal for result in self.results)

    def with_best_bound(self, result: Result) -> Result:
        strongest = max(self.ranked, key=lambda each: each.lower_bound)
        bound, argument = strongest.lower_bound, strongest.bound_from
        return replace(
            result, lower_bound=bound, bound_from=argument, optimal=result.value == bound
        )

    def named(self, method: str | None) -> Result | None:
        return next((result for result in self.results if result.method == method), None)

    def mean_value(self, result: Result) -> float:
        return fmean(self.seed_values.get(result.method) or [result.value])
