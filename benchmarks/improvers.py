"""The improvers against the scalar C++ decoder, and studies of given shops against generated ones.

Everything runs on one thread, through the public functions. Needs g++.
"""

import argparse
import resource
import subprocess
import sys
from functools import partial
from pathlib import Path

from common import fastest, print_header, print_machine, print_row, scalar_decoder

import fsmp

SIZES = ((20, 5, 2), (50, 5, 3), (500, 5, 3), (50, 50, 3), (50, 5, 30))
IMPROVERS = ("sa", "sa-tuned", "ig", "tabu", "ga", "pso", "aco")
SEEDS, SHOPS = 32, 300
STUDIED = ("cds", "neh", "lbh2", "ho-chang", "cds+sa-tuned", "cds+ga")
DECODED_OPERATIONS = 20_000_000  # per timing, so that the rule and the bounds hardly count


def study_seconds(shops: object, method: str, repeats: int = 5, **options: object) -> float:
    return fastest(partial(fsmp.run_study, shops, method, threads=1, **options), repeats)


def rates() -> None:
    print("Orders per second, as multiples of the scalar decoder's\n")
    print_header("Jobs × stages × machines", "C++, ns", "Runs", *(f"`+{c}`" for c in IMPROVERS))
    for size in SIZES:
        shop, scalar = fsmp.generate(*size, high=99), scalar_decoder(*size)
        for seeds in (SEEDS, 1):
            orders = max(50 * size[0], DECODED_OPERATIONS // (seeds * shop.ticks.size))
            cells = []
            for code in IMPROVERS:
                own = orders // 10 if code == "aco" else orders
                seconds = study_seconds([shop], f"spt+{code}", 3, seeds=seeds, evaluations=own)
                cells.append(f"{scalar * own * seeds * shop.ticks.size / (1e9 * seconds):.1f}")
            print_row(" × ".join(map(str, size)), f"{scalar:.1f}", seeds, *cells)


def usual_budget() -> None:
    """The paper's five moves per job, where setting a run up counts most."""
    print("\nThe same on 50 × 5 × 3 with the usual 250 moves\n")
    print_header("Timed", "Runs", "`+sa`", "`+sa-tuned`")
    shop, scalar = fsmp.generate(50, 5, 3, high=99), scalar_decoder(50, 5, 3)
    scalar *= 250 * shop.ticks.size / 1e9
    methods = ("spt+sa", "spt+sa-tuned")
    for seeds in (SEEDS, 1):
        studies = [[fsmp.run_study([shop], m, seeds=seeds) for _ in range(9)] for m in methods]
        own = [min(study.to_frame()["seconds"].mean() for study in each) for each in studies]
        print_row("The method's own time", seeds, *(f"{scalar / each:.1f}" for each in own))
        whole = [study_seconds([shop], method, 9, seeds=seeds) / seeds for method in methods]
        print_row("The whole call", seeds, *(f"{scalar / each:.1f}" for each in whole))


def given_shops(jobs: int, count: int) -> None:
    print(f"\nMilliseconds for {count:,} shops of {jobs} × 5 × 3\n")
    print_header("Shops", *(f"`{name}`" for name in STUDIED))
    recipe = fsmp.Recipe(jobs, 5, 3, high=99, due_tightness=0.3)
    shops = [recipe.instance(seed) for seed in range(count)]
    repeats = 5 if jobs * count < 10**4 else 2
    plain = [fsmp.Recipe(jobs, 5, 3, high=99)]
    generated = [study_seconds(plain, name, repeats, count=count) for name in STUDIED]
    print_row("Generated", *(f"{1000 * each:,.0f}" for each in generated))
    makespan = generated
    for objective in ("makespan", "tardiness", "flow-time"):
        own = [study_seconds(shops, name, repeats, objective=objective) for name in STUDIED]
        cells = (f"{1000 * a:,.0f} ({a / b:.1f}×)" for a, b in zip(own, makespan, strict=True))
        print_row(f"Given, {objective}", *cells)
        makespan = own if objective == "makespan" else makespan


def mixed_shapes(folder: Path) -> None:
    shops = [fsmp.read(path) for path in sorted((folder / "testbed_small").iterdir())]
    print(f"\nMilliseconds for the {len(shops)} shops of the small testbed\n")
    print_header("Seeds", *(f"`{name}`" for name in STUDIED))
    for seeds in (1, SEEDS):
        each = (study_seconds(shops, name, 2, seeds=seeds) for name in STUDIED)
        print_row(seeds, *(f"{1000 * seconds:,.0f}" for seconds in each))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", nargs="?", type=Path, help="the folder of public instances")
    parser.add_argument("--shops", nargs=2, type=int, metavar=("JOBS", "COUNT"), help="only these")
    arguments = parser.parse_args()
    if arguments.shops:
        given_shops(*arguments.shops)
        print(f"\nIt took {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000:.0f} MB.")
        return
    print_machine()
    rates()
    usual_budget()
    if arguments.data:
        mixed_shapes(arguments.data)
    for jobs, count in ((25, SHOPS), (25, 10 * SHOPS), (250, SHOPS)):
        # A process each, so that the peak of its memory is its own.
        subprocess.run([sys.executable, __file__, "--shops", str(jobs), str(count)], check=True)


if __name__ == "__main__":
    main()
