"""Tables of the times between operations: set-ups, changeovers and transport."""

from typing import Any, NamedTuple

import numpy as np

from fsmp.common.arrays import Floats, Ints
from fsmp.common.errors import InputError, quote
from fsmp.files.cells.grid import Kind
from fsmp.files.cells.names import Names, listing, slips
from fsmp.files.cells.units import scale_of
from fsmp.files.cells.vocabulary import hint
from fsmp.files.plant.classify import direction_is_named, from_and_to, matrix_rows
from fsmp.files.plant.links import job_labels, offer_place, places, stage_in_title, stage_names
from fsmp.files.plant.side import Side
from fsmp.files.tables.draft import Changeovers, Draft
from fsmp.files.tables.values import Builder
from fsmp.model.calendar import UNIT_SECONDS

EVERY_STAGE, NOWHERE = -1, -2


class _Pairs(NamedTuple):
    """`before` names each row of times; `after` each row of a list, or column of a matrix."""

    before: list[str]
    after: list[str]
    times: Floats
    is_matrix: bool


def _pairs(side: Side, draft: Draft, builder: Builder) -> _Pairs:
    before = side.texts("from", fill="to" in side.roles)
    if "to" in side.roles:
        columns = builder.columns("time")[:1] or builder.columns("stage")
        return _Pairs(before, side.texts("to"), builder.durations(columns), False)
    columns = builder.columns("time")
    times = builder.numbers(columns, side.table.reader(columns, draft.unit))
    corner = side.headings[side.roles.index("from")]
    own = next(filter(None, (scale_of(title).unit for title in (corner, *side.titles))), None)
    if own and draft.unit and own != draft.unit:
        times = times * UNIT_SECONDS[own] / UNIT_SECONDS[draft.unit]
        side.table.notes.append(f"It was converted from {own} to {draft.unit}.")
    return _Pairs(before, [side.headings[column] for column in columns], times, True)


def _offer_pairs(side: Side, draft: Draft) -> None:
    rows = None if "to" in side.roles else matrix_rows(side)
    pair = None if rows is not None else from_and_to(side)
    if rows is None and pair is None and not {"from", "to"} & set(side.roles):
        rows = 0
    if pair and not direction_is_named(side, pair):
        side.offer("from", pair[:1], "what comes before")
    for role, column in zip(("from", "to"), pair or (rows,), strict=False):
        side.offer(role, [column])
    side.require("from")
    if "to" not in side.roles:
        for column in side.open(Kind.NUMBER, Kind.BLANK):
            side.roles[column] = (
                "time" if column > side.roles.index("from") and side.headings[column] else ""
            )
    elif (
        side.kind == "changeovers"
        and "time" not in side.roles
        and (by_stage := side.headed_by(stage_names(draft)))
    ):
        for column in by_stage:
            side.roles[column] = "stage"
    elif "stage" not in side.roles:
        numbers = side.hinted(["time", "setup", "transport"], Kind.NUMBER) or side.hinted(
            [""], Kind.NUMBER
        )
        side.offer("time", numbers, "the times" if len(numbers) > 1 else "")
    side.require("time", "stage")


def join_changeovers(side: Side, draft: Draft) -> None:
    _offer_pairs(side, draft)
    offer_place(side, draft)
    builder = side.builder(draft)
    pairs, stages = _pairs(side, draft, builder), _stage_of_cells(side, draft)
    builder.finish()
    names = Names(
        list(dict.fromkeys(filter(None, pairs.after + ([] if pairs.is_matrix else pairs.before))))
    )
    title, labels = _best_labels(side, draft, names)
    if title is None:
        side.table.doubts.append(
            "Its changeovers were left out, as no job has a name, "
            f"product or family among {listing(names.names)}. "
            'Give the column that has these the role "family".'
        )
        return
    of_job = [names.find(str(label)) for label in labels]
    missing = [str(label) for label, number in zip(labels, of_job, strict=True) if number is None]
    if missing and not side.body.verbatim:
        side.table.doubts.append(
            f"It has no changeovers for {listing(missing)}, "
            f"so 0 was taken.{slips(missing, names.names)}"
        )
    known = sorted({number for number in of_job if number is not None})
    used = {number: place for place, number in enumerate(known)}
    strangers = [name for number, name in enumerate(names.names) if number not in used]
    if side.body.verbatim and strangers:
        side.table.doubts.append(
            f"No job has the family {listing(strangers)}.{slips(strangers, list(map(str, labels)))}"
        )
    tables = _tables(side, pairs, stages, names, used)
    index = np.array([used.get(-1 if number is None else number, len(used)) for number in of_job])
    for stage, table in tables.items():
        draft.changeovers.append(
            Changeovers(None if stage == EVERY_STAGE else draft.stages[stage], labels, index, table)
        )


