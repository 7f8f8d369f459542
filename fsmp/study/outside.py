"""Tables from outside: best-known values, and the results of someone's own program."""

import math
import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from fsmp.common.errors import InputError, plural, quote, raise_problems
from fsmp.files.options import Options
from fsmp.files.parts import find_parts
from fsmp.files.sources import containers
from fsmp.files.tables.table import Table
from fsmp.files.tables.values import Builder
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
        self._table = Table(part.grid.take(slice(1, None)), headings, Options())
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
        column = self.find(*names)
        values = self.builder.numbers([column], self._table.reader([column]))[:, 0]
        return values if default is None else np.where(np.isnan(values), default, values)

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
            name (or `value`). `seed`, `seconds`, `jobs`, `stages`, `machines` and `shd_bound` may
            follow.
        study: the study to add them to.
        objective: what the values are, where there is no study.

    Returns:
        A new `Study`.

    Raises:
        InputError: names a missing column, or the row that cannot be used.
    """
    columns = _Columns(source)
    design = study.design if study else Design(methods=(), objective=objective)
    names, methods = columns.texts("instance"), columns.texts("method")
    values = columns.numbers(design.objective, "value")
    value_column = columns.find(design.objective, "value")
    instances = study._instances if study else _instances_of(columns, names)
    number_of = {name: number for number, name in enumerate(instances["instance"])}
    numbers = np.array([number_of.get(_known_name(name, number_of), -1) for name in names], int)
    bounds = columns.numbers("shd_bound", default=np.nan)
    if study:
        bounds = study._runs.groupby("number")["shd_bound"].first().reindex(numbers).to_numpy()
    seeds = (
        pd.DataFrame({"number": numbers, "method": methods})
        .groupby(["number", "method"])
        .cumcount()
    )
    if "seed" in columns.names:
        seeds = columns.numbers("seed", default=0).clip(max=2**62)
    for row in np.flatnonzero(numbers < 0).tolist():
        columns.problem(row, columns.find("instance"), f"{quote(names[row])} is not in the study.")
    for row in np.flatnonzero(~columns.builder.body.numeric[:, value_column]).tolist():
        columns.problem(row, value_column, "a run needs a value.")
    impossible = (values < bounds * (1 - 1e-9)) & (design.objective == "makespan")
    for row in np.flatnonzero(impossible).tolist():
        columns.problem(
            row, value_column, f"{values[row]:g} is below the SHD bound, {bounds[row]:g}."
        )
    keys = list(zip(names, methods, seeds, strict=True))
    columns.builder.refuse_repeats(keys, columns.find("method"), lambda key: "this run")
    seconds = columns.numbers("seconds", default=np.nan)
    makespans = (
        values if design.objective == "makespan" else columns.numbers("makespan", default=np.nan)
    )
    columns.builder.finish()
    if not names:
        raise InputError(f"{columns.source} has headings but no runs.")

    earlier = study.methods if study else []
    if taken := set(earlier) & set(methods):
        raise InputError(f"The study already has a method {quote(min(taken))}. Rename yours.")
    everyone = earlier + list(dict.fromkeys(methods))
    rows = {
        "number": numbers,
        "method": pd.Index(everyone).get_indexer(pd.Index(methods)),
        "seed": seeds,
        "makespan": makespans,
        "value": values,
        "shd_bound": bounds,
        "seconds": seconds,
        "optimal": np.zeros(len(names), bool),
    }
    runs = run_table([study.to_dict()["runs"], rows] if study else [rows], everyone)
    note = f"{plural(len(names), 'run')} came from {columns.source}; their schedules are unchecked."
    if study:
        return replace(study, _runs=runs, notes=(*study.notes, note))
    return Study(design, instances, runs, notes=(note,))


def _instances_of(columns: _Columns, names: list[str]) -> pd.DataFrame:
    table = pd.DataFrame({"instance": names})
    for factor in FACTORS[:2]:
        table[factor] = columns.numbers(factor, default=0).clip(max=1e9).astype(int)
    for name in ("machines", "configuration"):
        table[name] = columns.texts(name) if name in columns.names else "all"
    if "configuration" not in columns.names and "jobs" in columns.names:
        table["configuration"] = table[list(FACTORS)].astype(str).agg("x".join, axis=1)
    return instance_table(dict(table.drop_duplicates("instance").reset_index(drop=True)))
