"""Tables with a row per operation."""

import unicodedata
from collections import Counter, defaultdict
from typing import Any

import numpy as np

from fsmp.common.errors import InputError, quote
from fsmp.files.cells.vocabulary import natural_key, series_meaning
from fsmp.files.tables.layout import Table
from fsmp.files.tables.routes import machine_arguments, stage_order
from fsmp.files.tables.values import Builder
from fsmp.model.fields import check_size


def long_arguments(builder: Builder) -> dict[str, Any]:
    table, body = builder.table, builder.body
    (job_column, *_), (stage_column, *_) = builder.columns("job"), builder.columns("stage-name")
    jobs, stages = builder.labels(job_column, "job"), builder.labels(stage_column, "stage")
    stages = _one_spelling(table, stages, jobs)
    jobs = _one_spelling(table, jobs, stages)
    machines = stages
    for column in builder.columns("machine-name")[:1]:
        machines = builder.labels(column, "machine")
    keys = list(zip(jobs, stages, machines, strict=True))
    builder.refuse_repeats(
        keys, stage_column, lambda key: f"{quote(key[1])} of job {quote(key[0])}"
    )
    times, reader = builder.times(builder.columns("time")[:1])
    fields = builder.per_job(reader.unit)
    builder.finish()

    order = _stage_order(builder, jobs, stages)
    names: dict[str, dict[str, None]] = {stage: {} for stage in order}
    for stage, machine in zip(stages, machines, strict=True):
        names[stage][machine] = None
    rows = {job: index for index, job in enumerate(dict.fromkeys(jobs))}
    slots = {pair: i for i, pair in enumerate((s, m) for s in order for m in names[s])}
    check_size(len(rows), len(slots))
    matrix = np.zeros((len(rows), len(slots)))
    matrix[[rows[job] for job in jobs], [slots[key[1:]] for key in keys]] = times[:, 0]
    table.notes.append("Read as a long table, with a row per operation.")
    arguments: dict[str, Any] = {"jobs": list(rows), "stages": order, "times": matrix}
    if machines is not stages:
        del arguments["times"]
        arguments |= machine_arguments(matrix, [list(names[stage]) for stage in order])
    for field, values in fields.items():
        arguments[field] = list(
            _one_each(builder, jobs, values, builder.columns(field)[0]).values()
        )
    for column in builder.columns("machine-count")[:1]:
        counts = [
            builder.whole(body, r, column) if body.filled[r, column] else None
            for r in range(body.height)
        ]
        by_stage = _one_each(builder, stages, counts, column)
        arguments.setdefault("machines", [by_stage[stage] for stage in order])
    return arguments


def _one_spelling(table: Table, names: list[str], partners: list[str]) -> list[str]:
    """ "Cut", "CUT" and "Cut." are one name, unless both stand beside the same job or stage."""
    spelling: dict[str, str] = {}
    usual = {
        name: spelling.setdefault(unicodedata.normalize("NFKC", name).casefold().rstrip(". "), name)
        for name, _ in Counter(names).most_common()
    }
    changed = [name for name in usual if usual[name] != name]
    if not changed:
        return names
    merged = [usual[name] for name in names]
    if len(set(zip(merged, partners, strict=True))) < len(set(zip(names, partners, strict=True))):
        return names
    table.doubts += [f"{quote(name)} was read as {quote(usual[name])}." for name in changed[:5]]
    return merged


def _one_each(builder: Builder, keys: list[str], values: list[Any], column: int) -> dict[str, Any]:
    """The value that all rows of each job, or stage, agree on."""
    agreed: dict[str, Any] = dict.fromkeys(keys)
    for row, (key, value) in enumerate(zip(keys, values, strict=True)):
        if agreed[key] is None:
            agreed[key] = value
        elif value is not None and value != agreed[key]:
            text = quote(builder.body.text(row, column))
            builder.problem(
                builder.body, row, column, f"{text} differs from an earlier row of {quote(key)}."
            )
    return agreed


def _stage_order(builder: Builder, jobs: list[str], stages: list[str]) -> list[str]:
    distinct = list(dict.fromkeys(stages))
    steps = builder.columns("step")[:1]
    if not steps and all(stage.isdecimal() for stage in distinct):
        return sorted(distinct, key=natural_key)
    position = builder.table.rough_numbers[:, steps[0]] if steps else np.arange(len(jobs))
    routes: dict[str, dict[str, None]] = defaultdict(dict)
    for row in np.argsort(position, kind="stable").tolist():
        routes[jobs[row]][stages[row]] = None
    try:
        order = stage_order(map(list, routes.values()), builder.body.source)
    except InputError as error:
        if steps or series_meaning(distinct) is None:
            raise InputError(
                f"{error}"
                + (" If the rows are only unsorted, add a step column." if not steps else "")
            ) from None
        builder.table.doubts.append(
            "The jobs list their stages in different orders. The stages were put in the order of "
            "their numbers, which is wrong if this is a job shop."
        )
        return sorted(distinct, key=natural_key)
    if not steps and len(order) > 2 and order == sorted(order) and series_meaning(order) is None:
        builder.table.doubts.append(
            "The stages follow the rows, which are in alphabetical order. "
            "If that is not their real order, add a step column."
        )
    return order
