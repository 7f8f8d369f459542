"""Runs the plants' checks on fresh seeds: `make fuzz MINUTES=30`.

Faults hide where two or three constraints meet, and where one stage is far longer than the others,
so most of its shops are like that.
"""

import argparse
import secrets
import sys
import time
import traceback
from collections import Counter

import numpy as np

from tests import plant_checks
from tests.plant_oracle import FEATURES

# For each check, the sizes that it can afford, as jobs and stages.
CHECKS = {
    plant_checks.check_decoding: [(2, 2), (3, 2), (4, 3), (7, 4)],
    plant_checks.check_optima: [(2, 2), (3, 2), (2, 3)],
    plant_checks.check_bounds: [(3, 3), (4, 2), (5, 3)],
    plant_checks.check_methods: [(3, 2), (5, 3), (9, 3)],
    plant_checks.check_replanning: [(1, 2), (3, 2), (4, 3), (7, 3)],
    plant_checks.check_dispatching: [(3, 2), (5, 3), (8, 4)],
    plant_checks.check_following: [(3, 2), (5, 3), (8, 4)],
    plant_checks.check_just_in_time: [(3, 1), (5, 2), (8, 3)],
}
# These do nothing, or little, unless there are set-ups.
LIKE_SETUPS = {"crews", "own_setups", "shared_machines"}


def plant_for(check, seed):
    rng = np.random.default_rng([seed, 1])
    jobs, stages = CHECKS[check][rng.integers(len(CHECKS[check]))]
    count = rng.choice([2, 3, 5, 9], p=[0.35, 0.4, 0.15, 0.1])
    features = set(rng.choice([*FEATURES, "transfer_lots"], count, replace=False).tolist())
    if features & LIKE_SETUPS and rng.random() < 0.7:
        features.add("setup_times")
    if "transfer_lots" in features:
        features -= {"buffers", "max_wait"}
    longer = int(rng.choice([1, 3, 6]))
    most_machines = 2 if check is plant_checks.check_optima else 3
    options = {"features": features, "longer": longer, "most_machines": most_machines}
    return plant_checks.feasible_plant(seed, jobs, stages, **options)


def run(check, seed):
    check(plant_for(check, seed), seed)


def main():
    names = {check.__name__.removeprefix("check_"): check for check in CHECKS}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--minutes", type=float, default=5)
    parser.add_argument("--seed", type=int, help="the first one (default: a fresh one)")
    parser.add_argument("--only", choices=names)
    arguments = parser.parse_args()
    seed = secrets.randbelow(10**9) if arguments.seed is None else arguments.seed
    seconds = dict.fromkeys([arguments.only] if arguments.only else names, 0.0)
    shops, failures = Counter(), 0
    while not shops or sum(seconds.values()) < 60 * arguments.minutes:
        name, began = min(seconds, key=seconds.get), time.monotonic()  # all get equal time
        try:
            run(names[name], seed)
        except Exception:
            failures += 1
            traceback.print_exc(-2, sys.stdout)
            print(
                f'Repeat it: make fuzz MINUTES=0 ARGS="--only {name} --seed {seed}"\n', flush=True
            )
        seconds[name] += time.monotonic() - began
        shops[name] += 1
        seed += 1
    print(f"{shops.total() - failures} passed, {failures} failed: {dict(shops)}")
    return bool(failures)


if __name__ == "__main__":
    sys.exit(main())
