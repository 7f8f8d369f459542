"""Telling the stages of a table with a row per job from its other columns."""

from itertools import product

import numpy as np

from fsmp.common.arrays import Floats
from fsmp.files.cells.grid import Kind
from fsmp.files.cells.units import scale_of
from fsmp.files.cells.vocabulary import (
    hint,
    meaning,
    names_period,
    names_process,
    sense,
    series_meaning,
    stem,
    without_words_of,
)
from fsmp.files.tables.orientation import STAGE_WORDS
from fsmp.files.tables.proposal import FIELD_NAMES, Proposal
from fsmp.files.tables.table import Table, counts_up

_NO_STAGE = {
    "total": "a total, and left out",
    "attribute": "a property of the job, and left out",
    "count": "a count, and left out",
    "speed": "a speed, and left out",
    "step": "a sequence number, and left out",
}


_BESIDE_A_STAGE = {"setup": "setup", "transport": "transport", "wait": "max-wait"}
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
    _find_job_names(proposal)
    _find_plant_columns(proposal)
    for column in proposal.open_columns(Kind.NUMBER):
        word = proposal.meanings[column]
        reason = _NO_STAGE.get(word) or (
            "a second column of " + FIELD_NAMES[word] if word in FIELD_NAMES else ""
        )
        if reason and (
            len(proposal.open_columns(Kind.NUMBER)) > 1 or word in ("attribute", "count", "step")
        ):
            plain = [c for c in proposal.open_columns(Kind.NUMBER) if not proposal.meanings[c]]
            amid = bool(plain) and plain[0] < column < plain[-1]
            proposal.assign(
                column,
                "ignore",
                reason,
                doubtful=amid
                or word not in ("total", "attribute", "step")
                or proposal.hints[column] == "priority",
            )
    _end_stages_at_their_total(proposal)
    _judge_edges_by_content(proposal)
    stages = proposal.open_columns(Kind.NUMBER)
    for column in proposal.open_columns(Kind.TEXT, Kind.DATE, Kind.BLANK):
        kind = proposal.kinds[column]
        amid = bool(stages) and column > stages[0] and not proposal.meanings[column]
        if kind == Kind.TEXT and amid and proposal.table.body.numeric[:, column].any():
            continue  # a stage with bad cells, which the errors will name
        what = {Kind.TEXT: "text", Kind.DATE: "dates", Kind.BLANK: "empty"}[kind]
        proposal.assign(
            column,
            "ignore",
            f"{what}, and left out",
            amid
            or kind == Kind.DATE
            or proposal.hints[column] in ("machine", "operators", "priority", "shifts"),
        )
    proposal.roles[:] = [role or "stage" for role in proposal.roles]
    _question_stages(proposal)


def _find_plant_columns(proposal: Proposal) -> None:
    """Quantities and codes, and columns that say something about the stage beside them."""
    table, roles = proposal.table, proposal.roles
    timed = [c for c in proposal.open_columns(Kind.NUMBER) if scale_of(table.headings[c]).basis]
    for column in proposal.open_columns(Kind.NUMBER):
        own, word = proposal.hints[column], proposal.meanings[column]
        others = [c for c in proposal.open_columns(Kind.NUMBER) if c != column]
        if word == "quantity" and column not in timed and "quantity" not in roles:
            proposal.assign(column, "quantity")
        elif (
            own == "buffer"
            and "count" in table.special
            and not np.nansum(proposal.numbers[:, column])
        ):
            proposal.assign(
                column, "buffer", "a buffer, with its places in the row of machine counts"
            )
        elif own in _BESIDE_A_STAGE and (stage := stage_beside(table, column, others)) is not None:
            proposal.assign(column, _BESIDE_A_STAGE[own], f"belonging to {table.title(stage)}")
        elif (
            proposal.is_code(column)
            and others
            and np.nanmin(proposal.numbers[:, column])
            > 20 * np.nan_to_num(proposal.numbers[:, others]).mean()
        ):
            proposal.assign(column, "ignore", "a code, and left out", doubtful=True)
        elif own == "measure" and not _in_series(proposal, column):
            proposal.assign(column, "ignore", "a measurement, and left out", doubtful=True)
        elif names_period(table.headings[column]):
            proposal.assign(column, "ignore", "a period, and left out")
    numeric = proposal.open_columns(Kind.NUMBER)
    timed = [column for column in numeric if proposal.meanings[column] == "time"]
    is_notation = len(timed) == 1 and table.headings[timed[0]].lower() in ("p_j", "p_i", "pj")
    for column in sorted(set(numeric) - set(timed)) if len(timed) == 1 else ():
        is_unknown = not (proposal.hints[column] or _in_series(proposal, column))
        if is_notation or (is_unknown and len(numeric) <= 4):
            proposal.assign(column, "ignore", "no stage, as one column holds the time", True)
    for column in proposal.open_columns(Kind.TEXT, Kind.NUMBER):
        own = sense(table.headings[column])
        if own in ("family", "product") and own not in roles:
            proposal.assign(column, own)


