"""The files that a shop was read from, and the visitor's choices about how to read them."""

import secrets
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from fsmp.common.errors import InputError
from fsmp.files.cell_roles import times_of, used_cells
from fsmp.files.cells.ranges import cells_at, range_of
from fsmp.files.choosing import interpret
from fsmp.files.mapping import mapping_json, mapping_of, with_kept_options
from fsmp.files.options import POINTED, Options, Role
from fsmp.files.parts import find_parts
from fsmp.files.pointing import sheet_of, sheets_of
from fsmp.files.reading import NO_MACHINE_COUNTS, Reading
from fsmp.files.repointing import as_roles
from fsmp.files.sources.containers import File
from fsmp.files.tables.detect import Part
from fsmp.model.constraints import DEFAULTS
from fsmp.model.editing import by_name, by_place, carried_constraints
from fsmp.model.instance import Instance
from fsmp.planning.next_plan import with_what_the_export_lacks


@dataclass(frozen=True)
class Source:
    """It is read when someone first asks, so saved work opens without that."""

    files: tuple[File, ...]
    options: Options = field(default_factory=Options)
    machines: Mapping[str, int] = field(default_factory=dict)  # the visitor's own, by stage
    constrained: bool = False  # whether the visitor has entered constraints for it
    answered: frozenset[str] = frozenset()  # the questions that the visitor has settled
    # Splitting the files takes longest, and most choices leave that as it is.
    _parts_by_encoding: dict[str | None, list[Part]] = field(
        default_factory=dict, compare=False, repr=False
    )

    @cached_property
    def key(self) -> str:
        """For the widgets that show this very reading."""
        return secrets.token_hex(4)

    @property
    def parts(self) -> list[Part]:
        encoding = self.options.encoding
        if self.options.mapping is not None:
            encoding = with_kept_options(self.options).encoding
        if encoding not in self._parts_by_encoding:
            self._parts_by_encoding[encoding] = find_parts(list(self.files), encoding)
        return self._parts_by_encoding[encoding]

    @cached_property
    def reading(self) -> Reading:
        try:
            return interpret(self.parts, with_kept_options(self.options))
        except InputError as error:
            return Reading(error=str(error))

    @property
    def assumes_machines(self) -> bool:
        """Whether the files give no machine counts, and the visitor has entered none."""
        return NO_MACHINE_COUNTS in self.reading.doubts and not self.machines

    def with_options(self, **changes: Any) -> "Source":
        return replace(self, options=replace(self.options, **changes))

    def with_mapping(self, mapping: Mapping[str, Any]) -> "Source":
        options = Options(calendar=self.options.calendar, mapping=mapping)
        return replace(self, options=options, machines={})

    @property
    def ranges(self) -> dict[str, str]:
        """By their content: the cells that were pointed at, and those that the reader found."""
        reading = self.reading
        if reading.error:
            return with_kept_options(self.options).ranges
        main = replace(reading, tables=tuple(t for t in reading.tables if t.kind == "times"))
        found: dict[str, str] = {}
        for content, block in () if "times" in reading._cells else used_cells(main):
            if content in POINTED and block.kinds.size:
                found.setdefault(content, range_of(block))
        return found | reading._cells

    def pointed_at(self, content: str, cells: str) -> "Source":
        """With these cells for that content, or with none. All else stays as it is."""
        reading, options = self.reading, with_kept_options(self.options)
        ranges = reading._cells if not reading.error else options.ranges
        is_guessed = "times" not in ranges and not reading.error
        roles = (
            self._as_roles(content, cells or self.ranges.get(content, "")) if is_guessed else None
        )
        others = {name: own for name, own in ranges.items() if name != content}
        if roles and (cells or content != "times"):
            roles = roles if cells else dict.fromkeys(roles, "ignore")
            changed = self.with_options(roles={**self.options.roles, **roles}, cells=others or None)
        elif content == "times":
            # The reader's names and due times went with other times.
            kept = {**others, "times": cells} if "times" in options.ranges else {"times": cells}
            cleared: dict[str, Any] = {"roles": {}, "sheet": None, "orientation": None}
            changed = self.with_options(cells=kept if cells else None, mapping=None, **cleared)
        else:
            changed = self.with_options(
                cells={**others, content: cells} if cells else others or None
            )
        return changed._with_counts_of(self, content)

    def _as_roles(self, content: str, cells: str) -> dict[str | int, Role] | None:
        sheets, times = sheets_of(self.parts), times_of(self.reading)
        with suppress(InputError):  # the next reading will say what is wrong with them
            if times is not None:
                block = cells_at(sheets, cells, sheet_of(times, sheets))
                return as_roles(self.reading, content, block)
        return None

    def _with_counts_of(self, before: "Source", content: str) -> "Source":
        """The machine counts that were typed stay with their stages, whatever those are called."""
        old, new = before.reading.instance, self.reading.instance
        if content == "machines":
            return self.with_entries(machines={})
        if content != "stages" or old is None or new is None or len(old.stages) != len(new.stages):
            return self
        names = dict(zip(old.stages, new.stages, strict=True))
        return self.with_entries(machines={names.get(s, s): n for s, n in self.machines.items()})

    def with_entries(self, **changes: Any) -> "Source":
        """Other `machines`, `constrained` or `answered`, which the reading does not depend on."""
        changed = replace(self, **changes)
        if "reading" in vars(self):
            vars(changed).update(reading=self.reading, key=self.key)
        return changed

    def refused(self, reason: str) -> "Source":
        """For files that read well, and give no shop with what the visitor has entered."""
        changed = self.with_entries()
        vars(changed)["reading"] = replace(
            self.reading, instance=None, error=self.reading.error or reason
        )
        return changed

    def shop(self, earlier: Instance | None) -> Instance:
        """As it reads, with the machine counts and the constraints that the visitor entered."""
        shop = self.reading.require()
        counts = tuple(map(self.machines.get, shop.stages, shop.machines))
        if counts != shop.machines and shop.machine_ticks is None:
            shop = shop.replace(machines=counts, machine_names=None)
        if not self.constrained or earlier is None:
            return shop
        jobs, stages = by_name(shop.jobs, earlier.jobs), by_name(shop.stages, earlier.stages)
        if np.array_equal(shop.times, earlier.times):  # at most the names are new
            jobs, stages = by_place(shop.jobs), by_place(shop.stages)
        return shop.replace(**DEFAULTS | carried_constraints(earlier, jobs, stages))

    def saved_mapping(self) -> bytes:
        options = with_kept_options(self.options)
        machines = dict(self.machines) or options.machines
        return mapping_json(self.reading, replace(options, machines=machines))


def later_export(files: list[File], last: Source | None, earlier: Instance) -> Source:
    """Of the same shop, to be read with the last one's mapping."""
    options = Options(calendar=earlier.calendar)
    if last and last.reading.tables:
        options = replace(
            options, mapping=mapping_of(last.reading, with_kept_options(last.options))
        )
    return Source(tuple(files), options, last.machines if last else {}, constrained=True)


def shop_of_export(export: Source, earlier: Instance) -> Instance:
    """With all that the export lacks, from the shop as it was."""
    shop = export.reading.require()
    if NO_MACHINE_COUNTS in export.reading.doubts and shop.stages == earlier.stages:
        shop = shop.replace(
            machines=earlier.machines, machine_names=earlier.machine_names, speeds=earlier.speeds
        )
    return with_what_the_export_lacks(shop.replace(name=earlier.name), earlier)
