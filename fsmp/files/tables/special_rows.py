"""Rows that are no jobs: machine counts, speeds, summaries and repeated headings."""

import numpy as np

from fsmp.common.errors import quote
from fsmp.files.cells.grid import Kind
from fsmp.files.cells.vocabulary import hint, sense, stem
from fsmp.files.questions import Answer, Question
from fsmp.files.tables.summary_rows import find_summaries
from fsmp.files.tables.table import Table

MOST_LABEL_COLUMNS = 4
ROLES_OF_ROWS = ("machine-count", "ignore", "job")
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
            if (
                not keep[row]
                or text in table.given_rows
                or (4 <= row < body.height - 6 and "total" not in text.lower())
            ):
                continue
            role = sense(text) if is_text or not body.numeric[row, :column].any() else ""
            if is_text and _is_measurement(text, texts):
                table.doubts.append(f"Left out as a measurement: {body.line(row)} ({quote(text)}).")
                keep[row] = False
            elif role == "total":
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


def question_row_of_counts(table: Table) -> None:
    """Machine counts under a label that is not known would pass for the first job, or the last."""
    body, numbers = table.body, table.rough_numbers[:2000, 1:]
    if "count" in table.special or not 4 <= body.height <= 2000 or body.width < 3:
        return
    labels = body.column_texts(0)
    for row in (0, body.height - 1, body.height - 2):
        label, given = labels[row], ~np.isnan(numbers[row])
        own, rest = numbers[row, given], np.delete(numbers, row, axis=0)
        are_counts = own.size > 1 and not (own % 1).any() and 1 <= own.min() <= own.max() <= 20
        if body.kinds[row, 0] != Kind.TEXT or labels.count(label) > 1 or not are_counts:
            continue
        typical = np.nan_to_num(rest[:, given]).mean()
        others = labels[1 : body.height - 2]
        signs = (
            own.max() <= typical / 4,
            stem(label) is None and all(stem(other) is not None for other in others),
            (np.nan_to_num(rest[:, given]) % 1 > 0).any(axis=1).all() and own.max() < typical,
            not np.isnan(rest[:, ~given]).all(),
        )
        if (
            sum(signs) > (row > 0 and signs[0] and own.max() > typical / 10)
            and label not in table.given_rows
        ):
            _ask_about_row(table, row, is_taken=bool(sum(signs) > 1))
            return


def _ask_about_row(table: Table, row: int, is_taken: bool) -> None:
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
    table.doubts.append(Question(doubt, f"What is {quote(label)}?", *answers))


def set_given_rows_apart(table: Table) -> None:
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