def stage_beside(table: Table, column: int, stages: list[int]) -> int | None:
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


def _id_reason(proposal: Proposal, column: int, leading: bool) -> str:
    """Why a column of numbers identifies the jobs, if it does."""
    values, heading = proposal.numbers[:, column], proposal.table.headings[column]
    if proposal.meanings[column] in ("job", "id"):
        return "a row number" if counts_up(values) else "an order number"
    if not leading or _in_series(proposal, column):
        return ""
    # A few times can be 1, 2, 3 by chance, above all in a named column after the jobs' names.
    least_rows = 4 if heading and Kind.TEXT in proposal.kinds[:column] else 3
    unnamed = proposal.table.has_header and not heading
    if counts_up(values) and (unnamed or len(values) >= least_rows):
        return "a row number"
    others = np.delete(proposal.numbers, column, axis=1)
    if len(values) < 3 or np.isnan(others).all() or proposal.distinct(column) < len(values):
        return ""
    steps = np.diff(values)
    far_above = (
        values.min() >= max(1000, 10 * np.nanmedian(others)) and values.max() < 10 * values.min()
    )
    evenly_rising = len(values) >= 5 and steps[0] in (1, 10) and (steps == steps[0]).all()
    return "an order number" if (values % 1 == 0).all() and (far_above or evenly_rising) else ""


def _find_job_names(proposal: Proposal) -> None:
    ids: list[int] = []
    numeric = proposal.open_columns(Kind.NUMBER)
    for column in numeric[:-1] + [c for c in numeric[-1:] if proposal.meanings[c] in ("job", "id")]:
        if reason := _id_reason(proposal, column, leading=len(ids) == numeric.index(column)):
            ids.append(column)
            rows = len(proposal.numbers)
            is_named = proposal.meanings[column] and proposal.distinct(column) == rows
            is_no_chance = rows >= 5 and counts_up(proposal.numbers[:, column])
            proposal.assign(column, "ignore", reason, doubtful=not (is_named or is_no_chance))
    if "job" in proposal.roles:
        return
    rows = proposal.table.body.height
    texts = [c for c in proposal.open_columns(Kind.TEXT) if proposal.meanings[c] != "attribute"]
    stages = proposal.open_columns(Kind.NUMBER) or [len(proposal.roles)]
    texts = [c for c in texts if c < stages[0] or proposal.meanings[c] in ("job", "id")] or [
        c
        for c in texts
        if proposal.distinct(c) == rows
        and proposal.table.body.filled[:, c].all()
        and not proposal.table.body.numeric[:, c].any()
    ]
    candidates = sorted(
        texts + ids,
        key=lambda c: (proposal.distinct(c) < rows, proposal.meanings[c] != "job", c in ids),
    )
    if candidates:
        first, *others = candidates
        proposal.roles[first] = "job"
        repeats = proposal.count(first) < rows
        for column in [c for c in others if repeats and proposal.count(first, c) == rows][:1]:
            proposal.roles[column] = "job"
            titles = " and ".join(map(proposal.table.title, sorted((first, column))))
            proposal.table.doubts.append(
                f"Each row was read as a job, named by {titles} together. If each is an "
                'operation, give the stages\' column the role "stage-name".'
            )


