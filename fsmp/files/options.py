"""What a user can say about a file, in place of the reader's own proposal."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from fsmp.common.errors import InputError, one_of, quote, yes_or_no
from fsmp.model.calendar import Calendar

ORIENTATIONS = ("rows", "columns")
# The empty role is that of a column that is still open.
Role = Literal[
    "", "ignore", "job", "product", "quantity", "family", "release", "due", "weight", "stage",
    "time", "rate", "unit", "stage-name", "machine-name", "machine-count", "speed", "step", "setup",
    "transport", "max-wait", "buffer", "shifts", "days", "from", "to",
]  # fmt: skip
TableKind = Literal[
    "times", "orders", "machines", "setups", "changeovers", "transport", "downtime", "shifts",
    "fixed", "none",
]  # fmt: skip
_OF_JOBS: tuple[Role, ...] = ("job", "product", "quantity", "family", "release", "due", "weight")
# The roles of times around an operation, and the arguments of `Instance` that they fill.
AROUND_OPERATIONS: dict[Role, str] = {
    "setup": "setup_times",
    "transport": "transport",
    "max-wait": "max_wait",
}
FIELD_NAMES: dict[Role, str] = {"release": "release times", "due": "due times", "weight": "weights"}
_OF_MACHINES: tuple[Role, ...] = ("stage-name", "machine-name")
ROLES_OF_KIND: dict[TableKind, tuple[Role, ...]] = {
    "times": (
        *("stage", *_OF_JOBS, "time", "rate", "unit"),
        *(*_OF_MACHINES, "machine-count", "step", *AROUND_OPERATIONS, "buffer"),
    ),
    "orders": _OF_JOBS,
    "machines": (
        *_OF_MACHINES,
        "machine-count",
        "speed",
        "step",
        "buffer",
        *AROUND_OPERATIONS,
        "shifts",
    ),
    "setups": ("job", "stage", *_OF_MACHINES, "time"),
    "changeovers": ("from", "to", "time", "stage", *_OF_MACHINES),
    "transport": ("from", "to", "time"),
    "downtime": (*_OF_MACHINES, "from", "to", "time", "days"),
    "shifts": (*_OF_MACHINES, "shifts", "days", "from", "to"),
    "fixed": ("job", *_OF_MACHINES, "from"),
    "none": (),
}
# The options that say how a file is written, and so hold for the next file like it.
LAYOUT_OPTIONS = (
    "orientation", "header", "by_machine", "decimal", "day_first", "encoding", "per_piece",
)  # fmt: skip
POINTED = ("times", "jobs", "stages", "machines", "due", "release", "weight")
KINDS = tuple(ROLES_OF_KIND)
ROLES: tuple[Role, ...] = (
    *dict.fromkeys(role for roles in ROLES_OF_KIND.values() for role in roles),
    "ignore",
)


def role_named(word: str) -> Role:
    """Where a heading's sense is a role's name too; else the open role."""
    return next((role for role in ROLES if role == word), "")


@dataclass(frozen=True, kw_only=True)
class Options:
    """The options of `read`, which explains each."""

    machines: Any = None
    sheet: str | int | None = None
    orientation: str | None = None
    header: bool | None = None
    roles: Mapping[str | int, Role] = field(default_factory=dict)
    by_machine: bool | None = None
    decimal: str | None = None
    day_first: bool | None = None
    encoding: str | None = None
    calendar: Calendar | None = None
    per_piece: bool | None = None
    kinds: Mapping[str, TableKind] = field(default_factory=dict)
    cells: Any = None
    shared: bool | None = None
    mapping: Any = None
    saved_roles: Mapping[str | int, Role] = field(default_factory=dict)  # whose columns may be gone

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
        if not isinstance(self.kinds, Mapping):
            raise InputError(f"The kinds must map tables to kinds, not {quote(self.kinds)}.")
        for kind in self.kinds.values():
            one_of(kind, KINDS, "kind of table")
        for name in ("per_piece", "shared"):
            if getattr(self, name) is not None:
                vars(self)[name] = yes_or_no(getattr(self, name), name)
        if isinstance(self.cells, Mapping):
            for name in self.cells:
                one_of(name, POINTED, "content of cells")

    @property
    def ranges(self) -> dict[str, str]:
        """The cells that were pointed at, by their content."""
        if self.cells is None:
            return {}
        return dict(self.cells) if isinstance(self.cells, Mapping) else {"times": self.cells}
