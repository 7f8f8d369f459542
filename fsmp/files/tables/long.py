"""Tables with a row per operation."""

import unicodedata
from collections import Counter
from typing import Any, NamedTuple

import numpy as np

from fsmp.common.arrays import Floats, Ints
from fsmp.common.errors import InputError, quote
from fsmp.files.cells.grid import Kind
from fsmp.files.cells.names import closest
from fsmp.files.options import AROUND_OPERATIONS, Role
from fsmp.files.tables.draft import Draft
from fsmp.files.tables.job_routes import machine_arguments
from fsmp.files.tables.long_order import find_stage_order
from fsmp.files.tables.machine_stages import Known, find_stages
from fsmp.files.tables.table import SourceTable
from fsmp.files.tables.values import Builder
from fsmp.model.fields import check_size

_OF_STAGES: dict[Role, tuple[str, int]] = {
    "machine-count": ("machines", 1),
    "buffer": ("buffers", 0),
}


class _Rows(NamedTuple):
    """Each row's names, and its job's and its stage's number."""

    jobs: list[str]
    stages: list[str]
    job: Ints
    stage: Ints
    shape: tuple[int, int]


def long_draft(builder: Builder, known: Known) -> Draft:
    table = builder.table
    jobs, stages, machines = _names(builder, known)
    keys = list(zip(jobs, stages, machines or stages, strict=True))
    _refuse_second_visits(builder, keys)
    (time_column, *_) = builder.columns("time") + builder.columns("rate")
    times = np.nan_to_num(builder.durations([time_column])[:, 0])
    fields = builder.per_job()
    builder.finish()

    order, doubt = find_stage_order(builder, jobs, stages)
    job_numbers, stage_numbers = (
        {name: i for i, name in enumerate(dict.fromkeys(own))} for own in (jobs, order)
    )
    rows = _Rows(
        jobs,
        stages,
        np.array([job_numbers[j] for j in jobs]),
        np.array([stage_numbers[s] for s in stages]),
        (len(job_numbers), len(order)),
    )
    names: dict[str, dict[str, None]] = {stage: {} for stage in order}
    for _, stage, machine in keys:
        names[stage][machine] = None
    slots = {pair: i for i, pair in enumerate((s, m) for s in order for m in names[s])}
    check_size(len(job_numbers), len(slots))
    matrix = np.zeros((len(job_numbers), len(slots)))
    matrix[rows.job, [slots[key[1:]] for key in keys]] = times
    table.remarks.note("Read as a long table, with a row per operation.")
    arguments: dict[str, Any] = {"jobs": list(job_numbers), "stages": order, "times": matrix}
    if machines:
        del arguments["times"]
        arguments |= machine_arguments(matrix, [list(names[stage]) for stage in order])
    for field, values in fields.items():
        arguments[field] = list(
            _one_each(builder, jobs, values, builder.columns(field)[0]).values()
        )
    draft = Draft(arguments | _of_operations(builder, rows), builder.unit, stages_in_doubt=doubt)
    draft.bases = [builder.scale(time_column).basis] * draft.times.shape[1]
    _add_stage_values(builder, rows, draft)
    _add_job_values(builder, rows, draft)
    return draft


def _names(builder: Builder, known: Known) -> tuple[list[str], list[str], list[str] | None]:
    """Each row's job, stage and machine; no machines if the table names none."""
    table, jobs = builder.table, builder.names("job", "job", fill=True)
    machines = None
    named = [
        c
        for c in builder.columns("machine-name")[:1]
        if builder.body.filled[:, c].any() or any(builder.body.column_texts(c))
    ]
    for column in named:
        machines = builder.labels(column, "machine", fill=True)
    if builder.columns("stage-name") or machines is None:
        stages = builder.names("stage-name", "stage", fill=True)
    else:
        steps = [builder.filled_down(column) for column in builder.columns("step")[:1]]
        stages = find_stages(jobs, machines, steps[0] if steps else None, known, table.remarks)
    stages = _one_spelling(table, stages, jobs)
    _question_slips(table, stages, jobs)
    return _one_spelling(table, jobs, stages), stages, machines


def _question_slips(table: SourceTable, stages: list[str], jobs: list[str]) -> None:
    """A stage that one job has, in place of one with nearly the same name that most others have."""
    uses, visited = Counter(stages), set(zip(jobs, stages, strict=True))
    common = [stage for stage, count in uses.items() if count > 2]
    for job, stage in [pair for pair in sorted(visited) if uses[pair[1]] == 1][:20]:
        if (other := closest(stage, common)) and (job, other) not in visited:
            table.remarks.doubt(
                f"Only job {quote(job)} has the stage {quote(stage)}. "
                f"Is it meant to be {quote(other)}?"
            )


