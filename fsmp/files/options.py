"""What a user can say about a file, in place of the reader's own proposal."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from fsmp.common.errors import InputError, one_of, quote
from fsmp.model.calendar import Calendar

ORIENTATIONS = ("rows", "columns")
WIDE_ROLES = ("stage", "job", "release", "due", "weight", "ignore")
LONG_ROLES = ("time", "stage-name", "machine-name", "machine-count", "step")
ROLES = WIDE_ROLES + LONG_ROLES


@dataclass(frozen=True, kw_only=True)
class Options:
    machines: Any = None
    sheet: str | int | None = None
    orientation: str | None = None
    header: bool | None = None
    roles: Mapping[str | int, str] = field(default_factory=dict)
    by_machine: bool | None = None
    decimal: str | None = None
    day_first: bool | None = None
    encoding: str | None = None
    calendar: Calendar | None = None

    def __post_init__(self) -> None:
        if self.orientation is not None:
            one_of(self.orientation, ORIENTATIONS, "orientation")
        if self.decimal is not None:
            one_of(self.decimal, (".", ","), "decimal mark")
        if not isinstance(self.roles, Mapping):
            raise InputError(f"The roles must map columns to roles, not {quote(self.roles)}.")
        if self.calendar is not None and not isinstance(self.calendar, Calendar):
            raise InputError(f"The calendar must be an fsmp.Calendar, not {quote(self.calendar)}.")
        for role in self.roles.values():
            one_of(role, ROLES, "column role")
