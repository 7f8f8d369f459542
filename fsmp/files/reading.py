"""The account of how a file was read."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from fsmp.common.errors import InputError
from fsmp.files.cells.grid import Grid
from fsmp.files.following import Landmarks
from fsmp.files.options import TableKind
from fsmp.files.remarks import Answer, Level, Remark, Remarks, offering_to_turn
from fsmp.files.tables.table import SourceTable
from fsmp.model.instance import Instance

MOST_QUESTIONS = 8  # whose alternatives are worked out
NO_MACHINE_COUNTS = "The file gives no machine counts, so each stage has 1 machine."


@dataclass(frozen=True)
class TableReading:
    """One sheet, table or file: its kind, and a role for each of its columns."""

    label: str
    kind: TableKind
    headings: tuple[str, ...] = ()
    roles: tuple[str, ...] = ()
    _table: SourceTable | None = field(default=None, repr=False)


@dataclass(frozen=True, kw_only=True)
class Reading:
    """What `inspect` returns: how a file was read.

    Attributes:
        instance: the shop, or `None` if there is an error.
        error: why the file cannot be used.
        options: those of `read` that select this reading.
        description: for an alternative, what sets it apart.
        notes: all that was assumed or left out, starting with the doubts.
        doubts: the choices that a person should check.
        sheet, sheets: the one that was read, and all that could be.
        orientation: whether jobs are "rows" or "columns".
        roles: of the columns in the table of times.
        tables: each table's `label`, `kind`, `headings` and `roles`.
    """

    instance: Instance | None = None
    error: str = ""
    notes: tuple[str, ...] = ()
    doubts: tuple[str, ...] = ()
    sheet: str = ""
    sheets: tuple[str, ...] = ()
    orientation: str | None = None
    roles: tuple[str, ...] = ()
    tables: tuple[TableReading, ...] = ()
    options: dict[str, Any] = field(default_factory=dict, compare=False)
    description: str = ""
    _table: SourceTable | None = field(default=None, repr=False)
    _marks: dict[str, Grid] = field(default_factory=dict, repr=False, compare=False)
    _cells: dict[str, str] = field(default_factory=dict, repr=False, compare=False)  # pointed at
    _landmarks: Landmarks | None = field(default=None, repr=False, compare=False)
    _remarks: tuple[Remark, ...] = field(default=(), repr=False, compare=False)
    _refusal: Remark | None = field(default=None, repr=False)  # with ways round the error
    _reread: Callable[["Reading", Answer], "Reading"] | None = field(
        default=None, repr=False, compare=False
    )

    @property
    def questions(self) -> list[Remark]:
        """The doubts that make the reading unsure, each with its `wording` and its `answers`."""
        return [*filter(None, [self._refusal]), *Remarks(self._remarks).questions]

    def _remarking(self, *remarks: Remark) -> "Reading":
        """With these doubts before its own, and these notes after its own."""
        first = [remark for remark in remarks if remark.level > Level.NOTE]
        every = Remarks([*first, *self._remarks, *remarks])
        doubts, notes = tuple(every.doubts), tuple(every.notes)
        return replace(self, doubts=doubts, notes=doubts + notes, _remarks=tuple(every))

    def _offering_to_turn(self) -> "Reading":
        assert self.orientation is not None
        return replace(self, _remarks=tuple(offering_to_turn(self._remarks, self.orientation)))

    @property
    def sure(self) -> bool:
        """Whether this reading clearly wins. A refusal is not sure."""
        return not (self.error or self.questions)

    @cached_property
    def alternatives(self) -> tuple["Reading", ...]:
        """The other ways to read the file, each a `Reading` with the `options` that select it."""
        found: list[Reading] = []
        for question in self.questions[:MOST_QUESTIONS]:
            found += self.other_answers(question, [each.instance for each in found])
        return tuple(found)

    def other_answers(self, question: Remark, known: Sequence[Any] = ()) -> list["Reading"]:
        """Those that give a shop, and another one than this and the `known`."""
        found: list[Reading] = []
        for answer in question.answers[1:] if self._reread else ():
            assert self._reread is not None
            other, seen = self._reread(self, answer), (each.instance for each in found)
            if other.instance is not None and other.instance not in (self.instance, *known, *seen):
                found.append(other)
        return found

    def require(self) -> Instance:
        """The instance; or raises the error as an `InputError`."""
        if self.instance is None:
            raise InputError(self.error)
        return self.instance
