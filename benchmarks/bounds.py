"""The distance from `auto`'s bound up to its schedule, and its bounds against all known values."""

import argparse
import csv
from collections.abc import Iterator
from pathlib import Path
from statistics import mean

import numpy as np
import related
from common import print_header, print_machine, print_row
from related import percent_above

import fsmp
from fsmp.bounds.best import lower_bound
from fsmp.bounds.lagrangian.dual import LagrangianDual
from fsmp.model.samples import samples

PARTS = ("small", "big", "generated", "listed", "known")
BEST_KNOWN = {
    "testbed_small": "literature",
    "testbed_big": "best_known",
    "carlier_neron": "upper",
    "naderi": "cp_optimizer_3600s",
}
Row = dict[str, str]


def testbed(data: Path, name: str) -> Iterator[tuple[Row, fsmp.Instance]]:
    with (data / f"{name}.csv").open() as file:
        for row in csv.DictReader(file):
            yield row, fsmp.inspect(next((data / name).glob(f"{row['instance']}.*"))).require()


def report(
    title: str, shops: list[fsmp.Instance], objective: str = "makespan"
) -> list[fsmp.Result]:
    results = [fsmp.solve(shop, objective=objective, time_limit=10, threads=2) for shop in shops]
    gaps = [percent_above(result.value, result.lower_bound) for result in results]
    proved = f"{sum(result.optimal for result in results)} of {len(results)}"
    print_row(title, f"{mean(gaps):.2f}%", f"{max(gaps):.2f}%", proved)
    return results


def sample(data: Path, name: str) -> None:
    rows, shops = zip(
        *(pair for pair in testbed(data, name) if pair[0]["sample"] == "1"), strict=True
    )
    values = [result.value for result in report(f"{name}, sample", list(shops))]
    for column in dict.fromkeys(("literature", BEST_KNOWN[name])):
        above = [
            percent_above(value, int(row[column])) for value, row in zip(values, rows, strict=True)
        ]
        print_row(
            f"Its schedules against `{column}`", f"{mean(above):+.2f}%", f"{max(above):+.2f}%", ""
        )


def generated() -> None:
    report("The circuit-board sample", [samples()[0].instance])
    shops = [fsmp.generate(100, 5, 3, high=99, seed=seed) for seed in range(3)]
    report("Flow time, 100 × 5 × 3", shops, "flow-time")
    shares = np.random.default_rng(0).uniform(0.3, 0.8, 100)
    due = [(shares * fsmp.solve(shop, iterations=200).makespan).round() for shop in shops]
    report(
        "Tardiness, 100 × 5 × 3",
        [shop.replace(due=own) for shop, own in zip(shops, due, strict=True)],
        "tardiness",
    )


def listed(data: Path, seconds: float) -> None:
    raised = closed = count = 0
    for row, shop in testbed(data, "testbed_big"):
        if int(row["lower"]) < int(row["best_known"]):
            result = fsmp.solve(shop, time_limit=seconds, threads=2)
            count += 1
            raised += result.lower_bound > int(row["lower"])
            closed += result.lower_bound == min(result.value, int(row["best_known"]))
    print(
        f"\nOf {count} open instances in testbed_big, at {seconds:g} s: {raised} raised, {closed} "
        "closed."
    )


def known(data: Path) -> None:
    cases = [
        (shop, "makespan", int(row[column]))
        for name, column in BEST_KNOWN.items()
        for row, shop in testbed(data, name)
    ]
    for problem in related.PROBLEMS.values():
        cases += [
            (shop, problem.objective, value)
            for shop, value in related.instances(data, problem, None)
        ]
    for shop, objective, value in cases:
        schedule, bound = fsmp.solve(shop, "palmer").schedule, lower_bound(shop, objective)
        if dual := LagrangianDual.of(shop, objective, schedule.completion_ticks, 3e7):
            bound = dual.improve(6e7, bound, schedule.cost(objective), lambda work: True)
        assert bound <= value, f"{shop.name}: our bound lies above a known schedule"
    print(f"\nNo bound lies above any of {len(cases)} known values.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder of public instances")
    parser.add_argument("--only", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("--listed-seconds", type=float, default=2)
    options = parser.parse_args()
    print_machine()
    print_header("Set", "Mean gap", "Worst", "Proved")
    if "small" in options.only:
        sample(options.data, "testbed_small")
        shops = [shop for _, shop in testbed(options.data, "testbed_small")]
        report(
            "All of 10 jobs and up to 10 stages",
            [s for s in shops if len(s.jobs) == 10 >= len(s.stages)],
        )
    if "big" in options.only:
        sample(options.data, "testbed_big")
    if "generated" in options.only:
        generated()
    if "listed" in options.only:
        listed(options.data, options.listed_seconds)
    if "known" in options.only:
        known(options.data)


if __name__ == "__main__":
    main()
