"""Telling the stages of a table with a row per job from its other columns."""

import numpy as np

from fsmp.files.cells.grid import Kind
from fsmp.files.cells.units import scale_of
from fsmp.files.cells.vocabulary import (
    hint,
    names_period,
    names_process,
    sense,
    without_words_of,
)
from fsmp.files.options import FIELD_NAMES, Role
from fsmp.files.tables.job_names import find_job_names
from fsmp.files.tables.odd_columns import judge_by_content
from fsmp.files.tables.proposal import Proposal
from fsmp.files.tables.table import SourceTable

_NO_STAGE: dict[str, str] = {
    "total": "a total, and left out",
    "attribute": "a property of the job, and left out",
    "count": "a count, and left out",
    "speed": "a speed, and left out",
    "step": "a sequence number, and left out",
    **{role: f"a second column of {name}" for role, name in FIELD_NAMES.items()},
}
_OF_PRODUCTS: tuple[Role, ...] = ("family", "product")


_BESIDE_A_STAGE: dict[str, Role] = {"setup": "setup", "transport": "transport", "wait": "max-wait"}
_NO_PLAIN_TIME = (
    *_BESIDE_A_STAGE,
    "buffer",
    "lag",
    "operators",
    "downtime",
    "quantity",
    "priority",
    "due",
    "release",
)


def finish_wide(proposal: Proposal) -> None:
    """Each step takes the columns that are no stage by one kind of sign. The rest are stages."""
    find_job_names(proposal)
    for column in proposal.open_columns(Kind.NUMBER):
        _find_plant_column(proposal, column)
    _leave_out_beside_one_time(proposal)
    for column in proposal.open_columns(Kind.TEXT, Kind.NUMBER):
        for role in _OF_PRODUCTS:
            proposal.offer(role, [column] if sense(proposal.table.headings[column]) == role else [])
    for column in proposal.open_columns(Kind.NUMBER):
        _leave_out_by_heading(proposal, column)
    judge_by_content(proposal)
    _leave_out_words(proposal)
    proposal.roles[:] = [role or "stage" for role in proposal.roles]
    _question_stages(proposal)


def _leave_out_by_heading(proposal: Proposal, column: int) -> None:
    word, numeric = proposal.meanings[column], proposal.open_columns(Kind.NUMBER)
    reason = _NO_STAGE.get(word)
    if reason is None or (len(numeric) == 1 and word not in ("attribute", "count", "step")):
        return
    plain = [other for other in numeric if not proposal.meanings[other]]
    is_amid = bool(plain) and plain[0] < column < plain[-1]
    may_matter = word not in ("total", "attribute", "step") or proposal.hints[column] == "priority"
    proposal.assign(column, "ignore", reason, doubtful=is_amid or may_matter)


def _leave_out_words(proposal: Proposal) -> None:
    first = min(proposal.open_columns(Kind.NUMBER), default=len(proposal.roles))
    for column in proposal.open_columns(Kind.TEXT, Kind.DATE, Kind.BLANK):
        kind = proposal.kinds[column]
        is_amid = column > first and not proposal.meanings[column]
        if kind == Kind.TEXT and is_amid and proposal.table.body.numeric[:, column].any():
            continue  # a stage with bad cells, which the errors will name
        what = {Kind.TEXT: "text", Kind.DATE: "dates", Kind.BLANK: "empty"}[kind]
        may_matter = proposal.hints[column] in ("machine", "operators", "priority", "shifts")
        doubtful = is_amid or may_matter or kind == Kind.DATE
        proposal.assign(column, "ignore", f"{what}, and left out", doubtful)


def _find_plant_column(proposal: Proposal, column: int) -> None:
    """A quantity or a code, or a column that says something about the stage beside it."""
    table, own, heading = proposal.table, proposal.hints[column], proposal.table.headings[column]
    others = [other for other in proposal.open_columns(Kind.NUMBER) if other != column]
    is_quantity = proposal.meanings[column] == "quantity" and not scale_of(heading).basis
    if is_quantity and proposal.offer("quantity", [column]):
        return
    if own == "buffer" and "count" in table.special and not np.nansum(proposal.numbers[:, column]):
        proposal.assign(column, "buffer", "a buffer, with its places in the row of machine counts")
    elif own in _BESIDE_A_STAGE and (stage := stage_beside(table, column, others)) is not None:
        proposal.assign(column, _BESIDE_A_STAGE[own], f"belonging to {table.title(stage)}")
    elif _is_a_code(proposal, column, others):
        proposal.assign(column, "ignore", "a code, and left out", doubtful=True)
    elif own == "measure" and not proposal.is_in_series(column):
        proposal.assign(column, "ignore", "a measurement, and left out", doubtful=True)
    elif names_period(heading):
        proposal.assign(column, "ignore", "a period, and left out")


def _is_a_code(proposal: Proposal, column: int, others: list[int]) -> bool:
    if not (others and proposal.is_code(column)):
        return False
    typical = np.nan_to_num(proposal.numbers[:, others]).mean()
    return bool(np.nanmin(proposal.numbers[:, column]) > 20 * typical)


def _leave_out_beside_one_time(proposal: Proposal) -> None:
    numeric = proposal.open_columns(Kind.NUMBER)
    timed = [column for column in numeric if proposal.meanings[column] == "time"]
    if len(timed) != 1:
        return
    is_notation = proposal.table.headings[timed[0]].lower() in ("p_j", "p_i", "pj")
    for column in sorted(set(numeric) - set(timed)):
        is_unknown = not (proposal.hints[column] or proposal.is_in_series(column))
        if is_notation or (is_unknown and len(numeric) <= 4):
            proposal.assign(column, "ignore", "no stage, as one column holds the time", True)


def stage_beside(table: SourceTable, column: int, stages: list[int]) -> int | None:
    """The stage that a heading such as "Cut set-up" is about, or that is under the same title."""
    senses = (*_BESIDE_A_STAGE, "time")
    name = without_words_of(table.headings[column], *senses)
    stages = [c for c in stages if hint(table.headings[c]) not in _BESIDE_A_STAGE] or stages
    if table.groups and not name:
        titles = np.maximum.accumulate([c if title else 0 for c, title in enumerate(table.groups)])
        return next(
            (c for c in stages if titles[c] == titles[column] and table.groups[titles[c]]), None
        )
    rest = {c: without_words_of(table.headings[c], *senses, "stage", "machine") for c in stages}
    wanted = without_words_of(table.headings[column], *senses, "stage", "machine")
    return next((c for c in stages if wanted and rest[c] == wanted), None)


def _question_stages(proposal: Proposal) -> None:
    table = proposal.table
    stages = [
        c for c, role in enumerate(proposal.roles) if role == "stage" and c not in proposal.given
    ]
    with_unit = [c for c in stages if scale_of(table.headings[c]).unit]
    for column in stages:
        own = proposal.hints[column]
        if own in _NO_PLAIN_TIME or (own in ("from", "to") and proposal.hints.count("from")):
            what = "may not hold processing times"
        elif len(with_unit) > max(1, len(stages) / 2) and column not in with_unit:
            what = "names no unit, as the others do"
        elif (
            proposal.roles.count("stage") == 1
            and len(table.headings[column]) > 2
            and own not in ("time", "stage", "machine")
            and not names_process(table.headings[column])
        ):
            what = "is the only one. It may hold quantities, not times"
        else:
            continue
        proposal.doubt(
            column,
            f"{table.title(column)} was read as a stage, but {what}. "
            "If it is none, change its role.",
        )
