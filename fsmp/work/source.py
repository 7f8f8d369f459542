"""The files that a shop was read from, and the visitor's choices about how to read them."""

import secrets
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from fsmp.common.errors import InputError
from fsmp.files.choosing import interpret
from fsmp.files.mapping import mapping_json, mapping_of, with_kept_options
from fsmp.files.options import Options
from fsmp.files.parts import find_parts
from fsmp.files.reading import NO_MACHINE_COUNTS, Reading
from fsmp.files.sources.containers import File
from fsmp.files.tables.detect import Part
from fsmp.model.constraints import DEFAULTS
from fsmp.model.editing import by_name, carried_constraints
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
