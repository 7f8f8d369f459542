"""Several methods' results on one instance: as a comparison, or as the report on a plan."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from statistics import fmean

from fsmp.methods.metaheuristics.improvers import ANNEALINGS
from fsmp.methods.method import Method, improvements
from fsmp.methods.result import Result
from fsmp.model.instance import Instance
from fsmp.model.ticks import Number
from fsmp.planning.what_if import WhatIf
from fsmp.ranking.buying import Buying
from fsmp.ranking.exploration import Exploration
from fsmp.ranking.order_spread import OrderSpread
from fsmp.ranking.varying_times import VaryingTimes


@dataclass(frozen=True)
class Ranking:
    """Results for one objective. `remarks` say what did not run, or ran less than usual."""

    instance: Instance
    objective: str
    results: tuple[Result, ...]
    remarks: tuple[str, ...] = ()
    varying: VaryingTimes | None = field(default=None, kw_only=True)

    @cached_property
    def ranked(self) -> list[Result]:
        """The best first. Of equals, one that was proved optimal, then the one listed first."""
        return sorted(self.results, key=lambda r: (r.schedule.cost(self.objective), not r.optimal))

    @cached_property
    def catalogue(self) -> dict[str, Method]:
        return {result.method: result.made_by for result in self.results}

    @cached_property
    def improvements(self) -> dict[str, dict[str, Method]]:
        """For each rule, the methods that add steps to it, by the code of those."""
        return improvements(method for method in self.catalogue.values() if not method.search)

    @property
    def rules(self) -> list[Result]:
        """The results of methods that do not build on another, the best first."""
        return [r for r in self.ranked if r.explanation and r.method in self.improvements]

    @property
    def simple_rules(self) -> list[Result]:
        """Those without chance, if there are any, as they give the same order every time."""
        methods = self.catalogue
        plain = [
            r
            for r in self.rules
            if methods[r.method].is_repeatable and not methods[r.method].seeded
        ]
        return plain or self.rules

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

    def values_of(self, result: Result) -> tuple[float, ...]:
        """The value of each run of its method."""
        return (result.value,)

    def mean_value(self, result: Result) -> float:
        return fmean(self.values_of(result))


@dataclass(frozen=True)
class PlanReport(Ranking):
    """A plan, with the other searches' results on its shop and what changes to that would bring."""

    what_if: WhatIf | None = None


@dataclass(frozen=True)
class RankingSettings:
    """What a comparison on one shop is asked to run."""

    rules: tuple[str, ...] = ()  # by default about six that suit the objective
    improvers: tuple[str, ...] = ANNEALINGS
    seeds: int = 30
    seed: int = 0
    evaluations: int | None = None
    anneals_longer: bool = True  # whether tuned annealing also runs for as long as there is time
    own: tuple[str, ...] = ()  # the user's own methods, as text


@dataclass(frozen=True)
class RulesCompared(Ranking):
    """Rules and their improvers, with the `request` that they answer.

    `seed_values` is for methods that ran with several seeds, whose result is the best of these.
    """

    request: RankingSettings = field(default_factory=RankingSettings)
    seed_values: Mapping[str, tuple[float, ...]] = field(default_factory=dict)
    exploration: Exploration | None = None
    is_complete: bool = True  # or it was stopped
    spread: OrderSpread | None = None
    buying: Buying | None = None

    def values_of(self, result: Result) -> tuple[float, ...]:
        return self.seed_values.get(result.method) or (result.value,)
