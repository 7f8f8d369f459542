"""Columns that describe batch machines or assembly. A plan without them would be a wrong one."""

import re
from dataclasses import replace

import numpy as np

from fsmp.common.errors import InputError
from fsmp.files.cells.vocabulary import WORDS, split_words
from fsmp.files.remarks import OTHER_WAYS, Answer, Remarks, question
from fsmp.files.tables.roles import proposal_for
from fsmp.files.tables.table import SourceTable


def refuse_other_shops(table: SourceTable, jobs: list[str]) -> None:
    """Unless the user has given the column a role."""
    for column, heading in enumerate(table.headings):
        words = split_words(heading)
        if (
            "".join(words) in WORDS["batching"]
            and np.nanmax(table.rough_numbers[:, column], initial=0) > 1
        ):
            _refuse(
                table,
                column,
                "lets a machine work on several jobs at once. That is a batch machine",
            )
        if WORDS["assembly"].intersection(words) and _names_jobs(table, column, jobs):
            _refuse(table, column, "makes jobs wait for other jobs. That is assembly")


def _names_jobs(table: SourceTable, column: int, jobs: list[str]) -> bool:
    """Other ones than the row's own, which would be about the order of its operations."""
    known, body = set(jobs), table.body.take(slice(2000))
    for row, text in enumerate(body.column_texts(column)):
        named = {name.strip() for name in re.split(r"[,;|+]", text)} & known
        if not text.isdecimal() and named - set(body.row_texts(row)[:column]):
            return True
    return False


def _refuse(table: SourceTable, column: int, cause: str) -> None:
    if column in proposal_for(replace(table, remarks=Remarks())).given:
        return
    error = (
        f"{table.body.source}: {table.title(column)} {cause}, and fsmp schedules flow shops. "
        'To plan without it, give the column the role "ignore".'
    )
    key = table.role_key(column)
    without = Answer(f"Plan without {table.title(column)}", {"roles": {key: "ignore"}})
    table.remarks.add(
        question(
            f"{table.title(column)} cannot be planned.", OTHER_WAYS, Answer("None", {}), without
        )
    )
    raise InputError(error)
