"""How the reader does on generated files: the long run of tests/files/test_layouts.py."""

import argparse
import sys
from collections import Counter
from pathlib import Path

sys.path.append(str(Path(__file__).parents[1]))
from tests.files.layouts import draw_case, outcome


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first", type=int, default=100_000, help="seed")
    parser.add_argument("--count", type=int, default=3000)
    parser.add_argument("--show", nargs="*", default=["sure and wrong"], metavar="OUTCOME")
    arguments = parser.parse_args()
    counts = Counter[str]()
    for seed in range(arguments.first, arguments.first + arguments.count):
        case = draw_case(seed)
        counts[found := outcome(case)] += 1
        if found in arguments.show:
            print(f"{found}: {case.about}")
    print("\n| Outcome | Files | Share |\n| --- | --- | --- |")
    for name, count in counts.most_common():
        print(f"| {name} | {count:,} | {count / arguments.count:.1%} |")


if __name__ == "__main__":
    main()
