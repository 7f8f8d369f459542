"""`auto` beside PyJobShop on changeovers, blocking, no-wait and downtime, and on a large plant."""

import argparse
import json
import resource
from collections.abc import Iterator
from multiprocessing import get_context
from pathlib import Path
from statistics import mean
from time import perf_counter

import numpy as np
from common import print_header, print_machine, print_row
from rivals import py_job_shop

import fsmp

SIZES = ((20, 4, 2), (50, 5, 3), (100, 5, 3), (100, 10, 4))
GENERATED = {
    "blocking": {"buffers": 0},
    "no-wait": {"max_wait": 0},
    "downtime": {"downtime_share": 0.1},
}
PARTS = ("changeovers", *GENERATED, "large")


def instances(part: str, data: Path) -> Iterator[fsmp.Instance]:
    if part in GENERATED:
        for seed, size in enumerate(SIZES):
            yield fsmp.generate(*size, seed=seed, high=99, **GENERATED[part])
        return
    for path in sorted((data / "related" / "setups_hybrid").glob("*.json")):
        given = json.loads(path.read_text())
        # PyJobShop has no set-up before a machine's first job, nor one that needs its job. So both
        # solvers get the problem without the diagonal, and with set-ups that run ahead.
        tables = np.array(given["setup_times"]) * (1 - np.eye(given["jobs"], dtype=int))
        yield fsmp.Instance(
            given["processing_times"], given["machines"], changeovers=list(tables), name=path.stem
        )


def large(seconds: float, threads: int) -> str:
    shop = fsmp.generate(5000, 20, 4, high=99, families=50, changeover_high=50)
    began = perf_counter()
    result = fsmp.solve(shop, time_limit=seconds, threads=threads)
    elapsed = perf_counter() - began - result.compile_seconds
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000
    gap = 100 * (result.makespan / result.lower_bound - 1)
    return f"{gap:.1f}% above the bound, {elapsed:.1f} s, {megabytes:.0f} MB"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder of public instances")
    parser.add_argument("--only", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument("--threads", type=int, default=2)
    options = parser.parse_args()
    print_machine()
    if "large" in options.only:
        with get_context("spawn").Pool(1) as fresh:  # so that the memory is this run's alone
            figures = fresh.apply(large, (options.seconds, options.threads))
        print(f"5,000 × 20 × 4 in 50 families: {figures}\n")
    print_header("Instance", "auto", "Its bound", "PyJobShop")
    for part in (name for name in options.only if name != "large"):
        pairs = []
        for shop in instances(part, options.data):
            ours = fsmp.solve(shop, time_limit=options.seconds, threads=options.threads)
            schedule = py_job_shop(shop, options.seconds, options.threads)
            pairs.append((ours.makespan, schedule.makespan if schedule else np.inf))
            print_row(
                shop.name,
                ours.makespan,
                ours.lower_bound,
                schedule.makespan if schedule else "none",
            )
        wins, ties, losses = np.bincount([int(np.sign(a - b)) + 1 for a, b in pairs], minlength=3)
        excess = [100 * (theirs / own - 1) for own, theirs in pairs if theirs < np.inf]
        print_row(
            f"**{part}**",
            f"{wins} better, {ties} equal, {losses} worse",
            "",
            f"{mean(excess or [np.nan]):+.1f}% on the {len(excess)} that it solved",
        )


if __name__ == "__main__":
    main()
