"""What one's own method costs beside the same built-in one, and how fast days are simulated."""

import tracemalloc
from functools import partial

from common import fastest, print_header, print_machine, print_row

import fsmp
from fsmp.common.arrays import Ints

RULES = ["cds", "neh", "fifo", "queue-spt", "wspt"]


def shortest_first(shop: fsmp.Instance) -> Ints:
    return shop.times[:, 0].argsort(kind="stable")


def peak_megabytes(shop: fsmp.Instance, days: int) -> float:
    tracemalloc.start()
    fsmp.simulate(shop, RULES, runs=days)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def main() -> None:
    print_machine()
    print_header("On the paper's 13,000 shops", "Seconds", "The built-in rule", "Ratio")
    for title, own, rule in (
        ("Palmer's rule as a formula", "sort(-sum((2*s-m-1)*p))", "palmer"),
        ("SPT as a Python function", shortest_first, "spt"),
    ):
        ours, theirs = (fastest(partial(fsmp.run_study, "paper", [m]), 7) for m in (own, rule))
        print_row(title, f"{ours:.2f}", f"{theirs:.2f}", f"{ours / theirs:.1f}")
    print()
    print_header("Days of five rules on 100 × 5 × 3", "Seconds", "Peak memory, MB")
    shop = fsmp.generate(100, 5, 3, high=99)
    for days in (1000, 10_000):
        seconds = fastest(partial(fsmp.simulate, shop, RULES, runs=days), 3)
        print_row(f"{days:,}", f"{seconds:.2f}", f"{peak_megabytes(shop, days):.0f}")


if __name__ == "__main__":
    main()
