"""Tables with a row per job, and a column per stage or per machine."""

import re
from bisect import bisect
from dataclasses import replace
from itertools import groupby
from operator import itemgetter
from typing import Any

import numpy as np

from fsmp.common.arrays import Floats
from fsmp.common.errors import quote
from fsmp.files.cells.numbers import NumberReader
from fsmp.files.cells.vocabulary import is_sorted_as_text, natural_key
from fsmp.files.options import AROUND_OPERATIONS
from fsmp.files.tables.draft import Draft
from fsmp.files.tables.job_routes import machine_arguments
from fsmp.files.tables.machine_columns import machine_columns
from fsmp.files.tables.table import SourceTable
from fsmp.files.tables.values import Builder
from fsmp.files.tables.wide_roles import stage_beside
from fsmp.model.fields import check_size


def wide_draft(builder: Builder) -> Draft:
    table, columns = builder.table, builder.columns("stage")
    check_size(table.body.height, len(columns))
    draft = Draft(_wide_arguments(builder, columns), builder.unit)
    draft.bases = [builder.scale(column).basis for column in columns]
    if draft.times.shape[1] != len(columns):  # equal machines became one column
        draft.bases = [draft.bases[at] for at in np.cumsum([0, *draft.arguments["machines"][:-1]])]
    for column in builder.columns("quantity")[:1]:
        draft.quantity, draft.quantity_title = builder.amounts(column)[:, None], table.title(column)
    draft.labels = builder.other_names()
    if len(draft.stages) == len(columns):
        draft.arguments |= _per_stage(builder, columns)
    elif left := [
        role
        for role in (*builder.roles, *table.special)
        if role in (*AROUND_OPERATIONS, "buffer", "wait")
    ]:
        table.remarks.doubt(
            f"With a column per machine, the {left[0]} values were left out. "
            "Give them in a table of machines."
        )
    if "stages" in draft.arguments and is_sorted_as_text(draft.stages):
        draft.take_stages(
            sorted(range(len(draft.stages)), key=lambda s: natural_key(draft.stages[s]))
        )
        table.remarks.doubt(
            "The stages were sorted as text, as in 1, 10, 2. "
            "They were put in the order of their numbers."
        )
    return draft


def _per_stage(builder: Builder, stages: list[int]) -> dict[str, Any]:
    """Set-ups, transport, waiting limits and buffers: from rows of their own, or from columns."""
    table, found = builder.table, dict[str, Any]()
    for role, name in AROUND_OPERATIONS.items():
        values = np.full((table.body.height, len(stages)), np.nan)
        if row := table.special.get("wait" if role == "max-wait" else role):
            own = Builder(replace(table, body=row), builder.roles, builder.unit)
            values[:] = own.durations(stages)
            found[name] = values
            own.finish()
        for column in builder.columns(role):
            beside = stage_beside(table, column, stages)
            if beside is None and len(builder.columns(role)) > 1:
                beside = next((stage for stage in stages if stage > column), stages[-1])
            values[:, slice(None) if beside is None else [stages.index(beside)]] = (
                builder.durations([column])
            )
            found[name] = values
    places: list[int | None] = [None] * len(stages)
    if row := table.special.get("buffer"):
        places = [builder.whole(row, 0, c, least=0) if row.numeric[0, c] else None for c in stages]
    for column in builder.columns("buffer"):
        if (stage := bisect(stages, column)) < len(stages) and "count" in table.special:
            places[stage] = builder.whole(table.special["count"], 0, column, least=0)
    return found | {"buffers": places}


def _wide_arguments(builder: Builder, columns: list[int]) -> dict[str, Any]:
    table, times = builder.table, np.nan_to_num(builder.durations(columns))
    arguments: dict[str, Any] = {str(role): own for role, own in builder.per_job().items()}
    for column in builder.columns("job")[:1]:
        arguments["jobs"] = builder.names("job", "job", fill=len(builder.columns("job")) > 1)
        builder.refuse_repeats(arguments["jobs"], column, lambda name: f"the job {quote(name)}")
    reader = table.reader(columns)
    speeds = [_speeds(builder, column, reader) for column in columns if "speed" in table.special]
    if pairs := machine_columns(table, columns):
        table.remarks.note(
            "Each column was read as one machine; a blank means it cannot do the job."
        )
        return arguments | _per_machine(
            times / [row[0] for row in speeds] if speeds else times, pairs
        )
    if table.has_header:
        arguments["stages"] = _stage_names(table, columns)
    if speeds:
        arguments |= {"speeds": speeds, "machines": list(map(len, speeds))}
    if "count" in table.special and table.options.machines is None:
        arguments["machines"] = [builder.whole(table.special["count"], 0, c) for c in columns]
    return {**arguments, "times": times}


def _per_machine(times: Floats, pairs: list[tuple[str, str]]) -> dict[str, Any]:
    stages = {stage: [name for _, name in own] for stage, own in groupby(pairs, itemgetter(0))}
    return {**machine_arguments(times, list(stages.values())), "stages": list(stages)}


def _stage_names(table: SourceTable, columns: list[int]) -> list[str]:
    names = [table.headings[c] or f"Stage {i + 1}" for i, c in enumerate(columns)]
    if table.groups and len(set(names)) < len(names):  # each stage's title is above "Run"
        return [next(filter(None, table.groups[column::-1]), "") for column in columns]
    return names


def _speeds(builder: Builder, column: int, reader: NumberReader) -> list[float]:
    row = builder.table.special["speed"]
    speeds = [reader.read(part) for part in re.split(r"[\s/|;]+", row.text(0, column) or "1")]
    if all(0 < speed < np.inf for speed in speeds):
        return speeds
    builder.problem(row, 0, column, f"{quote(row.text(0, column))} should list speeds, like 1/1.5.")
    return [1.0]