def _refuse_second_visits(builder: Builder, keys: list[tuple[str, str, str]]) -> None:
    (column, *_) = builder.columns("stage-name") + builder.columns("machine-name")
    builder.refuse_repeats(keys, column, lambda key: f"{quote(key[1])} of job {quote(key[0])}")
    try:
        builder.finish()
    except InputError as error:
        if len(set(keys)) == len(keys):
            raise
        raise InputError(
            f"{error}\nA job that comes back to a stage makes a job shop, "
            "and fsmp schedules flow shops. "
            "If these are different jobs or machines, give the column that tells them apart the "
            'role "job" or "machine-name".'
        ) from None


def _of_operations(builder: Builder, rows: _Rows) -> dict[str, Any]:
    found = {}
    for role, name in AROUND_OPERATIONS.items():
        for column in builder.columns(role)[:1]:
            given, title = builder.durations([column])[:, 0], builder.table.title(column)
            values = np.full(rows.shape, np.nan)
            np.fmax.at(values, (rows.job, rows.stage), given)
            if (given < values[rows.job, rows.stage]).any():
                builder.table.remarks.doubt(
                    f"{title} differs between a stage's machines; the longest was taken."
                )
            found[name] = _in_front(builder, rows, values, title) if role == "transport" else values
    return found


def _in_front(builder: Builder, rows: _Rows, values: Floats, title: str) -> Floats:
    """Routings often give the transport after an operation, and ours comes before one."""
    visits = np.zeros(rows.shape, bool)
    visits[rows.job, rows.stage] = True
    jobs, at_first = np.arange(len(values)), visits.argmax(axis=1)
    if not np.nansum(values[jobs, at_first]):
        return values
    job, stage = np.nonzero(visits)
    shifted = np.full(rows.shape, np.nan)
    shifted[job[1:], stage[1:]] = np.where(
        job[1:] == job[:-1], values[job[:-1], stage[:-1]], np.nan
    )
    builder.table.remarks.doubt(
        f"{title} was read as the transport after each operation, to the job's next."
    )
    return shifted


def _add_stage_values(builder: Builder, rows: _Rows, draft: Draft) -> None:
    body = builder.body
    for role, (name, least) in _OF_STAGES.items():
        for column in builder.columns(role)[:1]:
            given = np.flatnonzero(body.kinds[:, column] > Kind.SKIP)
            codes, first = np.unique(body.codes[given, column], return_index=True)
            read = {
                code: builder.whole(body, row, column, least)
                for code, row in zip(codes.tolist(), given[first], strict=True)
            }
            counts = [read.get(code) for code in body.codes[:, column].tolist()]
            by_stage = _one_each(builder, rows.stages, counts, column)
            values = [by_stage[stage] for stage in draft.stages]
            one_each = set(draft.arguments.get("machines", ())) == {1}
            if name == "machines" and one_each and "times" in draft.arguments:
                # The rows name kinds of machine, of which this column counts several.
                del draft.arguments["machines"], draft.arguments["machine_names"]
            if draft.arguments.setdefault(name, values) != values:
                builder.table.remarks.doubt(
                    f"{builder.table.title(column)} was left out, as the rows name the machines."
                )


def _add_job_values(builder: Builder, rows: _Rows, draft: Draft) -> None:
    first = np.unique(rows.job, return_index=True)[1]
    for title, texts in builder.other_names().items():
        own = [texts[row] for row in first.tolist()]
        if all(text in ("", own[job]) for job, text in zip(rows.job.tolist(), texts, strict=True)):
            draft.labels[title] = own
    for column in builder.columns("quantity")[:1]:
        amounts = builder.amounts(column)
        by_stage = np.full(rows.shape, np.nan)
        np.fmax.at(by_stage, (rows.job, rows.stage), amounts)
        by_stage = np.where(np.isnan(by_stage), amounts[first][:, None], by_stage)  # written once
        if draft.times_key != "times":
            by_stage = by_stage.repeat(draft.arguments["machines"], axis=1)
        draft.quantity, draft.quantity_title = by_stage, builder.table.title(column)


def _one_spelling(table: SourceTable, names: list[str], partners: list[str]) -> list[str]:
    """Cut, CUT and Cut. are one name, unless both stand beside the same job or stage."""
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
    for name in changed[:5]:
        table.remarks.doubt(f"{quote(name)} was read as {quote(usual[name])}.")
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
