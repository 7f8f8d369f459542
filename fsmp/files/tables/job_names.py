"""The columns that name or number the jobs, in a table with a row per job."""

import numpy as np

from fsmp.files.cells.grid import Kind
from fsmp.files.tables.proposal import Proposal
from fsmp.files.tables.table import counts_up


def find_job_names(proposal: Proposal) -> None:
    ids, rows = _leave_out_numbers(proposal), proposal.table.body.height
    candidates = sorted(
        _name_columns(proposal) + ids,
        key=lambda c: (proposal.distinct(c) < rows, proposal.meanings[c] != "job", c in ids),
    )
    if "job" in proposal.roles or not candidates:
        return
    first, *others = candidates
    proposal.roles[first] = "job"
    completing = (c for c in others if proposal.count(first) < rows == proposal.count(first, c))
    if (second := next(completing, None)) is not None:
        proposal.roles[second] = "job"
        titles = " and ".join(map(proposal.table.title, sorted((first, second))))
        proposal.table.remarks.doubt(
            f"Each row was read as a job, named by {titles} together. If each is an "
            'operation, give the stages\' column the role "stage-name".'
        )


def _leave_out_numbers(proposal: Proposal) -> list[int]:
    """Of rows and of orders."""
    ids: list[int] = []
    numeric, rows = proposal.open_columns(Kind.NUMBER), len(proposal.numbers)
    for place, column in enumerate(numeric):
        values, is_named = proposal.numbers[:, column], proposal.meanings[column] in ("job", "id")
        may_lead = place == len(ids) < len(numeric) - 1 and not proposal.is_in_series(column)
        if is_named or (
            may_lead and (_numbers_rows(proposal, column) or _numbers_orders(proposal, column))
        ):
            ids.append(column)
            is_sure = proposal.meanings[column] and proposal.distinct(column) == rows
            is_sure = is_sure or (rows >= 5 and counts_up(values))
            reason = "a row number" if counts_up(values) else "an order number"
            proposal.assign(column, "ignore", reason, doubtful=not is_sure)
    return ids


def _numbers_rows(proposal: Proposal, column: int) -> bool:
    """A few times can be 1, 2, 3 by chance, above all in a named column after the jobs' names."""
    values, heading = proposal.numbers[:, column], proposal.table.headings[column]
    least_rows = 4 if heading and Kind.TEXT in proposal.kinds[:column] else 3
    is_unnamed = proposal.table.has_header and not heading
    return counts_up(values) and (is_unnamed or len(values) >= least_rows)


def _numbers_orders(proposal: Proposal, column: int) -> bool:
    values, others = proposal.numbers[:, column], np.delete(proposal.numbers, column, axis=1)
    if len(values) < 3 or np.isnan(others).all() or proposal.distinct(column) < len(values):
        return False
    steps, least = np.diff(values), values.min()
    is_far_above = least >= max(1000, 10 * np.nanmedian(others)) and values.max() < 10 * least
    rises_evenly = len(values) >= 5 and steps[0] in (1, 10) and (steps == steps[0]).all()
    return bool((values % 1 == 0).all() and (is_far_above or rises_evenly))


def _name_columns(proposal: Proposal) -> list[int]:
    """Text before the times or under such a heading; or else any with a name in each row."""
    body = proposal.table.body
    texts = [c for c in proposal.open_columns(Kind.TEXT) if proposal.meanings[c] != "attribute"]
    first = min(proposal.open_columns(Kind.NUMBER), default=body.width)
    if named := [c for c in texts if c < first or proposal.meanings[c] in ("job", "id")]:
        return named
    is_full = np.all(body.filled & ~body.numeric, axis=0)
    return [c for c in texts if is_full[c] and proposal.distinct(c) == body.height]