def _best_labels(side: Side, draft: Draft, names: Names) -> tuple[str | None, list[Any]]:
    """Of the jobs' families, products and own names, those that the table knows most of."""
    candidates = {
        title: [
            job if label == "" else label for job, label in zip(draft.jobs, labels, strict=True)
        ]
        for title, labels in job_labels(draft).items()
    }
    shares = {title: names.share_of(map(str, labels)) for title, labels in candidates.items()}
    best = max(shares, key=shares.__getitem__)
    if side.body.verbatim and "family" in candidates:
        best = "family"
    elif side.body.verbatim and (shares["job"] or not shares[best]):
        best = "job"
    return (best if shares[best] or side.body.verbatim else None), candidates[best]


def _or_nowhere(stages: list[int | None]) -> Ints:
    return np.array([NOWHERE if stage is None else stage for stage in stages], int)


def _stage_of_cells(side: Side, draft: Draft) -> Any:
    """The stage for each row or column of times."""
    if "stage" in side.roles:
        headings = [side.headings[c] for c, role in enumerate(side.roles) if role == "stage"]
        return _or_nowhere(side.match(stage_names(draft), headings, "stage"))[None]
    if side.body.verbatim:
        texts = side.texts("stage-name")
        named = _or_nowhere(side.match(stage_names(draft), texts, "stage"))
        return np.where([bool(text) for text in texts], named, EVERY_STAGE)[:, None]
    if {"stage-name", "machine-name"} & set(side.roles):
        return np.array(
            [[NOWHERE if place is None else place.stage] for place in places(side, draft)]
        )
    stage = stage_in_title([side.headings[side.roles.index("from")], *side.titles], draft)
    if stage is not None:
        side.table.notes.append(f"Its changeovers are those of {quote(draft.stages[stage])}.")
    elif len(draft.stages) > 1:
        side.table.doubts.append(
            "Its changeovers name no stage, so they hold at every one that has none of its own. "
            "If they are one stage's, put that stage's name in the sheet's name or in a column."
        )
    return np.array([[EVERY_STAGE if stage is None else stage]])


def _first_job_rows(side: Side, pairs: _Pairs, names: Names) -> list[int]:
    """A single row that comes from no family holds the changeovers before a first job."""
    extra = [
        text
        for text in dict.fromkeys(pairs.before)
        if not text
        or (pairs.is_matrix and names.find(text) is None)
        or (hint(text) == "from" and text not in pairs.after)
    ]
    if len(extra) == 1:
        remarks = (
            side.table.notes if not extra[0] or hint(extra[0]) == "from" else side.table.doubts
        )
        remarks.append(
            f"The changeovers from {quote(extra[0]) if extra[0] else 'nothing'} are those before "
            "a machine's first job."
        )
    elif extra:
        side.table.doubts.append(
            f"The rows {listing(extra)} have no column, "
            f"and were left out.{slips(extra, names.names)}"
        )
    return [row for row, text in enumerate(pairs.before) if [text] == extra]


