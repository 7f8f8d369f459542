"""`auto` beside PyJobShop with shared machines, crews and transfer lots, and what each costs where
it does not bind.
"""

import argparse
from typing import Any

from common import print_header, print_machine, print_row
from rivals import py_job_shop

import fsmp

SIZES = ((20, 4, 2), (50, 5, 3), (100, 5, 3), (200, 8, 3))


def variants(stages: int, machines: int) -> dict[str, dict[str, Any]]:
    return {
        "shared machines": {"shared_machines": {"Stage 4": "Stage 2"}},
        "operators": {"crews": [("Operators", stages * machines * 2 // 3, None, "work")]},
        "transfer lots": {"transfer_lots": 4},
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument("--threads", type=int, default=2)
    options = parser.parse_args()
    print_machine()
    print_header("Shop", "With", "auto", "Its bound", "PyJobShop")
    for seed, size in enumerate(SIZES):
        plain, title = fsmp.generate(*size, seed=seed, high=99), " × ".join(map(str, size))
        loose = {"crews": [("Operators", sum(plain.machines), None, "work")], "transfer_lots": 1}
        for name, more in {"nothing": {}, "loose ones": loose, **variants(*size[1:])}.items():
            shop = plain.replace(**more)
            ours = fsmp.solve(shop, time_limit=options.seconds, threads=options.threads)
            theirs: object = ""
            if shop.features != plain.features:
                schedule = py_job_shop(shop, options.seconds, options.threads)
                theirs = schedule.makespan if schedule else "none"
            print_row(title, name, ours.makespan, ours.lower_bound, theirs)


if __name__ == "__main__":
    main()
