"""`auto` beside PyJobShop on due times and on unequal machines. Lower is better."""

import argparse
from collections.abc import Iterator

import numpy as np
from common import print_header, print_machine, print_row
from rivals import py_job_shop

import fsmp

SIZES = ((50, 3, 2), (50, 5, 3), (100, 5, 3), (100, 10, 4), (200, 5, 3), (200, 10, 4))


def instances(seed: int) -> Iterator[tuple[str, str, fsmp.Instance]]:
    rng = np.random.default_rng(seed)
    for number, (jobs, stages, machines) in enumerate(SIZES):
        tightness = (0.3, 0.5)[number % 2]
        shop = fsmp.generate(
            jobs, stages, machines, seed=seed + number, high=99, due_tightness=tightness
        )
        yield "weighted tardiness", "tardiness", shop.replace(weight=rng.integers(1, 6, jobs))
    for jobs, stages, machines in SIZES:
        times = rng.integers(1, 100, (jobs, stages, machines))
        unable = rng.random(times.shape) < 0.2
        times[unable & ~unable.all(axis=2, keepdims=True)] = 0
        shop = fsmp.Instance(machines=[machines] * stages, machine_times=times.reshape(jobs, -1))
        yield "makespan, unequal machines", "makespan", shop


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    print_machine()
    print_header("Problem", "Jobs × stages × machines", "auto", "PyJobShop", "Ratio")
    for title, objective, shop in instances(options.seed):
        ours = fsmp.solve(
            shop, objective=objective, time_limit=options.seconds, threads=options.threads
        ).value
        schedule = py_job_shop(shop, options.seconds, options.threads, objective)
        theirs = schedule.value(objective) if schedule else None
        size = f"{len(shop.jobs)} × {len(shop.stages)} × {shop.machines[0]}"
        rival = (
            (f"{theirs:,}", f"{ours / theirs:.2f}")
            if theirs
            else ("no schedule" if theirs is None else 0, "")
        )
        print_row(title, size, f"{ours:,}", *rival)


if __name__ == "__main__":
    main()
