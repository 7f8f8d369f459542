"""What is settled about each table before it is read: by a mapping, or by the user."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import PurePosixPath

from fsmp.common.errors import InputError, quote
from fsmp.files.mapping import matched_tables
from fsmp.files.options import Options
from fsmp.files.tables.detect import Part


@dataclass
class Choices:
    """By the tables' labels. `unplaced` are roles for whichever table holds the times."""

    options: Options
    kinds: dict[str, str] = field(default_factory=dict)
    roles: dict[str, dict[str | int, str]] = field(default_factory=dict)
    saved_roles: dict[str, Mapping[str | int, str]] = field(default_factory=dict)
    unplaced: dict[str | int, str] = field(default_factory=dict)
    doubts: list[str] = field(default_factory=list)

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
        for label, table in matched_tables(options.mapping, parts, choices.doubts).items():
            choices.kinds[label], choices.saved_roles[label] = table["kind"], dict(table["columns"])
    for name, kind in options.kinds.items():
        named = _named(parts, str(name))
        if named is None:
            known = ", ".join(quote(part.label or part.file) for part in parts[:20])
            raise InputError(
                f"{parts[0].file} has no sheet or table {quote(name)}. It has {known}."
            )
        if choices.kinds.get(named.label) != kind:
            choices.saved_roles.pop(named.label, None)
        if kind == "times":
            choices.kinds = {label: own for label, own in choices.kinds.items() if own != "times"}
        choices.kinds[named.label] = kind
    for key, role in options.roles.items():
        cuts = [at for at, mark in enumerate(key) if mark == ":"] if isinstance(key, str) else []
        found = [
            (_named(parts, str(key)[:at]), str(key)[at + 1 :]) for at in cuts if len(parts) > 1
        ]
        owner, column = next(((own, column) for own, column in reversed(found) if own), (None, key))
        (choices.roles.setdefault(owner.label, {}) if owner else choices.unplaced)[column] = role
    return choices
