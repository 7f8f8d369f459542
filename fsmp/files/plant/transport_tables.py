"""Tables of the transport times between stages."""

import numpy as np

from fsmp.common.errors import quote
from fsmp.files.plant.pairs import offer_pairs, read_pairs
from fsmp.files.plant.references import stage_names
from fsmp.files.plant.side import Side
from fsmp.files.tables.draft import Draft


def join_transport(side: Side, draft: Draft) -> None:
    offer_pairs(side, draft)
    builder, count = side.builder(draft), len(draft.stages)
    pairs = read_pairs(side, draft, builder)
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
        side.table.remarks.doubt(
            f"Where it gives no time, as from {' to '.join(names)}, 0 was taken."
        )
    if "transport" in draft.arguments:
        side.table.remarks.doubt("Its transport times were taken in place of another table's.")
    draft.arguments["transport"] = np.nan_to_num(transport)
