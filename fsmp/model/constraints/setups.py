"""Set-ups: a time for each operation, and changeovers that depend on the family before."""

import warnings
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from fsmp.common.arrays import Array, Floats, Ints, frozen
from fsmp.common.errors import InputError, quote, yes_or_no
from fsmp.model import fields
from fsmp.model.constraints import inputs
from fsmp.model.constraints.base import Constraint
from fsmp.model.features import Feature
from fsmp.model.frames import is_frame, labels
from fsmp.model.ticks import to_ticks

if TYPE_CHECKING:
    from fsmp.model.instance import Instance
    from fsmp.model.operations import Operations


MOST_CHANGEOVERS = 25_000_000  # cells in all stages' tables together


class Setups(Constraint):
    """`tables` has, per stage, `None` or a row per family before and a column per family after.

    In `changeover_ticks` an extra row 0, for a machine's first job, always comes before those.
    """

    DEFAULTS: ClassVar = {
        "setup_times": None,
        "family": None,
        "changeovers": None,
        "setup_ahead": True,
    }

    def __init__(
        self, shop: "Instance", setup_times: Any, family: Any, changeovers: Any, setup_ahead: Any
    ) -> None:
        self.ahead = yes_or_no(setup_ahead, "setup_ahead")
        self.durations = inputs.per_operation(shop, setup_times, "The set-up times", blank=0)
        self.labels = None if family is None else _labels(shop.jobs, family)
        of_jobs = [str(label) for label in self.labels or shop.jobs]
        self.families = tuple(dict.fromkeys(of_jobs))
        number = {name: index for index, name in enumerate(self.families)}
        self.family_of = frozen(np.array([number[name] for name in of_jobs]))
        if is_frame(changeovers) or _is_table(changeovers):
            changeovers = [changeovers] * len(shop.stages)
        given = inputs.per_stage(shop, changeovers, "The changeovers")
        cells = sum(table is not None for table in given) * len(self.families) ** 2
        if cells > MOST_CHANGEOVERS:
            raise InputError(
                f"{cells:,} changeovers are more than the limit of {MOST_CHANGEOVERS:,}. "
                "Group the jobs in families."
            )
        self.tables = tuple(map(self._table, given, shop.stages))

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

    def tables_for(self, families: list[str]) -> list[Floats | None]:
        """The tables for other jobs' families, in their order. A new family has no changeovers."""
        number = {name: index for index, name in enumerate(self.families)}
        chosen = np.array([number.get(name, -1) for name in dict.fromkeys(families)])
        rows = np.r_[0, np.where(chosen < 0, -1, chosen + 1)]
        return [
            None if table is None else np.pad(_with_first_row(table), (0, 1))[rows][:, chosen]
            for table in self.tables
        ]

    def tables_after_renaming(self, arguments: dict[str, Any]) -> Any:
        """The tables for a copy of the shop that has these arguments.

        A family that keeps its name keeps its changeovers. Names that are all new, or those of
        jobs without families, are the old families under other names.
        """
        jobs, family = arguments["jobs"], arguments.get("family")
        if not fields.is_list(jobs):
            return self.tables
        jobs = list(map(str, jobs))
        named = jobs if family is None else list(map(str, _labels(jobs, family)))
        if len(named) == len(self.family_of):
            pairs = set(zip(named, self.family_of.tolist(), strict=True))
            is_same_grouping = len(pairs) == len(set(named)) == len(self.families)
            kept = {(name, number) for name, number in pairs if name in self.families}
            are_jobs = family is None and self.labels is None
            in_place = all(self.families[number] == name for name, number in kept)
            if is_same_grouping and (not kept or (are_jobs and in_place)):
                return self.tables
        if new := [name for name in named if name not in self.families]:
            warnings.warn(
                f"The family {quote(new[0])} is new, and has no changeovers until you give them.",
                stacklevel=3,
            )
        return self.tables_for(named)

    @property
    def has_changeovers(self) -> bool:
        return any(table is not None for table in self.tables)

    def arguments(self) -> dict[str, Any]:
        found: dict[str, Any] = {}
        if self.durations.any():
            found["setup_times"] = inputs.compact(self.durations)
        if self.labels:
            found["family"] = self.labels
        if self.has_changeovers:
            found["changeovers"] = tuple(
                None if table is None else inputs.whole_if_possible(table) for table in self.tables
            )
        if not self.ahead:
            found["setup_ahead"] = False
        return found

    def features(self) -> list[Feature]:
        has = {Feature.SETUP_TIMES: self.durations.any(), Feature.CHANGEOVERS: self.has_changeovers}
        return [feature for feature, present in has.items() if present]

    def times(self) -> list[Floats]:
        tables = [table for table in self.tables if table is not None]
        longest = [np.full(len(self.family_of), table.max()) for table in tables]
        return [self.durations, *map(np.unique, tables), *longest]

    def settle(self, shop: "Instance") -> None:
        self.ticks = frozen(to_ticks(self.durations, shop.scale))
        self.changeover_ticks = [
            None if table is None else _with_first_row(to_ticks(table, shop.scale))
            for table in self.tables
        ]

    def between(self, stage: int, before: Ints, after: Ints) -> Ints:
        """The whole set-ups of the jobs `after`. In `before`, -1 is the machine's start."""
        table = self.changeover_ticks[stage]
        if table is None:
            return self.ticks[np.broadcast_arrays(before, after)[1], stage]
        rows = np.where(before >= 0, self.family_of[before] + 1, 0)
        return self.ticks[after, stage] + table[rows, self.family_of[after]]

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
        if not self.ahead:
            yield from operations.report(
                (setup > 0) & (begins < operations.ready),
                lambda *at: (
                    f"is set up from {time(begins[at])}, but arrives at "
                    f"{time(operations.ready[at])}, and set-ups cannot run ahead"
                ),
            )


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
