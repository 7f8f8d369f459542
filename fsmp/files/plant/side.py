"""A table beside the times, and how its names are found in the shop."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import PurePosixPath

from fsmp.common.errors import InputError, quote
from fsmp.files.cells.grid import Kind
from fsmp.files.cells.names import Names
from fsmp.files.cells.vocabulary import hint
from fsmp.files.options import Options, Role, TableKind
from fsmp.files.tables.detect import Part
from fsmp.files.tables.draft import Draft
from fsmp.files.tables.layout import plain_table
from fsmp.files.tables.roles import proposal_for
from fsmp.files.tables.values import Builder
from fsmp.model.shifts import WEEKDAYS

HALF = 0.5  # the share of a column's names that must be known, which leaves room for strangers
MOST_COLUMNS = 40  # that are tried as names
HOURS = re.compile(
    r"\d{1,2}(:\d\d)?\s*[-–]\s*\d{1,2}:\d\d|[a-zA-Z]{3}\s+\d{1,2}\s*[-–]\s*\d{1,2}\b"
)


class MissingColumn(InputError):
    def __init__(self, source: str, cause: str) -> None:
        super().__init__(f'{source}: {cause} Give one that role, or the table the kind "none".')
        self.cause = cause


def titles_of(part: Part) -> list[str]:
    """What it is called, from the nearest name to the farthest."""
    sheet = part.grid.sheet if part.grid else ""
    return [title for title in (part.title, sheet or PurePosixPath(part.file).stem) if title]


def is_foreign(part: Part) -> bool:
    """Whether its title says that it holds measurements, such as distances, or results."""
    return any(hint(title.replace("_", " ")) in ("measure", "result") for title in titles_of(part))


class Side:
    """A table beside the times, with its kind and the roles of its columns so far."""

    def __init__(self, part: Part, options: Options, kind: TableKind | None = None) -> None:
        assert part.grid is not None
        self.part, self.kind, self.chosen = part, kind, kind is not None
        self.table = plain_table(part.grid, options)
        self.table.label = part.label
        self.body, self.headings = self.table.body, self.table.headings
        self.proposal = proposal_for(self.table)
        self.roles, self.hints = self.proposal.roles, self.proposal.hints
        self.offer = self.proposal.offer
        self.name = quote(part.label or part.file)
        self.titles = titles_of(part)
        self.called = {hint(title.replace("_", " ")) for title in self.titles}

    def turned(self) -> "Side":
        assert self.part.grid is not None
        return Side(
            replace(self.part, grid=self.part.grid.flipped()), self.table.options, self.kind
        )

    def column(self, role: Role) -> int | None:
        return self.roles.index(role) if role in self.roles else None

    def texts(self, role: Role, *, fill: bool = False) -> list[str]:
        """Blanks if no column has the role."""
        column = self.column(role)
        if column is None:
            return [""] * self.body.height
        texts = self.body.column_texts(column)
        return [texts[row] for row in self.table.label_rows(column)] if fill else texts

    def open(self, *kinds: Kind) -> list[int]:
        return self.proposal.open_columns(*(kinds or Kind))

    def hinted(self, words: Sequence[str], *kinds: Kind) -> list[int]:
        return [column for column in self.open(*kinds) if self.hints[column] in words]

    def naming(self, names: Names, *words: str) -> list[int]:
        """The open columns that hold these names, the best first. Numbers need a heading."""
        scores = {}
        for column in self.open(Kind.TEXT, Kind.NUMBER)[:MOST_COLUMNS]:
            named = self.hints[column] in words
            leading = column == 0 and self.hints[column] in ("", "id")
            texts = self.proposal.texts(column, 2_000)
            if (
                named
                or leading
                or self.proposal.kinds[column] == Kind.TEXT
                or self.proposal.is_code(column)
            ):
                # Either table may list many that the other lacks.
                share = names.share_of(texts) * max(1, len(texts) / len(names.names))
                if share >= HALF or (share and named):
                    scores[column] = share + 0.1 if named else share  # a heading breaks ties
        return sorted(scores, key=lambda column: -scores[column])

    def headed_by(self, names: Names) -> list[int]:
        """The columns of numbers whose headings are among these names, if most are."""
        numeric = self.open(Kind.NUMBER, Kind.BLANK)
        found = [column for column in numeric if names.find(self.headings[column]) is not None]
        return found if len(found) >= HALF * min(len(numeric), len(names.names)) else []

    def hours_columns(self) -> list[int]:
        return [c for c in self.open(Kind.TEXT) if HOURS.search(self.proposal.texts(c, 1)[0])]

    def weekday_columns(self) -> list[int]:
        return [
            c
            for c in self.open(Kind.TEXT)
            if all(text[:3].lower() in WEEKDAYS for text in self.proposal.texts(c))
        ]

    def require(self, *roles: Role) -> None:
        """That one of these roles has a column."""
        if not set(roles) & set(self.roles):
            needed = " or ".join(map(quote, roles))
            cause = f"A table of {self.kind} needs a column with the role {needed}."
            raise MissingColumn(self.body.source, cause)

    def builder(self, draft: Draft) -> Builder:
        """Call it once the roles are settled."""
        for column in self.open():
            self.proposal.leave_out(column)
        builder = Builder(self.table, self.roles, draft.unit)
        if builder.units and draft.unit is None:
            draft.unit = builder.unit
            self.table.remarks.note(
                f"It is in {draft.unit}, and the processing times were taken to be too.",
                doubtful=draft.unit != "minutes",
            )
        return builder

    def match(self, names: Names, texts: Sequence[str], noun: str) -> list[int | None]:
        return names.match(texts, noun, self.table.remarks)
