"""Set-ups: a time for each operation, and sequence-dependent changeovers between families."""

import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from fsmp.common.arrays import Array, Floats, Ints, frozen
from fsmp.common.errors import InputError, quote, yes_or_no
from fsmp.model import fields
from fsmp.model.constraints import inputs
from fsmp.model.constraints.base import Constraint
from fsmp.model.features import Feature
from fsmp.model.frames import is_frame, labels
from fsmp.model.outline import Outline
from fsmp.model.ticks import to_ticks

if TYPE_CHECKING:
    from fsmp.model.constraints.edit import Edit
    from fsmp.model.instance import Instance
    from fsmp.model.network import Network
    from fsmp.model.operations import Operations


MOST_CHANGEOVERS = 25_000_000  # cells in all stages' tables together


class Setups(Constraint):
    """`tables` has, per stage, `None` or a row per family before and a column per family after.

    In `changeover_ticks` an extra row 0, for a machine's first job, always comes before those.
    `own_durations` and `own_tables` are single machines', and stand in for their stage's.
    """

    DEFAULTS: ClassVar = {
        "setup_times": None,
        "family": None,
        "changeovers": None,
        "setup_ahead": True,
    }

    def __init__(
        self, shop: Outline, setup_times: Any, family: Any, changeovers: Any, setup_ahead: Any
    ) -> None:
        self.ahead = yes_or_no(setup_ahead, "setup_ahead")
        self._stages = shop.stages
        setup_times, own_times = inputs.split_by_machine(shop, setup_times)
        changeovers, own_tables = inputs.split_by_machine(shop, changeovers)
        self._keys = {at: inputs.machine_key(shop, *at) for at in own_times | own_tables}
        self.durations = inputs.per_operation(shop, setup_times, "The set-up times", blank=0)
        self.own_durations = {
            at: inputs.per_job(shop, given, f"The set-up times of {quote(self._keys[at])}", 0)
            for at, given in own_times.items()
        }
        self.labels = None if family is None else _labels(shop.jobs, family)
        of_jobs = [str(label) for label in self.labels or shop.jobs]
        self.families = tuple(dict.fromkeys(of_jobs))
        number = {name: index for index, name in enumerate(self.families)}
        self.family_of = frozen(np.array([number[name] for name in of_jobs]))
        if is_frame(changeovers) or _is_table(changeovers):
            changeovers = [changeovers] * len(shop.stages)
        given = inputs.per_stage(shop, changeovers, "The changeovers")
        cells = (sum(table is not None for table in given) + len(own_tables)) * len(
            self.families
        ) ** 2
        if cells > MOST_CHANGEOVERS:
            raise InputError(
                f"{cells:,} changeovers are more than the limit of {MOST_CHANGEOVERS:,}. "
                "Group the jobs in families."
            )
        self.tables = tuple(map(self._table, given, shop.stages))
        self.own_tables = {at: self._table(own, self._keys[at]) for at, own in own_tables.items()}

    def _table(self, given: Any, stage: str) -> Floats | None:
        if given is None:
            return None
        what, count = f"The changeovers of stage {quote(stage)}", len(self.families)
        with inputs.at(what):
            cells = self._by_labels(given) if is_frame(given) else given
            if not _is_table(cells):
                raise InputError(f"{quote(cells)} is no table.")
            widths = {len(row) if fields.is_list(row) else 1 for row in cells}
            if len(cells) not in (count, count + 1) or widths != {count}:
                raise InputError(
                    f"The table is {len(cells)} × {max(widths - {count} or widths)}. It needs a "
                    f"row and a column for each of the {count:,} families, and may have a first "
                    "row more for a machine's first job."
                )
        before = ("the start", *map(quote, self.families))[count + 1 - len(cells) :]
        table = inputs.numbers(
            np.array([list(row) for row in cells], object),
            lambda row, column: f"{what}, from {before[row]} to {quote(self.families[column])}",
            blank=0,
        )
        if len(table) > count and not table[0].any():
            table = table[1:]
        return table if table.any() else None

    def _by_labels(self, frame: Any) -> Array:
        """Other families in it are left aside. A frame without labels goes by place."""
        rows, columns = ([str(label) for label in axis] for axis in (frame.index, frame.columns))
        for axis, names, noun in ((frame.columns, columns, "column"), (frame.index, rows, "row")):
            missing = [family for family in self.families if family not in names]
            if missing and labels(frame.columns) is None and labels(axis) is None:
                return frame.to_numpy()
            if missing:
                raise InputError(f"The table has no {noun} for the family {quote(missing[0])}.")
            if len(set(names)) < len(names):
                raise InputError(
                    f"The table has the {noun} {quote(max(names, key=names.count))} twice."
                )
        first = [] if rows[0] in columns else [0]
        chosen = frame.to_numpy()[first + [rows.index(family) for family in self.families]]
        return chosen[:, [columns.index(family) for family in self.families]]

    def _for_families(self, table: Floats | None, families: list[str]) -> Floats | None:
        """For other jobs' families, in their order. A new family has no changeovers."""
        if table is None:
            return None
        number = {name: index for index, name in enumerate(self.families)}
        chosen = np.array([number.get(name, -1) for name in dict.fromkeys(families)])
        rows = np.r_[0, np.where(chosen < 0, -1, chosen + 1)]
        return np.pad(_with_first_row(table), (0, 1))[rows][:, chosen]

    def changeovers(self, convert: Callable[[Floats], Any] = inputs.whole_if_possible) -> Any:
        """As an argument: a table for each stage, or else a mapping that has machines too."""
        tables = [
            None if t is None else convert(t) for t in (*self.tables, *self.own_tables.values())
        ]
        keys = (*self._stages, *map(self._keys.get, self.own_tables))
        return dict(zip(keys, tables, strict=True)) if self.own_tables else tuple(tables)

    def table_for(self, stage: int, machine: int, families: list[str]) -> Floats | None:
        """A machine's own, or else its stage's."""
        return self._for_families(
            self.own_tables.get((stage, machine), self.tables[stage]), families
        )

    def changeovers_for(self, families: list[str], edit: "Edit") -> dict[str, Any]:
        tables = _carried(edit, self.tables, self.own_tables)
        return {key: self._for_families(table, families) for key, table in tables.items()}

    def tables_after_renaming(self, arguments: dict[str, Any]) -> Any:
        """The tables for a copy of the shop that has these arguments.

        A family that keeps its name keeps its changeovers. Names that are all new, or those of
        jobs without families, are the old families under other names.
        """
        jobs, family = arguments["jobs"], arguments.get("family")
        if not fields.is_list(jobs):
            return self.changeovers()
        jobs = list(map(str, jobs))
        named = jobs if family is None else list(map(str, _labels(jobs, family)))
        if len(named) == len(self.family_of):
            pairs = set(zip(named, self.family_of.tolist(), strict=True))
            is_same_grouping = len(pairs) == len(set(named)) == len(self.families)
            kept = {(name, number) for name, number in pairs if name in self.families}
            are_jobs = family is None and self.labels is None
            in_place = all(self.families[number] == name for name, number in kept)
            if is_same_grouping and (not kept or (are_jobs and in_place)):
                return self.changeovers()
        if new := [name for name in named if name not in self.families]:
            warnings.warn(
                f"The family {quote(new[0])} is new, and has no changeovers until you give them.",
                stacklevel=3,
            )
        return self.changeovers(lambda table: self._for_families(table, named))

    @property
    def has_changeovers(self) -> bool:
        return any(table is not None for table in (*self.tables, *self.own_tables.values()))

    def arguments(self) -> dict[str, Any]:
        found: dict[str, Any] = {}
        if self.own_durations:
            keys = (*self._stages, *map(self._keys.get, self.own_durations))
            columns = (*self.durations.T, *self.own_durations.values())
            found["setup_times"] = {
                key: inputs.one_or_each(list(map(inputs.plain, column.tolist())))
                for key, column in zip(keys, columns, strict=True)
            }
        elif self.durations.any():
            found["setup_times"] = inputs.compact(self.durations)
        if self.labels:
            found["family"] = self.labels
        if self.has_changeovers:
            found["changeovers"] = self.changeovers()
        if not self.ahead:
            found["setup_ahead"] = False
        return found

    def features(self) -> list[Feature]:
        has_times = any(own.any() for own in (self.durations, *self.own_durations.values()))
        has = {Feature.SETUP_TIMES: has_times, Feature.CHANGEOVERS: self.has_changeovers}
        return [feature for feature, present in has.items() if present]

    def times(self) -> list[Floats]:
        tables = [t for t in (*self.tables, *self.own_tables.values()) if t is not None]
        longest = [np.full(len(self.family_of), table.max()) for table in tables]
        return [self.durations, *self.own_durations.values(), *map(np.unique, tables), *longest]

    def settle(self, shop: "Instance") -> None:
        def in_ticks(table: Floats | None) -> Ints | None:
            return None if table is None else _with_first_row(to_ticks(table, shop.scale))

        self.ticks = frozen(to_ticks(self.durations, shop.scale))
        self.changeover_ticks = list(map(in_ticks, self.tables))
        self._own_ticks = {at: to_ticks(own, shop.scale) for at, own in self.own_durations.items()}
        self._own_changeover_ticks = {at: in_ticks(own) for at, own in self.own_tables.items()}

    def machines_named(self) -> Iterable[tuple[int, int]]:
        return self._keys

    def describe(self, network: "Network") -> None:
        network.family, network.setup_ahead = self.family_of.copy(), self.ahead
        rows = _number(network, network.setup_of, self.ticks.T, self._own_ticks)
        tables = _number(
            network, network.table_of, self.changeover_ticks, self._own_changeover_ticks
        )
        if rows:
            network.setup_times = np.array(rows, np.int64)
        if tables:
            network.changeovers = np.array(tables, np.int64)

    def carried(self, edit: "Edit") -> dict[str, Any]:
        known = self.labels or edit.shop.jobs
        families = [name if old is None else known[old] for name, old in edit.jobs]
        durations = _carried(edit, list(self.durations.T), self.own_durations)
        return {
            "setup_times": {key: edit.per_job(column, 0) for key, column in durations.items()},
            "family": families if self.labels else None,
            "changeovers": self.changeovers_for(list(map(str, families)), edit),
            "setup_ahead": self.ahead,
        }

    def between(self, stage: int, machine: Ints, before: Ints) -> Ints:
        """Each job's whole set-up on its `machine`. In `before`, -1 is the machine's start."""
        rows = np.where(before >= 0, self.family_of[before] + 1, 0)

        def lengths(at: tuple[int, int]) -> Ints:
            ticks = self._own_ticks.get(at, self.ticks[:, stage])
            table = self._own_changeover_ticks.get(at, self.changeover_ticks[stage])
            return ticks if table is None else ticks + table[rows, self.family_of]

        found = lengths((stage, -1))
        for at in (at for at in self._keys if at[0] == stage):
            found = np.where(machine == at[1], lengths(at), found)
        return found

    def breaches(self, operations: "Operations") -> Iterator[str]:
        setup = operations.setup
        begins = operations.setup_start
        time = operations.time

        def cause(job: int, stage: int) -> str:
            before = operations.predecessor[job, stage]
            return "time 0" if before < 0 else f"job {quote(operations.shop.jobs[before])}"

        yield from operations.report(
            (setup > 0) & (begins < operations.of_predecessor(operations.end)),
            lambda *at: f"has no room for its set-up of {time(setup[at])} after {cause(*at)}",
        )
        yield from operations.report(
            operations.visits & (operations.setup_end > operations.start),
            lambda *at: f"starts before its set-up ends, at {time(operations.setup_end[at])}",
        )
        if not self.ahead:
            yield from operations.report(
                (setup > 0) & (begins < operations.ready),
                lambda *at: (
                    f"is set up from {time(begins[at])}, but arrives at "
                    f"{time(operations.ready[at])}, and set-ups cannot run ahead"
                ),
            )


