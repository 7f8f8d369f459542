"""What `tune` and `discover` reach in their time, on shops that they never saw.

Usage: python benchmarks/designing.py [--seeds 5] [--only tune sort dispatch]
"""

import argparse
import time

import fsmp

ANNEALING = "lbh+sa:temperature=0.01..10000:cooling=0.5..1:move=swap|adjacent|insert"
THIRTY_JOBS = [fsmp.Recipe(30, stages, 2) for stages in (3, 5)]
WITH_DUE_TIMES = [fsmp.Recipe(40, stages=5, machines=3, high=99, due_tightness=0.3)]
# What runs, its known rival, the column that is compared, and the most that their ratio may be.
TARGETS = {
    "tune": (
        lambda seed: fsmp.tune(ANNEALING, THIRTY_JOBS, time_limit=20, seed=seed),
        *("lbh+sa", "relative_error", 0.72),
    ),
    "sort": (lambda seed: fsmp.discover("paper", seed=seed), "cds", "relative_error", 1.0),
    "dispatch": (
        lambda seed: fsmp.discover(
            WITH_DUE_TIMES, kind="dispatch", objective="tardiness", seed=seed
        ),
        *("atc", "tardiness", 0.95),
    ),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--only", nargs="+", choices=list(TARGETS), default=list(TARGETS))
    arguments = parser.parse_args()
    fsmp.run_study(WITH_DUE_TIMES, "neh+sa,atc", count=2)  # loads the kernels
    for name in arguments.only:
        run, rival, column, target = TARGETS[name]
        for seed in range(arguments.seeds):
            began = time.perf_counter()
            found = run(seed)
            seconds, means = (
                time.perf_counter() - began,
                found.test.to_frame().groupby("method")[column].mean(),
            )
            print(
                f"{name}, seed {seed}: {means[found.method.name] / means[rival]:.3f} of {rival} "
                f"(at most {target}), {found.tried:,} candidates in {seconds:.0f} s: "
                f"{found.method}",
                flush=True,
            )


if __name__ == "__main__":
    main()
