"""What each phase and refinement of `auto` earns, and what other values of its parameters would.

Each variant runs on the same shops with the same seeds as the unchanged search, and in turns with
it. A change is the mean over those pairs, in percent, with its standard error. Above 0 a value is
worse, and below 0 a bound. Time is in percent of the limit, and differs where a proof comes sooner.
"""

import argparse
import csv
from ast import literal_eval
from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np
import related
import shops
from common import print_header, print_machine, print_row
from scipy.stats import sem

import fsmp
from fsmp.search.parameters import Parameters, using

Case = tuple[fsmp.Instance, str]
Runs = tuple[fsmp.Result, ...]
USUAL = ((20, 4, 2), (50, 5, 3), (100, 5, 3), (200, 8, 3))
LARGE = ((1000, 10, 3), (3000, 5, 3))
# The sizes, the objective, and what else the shops have.
GENERATED = {
    "hybrid-tardiness": (USUAL, "tardiness", {"due_tightness": 0.4}),
    "hybrid-tardy-jobs": (USUAL, "tardy-jobs", {"due_tightness": 0.4}),
    "hybrid-max-tardiness": (USUAL, "max-tardiness", {"due_tightness": 0.4}),
    "hybrid-flow-time": (USUAL, "flow-time", {}),
    "changeovers": (USUAL, "makespan", {"changeover_high": 30}),
    "loose-limits": (USUAL, "tardiness", {"due_tightness": 0.4, "buffers": 60}),
    "crews": (USUAL, "makespan", {"setup_high": 30, "crews": [("Setters", 3, None, "setups")]}),
    "shared": (USUAL, "makespan", {"shared_machines": {"Stage 4": "Stage 2"}}),
    "large-tardy-jobs": (LARGE, "tardy-jobs", {"due_tightness": 0.4}),
    "large-families": (LARGE, "makespan", {"changeover_high": 50, "families": 30}),
    "large-lines": (((2000, 60, 1), (5000, 20, 1)), "makespan", {}),
    "large-lines-flow-time": (((2000, 60, 1), (5000, 20, 1)), "flow-time", {}),
}
# The settings that switch each off, and the shops that it is meant for.
REFINEMENTS = {
    "windows": ("stage_orders.window_jobs=100_000", "big"),
    "excess": ("stage_orders.excess_weight=0;stage_orders.window_temperature=1", "big"),
    "short tries": ("two_ended_beam.short_work=0", "big", "near-the-bound"),
    "slow pass": ("horizon.slow_share=0", "hybrid-tardiness", "hybrid-flow-time"),
    "work weights": ("horizon.work_weights=(0,)", "changeovers"),
    "dispatching": ("horizon.dispatching_share=0", "large-tardy-jobs", "large-arrivals"),
    "campaigns": ("auto.campaigns=()", "large-families"),
}
FAMILIES = (
    "small",
    "big",
    "near-the-bound",
    "arrivals",
    "large-arrivals",
    *related.PROBLEMS,
    "plants",
    "plants-tardiness",
    *GENERATED,
)