def _carried(
    edit: "Edit", of_stages: Sequence[Any], of_machines: Mapping[tuple[int, int], Any]
) -> dict[str, Any]:
    """By the keys of the edited shop."""
    found = {name: of_stages[old] for name, old in edit.stages if old is not None}
    for at, value in of_machines.items():
        if kept := edit.machine(*at):
            found[f"{kept[0]}/{kept[1] + 1}"] = value
    return found


def _number(
    network: "Network", index: Ints, of_stages: Any, of_machines: Mapping[tuple[int, int], Any]
) -> list[Any]:
    """Returns those that are not all 0, and gives each machine its `index` among them."""
    first, kept = network.first, list[Any]()
    spans = [(slice(first[s], first[s + 1]), own) for s, own in enumerate(of_stages)]
    spans += [(slice(first[s] + m, first[s] + m + 1), own) for (s, m), own in of_machines.items()]
    for machines, own in spans:
        index[machines] = -1
        if own is not None and own.any():
            index[machines] = len(kept)
            kept.append(own)
    return kept


def _labels(jobs: Sequence[str], given: Any) -> tuple[str | int, ...]:
    """A job without a label is a family of its own."""

    def label(value: Any, job: str) -> str | int:
        if inputs.is_blank(value):
            return job
        if isinstance(value, int | np.integer) and not isinstance(value, bool):
            return int(value)
        return str(value).encode(errors="replace").decode()

    return tuple(map(label, fields.one_each(given, jobs, "The families", "job"), jobs))


def _is_table(value: Any) -> bool:
    """Rows of single cells, as opposed to a list of tables."""
    if not fields.is_list(value) or is_frame(value) or not len(value):
        return False
    first = next(iter(value))
    if not fields.is_list(first) or is_frame(first):
        return False
    return not any(map(fields.is_list, first))


def _with_first_row(table: Array) -> Array:
    return frozen(np.pad(table, ((1 + table.shape[1] - len(table), 0), (0, 0))))
