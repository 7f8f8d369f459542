"""The account of how a file was read."""

from dataclasses import dataclass, field

from fsmp.common.errors import InputError
from fsmp.files.tables.table import Table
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
    """What `inspect` returns: how a file was read.

    Attributes:
        instance: the shop, or `None` if there is an error.
        error: why the file cannot be used.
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
    _table: Table | None = field(default=None, repr=False)

    def require(self) -> Instance:
        """The instance; or raises the error as an `InputError`."""
        if self.instance is None:
            raise InputError(self.error)
        return self.instance
