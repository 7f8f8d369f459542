"""This checkout beside another, such as a release's, in turns so that both meet the same noise.

It uses the public interface alone. Lower is better in every row.
"""

import argparse
import csv
import json
import os
import subprocess
import sys
import tempfile
import timeit
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import mean, median

import numpy as np

import fsmp

Figures = dict[str, float]


def cold_start(data: Path, seed: int) -> Figures:
    shop = fsmp.generate(60, 5, 3)
    rules = sum(fsmp.solve(shop, name).compile_seconds for name in ("cds", "neh", "cds+sa"))
    search = fsmp.solve(shop, iterations=1).compile_seconds
    return {"Compiling the rules, s": rules, "Compiling up to a first search, s": rules + search}


def speed(data: Path, seed: int) -> Figures:
    figures = {}
    for size in ((30, 5, 3), (50, 5, 20), (200, 10, 3)):
        shop = fsmp.generate(*size, high=99)
        orders = np.random.default_rng(0).random((2000, size[0])).argsort()
        late = shop.replace(release=[1] * size[0])
        for kind, variant, count in (("Lanes", shop, 2000), ("General engine", late, 200)):
            work = partial(fsmp.makespans, variant, orders[:count])
            seconds = min(timeit.repeat(work, number=1, repeat=25))
            figures[f"{kind}, {size}, ns per operation"] = 1e9 * seconds / count / shop.ticks.size
    figures["The paper's study, s"] = median(timeit.repeat(fsmp.run_study, number=1, repeat=9))
    shop = fsmp.generate(120, 15, 3, high=99)
    runs = [fsmp.solve(shop, iterations=1000, threads=1).seconds for _ in range(2)]
    return figures | {"1,000 iterations of auto, s": min(runs)}


def big_sample(data: Path, seed: int) -> Figures:
    with (data / "testbed_big.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["sample"] == "1"]
    deviations, gaps = [], []
    for row in rows:
        shop = fsmp.read(data / "testbed_big" / f"{row['instance']}.txt")
        result = fsmp.solve(shop, time_limit=10, threads=2, seed=seed)
        gaps.append(100 * (result.makespan / result.lower_bound - 1))
        deviations.append(100 * (result.makespan / int(row["literature"]) - 1))
    return {
        "Big sample, mean deviation, %": mean(deviations),
        "Its worst, %": max(deviations),
        "Its mean gap to the bound, %": mean(gaps),
    }


PARTS: dict[str, Callable[[Path, int], Figures]] = {
    "cold": cold_start,
    "speed": speed,
    "big": big_sample,
}


def measure(checkout: Path, cache: Path, part: str, data: Path, seed: int) -> Figures:
    environment = {**os.environ, "PYTHONPATH": str(checkout), "NUMBA_CACHE_DIR": str(cache)}
    command = [sys.executable, __file__, "--measure", part, str(data), str(seed)]
    return json.loads(subprocess.check_output(command, env=environment))


def main() -> None:
    from common import print_header, print_machine, print_row  # the other checkout may differ

    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("other", type=Path, help="the other checkout")
    parser.add_argument("data", type=Path, help="the folder of public instances")
    parser.add_argument("--only", nargs="+", choices=PARTS, default=list(PARTS))
    parser.add_argument("--rounds", type=int, default=3, help="each figure is their median")
    options = parser.parse_args()
    print_machine()
    print_header("Measure", "This checkout", "The other", "Ratio")
    checkouts = (Path(__file__).resolve().parents[1], options.other.resolve())
    with tempfile.TemporaryDirectory() as folder:
        for part in options.only:
            runs: tuple[list[Figures], ...] = ([], [])
            for seed in range(options.rounds):
                for side, checkout in enumerate(checkouts):
                    cache = Path(folder, f"{side}-{seed if part == 'cold' else 0}")
                    runs[side].append(measure(checkout, cache, part, options.data, seed))
            for title in runs[0][0]:
                ours, theirs = (median(run[title] for run in own) for own in runs)
                ratio = "" if title.endswith("%") else f"{ours / theirs:.2f}"
                print_row(title, f"{ours:.3g}", f"{theirs:.3g}", ratio)


if __name__ == "__main__":
    if sys.argv[1:2] == ["--measure"]:
        print(json.dumps(PARTS[sys.argv[2]](Path(sys.argv[3]), int(sys.argv[4]))))
    else:
        main()
