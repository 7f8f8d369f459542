"""`auto` against the best known values of related problems, and how far below it its bound lies."""

import argparse
import csv
from collections.abc import Iterator
from pathlib import Path
from statistics import mean
from typing import Any, NamedTuple

from common import print_header, print_machine, print_row

import fsmp


class Problem(NamedTuple):
    title: str
    folder: str
    column: str
    objective: str
    constraints: dict[str, Any]


ONE_ORDER = {"permutation": True}
PROBLEMS = {
    "tardiness": Problem("Tardiness", "tardiness", "best_known", "tardiness", {}),
    "flow-time": Problem("Flow time, Taillard", "taillard", "flow_time", "flow-time", {}),
    "vrf": Problem("Makespan, VRF", "vrf", "best_known", "makespan", {}),
    "any-order": Problem("Makespan, Taillard, any order", "taillard", "makespan", "makespan", {}),
    "setups": Problem("Set-ups, one order", "setups", "best_known", "makespan", ONE_ORDER),
    "blocking": Problem("Blocking, Taillard", "taillard", "blocking", "makespan", {"buffers": 0}),
    "no-wait": Problem("No-wait, Taillard", "taillard", "no_wait", "makespan", {"max_wait": 0}),
}


def instances(
    data: Path, problem: Problem, sample: str | None
) -> Iterator[tuple[fsmp.Instance, int]]:
    folder = data / "related" / problem.folder
    with folder.with_suffix(".csv").open() as file:
        rows = [row for row in csv.DictReader(file) if sample in (None, row["sample"])]
    for row in rows:
        # A square table could lie either way, and these sets have a row per stage.
        by_stage = {"orientation": "columns"} if problem.folder == "taillard" else {}
        shop = fsmp.inspect(folder / f"{row['instance']}.txt", **by_stage).require()
        shop = shop.replace(**problem.constraints)
        yield shop, int(row[problem.column])


def percent_above(value: float, other: float) -> float:
    return 100 * (value - other) / max(other, 1)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder of public instances")
    parser.add_argument("--only", nargs="+", choices=PROBLEMS, default=list(PROBLEMS))
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--others", action="store_true", help="the instances outside the samples")
    parser.add_argument("--each", action="store_true", help="also print a row per instance")
    options = parser.parse_args()
    print_machine()
    print_header("Problem", "Instances", "Mean deviation", "Worst", "Proved", "Gap, up to 100 jobs")
    for problem in (PROBLEMS[name] for name in options.only):
        deviations, gaps, proved = [], [], 0
        for shop, known in instances(options.data, problem, "0" if options.others else "1"):
            result = fsmp.solve(
                shop,
                objective=problem.objective,
                time_limit=options.seconds,
                threads=options.threads,
            )
            assert result.lower_bound <= known, "our bound lies above a known schedule"
            deviations.append(percent_above(result.value, known))
            proved += result.optimal
            if len(shop.jobs) <= 100:
                gaps.append(percent_above(result.value, result.lower_bound))
            if options.each:
                size = f"{len(shop.jobs)} × {len(shop.stages)}"
                print_row(
                    shop.name,
                    size,
                    f"{deviations[-1]:+.2f}%",
                    result.value,
                    f"bound {result.lower_bound}",
                )
        figures = (f"{combine(deviations):+.2f}%" for combine in (mean, max))
        print_row(problem.title, len(deviations), *figures, proved, f"{mean(gaps):.1f}%")


if __name__ == "__main__":
    main()
