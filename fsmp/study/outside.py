"""Tables from outside: best-known values, and the results of someone's own program."""

import math
import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from fsmp.common.arrays import Floats
from fsmp.common.errors import InputError, plural, quote, raise_problems
from fsmp.files.options import Options
from fsmp.files.parts import find_parts
from fsmp.files.sources import containers
from fsmp.files.tables.table import SourceTable
from fsmp.files.tables.values import Builder
from fsmp.model.describe import some_names
from fsmp.stats.scores import FACTORS
from fsmp.study.design import Design
from fsmp.study.results import Study, instance_table, run_table

BEST_KNOWN_HEADINGS = (
    "best_known",
    "best",
    "bks",
    "upper",
    "ub",
    "literature",
    "value",
    "makespan",
)
# In a table with a column per method, these are none.
ABOUT_THE_RUN = {
    *("instance", "configuration", *FACTORS, "seed", "seconds", "makespan"),
    *("shd_bound", "best_known", "bks", "lower_bound", "upper_bound", "lb", "ub"),
}


class _Columns:
    """A file's or a data frame's columns by heading, with the instance reader's error messages."""

    def __init__(self, source: Any) -> None:
        if isinstance(source, pd.DataFrame) and source.index.names == [None]:
            source = source.reset_index(drop=True)  # an unnamed index is no column
        part = max(find_parts(containers.load(source)), key=lambda part: part.size)
        if part.grid is None:
            raise InputError(part.error or f"{part.file} holds no table.")
        self.source, headings = part.file, part.grid.row_texts(0)
        self.names = [re.sub(r"[\s-]+", "_", heading.lower()) for heading in headings]
        if "instance" not in self.names and part.grid.width and not part.grid.numeric[1:, 0].any():
            self.names[0] = "instance" if self.names[0] != "method" else "method"
        self.headings = headings
        self._table = SourceTable(part.grid.take(slice(1, None)), headings, Options())
        self.builder = Builder(self._table, [])

    def find(self, *names: str) -> int:
        for name in names:
            if name.replace("-", "_") in self.names:
                return self.names.index(name.replace("-", "_"))
        raise InputError(f"{self.source} needs a column named {' or '.join(map(quote, names))}.")

    def texts(self, name: str) -> list[str]:
        return self.builder.labels(self.find(name), name)

    def numbers(self, *names: str, default: float | None = None) -> Any:
        if default is not None and not set(names) & set(self.names):
            return np.full(self._table.body.height, default)
        values = self.column(self.find(*names))
        return values if default is None else np.where(np.isnan(values), default, values)

    def column(self, number: int) -> Floats:
        return self.builder.numbers([number], self._table.reader([number]))[:, 0]

    def problem(self, row: int, column: int, what: str) -> None:
        self.builder.problem(self._table.body, row, column, what)


def _known_name(name: str, known: Any) -> str:
    """Tables often name an instance by its file."""
    stem = re.sub(r"\.[A-Za-z]\w{1,4}$", "", re.split(r"[/\\]", name)[-1])
    return name if name in known else stem


def with_best_known(study: Study, source: Any) -> Study:
    return replace(study, best_known=best_known_values(source, list(study._instances["instance"])))


def best_known_values(source: Any, instances: list[str]) -> dict[str, float]:
    """A value for each instance, from a mapping or from a table."""
    if not isinstance(source, Mapping):
        columns = _Columns(source)
        source = dict(
            zip(columns.texts("instance"), columns.numbers(*BEST_KNOWN_HEADINGS), strict=True)
        )
        columns.builder.finish()
    wanted = set(instances)
    values = {_known_name(str(name), wanted): value for name, value in source.items()}
    raise_problems(
        [
            f"The best-known values have no number for the instance {quote(name)}."
            for name in instances
            if not (
                isinstance(values.get(name), int | float | np.number)
                and 0 <= values[name] < math.inf
            )
        ]
    )
    return {name: float(values[name]) for name in instances}


