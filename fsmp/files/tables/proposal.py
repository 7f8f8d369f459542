"""The roles of a table's columns while they are being worked out."""

import numpy as np

from fsmp.files.cells.grid import Kind
from fsmp.files.cells.vocabulary import meaning
from fsmp.files.tables.layout import Table

FIELD_NAMES = {"release": "release times", "due": "due times", "weight": "weights"}


class Proposal:
    """The roles of a table's columns, with what to tell the user about each."""

    def __init__(self, table: Table) -> None:
        self.table = table
        self.roles = [""] * table.body.width
        self.kinds = [table.kind(column) for column in range(table.body.width)]
        self.numbers = table.rough_numbers
        lettered = {"b", "c"} <= set(
            map(str.lower, table.headings)
        )  # in a, b, c, d, the d is no due time
        self.meanings = ["" if lettered and len(h) == 1 else meaning(h) for h in table.headings]

    def open_columns(self, *kinds: Kind) -> list[int]:
        return [c for c, role in enumerate(self.roles) if not role and self.kinds[c] in kinds]

    def assign(self, column: int, role: str, reason: str = "", doubtful: bool = False) -> None:
        self.roles[column] = role
        if reason:
            remarks = self.table.doubts if doubtful else self.table.notes
            remarks.append(f"{self.table.title(column)} was read as {reason}.")

    def is_like_a_stage(self, column: int) -> bool:
        """Whether its numbers are smaller than what the rest of each row adds up to."""
        rest = np.nansum(np.delete(self.numbers, column, axis=1), axis=1)
        return bool((self.numbers[:, column] < rest / 2).mean() > 0.5)

    def distinct(self, *columns: int) -> int:
        """How many different values, or pairs of values, the columns hold."""
        codes = self.table.body.codes
        return len(np.unique(codes[:, columns[0]].astype(np.int64) << 32 | codes[:, columns[-1]]))
