"""Tables of best-known values."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from fsmp.common.errors import InputError, quote, raise_problems
from fsmp.files.cells.names import listing
from fsmp.files.results.instance_names import InstanceNames
from fsmp.files.results.roles import Roles
from fsmp.files.results.runs import RunsOfTable
from fsmp.files.results.tables import ResultTable, find_result_tables

# Where a table has several of these, the first is taken.
_HEADINGS = ("best_known", "best", "bks", "upper", "ub", "literature", "value", "makespan")


def best_known_values(source: Any, instances: list[str]) -> dict[str, float]:
    """A value for each instance, from a mapping or from a table."""
    if not isinstance(source, Mapping):
        source = _read(source)
    by_name = {str(name): value for name, value in source.items()}
    values = {own: by_name[name] for name, own in InstanceNames(instances).matched(by_name).items()}
    # The instances may be the ones that are named by their files.
    values |= {
        own: by_name[name]
        for own, name in InstanceNames(by_name).matched(set(instances) - set(values)).items()
    }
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


def _read(source: Any) -> dict[str, float]:
    tables = find_result_tables(source)[0]
    values: dict[str, float] = {}
    refusals = []
    for table in sorted(tables, key=lambda table: table.source.body.height):
        try:
            column = _column_of_values(table)
        except InputError as error:
            refusals.append(error)
            continue
        guessed = Roles(table, {column: "best-known"}, "makespan").roles
        naming = {c: r if r in ("instance", "factor") else "ignore" for c, r in enumerate(guessed)}
        reader = RunsOfTable(Roles(table, naming | {column: "best-known"}, "makespan"))
        rows = reader.rows()
        reader.builder.finish()
        values |= rows.groupby("instance")["best_known"].min().to_dict()
    if not values:
        raise refusals[-1] if refusals else InputError("The table has no best-known values.")
    return values


def _column_of_values(table: ResultTable) -> int:
    spelt = ["_".join(h.text.lower().replace("-", " ").split()) for h in table.headings]
    for heading in (heading for heading in _HEADINGS if heading in spelt):
        return spelt.index(heading)
    roles = Roles(table, {}, "makespan")
    columns = roles.columns("best-known") or roles.columns("value")
    if len(columns) == 1:
        return columns[0]
    titles = listing(table.source.title(column).strip('"') for column in columns)
    choice = f" It could be any of {titles}." if columns else ""
    raise InputError(f'{table.source.body.source} needs a column named "best_known".{choice}')
