"""The account of how a file was read."""

from dataclasses import dataclass, field

from fsmp.common.errors import InputError
from fsmp.files.tables.layout import Table
from fsmp.model.instance import Instance

NO_MACHINE_COUNTS = "The file gives no machine counts, so each stage has 1 machine."


@dataclass(frozen=True)
class TableReading:
    """One sheet, table or file: its kind, and a role for each of its columns."""

    label: str
    kind: str
    headings: tuple[str, ...] = ()
    roles: tuple[str, ...] = ()
    _table: Table | None = field(default=None, repr=False)


@dataclass(frozen=True, kw_only=True)
class Reading:
    """How a file was read. It holds an `instance`, or else an `error`.

    `notes` lists all that was assumed or left out, starting with the `doubts`, which are the
    choices that a person should check. `roles` are those of the table of times; `tables` has
    every table's.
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
    _table: Table | None = field(default=None, repr=False)

    def require(self) -> Instance:
        if self.instance is None:
            raise InputError(self.error)
        return self.instance