def add_results(source: Any, study: Study | None = None, *, objective: str = "makespan") -> Study:
    """A study with the runs of a results table added, or one made of that table alone.

    Args:
        source: a file or a data frame with the columns `instance`, `method` and the objective's
            name (or `value`); or with `instance` and a column per method. `seed`, `seconds`,
            `jobs`, `stages`, `machines` and `shd_bound` may follow. A blank is a missing result.
        study: the study to add them to.
        objective: what the values are, where there is no study.

    Returns:
        A new `Study`.

    Raises:
        InputError: names a missing column, or the row that cannot be used.
    """
    columns = _Columns(source)
    design = study.design if study else Design(methods=(), objective=objective)
    names = columns.texts("instance")
    instances = study._instances if study else _instances_of(columns, names)
    cells = _cells(columns, design.objective)
    runs = _rows_about(columns, names, instances, study).merge(cells, on="row")
    if "seed" not in runs:
        runs["seed"] = runs.groupby(["number", "method"]).cumcount()
    runs["makespan"] = runs["value"]
    if design.objective != "makespan":
        runs["makespan"] = columns.numbers("makespan", default=np.nan)[runs["row"]]
    _check(columns, runs)
    blank, runs = runs[runs["value"].isna()], runs.dropna(subset="value")
    if runs.empty:
        raise InputError(f"{columns.source} has headings but no runs.")

    earlier, methods = study.methods if study else [], list(runs["method"].unique())
    if taken := set(earlier) & set(methods):
        raise InputError(f"The study already has a method {quote(min(taken))}. Rename yours.")
    everyone = earlier + methods
    notes = [
        f"{plural(len(runs), 'run')} came from {columns.source}; their schedules are unchecked."
    ]
    if idle := [name for name in blank["method"].unique() if name not in methods]:
        notes.append(f"There is no result at all for {some_names(list(map(quote, idle)))}.")
    if unsolved := len(set(blank["number"]) - set(runs["number"])):
        notes.append(f"The table has no result at all on {plural(unsolved, 'instance')}.")
    rows = dict(runs.assign(method=runs["method"].map(everyone.index), optimal=False))
    table = run_table([study.to_dict()["runs"], rows] if study else [rows], everyone)
    if study:
        return replace(study, _runs=table, notes=(*study.notes, *notes))
    return Study(design, instances, table, notes=tuple(notes))


def _cells(columns: _Columns, objective: str) -> pd.DataFrame:
    """A row per result: its row and column in the table, its method and its value."""
    rows = np.arange(columns.builder.body.height)
    if "method" in columns.names:
        found = {"method": columns.texts("method"), "value": columns.numbers(objective, "value")}
        return pd.DataFrame({"row": rows, "column": columns.find(objective, "value"), **found})
    own = [c for c, name in enumerate(columns.names) if name and name not in ABOUT_THE_RUN]
    if not own or {objective.replace("-", "_"), "value"} & set(columns.names):
        columns.find("method")
    return pd.concat(
        pd.DataFrame(
            {"row": rows, "column": c, "method": columns.headings[c], "value": columns.column(c)}
        )
        for c in own
    )


def _rows_about(
    columns: _Columns, names: list[str], instances: pd.DataFrame, study: Study | None
) -> pd.DataFrame:
    """What each row of the table says beside its results."""
    number_of = {name: number for number, name in enumerate(instances["instance"])}
    numbers = np.array([number_of.get(_known_name(name, number_of), -1) for name in names], int)
    for row in np.flatnonzero(numbers < 0).tolist():
        columns.problem(row, columns.find("instance"), f"{quote(names[row])} is not in the study.")
    table = pd.DataFrame({"row": np.arange(len(names)), "number": numbers})
    for name in ("shd_bound", "seconds"):
        table[name] = columns.numbers(name, default=np.nan)
    if study:
        bounds = study._runs.groupby("number")["shd_bound"].first()
        table["shd_bound"] = bounds.reindex(numbers).to_numpy()
    if "seed" in columns.names:
        table["seed"] = columns.numbers("seed", default=0).clip(max=2**62)
    return table


def _check(columns: _Columns, runs: pd.DataFrame) -> None:
    for run in runs[runs["makespan"] < runs["shd_bound"] * (1 - 1e-9)].to_dict("records"):
        what = f"{run['makespan']:g} is below the SHD bound, {run['shd_bound']:g}."
        columns.problem(run["row"], run["column"], what)
    known = runs[runs["number"] >= 0]
    first = known.groupby(["number", "method", "seed"])["row"].transform("first")
    repeats = known.assign(first=first)[known.duplicated(["number", "method", "seed"])]
    for run in repeats.to_dict("records"):
        where = columns.builder.body.line(run["first"])
        columns.problem(run["row"], run["column"], f"this run is already in {where}.")
    columns.builder.finish()


def _instances_of(columns: _Columns, names: list[str]) -> pd.DataFrame:
    table = pd.DataFrame({"instance": names})
    for factor in FACTORS[:2]:
        table[factor] = columns.numbers(factor, default=0).clip(max=1e9).astype(int)
    for name in ("machines", "configuration"):
        table[name] = columns.texts(name) if name in columns.names else "all"
    if "configuration" not in columns.names and "jobs" in columns.names:
        table["configuration"] = table[list(FACTORS)].astype(str).agg("x".join, axis=1)
    return instance_table(dict(table.drop_duplicates("instance").reset_index(drop=True)))
