"""Recognising a table with a row per operation, and its columns."""

from itertools import permutations

import numpy as np

from fsmp.common.errors import InputError
from fsmp.files.cells.grid import Kind
from fsmp.files.cells.vocabulary import series_meaning
from fsmp.files.tables.layout import STAGE_WORDS, counts_up
from fsmp.files.tables.proposal import Proposal

_STAGE_LABELS = ("stage", "machine", "step")


def _is_label(proposal: Proposal, column: int) -> bool:
    """Whether a column could name the jobs or stages of a long table."""
    named = proposal.meanings[column] in ("job", "id", *_STAGE_LABELS)
    numbered = counts_up(np.unique(proposal.numbers[:, column]))
    return proposal.kinds[column] == Kind.TEXT or named or numbered


def looks_long(proposal: Proposal) -> bool:
    """A row per operation: assigns the job and stage columns if so."""
    columns = proposal.open_columns(Kind.TEXT, Kind.NUMBER)
    if not 3 <= len(columns) <= 12 or series_meaning(proposal.table.headings[1:]) is not None:
        return False
    return _long_by_headings(proposal, columns) or _long_by_content(proposal, columns)


def _long_by_headings(proposal: Proposal, columns: list[int]) -> bool:
    named = {proposal.meanings[column]: column for column in reversed(columns)}
    job = named.get("job", named.get("id"))
    stage = next((named[word] for word in _STAGE_LABELS if word in named), None)
    if job is None or stage is None:
        return False
    jobs_have_several_rows = proposal.distinct(job, stage) > proposal.distinct(job)
    one_time = "time" in named and len(_time_columns(proposal, job, stage)) == 1
    if not (jobs_have_several_rows or one_time):
        return False
    proposal.roles[job], proposal.roles[stage] = "job", "stage-name"
    return True


def _crosses(proposal: Proposal, job: int, stage: int) -> bool:
    """Whether most pairs of the two columns' values occur, and each only once."""
    rows, pairs = proposal.table.body.height, proposal.distinct(job) * proposal.distinct(stage)
    has_text = Kind.TEXT in (proposal.kinds[job], proposal.kinds[stage])
    least_rows = 0.6 * pairs if has_text else max(pairs, 6)  # small times also cross by chance
    return proposal.distinct(job, stage) == rows >= least_rows


def _long_by_content(proposal: Proposal, columns: list[int]) -> bool:
    body = proposal.table.body
    labels = [
        c for c in columns if _is_label(proposal, c) and 1 < proposal.distinct(c) < body.height
    ]
    for job, stage in sorted(permutations(labels, 2), key=lambda pair: -proposal.distinct(pair[0])):
        if not _crosses(proposal, job, stage) or len(_time_columns(proposal, job, stage)) != 1:
            continue
        top = body.take(slice(50))
        words = [series_meaning(top.column_texts(c)) or proposal.meanings[c] for c in (job, stage)]
        if words[0] in STAGE_WORDS or words[1] == "job":
            job, stage = stage, job
        sure = bool({"job", *STAGE_WORDS} & set(words))
        proposal.assign(job, "job", "the jobs of a table with a row per operation", not sure)
        proposal.assign(stage, "stage-name")
        return True
    return False


def _time_columns(proposal: Proposal, job: int, stage: int) -> list[int]:
    numeric = [
        column
        for column in proposal.open_columns(Kind.NUMBER)
        if column not in (job, stage) and proposal.meanings[column] in ("", "time")
    ]
    varying = [
        column
        for column in numeric
        if not counts_up(proposal.numbers[:, column])
        and proposal.distinct(job, column) > proposal.distinct(job)
        and proposal.distinct(stage, column) > proposal.distinct(stage)
    ]
    return [c for c in numeric if proposal.meanings[c] == "time"] or varying or numeric


def finish_long(proposal: Proposal) -> None:
    roles = proposal.roles
    for role, words in (("job", ("job", "id")), ("stage-name", _STAGE_LABELS)):
        unnamed = proposal.open_columns(Kind.TEXT, Kind.NUMBER)
        columns = [c for c in unnamed if proposal.meanings[c] in words] or unnamed
        if role not in roles and columns:
            roles[columns[0]] = role
    if not {"job", "stage-name"} <= set(roles):
        raise InputError(
            f"{proposal.table.body.source}: a long table needs a job and a stage-name column."
        )
    job, stage = roles.index("job"), roles.index("stage-name")
    if "time" not in roles and (times := _time_columns(proposal, job, stage)):
        proposal.assign(times[0], "time", ("the times" if len(times) > 1 else ""), doubtful=True)
    by_word = {"machine": "machine-name", "count": "machine-count", "step": "step", "stage": "step"}
    for column in proposal.open_columns(*Kind):
        role = by_word.get(proposal.meanings[column], "ignore")
        if role in roles or (
            role in ("step", "machine-count") and proposal.kinds[column] != Kind.NUMBER
        ):
            role = "ignore"
        proposal.assign(
            column, role, ("no part of the shop, and left out" if role == "ignore" else "")
        )
