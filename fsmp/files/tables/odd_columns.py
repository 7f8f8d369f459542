"""Columns that their numbers show to be no stage, whatever their headings say."""

from itertools import product

import numpy as np

from fsmp.common.arrays import Floats
from fsmp.common.errors import in_a_list
from fsmp.files.cells.grid import Kind
from fsmp.files.cells.units import scale_of
from fsmp.files.cells.vocabulary import names_process, series_meaning
from fsmp.files.options import Role
from fsmp.files.remarks import Answer, question
from fsmp.files.tables.proposal import Proposal
from fsmp.files.tables.table import counts_up

LEAST_JOBS, SMALL = 4, 10  # for a column of one number to be odd


def judge_by_content(proposal: Proposal) -> None:
    stages = _added_up(proposal) or _counted(proposal)
    for column in sorted(set(proposal.open_columns(Kind.NUMBER)) - set(stages)):
        _judge_outside(proposal, column, stages)
    _judge_constants(proposal)
    _judge_edges(proposal)


def _judge_constants(proposal: Proposal) -> None:
    """The same small number for every job is more often a machine's number than a time."""
    table, columns = proposal.table, proposal.open_columns(Kind.NUMBER)
    numbers = proposal.numbers[:, columns]
    if len(numbers) < LEAST_JOBS:
        return
    is_constant = (numbers == numbers[:1]).all(axis=0) & (numbers[0] % 1 == 0)
    if is_constant.all() or not is_constant.any():
        return
    others = np.nan_to_num(numbers[:, ~is_constant])
    small = min(max(SMALL, len(columns) / 2), others.mean() / 3)
    if counts_up(numbers[0, ::2]) and is_constant[::2].all():  # pairs of a machine and its time
        small = max(small, len(columns) // 2 * (len(columns) > 3))
    counts = table.special.get("count")
    odd = [
        column
        for column, is_so, number in zip(columns, is_constant, numbers[0], strict=True)
        if is_so and number <= small and not (counts and counts.filled[0, column])
        if not scale_of(table.headings[column]).unit
    ]
    if not odd:
        return
    are_machines = len(odd) > 1 and odd == columns[::2] and counts_up(proposal.numbers[0, odd])
    answers = [
        Answer(text, {"roles": dict.fromkeys(map(table.role_key, odd), role)})
        for text, role in (("The times of a stage", "stage"), ("No times", "ignore"))
    ]
    titles = in_a_list([table.title(column) for column in odd[:6]])
    taken = "the machines' numbers, and left out" if are_machines else "the time of a stage"
    text = f"In {titles}, every job has the same small number. It was read as {taken}."
    table.remarks.add(
        question(text, "What are those numbers?", *answers[:: -1 if are_machines else 1])
    )
    for column in odd if are_machines else ():
        proposal.assign(column, "ignore")


def _added_up(proposal: Proposal) -> list[int]:
    """The columns whose total follows them."""
    columns = proposal.open_columns(Kind.NUMBER)
    numbers = np.nan_to_num(proposal.numbers[:200, columns])
    sums = np.c_[np.zeros(len(numbers)), numbers.cumsum(axis=1)]
    for first, place in product(range(2), range(len(columns)) if len(numbers) > 3 else ()):
        own = numbers[:, place]
        if place > first + 1 and own.any() and np.allclose(sums[:, place] - sums[:, first], own):
            proposal.assign(columns[place], "ignore", "the total of the stages")
            return columns[first:place]
    return []


def _counted(proposal: Proposal) -> list[int]:
    """As far as the row of machine counts reaches."""
    columns, counts = proposal.open_columns(Kind.NUMBER), proposal.table.special.get("count")
    filled = [column for column in columns if counts and counts.filled[0, column]]
    if len(filled) < 2:
        return columns
    times = np.nan_to_num(proposal.numbers[:, filled])

    def is_odd(column: int) -> bool:  # or its count was only forgotten
        return bool(
            times.any() and _by_content(np.nan_to_num(proposal.numbers[:, column]), times)[1]
        )

    return [c for c in columns if filled[0] <= c <= filled[-1] or not is_odd(c)]


def _judge_outside(proposal: Proposal, column: int, stages: list[int]) -> None:
    values, times = (np.nan_to_num(proposal.numbers[:, own]) for own in (column, stages))
    role, reason = _by_content(values, times) if times.any() else ("", "")
    is_finer = (values % 1).any() > (times % 1).any()  # as prices are
    if not role or (role == "due" and (role in proposal.roles or is_finer)):
        role, reason = "ignore", "no stage, and left out"
    proposal.assign(column, role, reason, doubtful=True)


def _judge_edges(proposal: Proposal) -> None:
    """Columns that are no stage stand before or after the stages, and their numbers differ."""
    kept: set[int] = set()
    while len(stages := proposal.open_columns(Kind.NUMBER)) > 2 and len(proposal.numbers) > 2:
        column = next((c for c in (stages[-1], stages[0]) if c not in kept), None)
        if column is None:
            return
        kept.add(column)
        if not (proposal.is_in_series(column) or names_process(proposal.table.headings[column])):
            _judge_edge(proposal, column, stages)


def _judge_edge(proposal: Proposal, column: int, stages: list[int]) -> None:
    values = np.nan_to_num(proposal.numbers[:, column])
    others = np.nan_to_num(proposal.numbers[:, [c for c in stages if c != column]])
    role, reason = _by_content(values, others) if others.any() else ("", "")
    if role == "ignore" or (role and role not in proposal.roles):
        proposal.assign(column, role, reason, doubtful=True)
    elif reason or series_meaning([proposal.table.headings[c] for c in stages]) is not None:
        doubt = (
            f"{proposal.table.title(column)} was read as a stage, although it differs from the "
            "others. If it is none, change its role."
        )
        proposal.doubt(column, doubt, "stage")


def _by_content(values: Floats, others: Floats) -> tuple[Role, str]:
    """A role and the reason; a reason alone marks a column that is merely odd."""
    work = others.sum(axis=1)
    if np.allclose(values, work):
        return "ignore", "the total of the stages"
    if len(values) < 5:
        return "", ("large" if (values > work).all() else "")
    if counts_up(values):
        return "ignore", "a row number"
    if (values >= work).mean() >= 0.8:
        spread_out = np.ptp(values) > work.mean() / 2 and values.mean() > 1.2 * work.mean()
        return ("due" if spread_out else ""), "due times, as its values exceed the jobs' total work"
    if set(values) == {0, 1} and np.median(others[others > 0]) >= 5:
        return "ignore", "a family or flag, as it holds only 0 and 1"
    return "", ("odd" if _is_odd(values, others) else "")


def _is_odd(values: Floats, others: Floats) -> bool:
    are_few = (values % 1 == 0).all() and 1 < len(np.unique(values)) <= max(3, len(values) ** 0.5)
    is_small = are_few and values.max() <= min(10, np.median(others[others > 0]) / 3)
    rises = values[0] == 0 and (np.diff(values) >= 0).all() and values[-1] > 0
    return bool(is_small or rises or values.mean() > 5 * others.mean(axis=0).max())
