"""The rules on one shop, each alone and after its improvers, with many seeds."""

import threading
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import product
from statistics import median

from fsmp.common import time_sharing
from fsmp.common.errors import InputError
from fsmp.generation.shop_arrays import INFEASIBLE
from fsmp.methods import warmup
from fsmp.methods.estimates import MOVES_PER_VECTOR
from fsmp.methods.execution import Runs, execute
from fsmp.methods.metaheuristics.improvers import IMPROVERS, Effort, variant_of
from fsmp.methods.method import Method, methods_of
from fsmp.methods.registry import DISPATCHING_RULES, Kind, combined
from fsmp.methods.result import Result
from fsmp.methods.rules.batch import Batch
from fsmp.methods.solve import solve
from fsmp.model.instance import Instance
from fsmp.model.objectives import OBJECTIVES, cost_scale
from fsmp.ranking.order_spread import OrderSpread
from fsmp.ranking.ranking import RankingSettings, RulesCompared

RULE_SECONDS = 1.0  # each; only very large shops come near it
LARGE_SHOP, QUICK_RULES = 50_000, ("given", "palmer", "cds", "ra")
FOR_THE_MAKESPAN = ("given", "lbh", "palmer", "cds", "neh", "spt")
FOR_FLOW_TIME = ("given", "spt", "spt-total", "cds", "neh", "queue-spt")
FOR_DUE_TIMES = ("given", "edd", "slack", "spt-total", "neh")  # and the best dispatching rule
MOST_WORK = 10**9  # nanoseconds for all seeds of one method, unless its budget is given
FEWEST_ORDERS = 20
TUNED_ANNEALING = "sa-tuned"
# For all rules and seeds. With a short search and the drawing, the page takes three seconds.
LONG_ANNEALING_SECONDS = 1.0
MOST_MOVES_PER_JOB = 2000  # a small shop has no use for more


def usual_rules(objective: str) -> tuple[str, ...]:
    if OBJECTIVES[objective].needs_due_times:
        return FOR_DUE_TIMES
    return FOR_FLOW_TIME if OBJECTIVES[objective].has_job_costs else FOR_THE_MAKESPAN


def _best_dispatching_rule(batch: Batch) -> list[str]:
    """None if the shop cannot be dispatched."""
    assert batch.instance is not None
    costs = {}
    for method in map(Method, DISPATCHING_RULES):
        if not method.refusal(batch.instance) and method.kind is Kind.DISPATCHING:
            warmup.prepare(method, batch.instance)
            with suppress(InputError), time_sharing.time_slice():  # a deadlock
                costs[method.name] = execute(method, batch, range(1), Effort()).costs.item()
    return sorted(costs, key=costs.__getitem__)[:1]


def _choose_rules(batch: Batch, settings: RankingSettings) -> tuple[list[Method], list[str]]:
    """The rules to run, and why others are left out."""
    shop, names, remarks = batch.instance, list(settings.rules), []
    assert shop is not None
    if not names and shop.ticks.size > LARGE_SHOP:
        names = [*QUICK_RULES, *(["edd"] if shop.due_ticks is not None else [])]
        remarks.append("On a shop this large only a few rules run, unless you choose them.")
    methods = methods_of([*settings.own, *(names or usual_rules(batch.objective))])
    refusals = {method.name: method.refusal(shop) for method in methods}
    remarks += [f"{name} does not apply: {why}." for name, why in refusals.items() if why]
    return list({m.name: m for m in methods if not refusals[m.name]}.values()), remarks


def _improved(start: Result, method: Method, runs: Runs, batch: Batch, seeds: range) -> Result:
    """The best of the runs, which `solve` gives for its seed too."""
    best, shop = int(runs.costs.argmin()), start.schedule.instance
    found, is_its_own = runs.solution(batch, 0, best)
    about = {"method": method.name, "definition": method.definition}
    result = replace(start, seed=seeds[best], seconds=runs.seconds, **about)  # type: ignore[arg-type]
    if not is_its_own:
        return result
    schedule = found.schedule(shop)
    is_optimal = schedule.value(start.objective) == start.lower_bound
    return replace(result, schedule=schedule, order=tuple(found.order.tolist()), optimal=is_optimal)


