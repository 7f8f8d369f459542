"""An instance on its way: what a table of times gave, to which other tables then add."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from fsmp.common.arrays import Array, Floats, Ints
from fsmp.common.errors import InputError
from fsmp.files.cells.names import listing
from fsmp.files.remarks import Remark, Remarks, either

DECIMALS = 6  # of times that come from a division
PER_JOB_ROWS = ("times", "machine_times", "setup_times", "transport", "max_wait")
PER_JOB_VALUES = ("jobs", "release", "due", "weight")


class Changeovers(NamedTuple):
    stage: str | None  # `None` for each that has none of its own
    labels: list[Any]  # each job's, as the table knows it
    column: Ints  # each job's column; its row is one further down, below that of a first job
    table: Floats


@dataclass
class Draft:
    """`arguments` are those of `Instance`. Times stay per piece until `apply_quantities`."""

    arguments: dict[str, Any]
    unit: str | None = None  # of all times, where any heading or cell names one
    bases: list[str] = field(default_factory=list)  # per column of times, as in `Scale`
    quantity: Floats | None = None  # jobs × 1, or like the times; NaN where none is given
    quantity_title: str = ""
    quantity_used: bool = False
    labels: dict[str, list[Any]] = field(default_factory=dict)  # other names of each job, by title
    keyed_by_product: bool = False
    changeovers: list[Changeovers] = field(default_factory=list)
    stages_in_doubt: Remark | None = None  # about their order, which a table of machines may settle
    remarks: Remarks = field(default_factory=Remarks)

    @property
    def times_key(self) -> str:
        return "machine_times" if "machine_times" in self.arguments else "times"

    @property
    def times(self) -> Floats:
        return np.asarray(self.arguments[self.times_key], float)

    @property
    def jobs(self) -> list[str]:
        return list(self.arguments.get("jobs") or (f"J{j + 1}" for j in range(len(self.times))))

    @property
    def stages(self) -> list[str]:
        count = (
            len(self.arguments["machines"]) if self.times_key != "times" else self.times.shape[1]
        )
        return list(self.arguments.get("stages") or (f"Stage {s + 1}" for s in range(count)))

    @property
    def visits(self) -> Array:
        """Jobs × stages."""
        if self.times_key == "times":
            return self.times > 0
        firsts = np.cumsum([0, *self.arguments["machines"][:-1]])
        return np.maximum.reduceat(self.times, firsts, axis=1) > 0

    def take_jobs(self, rows: list[int]) -> None:
        """Keep these jobs, in this order and as often as they are listed."""
        self.arguments["jobs"] = self.jobs
        for name in self.arguments.keys() & PER_JOB_ROWS:
            if np.ndim(self.arguments[name]) == 2:
                self.arguments[name] = np.asarray(self.arguments[name])[rows]
        for name in self.arguments.keys() & PER_JOB_VALUES:
            self.arguments[name] = [self.arguments[name][row] for row in rows]
        self.labels = {title: [own[row] for row in rows] for title, own in self.labels.items()}
        self.quantity = None if self.quantity is None else self.quantity[rows]

    def take_stages(self, order: list[int]) -> None:
        columns, arguments = order, self.arguments
        arguments["stages"] = self.stages
        if self.times_key != "times":
            first = np.cumsum([0, *arguments["machines"]])
            columns = [column for s in order for column in range(first[s], first[s + 1])]
        arguments[self.times_key] = self.times[:, columns]
        self.bases = [self.bases[column] for column in columns]
        if self.quantity is not None and self.quantity.shape[1] > 1:
            self.quantity = self.quantity[:, columns]
        for name in arguments.keys() & {"setup_times", "transport", "max_wait"}:
            arguments[name] = np.asarray(arguments[name])[..., order]
        for name in arguments.keys() & {"stages", "machines", "machine_names", "speeds", "buffers"}:
            arguments[name] = [arguments[name][stage] for stage in order]

    def apply_changeovers(self) -> None:
        """Where tables know the jobs by different names, families are split by all of them."""
        if not self.changeovers:
            return
        kinds = list(dict.fromkeys(tuple(each.labels) for each in self.changeovers))
        family = (
            list(kinds[0])
            if len(kinds) == 1
            else [" / ".join(map(str, own)) for own in zip(*kinds, strict=True)]
        )
        first_jobs = np.sort(np.unique(list(map(str, family)), return_index=True)[1])
        tables: dict[str | None, Floats] = {}
        for each in self.changeovers:
            index = each.column[first_jobs]
            table = each.table[np.r_[0, index + 1]][:, index]
            if each.stage in tables:
                self.remarks.doubt(
                    "Several tables give changeovers for one stage; the longest were taken."
                )
            tables[each.stage] = np.maximum(tables.get(each.stage, 0), table)
        self.arguments["changeovers"] = [
            tables.get(stage, tables.get(None)) for stage in self.stages
        ]
        if family != self.jobs:
            self.arguments["family"] = family

    def apply_quantities(self, per_piece: bool | None, source: str) -> None:
        """Multiply where the headings say so, or the user does."""
        said = np.isin(self.bases, ("piece", "rate"))
        scaled = said
        if per_piece is not None:
            scaled = ~np.isin(self.bases, "job") if per_piece else np.isin(self.bases, "rate")
        if self.quantity is None:
            if per_piece or "rate" in self.bases:
                cause = "The times are per piece" if per_piece else "The numbers are rates"
                raise InputError(
                    f"{source}: {cause}, but no column gives a quantity. Add one, "
                    'or give it the role "quantity".'
                )
            if said.any():
                self.remarks.doubt(
                    "The times are per piece, but no column gives a quantity. "
                    "Each job is one piece."
                )
        elif scaled.any():
            if (blank := np.isnan(self.quantity).all(axis=1)).any():
                self.remarks.doubt(
                    "No quantity is given for "
                    f"{listing(np.array(self.jobs)[blank])}, so 1 was taken."
                )
            factor = np.where(scaled, np.nan_to_num(self.quantity, nan=1), 1)
            self.arguments[self.times_key] = _rounded(self.times * factor)
            how = "divided by the rates" if "rate" in self.bases else "times the time per piece"
            self.remarks.note(f"Each time is {self.quantity_title} {how}.")
        self.quantity_used = self.quantity is not None and bool(scaled.any())
        if (
            self.quantity is not None
            and per_piece is None
            and "" in self.bases
            and (self.quantity != 1).any()
        ):
            which = "Times whose headings do not say per piece" if said.any() else "The times"
            doubt = (
                f"{self.quantity_title} was read as a quantity. {which} are not multiplied by it; "
                "if they are per piece, say so (per_piece)."
            )
            answers = {False: "For the whole job", True: "For one piece"}
            self.remarks.add(either(doubt, "What are the times for?", "per_piece", answers, False))


def _rounded(times: Floats) -> Floats:
    return np.where(times > 0, np.maximum(times.round(DECIMALS), 10.0**-DECIMALS), 0)
