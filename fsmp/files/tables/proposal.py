"""The roles of a table's columns while they are being worked out."""

from collections.abc import Sequence

import numpy as np

from fsmp.common.arrays import Ints
from fsmp.files.cells.grid import Kind
from fsmp.files.cells.units import scale_of
from fsmp.files.cells.vocabulary import hint, meaning, stem
from fsmp.files.options import Role
from fsmp.files.remarks import Answer, question
from fsmp.files.tables.orientation import STAGE_WORDS
from fsmp.files.tables.table import SourceTable

ROLE_ANSWERS = {
    "stage": "The times of a stage",
    "time": "The times",
    "due": "Due times",
    "release": "Release times",
    "ignore": "Nothing that the plan needs",
    "job": "The jobs",
    "stage-name": "The stages",
    "machine-name": "The machines",
    "machine-count": "Machine counts",
    "step": "The order of the stages",
}
NO_PART = ("attribute", "measure", "result")  # of any plan
PLANNING_WORDS = (
    *("due", "release", "weight", "quantity", "priority", "time", "rate", "count", "speed"),
    *("setup", "transport", "wait", "lag", "buffer", "downtime", "shifts", "operators", "machine"),
)


def _hint(heading: str) -> str:
    """A unit or "per piece" tells that it is a time, whatever its other words are."""
    scale, found = scale_of(heading), hint(heading)
    if scale.basis == "rate" and found not in ("attribute", "result"):
        return "rate"
    if scale.unit and found == "measure":  # such as "Width check (min)"
        return "time"
    vague = ("", "unit", "job", "product", "stage", "machine", "quantity")
    return "time" if (scale.unit or scale.basis) and found in vague else found