def _efforts(batch: Batch, settings: RankingSettings) -> tuple[dict[str, Effort], list[str]]:
    """Of the improvers that can run, and remarks on those that cannot or get less than usual."""
    side_by_side = max(settings.seeds, batch.scorer.width // MOVES_PER_VECTOR)
    efforts, remarks = {}, []
    for code in settings.improvers:
        variant = variant_of(code)
        if refusal := variant.refusal(batch.jobs):
            remarks.append(f"+{code} does not apply: {refusal}.")
            continue
        each = batch.scorer.work + IMPROVERS[variant.improver].own_work(batch.jobs)
        affordable = max(FEWEST_ORDERS, MOST_WORK // (each * side_by_side))
        usual, orders = variant.budget(batch.jobs, Effort()), settings.evaluations
        if orders is None and "evaluations" not in variant.given and usual > affordable:
            orders = affordable
            remarks.append(f"On a shop this large +{code} tries {orders:,} orders, not {usual:,}.")
        efforts[code] = Effort(evaluations=orders)
    return efforts, remarks


def _long_annealing(jobs: int, seconds_for_the_usual: float) -> str | None:
    """Tuned annealing with as many moves as fit, if those are far more than its usual number."""
    usual = variant_of(TUNED_ANNEALING).budget(jobs, Effort())
    fitting = usual * LONG_ANNEALING_SECONDS / max(seconds_for_the_usual, 1e-6)
    moves = int(min(fitting, MOST_MOVES_PER_JOB * jobs))
    moves -= moves % 10 ** max(0, len(str(moves)) - 2)  # two digits are enough
    return f"{TUNED_ANNEALING}:evaluations={moves}" if moves >= 2 * usual and jobs > 1 else None


def _ready_ones_first(methods: list[Method], shop: Instance) -> list[list[Method]]:
    """A rule that waits for more compiling than the others must not hold them up."""
    waits = [len(warmup.missing(method, shop)) for method in methods]
    first = [method for method, count in zip(methods, waits, strict=True) if count == min(waits)]
    return [first, [method for method in methods if method not in first]]


class _Comparison:
    """The results so far. Each step of the work yields the ranking as it then stands."""

    def __init__(
        self, shop: Instance, objective: str, settings: RankingSettings, stop: threading.Event
    ) -> None:
        self._shop, self._settings, self._stop = shop, settings, stop
        self._batch = Batch.of(shop, objective, time_sharing.until(stop))
        self._seeds = range(settings.seed, settings.seed + settings.seeds)
        self._rules, self._remarks = _choose_rules(self._batch, settings)
        self._efforts, remarks = _efforts(self._batch, settings)
        self._remarks += remarks
        self._results: dict[str, Result] = {}
        self._seed_values: dict[str, tuple[float, ...]] = {}
        self._starts: dict[Method, Runs] = {}
        self._spread: OrderSpread | None = None

    def _ranking(self) -> RulesCompared:
        listed = combined([method.name for method in self._rules], list(self._efforts))
        found = (self._results[name] for name in dict.fromkeys(listed) if name in self._results)
        return RulesCompared(
            self._shop,
            self._batch.objective,
            tuple(found),
            remarks=tuple(self._remarks),
            request=self._settings,
            seed_values=dict(self._seed_values),
            spread=self._spread,
        )

    def _with_every_seed(self, method: Method, start: Method, effort: Effort) -> Runs | None:
        """`start` is the method itself or its beginning, and has a result."""
        batch, first = self._batch, self._results[start.name]
        warmup.prepare(method, self._shop)
        with time_sharing.time_slice():
            runs = execute(method, batch, self._seeds, effort, self._starts.get(start))
            if self._stop.is_set():
                return None
            self._results[method.name] = _improved(first, method, runs, batch, self._seeds)
        if method.seeded:
            values = runs.costs[0] / cost_scale(self._shop, batch.objective)
            values[runs.costs[0] >= INFEASIBLE / 2] = first.value
            self._seed_values[method.name] = tuple(values.tolist())
        return runs

    def _start(self, method: Method) -> None:
        options = {"time_limit": RULE_SECONDS, "stop": self._stop, "seed": self._seeds[0]}
        result = solve(self._shop, method, objective=self._batch.objective, **options)  # type: ignore[arg-type]
        self._results[method.name] = result
        if method.search:
            return
        if not (method.seeded or method.kind is Kind.DISPATCHING):
            self._starts[method] = replace(Runs.of(result, self._batch), steps=len(method.steps))
        elif runs := self._with_every_seed(method, method, Effort()):
            self._starts[method] = runs

    def _improve(self, starts: list[Method], codes: list[str]) -> Iterator[RulesCompared]:
        best_first = sorted(starts, key=lambda start: self._results[start.name].value)
        for start, code in product(best_first, codes):
            if self._with_every_seed(start.then(code), start, self._efforts[code]) is None:
                return
            yield self._ranking()

    def _run_rules(self, methods: list[Method]) -> Iterator[RulesCompared]:
        for method in methods:
            if self._stop.is_set() and self._results:
                return
            try:
                self._start(method)
            except InputError as error:  # such as a formula that divides by 0
                self._remarks.append(f"{method.name} did not run. {error}")
            if self._results:
                yield self._ranking()
        started = [method for method in methods if method in self._starts]
        yield from self._improve(started, list(self._efforts))

    def run(self) -> Iterator[RulesCompared]:
        settings, batch = self._settings, self._batch
        for group in _ready_ones_first(self._rules, self._shop):
            yield from self._run_rules(group)
        is_usual = not settings.rules and self._shop.ticks.size <= LARGE_SHOP
        if is_usual and OBJECTIVES[batch.objective].needs_due_times and not self._stop.is_set():
            best = [m for m in methods_of(_best_dispatching_rule(batch)) if m not in self._rules]
            self._rules += best
            yield from self._run_rules(best)
        if not self._starts and not self._stop.is_set():
            raise InputError(" ".join(self._remarks) or "Choose at least one rule.")
        if not self._stop.is_set() and self._shop.ticks.size <= LARGE_SHOP:
            with time_sharing.time_slice():
                self._spread = OrderSpread.of(batch)
            yield self._ranking()
        has_usual_annealing = self._efforts.get(TUNED_ANNEALING) == Effort()
        if settings.anneals_longer and has_usual_annealing and not self._stop.is_set():
            usual = [
                self._results[f"{start.name}+{TUNED_ANNEALING}"].seconds - runs.seconds
                for start, runs in self._starts.items()
            ]
            if code := _long_annealing(batch.jobs, median(usual) * len(usual) * len(self._seeds)):
                self._efforts[code] = Effort()
                yield from self._improve(list(self._starts), [code])


def compare_rules(
    shop: Instance, objective: str, settings: RankingSettings, stop: threading.Event
) -> Iterator[RulesCompared]:
    """A ranking that grows by a method at a time: the rules, then their improved orders."""
    return _Comparison(shop, objective, settings, stop).run()
