"""The searches that a shop's document asks for. Each runs on its own, and ends in a command."""

import threading
from collections.abc import Callable
from dataclasses import dataclass, replace

from fsmp.hosting import host
from fsmp.methods.result import Result
from fsmp.methods.solve import solve
from fsmp.model.instance import Instance
from fsmp.model.schedule import Schedule
from fsmp.planning.plan import Plan, on_shop
from fsmp.ranking.ranking import RankingSettings, RulesCompared
from fsmp.ranking.rules_compared import compare_rules
from fsmp.search.runtime import Progress

CURVE_POINTS = 300


@dataclass(frozen=True)
class SearchSettings:
    """How "Keep searching" searches."""

    method: str = "auto"
    seconds: float = 10.0
    seed: int = 0


def short_seconds(shop: Instance, least: float = 3.0, per_operation: float = 2e-4) -> float:
    """For a search that nobody has set a time for."""
    return min(least + per_operation * shop.ticks.size, 10.0, host.TIME_LIMIT.value)


def rank(schedule: Schedule, objective: str) -> tuple[int, int]:
    return schedule.cost(objective), schedule.cost("makespan")


@dataclass(eq=False)
class PlanSearch:
    """A search for a better plan than `start`. It goes on from the same method's `earlier` result.

    Its thread writes `latest` and `schedule` as it goes, and the page reads them.
    """

    shop: Instance
    objective: str
    settings: SearchSettings
    start: Plan | None
    earlier: Result | None
    latest: Progress | None = None
    schedule: Schedule | None = None

    @property
    def has_pins(self) -> bool:
        """Then its bound only holds with those pins."""
        return self.start is not None and bool(self.start.pinned.any())

    def run(self, stop: threading.Event) -> Result:
        shop, settings, earlier = self.shop, self.settings, None if self.has_pins else self.earlier
        # Another method's first run is its own, so that it can be compared.
        goes_on = earlier or self.has_pins or settings.method == "auto"
        begin = self.start.pinned_schedule() if self.start and goes_on else None
        if earlier and (
            begin is None or rank(earlier.schedule, self.objective) < rank(begin, self.objective)
        ):
            begin = earlier.schedule  # such as the comparison's, which was never on the board
        result = solve(
            begin.instance if begin else shop,
            settings.method,
            objective=self.objective,
            time_limit=settings.seconds,
            seed=earlier.seed + 1 if earlier else settings.seed,
            threads=host.workers(),
            start=begin,
            progress=lambda point: setattr(self, "latest", point),
            improved=lambda schedule: setattr(self, "schedule", on_shop(schedule, shop)),
            stop=stop,
        )
        self.schedule = on_shop(result.schedule, shop)
        result = replace(result, schedule=self.schedule)
        result = _going_on_from(earlier, result) if earlier else result
        history = result.history
        return replace(
            result, history=(*history[:-1][:: 1 + len(history) // CURVE_POINTS], history[-1])
        )


def _going_on_from(earlier: Result, later: Result) -> Result:
    """Two runs as one, with the better of their bounds."""
    floor = earlier.lower_bound
    if floor > later.lower_bound:
        later = replace(
            later, lower_bound=floor, bound_from=earlier.bound_from, optimal=later.value == floor
        )
    shifted = (
        Progress(earlier.seconds + at, value, max(bound, floor))
        for at, value, bound in later.history
    )
    return replace(
        later,
        history=(*earlier.history, *shifted),
        phase_runs=(*earlier.phase_runs, *later.phase_runs),
        seconds=earlier.seconds + later.seconds,
    )


@dataclass(frozen=True)
class Comparing:
    """A comparison on one shop. Unless there are `searches` already, a short one follows it."""

    shop: Instance
    objective: str
    request: RankingSettings
    searches: tuple[Result, ...]

    def run(self, stop: threading.Event, show: Callable[[RulesCompared], object]) -> RulesCompared:
        for compared in compare_rules(self.shop, self.objective, self.request, stop):
            show(compared)
        is_complete, searches = not stop.is_set(), self.searches
        if is_complete and not searches:
            seconds = short_seconds(self.shop, 0.8, 5e-4)
            options = {"time_limit": seconds, "threads": host.workers(), "stop": stop}
            searches = (solve(self.shop, objective=self.objective, **options),)  # type: ignore[arg-type]
        return replace(compared, results=(*compared.results, *searches), is_complete=is_complete)
