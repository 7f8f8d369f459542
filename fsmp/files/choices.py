"""What is settled about each table before it is read: by a mapping, or by the user."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import PurePosixPath

from fsmp.common.errors import InputError, quote
from fsmp.files.mapping import matched_tables
from fsmp.files.options import Options, Role, TableKind
from fsmp.files.remarks import Remarks
from fsmp.files.tables.detect import Part


@dataclass
class Choices:
    """By the tables' labels. `unplaced` are roles for whichever table holds the times."""

    options: Options
    kinds: dict[str, TableKind] = field(default_factory=dict)
    roles: dict[str, dict[str | int, Role]] = field(default_factory=dict)
    saved_roles: dict[str, Mapping[str | int, Role]] = field(default_factory=dict)
    unplaced: dict[str | int, Role] = field(default_factory=dict)
    remarks: Remarks = field(default_factory=Remarks)

    def give_kind(self, label: str, kind: TableKind) -> None:
        if self.kinds.get(label) != kind:
            self.saved_roles.pop(label, None)
        if kind == "times":  # which only one table holds
            self.kinds = {other: own for other, own in self.kinds.items() if own != "times"}
        self.kinds[label] = kind

    def options_for(self, part: Part, *, main: bool = False) -> Options:
        roles = {**self.roles.get(part.label, {}), **(self.unplaced if main else {})}
        return replace(self.options, roles=roles, saved_roles=self.saved_roles.get(part.label, {}))


def _named(parts: list[Part], name: str) -> Part | None:
    for part in parts:
        if name == part.label:
            return part
    for part in parts:
        path = PurePosixPath(part.file)
        if (
            name.casefold()
            in map(str.casefold, (part.grid.sheet if part.grid else "", path.name, path.stem))
            and name
        ):
            return part
    return None


def choices_for(parts: list[Part], options: Options) -> Choices:
    choices = Choices(options)
    if options.mapping is not None:
        for label, table in matched_tables(options.mapping, parts, choices.remarks).items():
            choices.kinds[label], choices.saved_roles[label] = table["kind"], dict(table["columns"])
    for name, kind in options.kinds.items():
        choices.give_kind(_required(parts, str(name)).label, kind)
    for key, role in options.roles.items():
        owner, column = _table_and_column(parts, key)
        (choices.roles.setdefault(owner.label, {}) if owner else choices.unplaced)[column] = role
    return choices


def _required(parts: list[Part], name: str) -> Part:
    if named := _named(parts, name):
        return named
    known = ", ".join(quote(part.label or part.file) for part in parts[:20])
    raise InputError(f"{parts[0].file} has no sheet or table {quote(name)}. It has {known}.")


def _table_and_column(parts: list[Part], key: str | int) -> tuple[Part | None, str | int]:
    """Of "Orders:qty". Either name may hold a colon itself."""
    text = key if isinstance(key, str) and len(parts) > 1 else ""
    for at in reversed(range(len(text))):
        if text[at] == ":" and (owner := _named(parts, text[:at])):
            return owner, text[at + 1 :]
    return None, key
