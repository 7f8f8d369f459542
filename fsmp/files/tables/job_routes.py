"""From each job's own route to the stages of a flow shop, if it is one."""

from collections.abc import Iterable, Sequence
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise
from typing import Any

import numpy as np

from fsmp.common.arrays import Floats
from fsmp.common.errors import InputError, quote
from fsmp.files.cells.grid import Grid
from fsmp.files.cells.vocabulary import natural_key, series_meaning
from fsmp.model.fields import check_size

Route = list[dict[str, float]]  # for each operation, its time on each machine that can do it


def stage_order(routes: Iterable[Sequence[str]], source: str) -> list[str]:
    """The one order of stages that all routes keep to."""
    sorter: TopologicalSorter[str] = TopologicalSorter()
    for route in dict.fromkeys(map(tuple, routes)):
        for stage in route:
            sorter.add(stage)
        for earlier, later in pairwise(route):
            sorter.add(later, earlier)
    try:
        return list(sorter.static_order())
    except CycleError as error:
        circle = " → ".join(map(quote, error.args[1][:6]))
        raise InputError(
            f"{source}: the jobs do not visit the stages in one order ({circle}). "
            "That is a job shop, and fsmp schedules flow shops."
        ) from None


def _machine_groups(routes: list[Route]) -> dict[str, str]:
    """For each machine, the first machine of its stage."""
    groups = [set(operation) for route in routes for operation in route]
    if len({len(route) for route in routes}) == 1:
        by_position = [set().union(*operations) for operations in zip(*routes, strict=True)]
        if sum(map(len, by_position)) == len(set().union(*by_position)):
            groups = by_position
    stage_of: dict[str, frozenset[str]] = {}
    for group in set(map(frozenset, groups)):
        merged = group.union(*(stage_of.get(machine, ()) for machine in group))
        stage_of |= dict.fromkeys(merged, merged)
    return {machine: min(stage, key=natural_key) for machine, stage in stage_of.items()}


def arguments_from_routes(routes: dict[str, Route], source: str) -> dict[str, Any]:
    stage_of = _machine_groups(list(routes.values()))
    visits = ([stage_of[next(iter(operation))] for operation in route] for route in routes.values())
    names = [
        sorted((machine for machine in stage_of if stage_of[machine] == stage), key=natural_key)
        for stage in stage_order(visits, source)
    ]
    column = {machine: index for index, machine in enumerate(m for row in names for m in row)}
    check_size(len(routes), len(column))
    times = np.zeros((len(routes), len(column)))
    for job, route in enumerate(routes.values()):
        for operation in route:
            times[job, [column[machine] for machine in operation]] = list(operation.values())
    return {"jobs": list(routes), **machine_arguments(times, names)}


def machine_arguments(times: Floats, names: list[list[str]]) -> dict[str, Any]:
    """Arguments for a time per job and machine. Machines that do not differ make a plain shop."""
    counts = [len(row) for row in names]
    firsts = times[:, np.cumsum([0, *counts[:-1]])]
    equal = np.array_equal(np.repeat(firsts, counts, axis=1), times)
    durations = {"times": firsts} if equal else {"machine_times": times}
    return {"machines": counts, "machine_names": names, **durations}


def are_routes(cells: Grid) -> bool:
    """Whether every row lists the same machines, each once: 0 or 1 upwards, or by name."""
    ranked = np.sort(cells.codes, axis=1)
    if cells.width < 2 or (ranked != ranked[0]).any() or not np.diff(ranked[0]).all():
        return False
    texts = sorted(cells.row_texts(0), key=natural_key)
    counts_up = texts in ([str(first + n) for n in range(cells.width)] for first in (0, 1))
    return cells.height > 1 and (counts_up or series_meaning(texts) in ("machine", "stage"))


def require_one_route(cells: Grid, name: str) -> None:
    for row in np.flatnonzero((cells.codes != cells.codes[0]).any(axis=1))[:1].tolist():
        raise InputError(
            f"{cells.source}, {cells.line(row)}: {name} gives this job another order of machines "
            "than the first. That is a job shop, and fsmp schedules flow shops."
        )