def _in_series(proposal: Proposal, column: int) -> bool:
    """Whether its heading is one of a numbered run, such as M1, M2, M3."""
    stems = [stem(heading) for heading in proposal.table.headings[max(column - 1, 0) : column + 2]]
    own = stem(proposal.table.headings[column])
    return own is not None and (stems.count(own) > 1 or meaning(own) in STAGE_WORDS)


def _end_stages_at_their_total(proposal: Proposal) -> None:
    """A column that adds up those before it ends the stages, as the machine counts do."""
    columns, table = proposal.open_columns(Kind.NUMBER), proposal.table
    numbers, stages = np.nan_to_num(proposal.numbers[:200, columns]), columns
    sums = np.c_[np.zeros(len(numbers)), numbers.cumsum(axis=1)]
    for first, place in product(range(2), range(2, len(columns)) if len(numbers) > 3 else ()):
        if (
            place > first + 1
            and numbers[:, place].any()
            and np.allclose(sums[:, place] - sums[:, first], numbers[:, place])
        ):
            proposal.assign(columns[place], "ignore", "the total of the stages")
            stages = columns[first:place]
            break
    if "count" in table.special and stages is columns:
        counted = [column for column in columns if table.special["count"].filled[0, column]]
        stages = [
            c
            for c in columns
            if len(counted) < 2 or counted[0] <= c <= counted[-1] or _in_series(proposal, c)
        ]
    for column in proposal.open_columns(Kind.NUMBER):
        if column not in stages:
            values, times = (np.nan_to_num(proposal.numbers[:, own]) for own in (column, stages))
            role, reason = _by_content(values, times) if times.any() else ("", "")
            if not role or (
                role == "due" and (role in proposal.roles or (values % 1).any() > (times % 1).any())
            ):
                role, reason = "ignore", "no stage, and left out"
            proposal.assign(column, role, reason, doubtful=True)


def _judge_edges_by_content(proposal: Proposal) -> None:
    """Columns that are no stage stand before or after the stages, and their numbers differ."""
    kept: set[int] = set()
    while len(stages := proposal.open_columns(Kind.NUMBER)) > 2 and len(proposal.numbers) > 2:
        edges = [c for c in (stages[-1], stages[0]) if c not in kept]
        if not edges:
            return
        column = edges[0]
        values = np.nan_to_num(proposal.numbers[:, column])
        others = np.nan_to_num(proposal.numbers[:, [c for c in stages if c != column]])
        named = _in_series(proposal, column) or names_process(proposal.table.headings[column])
        role, reason = ("", "") if named or not others.any() else _by_content(values, others)
        if (role and role not in proposal.roles) or role == "ignore":
            proposal.assign(column, role, reason, doubtful=True)
            continue
        kept.add(column)
        beside_series = series_meaning([proposal.table.headings[c] for c in stages]) is not None
        if not named and (reason or beside_series):
            proposal.doubt(
                column,
                f"{proposal.table.title(column)} was read as a stage, although it differs from the "
                "others. If it is none, change its role.",
                "stage",
            )


def _by_content(values: Floats, others: Floats) -> tuple[str, str]:
    """A role and the reason; a reason alone marks a column that is merely odd."""
    work, typical = others.sum(axis=1), np.median(others[others > 0])
    if np.allclose(values, work):
        return "ignore", "the total of the stages"
    if len(values) < 5:
        return "", ("large" if (values > work).all() else "")
    if counts_up(values):
        return "ignore", "a row number"
    if (values >= work).mean() >= 0.8:
        spread_out = np.ptp(values) > work.mean() / 2 and values.mean() > 1.2 * work.mean()
        return ("due" if spread_out else ""), "due times, as its values exceed the jobs' total work"
    whole_and_few = (values % 1 == 0).all() and len(np.unique(values)) <= max(3, len(values) ** 0.5)
    if whole_and_few and set(values) == {0, 1} and typical >= 5:
        return "ignore", "a family or flag, as it holds only 0 and 1"
    small = whole_and_few and values.max() <= min(10, typical / 3) and np.ptp(values) > 0
    rising = values[0] == 0 and (np.diff(values) >= 0).all() and values[-1] > 0
    return "", ("odd" if small or rising or values.mean() > 5 * others.mean(axis=0).max() else "")
