"""`auto` against the published values, with CP-SAT alone and PyJobShop under the same budget.

Every schedule passes the checker. One that beats `best_known` is saved to --records.
"""

import argparse
import csv
import resource
from collections.abc import Callable
from multiprocessing import get_context
from pathlib import Path
from statistics import mean
from time import perf_counter
from typing import NamedTuple

import rivals
from common import print_header, print_machine, print_row

import fsmp

PARTS = ("big", "small", "carlier", "naderi", "huge", "long")


class Run(NamedTuple):
    reference: dict[str, str]
    makespan: float | None
    optimal: bool = False
    gap: float = 0.0

    def deviation(self, column: str) -> float:
        assert self.makespan is not None
        return 100 * (self.makespan / int(self.reference[column]) - 1)


def run_set(
    options: argparse.Namespace, name: str, seconds: float, whole: bool = False
) -> list[list[Run]]:
    """The runs of auto, then of each rival."""
    with (options.data / f"{name}.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if whole or row.get("sample", "1") == "1"]
    with_rivals = options.rivals and whole
    solvers = [rivals.cp_sat, rivals.py_job_shop] if with_rivals else []
    runs: list[list[Run]] = [[] for _ in range(1 + len(solvers))]
    for row in rows:
        shop = fsmp.read(next((options.data / name).glob(f"{row['instance']}.*")))
        result = fsmp.solve(shop, time_limit=seconds, threads=options.threads, seed=options.seed)
        assert result.makespan >= int(row.get("lower", 0)), "below the reference's lower bound"
        known = (
            row.get("best_known") or row.get("upper") or row.get("literature") or row["cp_sat_900s"]
        )
        assert result.lower_bound <= int(known), "our bound lies above a known schedule"
        gap = 100 * (result.makespan / result.lower_bound - 1)
        runs[0].append(Run(row, result.makespan, result.optimal, gap))
        if result.makespan < int(row.get("best_known", 0)):
            options.records.mkdir(parents=True, exist_ok=True)
            fsmp.write(
                result.schedule, options.records / f"{row['instance']}-{result.makespan}.csv"
            )
        for own, solver in zip(runs[1:], solvers, strict=True):
            schedule = solver(shop, seconds, options.threads)
            own.append(Run(row, schedule.makespan if schedule else None))
    return runs


def report(
    title: str, seconds: float, runs: list[list[Run]], figure: Callable[[list[Run]], str]
) -> None:
    cells = []
    for own in runs:
        solved = [run for run in own if run.makespan is not None]
        missing = (
            f" ({len(own) - len(solved)} of {len(own)} without a schedule)"
            if len(solved) < len(own)
            else ""
        )
        cells.append((figure(solved) if solved else "none") + missing)
    print_row(title, f"{seconds:g} s", *cells, *[""] * (3 - len(cells)))


def deviation(
    column: str, combine: Callable[[list[float]], float] = mean
) -> Callable[[list[Run]], str]:
    return lambda runs: f"{combine([run.deviation(column) for run in runs]):+.2f}%"


def count(test: Callable[[Run], bool]) -> Callable[[list[Run]], str]:
    return lambda runs: f"{sum(map(test, runs))} of {len(runs)}"


def huge(threads: int, seed: int) -> str:
    shop = fsmp.generate(5000, 20, 4, high=99, seed=seed)
    began = perf_counter()
    result = fsmp.solve(shop, time_limit=10, threads=threads)
    seconds = perf_counter() - began - result.compile_seconds
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000
    return (
        f"{100 * (result.makespan / result.lower_bound - 1):.2f}% above the bound, {seconds:.1f} "
        f"s, {megabytes:.0f} MB"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder of public instances")
    parser.add_argument("--only", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("--rivals", action=argparse.BooleanOptionalAction, default=True)
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--records", type=Path, default=Path("build/records"))
    options = parser.parse_args()
    print_machine()
    print_header("Set", "Budget", "auto", "CP-SAT alone", "PyJobShop")
    if "huge" in options.only:
        with get_context("spawn").Pool(1) as fresh:  # so that the memory is this run's alone
            print_row(
                "5,000 × 20 × 4", "10 s", fresh.apply(huge, (options.threads, options.seed)), "", ""
            )
    if "big" in options.only:
        runs = run_set(options, "testbed_big", 10, whole=True)
        report("All big, mean deviation from `literature`", 10, runs, deviation("literature"))
        others = [run for run in runs[0] if run.reference["sample"] == "0"]
        for title, own in (("All big", runs), ("Those outside the sample", [others])):
            report(f"{title}, from `best_known`", 10, own, deviation("best_known"))
            report(f"{title}, worst instance", 10, own, deviation("best_known", max))
            report(f"{title}, gap", 10, own[:1], lambda runs: f"{mean(r.gap for r in runs):.2f}%")
            report(f"{title}, proved optimal", 10, own[:1], count(lambda run: run.optimal))
    if "small" in options.only:
        runs = run_set(options, "testbed_small", 2)
        report("Small sample, mean deviation from `literature`", 2, runs, deviation("literature"))
    if "carlier" in options.only:
        runs = run_set(options, "carlier_neron", 2)
        report(
            "Carlier–Néron, `upper` reached",
            2,
            runs,
            count(lambda run: run.deviation("upper") <= 0),
        )
    if "naderi" in options.only:
        runs = run_set(options, "naderi", 10)
        report(
            "Naderi, mean deviation from an hour of CP Optimizer",
            10,
            runs,
            deviation("cp_optimizer_3600s"),
        )
    if "long" in options.only:
        runs = run_set(options, "testbed_big", 60)
        report("Big sample, mean deviation from `best_known`", 60, runs, deviation("best_known"))
        report(
            "Big sample, below `best_known`",
            60,
            runs,
            count(lambda run: run.deviation("best_known") < 0),
        )


if __name__ == "__main__":
    main()
