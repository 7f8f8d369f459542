"""Rows that are no jobs: machine counts, speeds, summaries and repeated headings."""

from collections.abc import Iterator

import numpy as np

from fsmp.common.errors import quote
from fsmp.files.cells.grid import Kind
from fsmp.files.cells.vocabulary import hint, sense, stem
from fsmp.files.remarks import Answer, question
from fsmp.files.tables.summary_rows import find_summaries
from fsmp.files.tables.table import SourceTable

MOST_LABEL_COLUMNS = 4
ROLES_OF_ROWS = ("machine-count", "ignore", "job")
LABELLED_ROWS = ("count", "speed", "buffer", "transport", "wait", "setup")


def set_labelled_rows_apart(table: SourceTable) -> None:
    body = table.body
    keep = np.ones(body.height, bool)
    summaries: dict[int, int] = {}  # by row, the column with a word such as "total"
    for row, column, text, role in _labelled_rows(table):
        if not keep[row]:
            continue
        if role == "total":
            summaries.setdefault(row, column)
            continue
        keep[row] = False
        if role == "measure":
            table.remarks.doubt(f"Left out as a measurement: {body.line(row)} ({quote(text)}).")
        elif role != "headings":
            _set_apart(table, row, text, role)
    if summaries:
        keep[find_summaries(table, summaries, keep)] = False
    table.body = body.take(keep)


def _labelled_rows(table: SourceTable) -> Iterator[tuple[int, int, str, str]]:
    """The row, the column, the label and its sense, of each that may be no job."""
    body = table.body
    wordy = (body.kinds == Kind.TEXT).any(axis=0) & (body.width > 1)
    for column in np.flatnonzero(wordy)[:MOST_LABEL_COLUMNS].tolist():
        texts, is_text = body.column_texts(column), table.kind(column) == Kind.TEXT
        for row in np.flatnonzero(body.kinds[:, column] == Kind.TEXT).tolist():
            text = texts[row]
            if text == table.headings[column] and body.row_texts(row) == table.headings:
                yield row, column, text, "headings"
            # Only subtotals stand far from both ends.
            elif text in table.given_rows or (
                4 <= row < body.height - 6 and "total" not in text.lower()
            ):
                continue
            elif (is_text or not body.numeric[row, :column].any()) and (
                role := _sense_of_label(text, texts, is_text)
            ):
                yield row, column, text, role


def _sense_of_label(label: str, labels: list[str], among_names: bool) -> str:
    if among_names and _is_measurement(label, labels):
        return "measure"
    found = sense(label)
    return (
        found if found == "total" or (found in LABELLED_ROWS and labels.count(label) == 1) else ""
    )


def _set_apart(table: SourceTable, row: int, label: str, role: str) -> None:
    table.special[role] = table.body.take([row])
    if role not in ("count", "speed"):
        table.remarks.doubt(
            f"{table.body.line(row).capitalize()} ({quote(label)}) was read as a value per "
            "stage, not as a job."
        )


def drop_row_of_sums(table: SourceTable) -> None:
    numbers = np.nan_to_num(table.rough_numbers)
    if len(numbers) < 3:
        return
    counted = numbers[-1] > 0
    sums = counted & np.isclose(numbers[:-1].sum(axis=0), numbers[-1])
    # Among few rows and columns, sums also come about by chance.
    if sums.sum() >= max(2, counted.sum() - 1) and sums.sum() * len(numbers) >= 9:
        table.remarks.doubt(f"Left out as the sum of the others: {table.body.line(-1)}.")
        table.body = table.body.take(slice(-1))
        del table.rough_numbers


def question_row_of_counts(table: SourceTable) -> None:
    """Machine counts under a label that is not known would pass for a job."""
    body = table.body
    if "count" in table.special or not 4 <= body.height <= 2000 or body.width < 3:
        return
    labels = body.column_texts(0)
    for row in (0, body.height - 1, body.height - 2):
        is_open = labels.count(labels[row]) == 1 and labels[row] not in table.given_rows
        if is_open and body.kinds[row, 0] == Kind.TEXT and (signs := _signs_of_counts(table, row)):
            _ask_about_row(table, row, is_taken=signs > 1)
            return


def _signs_of_counts(table: SourceTable, row: int) -> int:
    numbers, labels = table.rough_numbers[:, 1:], table.body.column_texts(0)
    given, rest = ~np.isnan(numbers[row]), np.delete(numbers, row, axis=0)
    own, below = numbers[row, given], np.nan_to_num(rest[:, given])
    if own.size < 2 or (own % 1).any() or not 1 <= own.min() <= own.max() <= 20:
        return 0
    is_small = own.max() <= below.mean() / 4
    others = (
        stem(labels[row]) is None and None not in map(stem, labels[1:-2]),  # it breaks the series
        (below % 1 > 0).any(axis=1).all() and own.max() < below.mean(),  # the only whole numbers
        not np.isnan(rest[:, ~given]).all(),  # it leaves blank what jobs fill
    )
    # A last job may well be a small one.
    is_small = is_small and (row == 0 or any(others) or own.max() <= below.mean() / 10)
    return int(is_small + sum(others))


def _ask_about_row(table: SourceTable, row: int, is_taken: bool) -> None:
    label, line = table.body.text(row, 0), table.body.line(row).capitalize()
    answers = [
        Answer("A job", {"roles": {label: "job"}}),
        Answer("Machine counts", {"roles": {label: "machine-count"}}),
    ]
    doubt = f"{line} ({quote(label)}) was read as a job. "
    doubt += 'If it holds the machine counts, name it "machines".'
    if is_taken:
        answers.reverse()
        doubt = f"{line} ({quote(label)}) was read as the machine counts."
        table.special["count"] = table.body.take([row])
        table.body = table.body.take(np.arange(table.body.height) != row)
        del table.rough_numbers
    table.remarks.add(question(doubt, f"What is {quote(label)}?", *answers))


def set_given_rows_apart(table: SourceTable) -> None:
    """A role may be for a row, by its label: "machine-count", "ignore", or "job" as any other."""
    given = {**table.options.saved_roles, **table.options.roles}
    headings = {heading.casefold() for heading in table.headings}
    keys = [key for key in given if isinstance(key, str) and not key.isdecimal()]
    for key in (key for key in keys if key.casefold() not in headings and table.body.width):
        is_it = np.array(table.body.column_texts(0), object) == key
        if is_it.any() and given[key] in ROLES_OF_ROWS:
            table.given_rows[key] = given[key]
            if given[key] == "machine-count":
                table.special["count"] = table.body.take(is_it)
            if given[key] != "job":
                table.body = table.body.take(~is_it)


def _is_measurement(label: str, labels: list[str]) -> bool:
    """As "machine kW" is, unlike a job such as "Bolt 20 mm" or one of many "Long width"."""
    if hint(label) != "measure" or any(map(str.isdigit, label)):
        return False
    return sum(hint(other) == "measure" for other in labels[:50]) <= 2
