"""Plants that mix constraints, beside another checkout; and constraints that do not bind.

It uses the public interface alone. Lower is better.
"""

import argparse
import json
import os
import subprocess
import sys
from pathlib import Path
from statistics import mean

from shops import mixed_plants

import fsmp

OBJECTIVES = ("makespan", "tardiness")
PINNED = ((5, 1), (77, 4), (200, 6))  # jobs and stages


def values_and_bounds(objective: str, seconds: float, seed: int) -> list[tuple[float, float]]:
    results = (
        fsmp.solve(shop, objective=objective, time_limit=seconds, threads=2)
        for shop in mixed_plants(seed)
    )
    return [(result.value, result.lower_bound) for result in results]


def beside(other: Path, seed: int) -> None:
    from common import print_header, print_row  # the other checkout may differ

    print_header("Objective", "Our budget", "Against its 10 s", "Worst", "Our gaps", "Its gaps")
    for objective in OBJECTIVES:
        command = [sys.executable, __file__, "--measure", objective, str(seed)]
        environment = {**os.environ, "PYTHONPATH": str(other.resolve())}
        theirs = json.loads(subprocess.check_output(command, env=environment))
        for seconds in (1, 10):
            ours = values_and_bounds(objective, seconds, seed)
            changes = [own[0] / its[0] - 1 for own, its in zip(ours, theirs, strict=True)]
            gaps = (
                ", ".join(f"{value / max(1, bound) - 1:.0%}" for value, bound in runs)
                for runs in (ours, theirs)
            )
            print_row(
                objective, f"{seconds} s", f"{mean(changes):+.1%}", f"{max(changes):+.1%}", *gaps
            )


def costs_of_loose_limits(objective: str, seed: int) -> dict[str, float]:
    """Against the plain shop, whose own plan the pins and the replan start from."""
    shop = fsmp.generate(300, 8, 3, high=99, seed=seed, due_tightness=0.3)
    plain = fsmp.solve(shop, objective=objective, time_limit=5)
    machines, starts = plain.schedule.machine, plain.schedule.start_ticks
    pins = [
        (shop.jobs[job], shop.stages[stage], int(machines[job, stage]) + 1, int(starts[job, stage]))
        for job, stage in PINNED
    ]
    variants = {
        "Buffers of 60": shop.replace(buffers=60),
        "A waiting limit of 2,000": shop.replace(max_wait=2000),
        "One stop of a minute": shop.replace(downtime=[(shop.stages[3], 1, 2000, 2001)]),
        "Three pins": shop.replace(fixed=pins),
    }
    results = {n: fsmp.solve(own, objective=objective, time_limit=5) for n, own in variants.items()}
    results["A replan"] = fsmp.replan(plain, now=1500, steadiness=0, time_limit=5)
    return {name: result.value / plain.value - 1 for name, result in results.items()}


def loose_limits(shops: int) -> None:
    from common import print_header, print_row

    runs = [[costs_of_loose_limits(each, seed) for seed in range(shops)] for each in OBJECTIVES]
    print_header("300 × 8 × 3 at 5 s, with", *OBJECTIVES)
    for name in runs[0][0]:
        print_row(name, *(f"{mean(costs[name] for costs in own):+.2%}" for own in runs))


def main() -> None:
    from common import print_machine

    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("other", type=Path, nargs="?", help="the other checkout")
    parser.add_argument("--seed", type=int, default=0, help="of the mixed plants")
    parser.add_argument("--loose-shops", type=int, default=2, metavar="N")
    options = parser.parse_args()
    print_machine()
    if options.other:
        beside(options.other, options.seed)
        print()
    if options.loose_shops:
        loose_limits(options.loose_shops)


if __name__ == "__main__":
    if sys.argv[1:2] == ["--measure"]:
        print(json.dumps(values_and_bounds(sys.argv[2], 10, int(sys.argv[3]))))
    else:
        main()
