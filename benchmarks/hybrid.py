"""This checkout beside another that gets ten times as long, on generated hybrid shops.

It uses the public interface alone. Lower is better.
"""

import argparse
import json
import os
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import fsmp

SIZES = ((100, 5, 3), (1000, 10, 4))


def instances(seed: int) -> Iterator[tuple[str, fsmp.Instance]]:
    for jobs, stages, machines in SIZES:
        rng = np.random.default_rng(seed)
        shop = fsmp.generate(jobs, stages, machines, seed=seed, high=99, due_tightness=0.4)
        for objective in ("tardiness", "tardy-jobs", "flow-time"):
            yield objective, shop
        times = rng.integers(1, 100, (jobs, stages * machines))
        yield "makespan", fsmp.Instance(machines=shop.machines, machine_times=times)


def values(seconds: float, seed: int) -> list[float]:
    return [
        fsmp.solve(shop, objective=objective, time_limit=seconds, threads=2).value
        for objective, shop in instances(seed)
    ]


def main() -> None:
    from common import print_header, print_machine, print_row  # the other checkout may differ

    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("other", type=Path, help="the other checkout")
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    print_machine()
    command = [sys.executable, __file__, "--measure", str(10 * options.seconds), str(options.seed)]
    environment = {**os.environ, "PYTHONPATH": str(options.other.resolve())}
    others = json.loads(subprocess.check_output(command, env=environment))
    own = values(options.seconds, options.seed)
    print_header("Problem", "Jobs × stages × machines", "This checkout", "The other", "Ratio")
    for (objective, shop), ours, theirs in zip(instances(options.seed), own, others, strict=True):
        title = "makespan, unequal machines" if objective == "makespan" else objective
        size = f"{len(shop.jobs)} × {len(shop.stages)} × {shop.machines[0]}"
        print_row(title, size, f"{ours:,}", f"{theirs:,}", f"{ours / theirs:.3f}")


if __name__ == "__main__":
    if sys.argv[1:2] == ["--measure"]:
        print(json.dumps(values(float(sys.argv[2]), int(sys.argv[3]))))
    else:
        main()
