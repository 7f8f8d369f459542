"""The search behind the tuned improvers' settings, and what they gain on other shops.

It changes one setting at a time for as long as that lowers the ARE.
"""

import argparse

from common import print_header, print_machine, print_row

import fsmp
from fsmp.methods.metaheuristics.improvers import IMPROVERS, TUNED
from fsmp.study.design import PAPER_RECIPES, PAPER_RULES

TUNING_SEED, JUDGING_SEED = 1001, 2002
CANDIDATES = {
    "sa-tuned": {
        "temperature": [0.01, 0.02, 0.05, 0.1, 0.2, 0.4],
        "final": [0.005, 0.01, 0.02, 0.05, 0.1],
        "move": ["swap", "insert"],
    },
    "ig": {"removed": [1, 2, 3, 4], "temperature": [0, 0.01, 0.04, 0.15]},
    "tabu": {"candidates": [4, 8, 12, 16, 32], "tenure": [0, 2, 7]},
    "ga": {"population": [2, 3, 4, 6, 8, 16], "mutation": [0.6, 0.8, 1], "spread": [1, 3, 10, 100]},
    "aco": {"ants": [1, 2, 4, 16], "persistence": [0, 0.3, 0.6, 0.9], "straying": [1, 2, 3, 5, 8]},
    "pso": {
        "particles": [4, 8, 16],
        "inertia": [0.4, 0.9, 1.2],
        "pull": [1, 2, 3],
        "speed": [0.1, 0.3, 1, 3],
    },
}
ANNEALING_GRID = [fsmp.Recipe(jobs, stages, 2) for jobs in (10, 30, 50) for stages in (3, 5)]


def mean_error(code: str, seed: int, count: int) -> float:
    """From the paper's five rules on its configurations with few machines, at 500 orders."""
    recipes = [recipe for recipe in PAPER_RECIPES if recipe.machines[0] <= 4 and recipe.jobs > 5]
    methods = [f"{rule}+{code}" for rule in PAPER_RULES]
    study = fsmp.run_study(recipes, methods, count=count, seed=seed, evaluations=500)
    return float(study.frame["score"].mean())


def tune(improver: str, count: int) -> str:
    best: dict[str, object] = {}
    errors: dict[str, float] = {}

    def code(settings: dict[str, object]) -> str:
        return ":".join(
            [improver, *(f"{name}={value}" for name, value in sorted(settings.items()))]
        )

    def error(settings: dict[str, object]) -> float:
        if code(settings) not in errors:
            errors[code(settings)] = mean_error(code(settings), TUNING_SEED, count)
        return errors[code(settings)]

    while True:
        before = best
        for name, values in CANDIDATES[improver].items():
            best = min([best, *(best | {name: value} for value in values)], key=error)
        if best == before:
            return code(best)


def judge(count: int) -> None:
    print_header("Improver", "ARE as first set", "Tuned")
    for name in IMPROVERS:
        if not name.endswith(TUNED):
            errors = (mean_error(code, JUDGING_SEED, count) for code in (name, name + TUNED))
            print_row(f"`+{name}`", *(f"{error:.2f}" for error in errors))
    print()
    print_header(
        "150 orders from", "No annealing", "`+sa`", "A random walk", "`+sa-tuned`", "Ratio"
    )
    for rule in ("lbh", "cds", "lpt"):
        methods = [rule, f"{rule}+sa", f"{rule}+sa:temperature=1e9", f"{rule}+sa-tuned"]
        study = fsmp.run_study(
            ANNEALING_GRID, methods, count=500, seed=JUDGING_SEED, evaluations=150
        )
        means = fsmp.compare(study).summary["mean"][methods]
        ratio = means.iloc[3] / means.iloc[1]
        print_row(f"`{rule}`", *(f"{value:.2f}" for value in [*means, ratio]))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("improvers", nargs="*", help=f"to tune, of {', '.join(CANDIDATES)}")
    parser.add_argument("--count", type=int, default=32, help="shops per configuration")
    arguments = parser.parse_args()
    print_machine()
    for each in arguments.improvers:
        print(tune(each, arguments.count), flush=True)
    if not arguments.improvers:
        judge(arguments.count)
