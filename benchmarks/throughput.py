"""Studies and reading files, each at two sizes to show how they grow."""

from functools import partial

from common import fastest, print_header, print_machine, print_row

import fsmp
from fsmp.files.write import instance_csv
from fsmp.paper.rerun import ANNEALED
from fsmp.study.design import PAPER_METHODS


def main() -> None:
    print_machine()
    print_header("Work", "Seconds", "Ten times as much", "Ratio")

    def row(title: str, small: float, large: float) -> None:
        print_row(title, f"{small:.2f}", f"{large:.2f}", f"{large / small:.1f}×")

    for title, methods in (
        ("6 rules", PAPER_METHODS),
        ("6 rules and 5 annealings", PAPER_METHODS + ANNEALED),
    ):
        study = partial(fsmp.run_study, "paper", methods, threads=2)
        row(f"13,000 instances, {title}", fastest(study, 3), fastest(partial(study, count=5000), 1))
    files = [instance_csv(fsmp.generate(jobs, 20, 3, high=99)) for jobs in (10_000, 100_000)]
    row("Reading a CSV of 10,000 × 20", *(fastest(partial(fsmp.read, data), 3) for data in files))


if __name__ == "__main__":
    main()
