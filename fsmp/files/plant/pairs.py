"""Times from each to each, as a matrix or as a list: changeovers and transport come so."""

from typing import NamedTuple

from fsmp.common.arrays import Floats
from fsmp.files.cells.grid import Kind
from fsmp.files.cells.units import scale_of
from fsmp.files.plant.classify import direction_is_named, from_and_to, matrix_rows
from fsmp.files.plant.references import stage_names
from fsmp.files.plant.side import Side
from fsmp.files.tables.draft import Draft
from fsmp.files.tables.values import Builder
from fsmp.model.calendar import UNIT_SECONDS


class Pairs(NamedTuple):
    """`before` names each row of times; `after` each row of a list, or column of a matrix."""

    before: list[str]
    after: list[str]
    times: Floats
    is_matrix: bool


def read_pairs(side: Side, draft: Draft, builder: Builder) -> Pairs:
    before = side.texts("from", fill="to" in side.roles)
    if "to" in side.roles:
        columns = builder.columns("time")[:1] or builder.columns("stage")
        return Pairs(before, side.texts("to"), builder.durations(columns), False)
    columns = builder.columns("time")
    times = builder.numbers(columns, side.table.reader(columns, draft.unit))
    corner = side.headings[side.roles.index("from")]
    own = next(filter(None, (scale_of(title).unit for title in (corner, *side.titles))), None)
    if own and draft.unit and own != draft.unit:
        times = times * UNIT_SECONDS[own] / UNIT_SECONDS[draft.unit]
        side.table.remarks.note(f"It was converted from {own} to {draft.unit}.")
    return Pairs(before, [side.headings[column] for column in columns], times, True)


def offer_pairs(side: Side, draft: Draft) -> None:
    rows = None if "to" in side.roles else matrix_rows(side)
    pair = None if rows is not None else from_and_to(side)
    if rows is None and pair is None and not {"from", "to"} & set(side.roles):
        rows = 0
    if pair and not direction_is_named(side, pair):
        side.offer("from", pair[:1], "what comes before")
    side.offer("from", pair[:1] if pair else [rows])
    side.offer("to", pair[1:] if pair else [])
    side.require("from")
    _offer_times(side, draft)
    side.require("time", "stage")


def _offer_times(side: Side, draft: Draft) -> None:
    is_by_stage = side.kind == "changeovers" and "time" not in side.roles
    if "to" not in side.roles:
        for column in side.open(Kind.NUMBER, Kind.BLANK):
            if column > side.roles.index("from") and side.headings[column]:
                side.roles[column] = "time"
    elif is_by_stage and (stages := side.headed_by(stage_names(draft))):
        for column in stages:
            side.roles[column] = "stage"
    elif "stage" not in side.roles:
        named = side.hinted(["time", "setup", "transport"], Kind.NUMBER)
        numbers = named or side.hinted([""], Kind.NUMBER)
        side.offer("time", numbers, "the times" if len(numbers) > 1 else "")
