"""Tables of set-ups, and the jobs and stages that a set-up or a changeover is for."""

from typing import Any

import numpy as np

from fsmp.common.arrays import Ints
from fsmp.common.errors import InputError, quote
from fsmp.files.cells.grid import Kind
from fsmp.files.cells.names import Names, listing, slips
from fsmp.files.plant.references import job_labels, offer_place, places, stage_in_title, stage_names
from fsmp.files.plant.side import Side
from fsmp.files.tables.draft import Draft

EVERY_STAGE, NOWHERE = -1, -2


def best_labels(side: Side, draft: Draft, names: Names) -> tuple[str | None, list[Any]]:
    """Of the jobs' families, products and own names, those that the table knows most of."""
    candidates = {
        title: [
            job if label == "" else label for job, label in zip(draft.jobs, labels, strict=True)
        ]
        for title, labels in job_labels(draft).items()
    }
    shares = {title: names.share_of(map(str, labels)) for title, labels in candidates.items()}
    best = max(shares, key=shares.__getitem__)
    return (best if shares[best] else None), candidates[best]


def _or_nowhere(stages: list[int | None]) -> Ints:
    return np.array([NOWHERE if stage is None else stage for stage in stages], int)


def stage_of_cells(side: Side, draft: Draft) -> Any:
    """The stage for each row or column of times."""
    if "stage" in side.roles:
        headings = [side.headings[c] for c, role in enumerate(side.roles) if role == "stage"]
        return _or_nowhere(side.match(stage_names(draft), headings, "stage"))[None]
    if {"stage-name", "machine-name"} & set(side.roles):
        return np.array(
            [[NOWHERE if place is None else place.stage] for place in places(side, draft)]
        )
    stage = stage_in_title([side.headings[side.roles.index("from")], *side.titles], draft)
    if stage is not None:
        side.table.remarks.note(f"Its changeovers are those of {quote(draft.stages[stage])}.")
    elif len(draft.stages) > 1:
        side.table.remarks.doubt(
            "Its changeovers name no stage, so they hold at every one that has none of its own. "
            "If they are one stage's, put that stage's name in the sheet's name or in a column."
        )
    return np.array([[EVERY_STAGE if stage is None else stage]])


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
    title, labels = best_labels(side, draft, names)
    if title is None:
        raise InputError(
            f"{side.body.source}: no job is among {listing(keys)}. "
            'Give another column the role "job", or the table the kind "none".'
        )
    rows, stages, times = np.broadcast_arrays(
        np.array([[names.find(key)] for key in keys]), stage_of_cells(side, draft), times
    )
    table = np.full((len(names.names) + 1, len(draft.stages)), np.nan)
    np.fmax.at(table, (rows[stages >= 0], stages[stages >= 0]), times[stages >= 0])
    of_job = [names.find(str(label)) for label in labels]
    missing = [str(label) for label, number in zip(labels, of_job, strict=True) if number is None]
    if missing:
        side.table.remarks.doubt(f"It has no set-ups for {listing(missing)}.{slips(missing, keys)}")
    given = table[[-1 if number is None else number for number in of_job]]
    draft.arguments["setup_times"] = np.where(
        np.isnan(given), draft.arguments.get("setup_times", 0), given
    )
