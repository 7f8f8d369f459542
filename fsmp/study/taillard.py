"""The 120 flow lines of Taillard (1993), "Benchmarks for basic scheduling problems".

`taillard_seeds.csv` has each one's published seed, and its best-known makespan with one job order
at all stages. Those values are from the repository PhanVuQuocThang/QIG_FlowshopScheduling. They
only measure results, and no method ever sees them.
"""

import csv
from collections.abc import Sequence
from functools import cache
from pathlib import Path

import numpy as np

from fsmp.common.errors import whole_number
from fsmp.model.instance import Instance

PER_SIZE = 10
_MODULUS, _MULTIPLIER = 2**31 - 1, 16807


@cache
def _table() -> list[dict[str, str]]:
    text = Path(__file__).with_name("taillard_seeds.csv").read_text(encoding="utf-8")
    return list(csv.DictReader(text.splitlines()))


@cache
def _instance(number: int) -> Instance:
    row = _table()[number]
    jobs, stages, state, times = int(row["jobs"]), int(row["stages"]), int(row["seed"]), []
    for _ in range(jobs * stages):
        state = state * _MULTIPLIER % _MODULUS
        times.append(1 + 99 * state // _MODULUS)
    return Instance(np.reshape(times, (stages, jobs)).T, name=row["instance"], permutation=True)


def instances(count: int | None = None) -> tuple[Instance, ...]:
    """The first so many of each size, and by default all."""
    count = whole_number(PER_SIZE if count is None else count, "The count per size", 1, PER_SIZE)
    return tuple(_instance(number) for number in range(len(_table())) if number % PER_SIZE < count)


def count_in(shops: Sequence[Instance]) -> int:
    """The count with which `instances` made these very objects, or 0 if it did not."""
    count, rest = divmod(len(shops) * PER_SIZE, len(_table()))
    if rest or not 0 < count <= PER_SIZE or shops[0] is not _instance(0):
        return 0
    return count if all(a is b for a, b in zip(shops, instances(count), strict=True)) else 0


def best_known(shops: Sequence[Instance]) -> dict[str, float]:
    values = {row["instance"]: float(row["best_known"]) for row in _table()}
    return {shop.name: values[shop.name] for shop in shops}
