"""The rules on one shop, each alone and after its improvers, with many seeds."""

import threading
from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from statistics import median

from fsmp.common import time_sharing
from fsmp.common.errors import InputError
from fsmp.generation.shop_arrays import INFEASIBLE
from fsmp.methods import warmup
from fsmp.methods.estimates import MOVES_PER_VECTOR
from fsmp.methods.execution import Runs, execute, solution_of
from fsmp.methods.metaheuristics.improvers import IMPROVERS, Effort, variant_of
from fsmp.methods.registry import Method, combined, find, rule_names
from fsmp.methods.result import Result
from fsmp.methods.rules.batch import Batch
from fsmp.methods.solve import solve
from fsmp.model.instance import Instance
from fsmp.model.objectives import cost_scale
from fsmp.ranking.ranking import RankingSettings, RulesCompared

RULE_SECONDS = 1.0  # each; only very large shops come near it
LARGE_SHOP, QUICK_RULES = 50_000, ("palmer", "cds", "ra")
MOST_WORK = 10**9  # nanoseconds for all seeds of one method, unless its budget is given
FEWEST_ORDERS = 20
TUNED_ANNEALING = "sa-tuned"
# For all rules and seeds. With a short search and the drawing, the page takes three seconds.
LONG_ANNEALING_SECONDS = 1.0
MOST_MOVES_PER_JOB = 2000  # a small shop has no use for more


def _choose_rules(shop: Instance, chosen: tuple[str, ...]) -> tuple[list[str], tuple[str, ...]]:
    """The rules to run, and why others are left out."""
    if not chosen and shop.ticks.size > LARGE_SHOP:
        return list(QUICK_RULES), (
            "On a shop this large only a few rules run, unless you choose them.",
        )
    refusals = {name: find(name).refusal(shop) for name in chosen or rule_names()}
    # Someone with a plain table hears nothing of due-time rules, unless they ask for one.
    tell = bool(chosen) or shop.machine_ticks is not None
    return [name for name, why in refusals.items() if not why], tuple(
        f"{name} does not apply: {why}." for name, why in refusals.items() if why and tell
    )


def _improved(start: Result, method: Method, runs: Runs, batch: Batch, seeds: range) -> Result:
    """The best of the runs, which `solve` gives for its seed too."""
    best, shop = int(runs.costs.argmin()), start.schedule.instance
    found, is_its_own = solution_of(batch, runs.orders[0, best])
    result = replace(start, method=method.name, seed=seeds[best], seconds=runs.seconds)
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


def _ready_ones_first(names: list[str], shop: Instance) -> list[list[str]]:
    """A rule that waits for more compiling than the others must not hold them up."""
    waits = [len(warmup.missing(find(name), shop)) for name in names]
    first = [name for name, count in zip(names, waits, strict=True) if count == min(waits)]
    return [first, [name for name in names if name not in first]]


def compare_rules(
    shop: Instance, objective: str, settings: RankingSettings, stop: threading.Event
) -> Iterator[RulesCompared]:
    """A ranking that grows by a method at a time: the rules, then their improved orders."""
    names, reasons = _choose_rules(shop, settings.rules)
    if not names:
        raise InputError(" ".join(reasons))
    batch = Batch.of(shop, objective, time_sharing.until(stop))
    seeds = range(settings.seed, settings.seed + settings.seeds)
    efforts, remarks = _efforts(batch, settings)
    results: dict[str, Result] = {}
    seed_values: dict[str, tuple[float, ...]] = {}

    def ranking() -> RulesCompared:
        listed = combined([find(name).name for name in names], list(efforts))
        found = tuple(results[name] for name in dict.fromkeys(listed) if name in results)
        return RulesCompared(
            shop,
            objective,
            found,
            remarks=(*reasons, *remarks),
            request=settings,
            seed_values=dict(seed_values),
        )

    def improve(starts: list[Result], codes: list[str]) -> Iterator[RulesCompared]:
        for start, code in product(sorted(starts, key=lambda start: start.value), codes):
            method = find(f"{start.method}+{code}")
            warmup.prepare(method, shop)
            with time_sharing.time_slice():
                runs = execute(method, batch, seeds, efforts[code], Runs.of(start, batch))
                if stop.is_set():
                    return
                results[method.name] = _improved(start, method, runs, batch, seeds)
            values = runs.costs[0] / cost_scale(shop, objective)
            values[runs.costs[0] >= INFEASIBLE / 2] = start.value
            seed_values[method.name] = tuple(values.tolist())
            yield ranking()

    starts: list[Result] = []
    for group in _ready_ones_first(names, shop):
        earlier = len(starts)
        for name in group:
            if stop.is_set() and starts:
                return
            start = solve(shop, name, objective=objective, time_limit=RULE_SECONDS, stop=stop)
            starts.append(results.setdefault(start.method, start))
            yield ranking()
        yield from improve(starts[earlier:], list(efforts))

    if settings.anneals_longer and efforts.get(TUNED_ANNEALING) == Effort() and not stop.is_set():
        usual = (results[f"{s.method}+{TUNED_ANNEALING}"].seconds - s.seconds for s in starts)
        if code := _long_annealing(batch.jobs, median(usual) * len(starts) * len(seeds)):
            efforts[code] = Effort()
            yield from improve(starts, [code])
