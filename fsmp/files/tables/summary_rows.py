"""Telling a row of totals from a job that is called "Total", or is measured in "min"."""

import warnings

import numpy as np

from fsmp.common.arrays import Array, Floats
from fsmp.common.errors import quote
from fsmp.files.cells.grid import Kind
from fsmp.files.tables.table import SourceTable, read_cells

ROUNDING = 0.5  # a mean is often shown as a whole number


def find_summaries(table: SourceTable, labelled: dict[int, int], is_kept: Array) -> list[int]:
    """Of the rows with a label such as "total" in the given column, those that summarise others.

    Each gets a note, or a doubt if it could also be data.
    """
    body = table.body
    numbers = read_cells(body, table.reader(list(range(body.width))))
    is_data = is_kept.copy()
    is_data[list(labelled)] = False
    if not is_data.any():
        return []
    has_text = (body.kinds[is_data] == Kind.TEXT).all(axis=0)
    has_cell = body.filled[is_data].all(axis=0)
    found: list[int] = []
    for row, column in sorted(labelled.items()):
        counted = np.isfinite(numbers[row]) & np.isfinite(numbers[is_data]).any(axis=0)
        counted[:column] = False  # an order's number is not added up
        has_gaps = (has_cell & ~body.filled[row]).any()
        has_name = (body.kinds[row] == Kind.TEXT).sum() > 1 and not has_gaps
        is_data[row] = False
        sums, others = _agreement(numbers, row, counted, is_data, found[-1] + 1 if found else 0)
        needed = counted.sum() - (counted.sum() > 2)  # a date or a weight may be among them
        matched = sums if has_name and needed < 2 else max(sums, others)
        place = f"{body.line(row)} ({quote(body.text(row, column))})"
        if not counted.any() and not has_gaps:
            is_data[row] = True
        elif matched >= needed and (matched > 1 or has_gaps):
            table.remarks.note(f"Left out as a summary: {place}.")
        elif (
            matched >= needed
            or (has_text & ~body.filled[row]).any()
            or (not has_name and _dwarfs(numbers[row, counted], numbers[is_data][:, counted]))
        ):
            table.remarks.doubt(f"Left out as a summary: {place}. If it is a job, rename it.")
        else:
            is_data[row] = True
        if not is_data[row]:
            found.append(row)
    return found


def _agreement(
    numbers: Floats, row: int, counted: Array, is_data: Array, since: int
) -> tuple[int, int]:
    """In how many columns the row is the sum of other rows, and in how many another statistic.

    Those are the rows since the last summary, all above it, or all of the table.
    """
    own, sums, others = numbers[row, counted], 0, 0
    is_far_from_the_ends = 6 <= row < len(numbers) - 6
    for rows in [slice(since, row), slice(row), slice(None)][: 1 if is_far_from_the_ends else 3]:
        block = numbers[rows][is_data[rows]][:, counted]
        if not block.size:
            continue
        sums = max(sums, np.isclose(np.nansum(block, axis=0), own, rtol=1e-3).sum())
        with warnings.catch_warnings(action="ignore"):  # a column may be blank throughout
            for statistic, slack in (
                (np.nanmean, np.where(own % 1, ROUNDING / 10, ROUNDING)),
                (np.nanmedian, 0),
                (np.nanmin, 0),
                (np.nanmax, 0),
            ):
                others = max(others, (np.abs(statistic(block, axis=0) - own) <= slack + 1e-9).sum())
    return int(sums), int(others)


def _dwarfs(own: Floats, others: Floats) -> bool:
    """As a total does that is out of date, or that counts hidden rows."""
    return bool((own > 1.5 * np.nan_to_num(others).max(axis=0)).all())
