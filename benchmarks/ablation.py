"""What each phase of `auto` earns, and what other values of its parameters would.

Each variant runs on the same shops with the same seeds as the unchanged search. A change is the
mean over those pairs, in percent, with its standard error. Above 0, the variant is worse.
"""

import argparse
import csv
from ast import literal_eval
from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np
import related
import shops
from common import print_header, print_machine, print_row

import fsmp
from fsmp.search.parameters import Parameters, using

Case = tuple[fsmp.Instance, str]
GENERATED = {
    "hybrid-tardiness": ("tardiness", {"due_tightness": 0.4}),
    "hybrid-tardy-jobs": ("tardy-jobs", {"due_tightness": 0.4}),
    "loose-limits": ("tardiness", {"due_tightness": 0.4, "buffers": 60}),
    "crews": ("makespan", {"setup_high": 30, "crews": [("Setters", 3, None, "setups")]}),
    "shared": ("makespan", {"shared_machines": {"Stage 4": "Stage 2"}}),
}
FAMILIES = (
    "small",
    "big",
    "near-the-bound",
    *related.PROBLEMS,
    "plants",
    "plants-tardiness",
    *GENERATED,
)


def cases(family: str, data: Path) -> list[Case]:
    if family in GENERATED:
        objective, more = GENERATED[family]
        sizes = ((20, 4, 2), (50, 5, 3), (100, 5, 3), (200, 8, 3))
        return [(fsmp.generate(*size, seed=7, high=99, **more), objective) for size in sizes]
    if family == "near-the-bound":  # one stage decides
        sizes = product((30, 60, 120), ([3, 3, 2, 3, 3], [3, 3, 3, 3, 2, 3, 3, 3, 3, 3]))
        return [(fsmp.generate(n, len(m), m, seed=7, high=99), "makespan") for n, m in sizes]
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


def run(
    listed: list[Case], parameters: Parameters, options: argparse.Namespace
) -> list[fsmp.Result]:
    with using(parameters):
        return [
            fsmp.solve(shop, objective=objective, time_limit=options.seconds, seed=seed, threads=2)
            for shop, objective in listed
            for seed in range(options.repeats)
        ]


def with_values(settings: list[str]) -> Iterator[tuple[str, Parameters]]:
    """Each setting reads like `horizon.hot=2/10`."""
    for setting in settings:
        name, _, values = setting.partition("=")
        group, field = name.split(".")
        for value in values.split("/"):
            changed = replace(getattr(Parameters(), group), **{field: literal_eval(value)})
            yield f"{name} = {value}", replace(Parameters(), **{group: changed})


def without_each_phase(results: list[fsmp.Result]) -> Iterator[tuple[str, Parameters]]:
    """The rules stay, as every search needs a start."""
    names = (run.phase.removesuffix(", relaxed") for each in results for run in each.phase_runs)
    for name in dict.fromkeys(names):
        if name != "rules":
            yield f"without {name}", Parameters(without=frozenset({name}))


def change(values: list[float], usual: list[float]) -> str:
    percent = 100 * (np.array(values) - usual) / np.maximum(usual, 1)
    return f"{percent.mean():+.2f} ± {percent.std(ddof=1) / len(percent) ** 0.5:.2f}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder of public instances")
    parser.add_argument("--only", nargs="+", choices=FAMILIES, default=FAMILIES)
    parser.add_argument("--set", nargs="+", metavar="GROUP.NAME=A/B", help="in place of phases")
    parser.add_argument("--without", nargs="+", metavar="PHASE", help="these alone")
    parser.add_argument("--seconds", type=float, default=1)
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args()
    print_machine()
    print_header("Shops", "Variant", "Value, %", "Bound, %")
    for family in options.only:
        listed = cases(family, options.data)
        usual = run(listed, Parameters(), options)
        variants = with_values(options.set) if options.set else without_each_phase(usual)
        for title, parameters in variants:
            if options.without and parameters.without.isdisjoint(options.without):
                continue
            found = run(listed, parameters, options)
            changes = (
                change([getattr(r, name) for r in found], [getattr(r, name) for r in usual])
                for name in ("value", "lower_bound")
            )
            print_row(family, title, *changes)


if __name__ == "__main__":
    main()
