"""The rules on one shop, each alone and after its improvers, with many seeds."""

import threading
import time
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from fsmp.common import time_sharing
from fsmp.common.errors import InputError
from fsmp.generation.shop_arrays import INFEASIBLE
from fsmp.methods import warmup
from fsmp.methods.metaheuristics.annealing import Annealing
from fsmp.methods.metaheuristics.improvers import ANNEALINGS, improve, variant_of
from fsmp.methods.registry import combined, find, rule_names
from fsmp.methods.result import Result
from fsmp.methods.rules.batch import Batch
from fsmp.methods.solve import solve
from fsmp.model.instance import Instance
from fsmp.ranking.ranking import Ranking

RULE_SECONDS = 1.0  # each; only very large shops come near it
LARGE_SHOP, QUICK_RULES = 50_000, ("palmer", "cds", "ra")
MOST_WORK = 10**9  # nanoseconds for all seeds of one method, unless its budget is given
FEWEST_ORDERS = 20


@dataclass(frozen=True)
class RankingSettings:
    rules: tuple[str, ...] = ()  # by default all that apply
    improvers: tuple[str, ...] = ANNEALINGS
    seeds: int = 30
    seed: int = 0
    evaluations: int | None = None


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


def _improved(
    start: Result, code: str, batch: Batch, first_seed: int, evaluations: int | None
) -> tuple[Result, tuple[float, ...]]:
    """The best of the runs, which `solve` gives for its seed too, and every run's value."""
    began, seeds = time.perf_counter(), first_seed + np.arange(batch.size)
    orders = np.tile(start.order, (batch.size, 1))
    trials = improve(code, batch, orders, seeds, Annealing(), evaluations)
    is_feasible, best = trials.best_costs < INFEASIBLE / 2, int(trials.best_costs.argmin())
    values = np.where(is_feasible, trials.best_costs / trials.scale, start.value)
    result = replace(
        start,
        method=f"{start.method}+{code}",
        seed=int(seeds[best]),
        seconds=start.seconds + (time.perf_counter() - began) / batch.size,
    )
    if is_feasible[best]:
        order = trials.best[best]
        schedule = batch.decoder(0).solution(order).schedule(start.schedule.instance)
        is_optimal = schedule.value(start.objective) == start.lower_bound
        result = replace(result, schedule=schedule, order=tuple(order.tolist()), optimal=is_optimal)
    return result, tuple(values.tolist())


def _limits(batch: Batch, settings: RankingSettings) -> tuple[dict[str, int | None], list[str]]:
    """How many orders each improver may try, and remarks on those that get fewer than usual."""
    affordable = max(FEWEST_ORDERS, MOST_WORK // (batch.decoder(0).work * settings.seeds))
    limits: dict[str, int | None] = dict.fromkeys(settings.improvers, settings.evaluations)
    remarks = []
    for code in settings.improvers:
        usual = variant_of(code).budget(batch.jobs, Annealing(), None)
        if settings.evaluations is None and usual > affordable:
            limits[code] = affordable
            remarks.append(
                f"On a shop this large +{code} tries {affordable:,} orders, not {usual:,}."
            )
    return limits, remarks


def _ready_ones_first(names: list[str], shop: Instance) -> list[list[str]]:
    """A rule that waits for more compiling than the others must not hold them up."""
    waits = [len(warmup.missing(find(name), shop)) for name in names]
    first = [name for name, count in zip(names, waits, strict=True) if count == min(waits)]
    return [first, [name for name in names if name not in first]]


def compare_rules(
    shop: Instance, objective: str, settings: RankingSettings, stop: threading.Event
) -> Iterator[Ranking]:
    """A ranking that grows by a method at a time: the rules, then their improved orders."""
    names, reasons = _choose_rules(shop, settings.rules)
    if not names:
        raise InputError(" ".join(reasons))
    batch = Batch.of(shop, objective, time_sharing.until(stop), settings.seeds)
    limits, remarks = _limits(batch, settings)
    results: dict[str, Result] = {}
    seed_values: dict[str, tuple[float, ...]] = {}
    listed = combined([find(name).name for name in names], settings.improvers)

    def ranking() -> Ranking:
        found = tuple(results[name] for name in dict.fromkeys(listed) if name in results)
        return Ranking(
            shop,
            objective,
            found,
            not_applicable=(*reasons, *remarks),
            seed_values=dict(seed_values),
        )

    for group in _ready_ones_first(names, shop):
        starts = []
        for name in group:
            start = solve(shop, name, objective=objective, time_limit=RULE_SECONDS, stop=stop)
            starts.append(results.setdefault(start.method, start))
            yield ranking()
            if stop.is_set():
                return
        starts.sort(key=lambda start: start.value)
        for start, (code, limit) in product(starts, limits.items()):
            warmup.prepare(find(f"{start.method}+{code}"), shop)
            with time_sharing.time_slice():
                result, values = _improved(start, code, batch, settings.seed, limit)
            if stop.is_set():
                return
            results[result.method], seed_values[result.method] = result, values
            yield ranking()
