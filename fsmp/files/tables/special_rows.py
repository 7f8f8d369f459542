"""Rows that are no jobs: machine counts, speeds, summaries and repeated headings."""

import numpy as np

from fsmp.common.errors import quote
from fsmp.files.cells.grid import Kind
from fsmp.files.cells.vocabulary import sense
from fsmp.files.tables.summary_rows import find_summaries
from fsmp.files.tables.table import Table

MOST_LABEL_COLUMNS = 4
LABELLED_ROWS = ("count", "speed", "buffer", "transport", "wait", "setup")


def set_labelled_rows_apart(table: Table) -> None:
    body = table.body
    keep = np.ones(body.height, bool)
    summaries: dict[int, int] = {}  # by row, the column with a word such as "total"
    wordy = (body.kinds == Kind.TEXT).any(axis=0) & (body.width > 1)
    for column in np.flatnonzero(wordy)[:MOST_LABEL_COLUMNS].tolist():
        texts, is_text = body.column_texts(column), table.kind(column) == Kind.TEXT
        for row in np.flatnonzero(body.kinds[:, column] == Kind.TEXT).tolist():
            text = texts[row]
            if text == table.headings[column] and body.row_texts(row) == table.headings:
                keep[row] = False
            # Only subtotals stand far from both ends.
            if not keep[row] or (4 <= row < body.height - 6 and "total" not in text.lower()):
                continue
            role = sense(text) if is_text or not body.numeric[row, :column].any() else ""
            if role == "total":
                summaries.setdefault(row, column)
            elif role in LABELLED_ROWS and texts.count(text) == 1:
                _set_apart(table, row, text, role)
                keep[row] = False
    if summaries:
        keep[find_summaries(table, summaries, keep)] = False
    table.body = body.take(keep)


def _set_apart(table: Table, row: int, label: str, role: str) -> None:
    table.special[role] = table.body.take([row])
    if role not in ("count", "speed"):
        table.doubts.append(
            f"{table.body.line(row).capitalize()} ({quote(label)}) was read as a value per "
            "stage, not as a job."
        )


def drop_row_of_sums(table: Table) -> None:
    numbers = np.nan_to_num(table.rough_numbers)
    if len(numbers) < 3:
        return
    counted = numbers[-1] > 0
    sums = counted & np.isclose(numbers[:-1].sum(axis=0), numbers[-1])
    # Among few rows and columns, sums also come about by chance.
    if sums.sum() >= max(2, counted.sum() - 1) and sums.sum() * len(numbers) >= 9:
        table.doubts.append(f"Left out as the sum of the others: {table.body.line(-1)}.")
        table.body = table.body.take(slice(-1))
        del table.rough_numbers


def question_small_first_row(table: Table) -> None:
    """Machine counts under a label that is not known would pass for a job."""
    numbers = table.rough_numbers[:, 1:]
    if (
        "count" in table.special
        or len(numbers) < 4
        or numbers.shape[1] < 2
        or table.body.numeric[0, 0]
    ):
        return
    first, rest = numbers[0], np.nan_to_num(numbers[1:])
    if (first % 1 == 0).all() and first.min() >= 1 and first.max() <= min(20, rest.mean() / 4):
        table.doubts.append(
            f"{table.body.line(0).capitalize()} ({quote(table.body.text(0, 0))}) was "
            "read as a job. "
            'If it holds the machine counts, name it "machines".'
        )