class Proposal:
    """The roles of a table's columns, with what to tell the user about each."""

    def __init__(self, table: SourceTable) -> None:
        self.table = table
        self.roles: list[Role] = [""] * table.body.width
        self.kinds = [table.kind(column) for column in range(table.body.width)]
        self.numbers = table.rough_numbers
        # In a, b, c, d, the d is no due time.
        lettered = {"b", "c"} <= set(map(str.lower, table.headings))
        self.meanings = ["" if lettered and len(h) == 1 else meaning(h) for h in table.headings]
        self.hints = [_hint(heading) for heading in table.headings]
        self.given: set[int] = set()  # the columns whose roles the user chose
        self.is_long = False
        self._labels: dict[int, Ints] = {}

    def labels(self, column: int) -> Ints:
        """A number from 0 for each row's label, with those written once filled down."""
        if column not in self._labels:
            codes = self.table.body.codes[self.table.label_rows(column), column]
            self._labels[column] = np.unique(codes, return_inverse=True)[1]
        return self._labels[column]

    def keys(self, *columns: int) -> Ints:
        """The same for the labels of several columns together."""
        keys = self.labels(columns[0])
        for column in columns[1:]:
            keys = np.unique(keys * len(keys) + self.labels(column), return_inverse=True)[1]
        return keys

    def count(self, *columns: int) -> int:
        return int(self.keys(*columns).max(initial=-1)) + 1

    def follows_from(self, column: int, *others: int) -> bool:
        """Whether rows that agree in the other columns agree in this one."""
        return self.count(*others, column) == self.count(*others)

    def texts(self, column: int, most: int = 50) -> list[str]:
        """Its first few different labels."""
        body = self.table.body
        codes = body.codes[body.filled[:, column], column]
        rows = np.flatnonzero(body.filled[:, column])[
            np.sort(np.unique(codes, return_index=True)[1])
        ]
        return [body.text(row, column) for row in rows[:most].tolist()]

    def is_in_series(self, column: int) -> bool:
        """Whether its heading is one of a numbered run, such as M1, M2, M3."""
        headings = self.table.headings
        own, nearby = stem(headings[column]), headings[max(column - 1, 0) : column + 2]
        return own is not None and (
            list(map(stem, nearby)).count(own) > 1 or meaning(own) in STAGE_WORDS
        )

    def is_whole(self, column: int) -> bool:
        values = self.numbers[:, column]
        return self.kinds[column] == Kind.NUMBER and not (values[~np.isnan(values)] % 1).any()

    def is_code(self, column: int) -> bool:
        """Whether its numbers are long and all of one length, as article numbers are."""
        values = self.numbers[:, column]
        if not self.is_whole(column) or len(values) < 3 or not (values >= 10_000).all():
            return False
        return bool(values.max() < 3 * values.min())

    def leave_out(self, column: int) -> None:
        """With a doubt, unless it surely has no part in the plan."""
        own, kind = self.hints[column], self.kinds[column]
        if (self.table.body.kinds[:, column] <= Kind.SKIP).all():
            matters = False
        elif own in PLANNING_WORDS:
            matters = True
        elif kind == Kind.TEXT:
            matters = bool(self.table.body.numeric[:, column].any()) and not own
        else:
            matters = own not in (*NO_PART, "total", "id", "job", "product", "step", "family")
            matters = matters and "%" not in self.table.headings[column]
        self.assign(column, "ignore", "no part of the shop, and left out" if matters else "", True)
        if not matters and kind != Kind.BLANK:
            self.table.idle.append(self.table.title(column))

    def columns(self, role: Role) -> list[int]:
        return [column for column, own in enumerate(self.roles) if own == role]

    def open_columns(self, *kinds: Kind) -> list[int]:
        return [c for c, role in enumerate(self.roles) if not role and self.kinds[c] in kinds]

    def assign(self, column: int, role: Role, reason: str = "", doubtful: bool = False) -> None:
        self.roles[column] = role
        if reason and doubtful:
            self.doubt(column, f"{self.table.title(column)} was read as {reason}.")
        elif reason:
            self.table.remarks.note(f"{self.table.title(column)} was read as {reason}.")

    def offer(self, role: Role, columns: Sequence[int | None], guess: str = "") -> bool:
        """To the first free one of these columns, unless it is taken. A `guess` becomes a doubt."""
        free = [column for column in columns if column is not None and not self.roles[column]]
        if not free or role in self.roles:
            return False
        self.assign(free[0], role, guess, doubtful=True)
        return True

    def doubt(self, column: int, sentence: str, taken: str = "") -> None:
        """It is a question, unless the column was left out for what its heading says."""
        table, taken = self.table, taken or self.roles[column]
        has_numbers = bool(table.body.numeric[:, column].any())
        is_explained = self.hints[column] not in ("", "time", "due", "release", "weight", "count")
        if taken == "ignore" and (is_explained or not (has_numbers or self.has_digits(column))):
            table.remarks.doubt(sentence)
            return
        others: tuple[Role, ...] = ("time" if self.is_long else "stage", "due", "release", "ignore")
        if taken == "step":
            others = ("machine-count", "ignore")
        elif table.label:
            others = ("due", "release", "machine-count", "ignore")
        key = table.role_key(column)
        roles = dict.fromkeys([taken, *(others if has_numbers else ("stage-name", "ignore"))])
        answers = (Answer(ROLE_ANSWERS.get(r, r.capitalize()), {"roles": {key: r}}) for r in roles)
        table.remarks.add(question(sentence, f"What does {table.title(column)} hold?", *answers))

    def has_digits(self, column: int) -> bool:
        """Whether its cells begin with a number, as times in some unknown form would."""
        return self.kinds[column] == Kind.TEXT and all(
            t[0].isdigit() for t in self.texts(column, 5)
        )

    def is_like_a_stage(self, column: int) -> bool:
        """Whether its numbers are smaller than what the rest of each row adds up to."""
        rest = np.nansum(np.delete(self.numbers, column, axis=1), axis=1)
        return bool((self.numbers[:, column] < rest / 2).mean() > 0.5)

    def distinct(self, *columns: int) -> int:
        """How many different values, or pairs of values, the columns hold."""
        codes = self.table.body.codes
        return len(np.unique(codes[:, columns[0]].astype(np.int64) << 32 | codes[:, columns[-1]]))