def _tables(
    side: Side, pairs: _Pairs, stages: Any, names: Names, used: dict[int, int]
) -> dict[int, Floats]:
    """By stage: row 0 is for a machine's first job, and the last row and column for strangers."""
    size, doubts = len(used) + 1, side.table.doubts

    def numbers(texts: list[str]) -> Any:
        found = {text: names.find(text) for text in set(texts)}
        return np.array(
            [used.get(-1 if found[text] is None else found[text] or 0, size - 1) for text in texts],
            int,
        )

    rows, columns = numbers(pairs.before)[:, None] + 1, numbers(pairs.after)
    rows[_first_job_rows(side, pairs, names)] = 0
    rows, columns, stages, times = np.broadcast_arrays(
        rows, columns[None] if pairs.is_matrix else columns[:, None], stages, pairs.times
    )
    tables = {}
    for stage in set(np.unique(stages).tolist()) - {NOWHERE}:
        at = (stages == stage) & (rows < size) & (columns < size - 1)
        table = np.full((size + 1, size), np.nan)
        np.fmax.at(table, (rows[at], columns[at]), times[at])
        if (times[at] < table[rows[at], columns[at]]).any():
            doubts.append(
                "It gives several times for one changeover at one stage; the longest was taken."
            )
        gaps = np.isnan(table[1:-1, :-1]) & ~np.eye(size - 1, dtype=bool)
        if gaps.any() and not side.body.verbatim:
            before, after = (names.names[list(used)[number]] for number in np.argwhere(gaps)[0])
            doubts.append(
                f"Where it gives no changeover, as from {quote(before)} to "
                f"{quote(after)}, 0 was taken."
            )
        tables[stage] = np.nan_to_num(table)
    return tables


def join_transport(side: Side, draft: Draft) -> None:
    _offer_pairs(side, draft)
    builder, count = side.builder(draft), len(draft.stages)
    pairs = _pairs(side, draft, builder)
    builder.finish()
    before, after = (
        np.array(
            [count if s is None else s for s in side.match(stage_names(draft), texts, "stage")]
        )
        for texts in (pairs.before, pairs.after)
    )
    between = np.full((count + 1, count + 1), np.nan)
    cells = np.broadcast_arrays(
        before[:, None], after[None] if pairs.is_matrix else after[:, None], pairs.times
    )
    np.fmax.at(between, (cells[0], cells[1]), cells[2])
    between = np.where(np.isnan(between), between.T, between)  # a distance is often given one way
    job, stage = np.nonzero(draft.visits)
    moves = np.flatnonzero(job[1:] == job[:-1])
    transport = np.zeros(draft.visits.shape)
    transport[job[moves], stage[moves + 1]] = times = between[stage[moves], stage[moves + 1]]
    for move in moves[np.isnan(times)][:1]:
        names = (quote(draft.stages[own]) for own in stage[move : move + 2])
        side.table.doubts.append(
            f"Where it gives no time, as from {' to '.join(names)}, 0 was taken."
        )
    if "transport" in draft.arguments:
        side.table.doubts.append("Its transport times were taken in place of another table's.")
    draft.arguments["transport"] = np.nan_to_num(transport)


def join_setups(side: Side, draft: Draft) -> None:
    """A set-up for each job, or product or family, and stage."""
    for labels in job_labels(draft).values():
        side.offer(
            "job", side.naming(Names(list(map(str, labels))), "job", "product", "id", "family")
        )
    side.require("job")
    for column in [] if "stage-name" in side.roles else side.headed_by(stage_names(draft)):
        side.roles[column] = "stage"
    if "stage" not in side.roles:
        offer_place(side, draft)
        side.require("stage-name", "machine-name")
        side.offer(
            "time", side.hinted(["setup"], Kind.NUMBER) + side.hinted(["time", ""], Kind.NUMBER)
        )
        side.require("time")
    builder, keys = side.builder(draft), side.texts("job", fill=True)
    times = builder.durations(builder.columns("stage") or builder.columns("time")[:1])
    builder.finish()
    names = Names(list(dict.fromkeys(keys)))
    title, labels = _best_labels(side, draft, names)
    if title is None:
        raise InputError(
            f"{side.body.source}: no job is among {listing(keys)}. "
            'Give another column the role "job", or the table the kind "none".'
        )
    rows, stages, times = np.broadcast_arrays(
        np.array([[names.find(key)] for key in keys]), _stage_of_cells(side, draft), times
    )
    table = np.full((len(names.names) + 1, len(draft.stages)), np.nan)
    np.fmax.at(table, (rows[stages >= 0], stages[stages >= 0]), times[stages >= 0])
    of_job = [names.find(str(label)) for label in labels]
    missing = [str(label) for label, number in zip(labels, of_job, strict=True) if number is None]
    if missing:
        side.table.doubts.append(f"It has no set-ups for {listing(missing)}.{slips(missing, keys)}")
    given = table[[-1 if number is None else number for number in of_job]]
    draft.arguments["setup_times"] = np.where(
        np.isnan(given), draft.arguments.get("setup_times", 0), given
    )