def with_arrivals(jobs: int, stages: int, machines: int) -> fsmp.Instance:
    """Weighted jobs, which arrive a quarter faster than a stage can work."""
    shop, rng = fsmp.generate(jobs, stages, machines, seed=7, high=99), np.random.default_rng(7)
    release = rng.integers(0, 40 * jobs // machines, jobs)
    return shop.replace(release=release, weight=rng.integers(1, 10, jobs))


def cases(family: str, data: Path) -> list[Case]:
    if family in GENERATED:
        sizes, objective, more = GENERATED[family]
        return [(fsmp.generate(*size, seed=7, high=99, **more), objective) for size in sizes]
    if family == "near-the-bound":  # one stage decides
        sizes = product((30, 60, 120), ([3, 3, 2, 3, 3], [3, 3, 3, 3, 2, 3, 3, 3, 3, 3]))
        return [(fsmp.generate(n, len(m), m, seed=7, high=99), "makespan") for n, m in sizes]
    if family == "arrivals":
        return [(with_arrivals(*size), "makespan") for size in product((100, 300), [5], (1, 3))]
    if family == "large-arrivals":
        return [(with_arrivals(*size), "flow-time") for size in LARGE]
    if family.startswith("plants"):
        objective = family.partition("-")[2] or "makespan"
        return [(shop, objective) for shop in shops.mixed_plants(seed=1)]
    if family in related.PROBLEMS:
        problem = related.PROBLEMS[family]
        listed = [shop for shop, _ in related.instances(data, problem, "1")]
        return [(shop, problem.objective) for shop in listed[1::3]]
    with (data / f"testbed_{family}.csv").open() as file:
        names = [row["instance"] for row in csv.DictReader(file) if row["sample"] == "1"]
    return [(fsmp.read(data / f"testbed_{family}/{name}.txt"), "makespan") for name in names[2::4]]


def with_settings(settings: str) -> Parameters:
    """They read like `horizon.hot=2` or `shares.NEH=0`, with `;` between them."""
    found = Parameters()
    for setting in settings.split(";"):
        name, _, text = setting.partition("=")
        (group, field), value = name.split(".", 1), literal_eval(text)
        own = getattr(found, group)
        own = {**own, field: value} if group == "shares" else replace(own, **{field: value})
        found = replace(found, **{group: own})
    return found


def solve(case: Case, parameters: Parameters, seconds: float, seed: int) -> fsmp.Result:
    with using(parameters):
        return fsmp.solve(case[0], objective=case[1], time_limit=seconds, seed=seed, threads=2)


def variants(family: str, listed: list[Case], options: argparse.Namespace) -> dict[str, str]:
    """Settings, by their titles. The rules stay, as every search needs a start."""
    if options.set:
        pairs = (setting.split("=") for setting in options.set)
        return {f"{name} = {v}": f"{name}={v}" for name, values in pairs for v in values.split("/")}
    runs = (solve(case, Parameters(), options.seconds, 0).phase_runs for case in listed)
    phases = [run.phase.removesuffix(", relaxed") for each in runs for run in each]
    found = {name: f"shares.{name}=0" for name in phases if name != "rules"}
    found |= {name: setting for name, (setting, *where) in REFINEMENTS.items() if family in where}
    return {f"without {name}": found[name] for name in found if name in (options.without or found)}


def changes(found: Runs, usual: Runs, limit: float) -> list[str]:
    """In the value, the bound and the time."""
    new, old = (
        np.array([(run.value, run.lower_bound, run.seconds) for run in runs])
        for runs in (found, usual)
    )
    units = np.maximum(old, 1)
    units[:, -1] = limit
    percents = (100 * (new - old) / units).T
    return [f"{each.mean():+.2f} ± {sem(each):.2f}" for each in percents]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder of public instances")
    parser.add_argument("--only", nargs="+", choices=FAMILIES, default=FAMILIES)
    parser.add_argument("--set", nargs="+", metavar="GROUP.NAME=A/B", help="in place of phases")
    parser.add_argument(
        "--without", nargs="+", metavar="NAME", help="these phases or refinements alone"
    )
    parser.add_argument("--seconds", type=float, default=1)
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args()
    print_machine()
    print_header("Shops", "Variant", "Value, %", "Bound, %", "Time, %")
    for family in options.only:
        listed = cases(family, options.data)
        tried = variants(family, listed, options)
        everything = [Parameters(), *map(with_settings, tried.values())]
        runs = [
            [solve(case, each, options.seconds, seed) for each in everything]
            for case, seed in product(listed, range(options.repeats))
        ]
        usual, *others = zip(*runs, strict=True)
        for title, found in zip(tried, others, strict=True):
            print_row(family, title, *changes(found, usual, options.seconds))


if __name__ == "__main__":
    main()
