"""`fsmp.makespans`, with its validation, against the scalar C++ decoder. Needs g++."""

from functools import partial

import numpy as np
from common import fastest, print_header, print_machine, print_row, scalar_decoder

import fsmp

ORDERS = 2000


def main() -> None:
    print_machine()
    print_header("Jobs × stages × machines", "C++, ns per operation", "fsmp", "Ratio")
    for size in ((30, 5, 3), (50, 5, 20), (200, 10, 3)):
        theirs, shop = scalar_decoder(*size), fsmp.generate(*size, high=99)
        orders = np.random.default_rng(0).random((ORDERS, size[0])).argsort()
        ours = 1e9 * fastest(partial(fsmp.makespans, shop, orders), 25) / ORDERS / shop.ticks.size
        print_row(
            " × ".join(map(str, size)), f"{theirs:.1f}", f"{ours:.2f}", f"{theirs / ours:.1f}×"
        )


if __name__ == "__main__":
    main()
