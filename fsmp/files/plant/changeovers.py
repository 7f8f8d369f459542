"""Tables of the changeovers from one family to the next."""

from typing import Any

import numpy as np

from fsmp.common.arrays import Floats
from fsmp.common.errors import quote
from fsmp.files.cells.names import Names, listing, slips
from fsmp.files.cells.vocabulary import hint
from fsmp.files.plant.pairs import Pairs, offer_pairs, read_pairs
from fsmp.files.plant.references import offer_place
from fsmp.files.plant.setup_tables import EVERY_STAGE, NOWHERE, best_labels, stage_of_cells
from fsmp.files.plant.side import Side
from fsmp.files.tables.draft import Changeovers, Draft


def join_changeovers(side: Side, draft: Draft) -> None:
    offer_pairs(side, draft)
    offer_place(side, draft)
    builder = side.builder(draft)
    pairs, stages = read_pairs(side, draft, builder), stage_of_cells(side, draft)
    builder.finish()
    names = Names(
        list(dict.fromkeys(filter(None, pairs.after + ([] if pairs.is_matrix else pairs.before))))
    )
    title, labels = best_labels(side, draft, names)
    if title is None:
        side.table.remarks.doubt(
            "Its changeovers were left out, as no job has a name, "
            f"product or family among {listing(names.names)}. "
            'Give the column that has these the role "family".'
        )
        return
    of_job = [names.find(str(label)) for label in labels]
    missing = [str(label) for label, number in zip(labels, of_job, strict=True) if number is None]
    if missing:
        side.table.remarks.doubt(
            f"It has no changeovers for {listing(missing)}, "
            f"so 0 was taken.{slips(missing, names.names)}"
        )
    known = sorted({number for number in of_job if number is not None})
    used = {number: place for place, number in enumerate(known)}
    tables = _tables(side, pairs, stages, names, used)
    index = np.array([used.get(-1 if number is None else number, len(used)) for number in of_job])
    for stage, table in tables.items():
        draft.changeovers.append(
            Changeovers(None if stage == EVERY_STAGE else draft.stages[stage], labels, index, table)
        )


def _first_job_rows(side: Side, pairs: Pairs, names: Names) -> list[int]:
    """A single row that comes from no family holds the changeovers before a first job."""
    extra = [
        text
        for text in dict.fromkeys(pairs.before)
        if not text
        or (pairs.is_matrix and names.find(text) is None)
        or (hint(text) == "from" and text not in pairs.after)
    ]
    if len(extra) == 1:
        side.table.remarks.note(
            f"The changeovers from {quote(extra[0]) if extra[0] else 'nothing'} are those before "
            "a machine's first job.",
            doubtful=bool(extra[0]) and hint(extra[0]) != "from",
        )
    elif extra:
        side.table.remarks.doubt(
            f"The rows {listing(extra)} have no column, "
            f"and were left out.{slips(extra, names.names)}"
        )
    return [row for row, text in enumerate(pairs.before) if [text] == extra]


def _tables(
    side: Side, pairs: Pairs, stages: Any, names: Names, used: dict[int, int]
) -> dict[int, Floats]:
    """By stage: row 0 is for a machine's first job, and the last row and column for strangers."""
    size, remarks = len(used) + 1, side.table.remarks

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
            remarks.doubt(
                "It gives several times for one changeover at one stage; the longest was taken."
            )
        gaps = np.isnan(table[1:-1, :-1]) & ~np.eye(size - 1, dtype=bool)
        if gaps.any():
            before, after = (names.names[list(used)[number]] for number in np.argwhere(gaps)[0])
            remarks.doubt(
                f"Where it gives no changeover, as from {quote(before)} to "
                f"{quote(after)}, 0 was taken."
            )
        tables[stage] = np.nan_to_num(table)
    return tables
