"""The order of the stages in a table with a row per operation."""

from collections import defaultdict
from itertools import pairwise

import numpy as np

from fsmp.common.errors import InputError
from fsmp.files.cells.names import listing
from fsmp.files.cells.vocabulary import is_sorted_as_text, natural_key, series_meaning
from fsmp.files.remarks import Remark, doubt, question
from fsmp.files.tables.job_routes import stage_order
from fsmp.files.tables.values import Builder

_BY_NUMBERS = question(
    "The jobs list their stages in different orders. The stages were put in the order of their "
    "numbers, which is wrong if this is a job shop."
)
_SORTED_AS_TEXT = doubt(
    "The stages were sorted as text, and were put in the order of their numbers."
)
_ALPHABETICAL = question(
    "The stages follow the rows, which are in alphabetical order. If that is not their real "
    "order, add a step column."
)


def _routes(builder: Builder, jobs: list[str], stages: list[str]) -> list[list[str]]:
    """Each job's stages: by their steps, or else as the rows come."""
    position = np.arange(len(jobs))
    if steps := builder.columns("step"):
        position = builder.table.rough_numbers[builder.table.label_rows(steps[0]), steps[0]]
    routes: dict[str, dict[str, float]] = defaultdict(dict)
    for row in np.argsort(position, kind="stable").tolist():
        routes[jobs[row]][stages[row]] = position[row]
    for route in routes.values():
        if together := [(a, b) for a, b in pairwise(route) if route[a] == route[b]]:
            builder.table.remarks.doubt(
                f"{listing(together[0])} share a step, but were put one after the other: fsmp "
                "cannot work on one job in two places. If they are alternatives, "
                'give their column the role "machine-name".'
            )
            break
    return [list(route) for route in routes.values()]


def find_stage_order(
    builder: Builder, jobs: list[str], stages: list[str]
) -> tuple[list[str], Remark | None]:
    """The order that the routes agree on, and a doubt about it."""
    distinct = list(dict.fromkeys(stages))
    steps = builder.columns("step")[:1]
    if not steps and all(stage.isdecimal() for stage in distinct):
        order, by_job = sorted(distinct, key=natural_key), defaultdict(list)
        for job, stage in zip(jobs, stages, strict=True):
            by_job[job].append(int(stage))
        unsorted = any(route != sorted(route) for route in by_job.values())
        return order, _BY_NUMBERS if unsorted else None
    routes = _routes(builder, jobs, stages)
    try:
        order = stage_order(routes, builder.body.source)
    except InputError as error:
        if steps or series_meaning(distinct) is None:
            way_out = "" if steps else " If the rows are only unsorted, add a step column."
            raise InputError(f"{error}{way_out}") from None
        return sorted(distinct, key=natural_key), _BY_NUMBERS
    if not steps and is_sorted_as_text(order):
        return sorted(order, key=natural_key), _SORTED_AS_TEXT
    if not steps and len(order) > 2 and order == sorted(order) and series_meaning(order) is None:
        return order, _ALPHABETICAL
    return order, None
