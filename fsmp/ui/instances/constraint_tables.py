"""Constraints as tables in the planner's own names, and those tables back as arguments."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any, cast

import numpy as np
import pandas as pd

from fsmp.common.arrays import Floats
from fsmp.common.errors import InputError, quote
from fsmp.files.cells.dates import find_day_first, looks_like_date, read_date
from fsmp.model.constraints.edit import Edit
from fsmp.model.constraints.inputs import is_blank, machine_key, stage_or_machine
from fsmp.model.instance import Instance

PER_OPERATION = {
    "setup_times": "Set-up time",
    "transport": "Transport time",
    "max_wait": "Longest wait",
}
SHARING = ("This stage or machine", "runs on")
Machine = tuple[int, int]  # its stage and its number there, from 0
BUFFER = "Buffer places"
FIRST_JOB = "(a machine's first job)"


def operation_values(shop: Instance, name: str) -> Floats:
    """Jobs × stages, NaN where there is none."""
    found = shop.constraints
    if name == "max_wait" and found.waiting:
        return np.where(np.isinf(found.waiting.limits), np.nan, found.waiting.limits)
    timed = {"setup_times": found.setups, "transport": found.transport}.get(name)
    values = np.asarray(getattr(timed, "durations", np.zeros(shop.ticks.shape)))
    return np.where(values > 0, values, np.nan)


def varies_by_job(values: Floats) -> Any:
    return ~((values == values[0]) | (np.isnan(values) & np.isnan(values[0]))).all(axis=0)


def stage_table(shop: Instance) -> pd.DataFrame:
    """A value that differs from job to job shows as a blank."""
    places = shop.constraints.buffers.given if shop.constraints.buffers else None
    table = pd.DataFrame({"Stage": shop.stages})
    for name, title in PER_OPERATION.items():
        values = operation_values(shop, name)
        table[title] = np.where(varies_by_job(values), np.nan, values[0])
    table[BUFFER] = pd.Series(places or [None] * len(table), dtype=float)
    return table


def stage_arguments(shop: Instance, table: pd.DataFrame) -> dict[str, Any]:
    found: dict[str, Any] = {"buffers": table[BUFFER].tolist()}
    for name, title in PER_OPERATION.items():
        values, typed = operation_values(shop, name), table[title].to_numpy(float)
        found[name] = np.where(varies_by_job(values) & np.isnan(typed), values, typed)
    return found | setup_arguments(shop, found["setup_times"], own_setups(shop))


def own_setups(shop: Instance) -> dict[Machine, Floats]:
    return dict(shop.constraints.setups.own_durations) if shop.constraints.setups else {}


def setup_arguments(shop: Instance, values: Floats, own: dict[Machine, Floats]) -> dict[str, Any]:
    """`values` is jobs × stages. A machine whose own are all blank has its stage's."""
    kept = {machine_key(shop, *at): times for at, times in own.items() if not np.isnan(times).all()}
    return {"setup_times": dict(zip(shop.stages, values.T, strict=True)) | kept}


def single_machines(shop: Instance) -> dict[str, Machine]:
    """By a name that tells the stage too."""
    listed = [(s, m) for s, count in enumerate(shop.machines) for m in range(count)]
    return {
        f"{shop.stages[s]}/{shop.machine_names[s][m] if shop.machine_names else m + 1}": (s, m)
        for s, m in listed
    }


def sharing_table(shop: Instance) -> pd.DataFrame:
    names = {at: name for name, at in single_machines(shop).items()}
    rows = [
        [names.get(cast(Machine, stage_or_machine(shop, key)), key) for key in pair]
        for pair in (shop.shared_machines or {}).items()
    ]
    return pd.DataFrame(rows, columns=list(SHARING), dtype="string")


def crew_table(shop: Instance) -> pd.DataFrame:
    rows = [(name, size, list(stages), task) for name, size, stages, task in shop.crews or ()]
    table = pd.DataFrame(rows, columns=["Name", "People", "Stages", "Needed for"])
    return table.astype({"Name": "string", "People": "Int64", "Needed for": "string"})


def filled_rows(table: pd.DataFrame) -> list[list[Any]]:
    rows = ([None if _is_empty(cell) else cell for cell in row] for row in table.to_numpy(object))
    return [row for row in rows if any(cell is not None for cell in row)]


def _is_empty(cell: Any) -> bool:
    return not len(cell) if isinstance(cell, list | np.ndarray) else is_blank(cell)


def numbered_table(first: Sequence[str], values: Floats) -> pd.DataFrame:
    """Columns go by number, as users' names could clash with the first one's."""
    table = pd.DataFrame(values, columns=[str(column) for column in range(values.shape[1])])
    table.insert(0, "name", list(first))
    return table


def families_of(shop: Instance) -> tuple[str, ...]:
    return shop.constraints.setups.families if shop.constraints.setups else shop.jobs


def changeover_values(shop: Instance, place: str) -> Floats:
    """The row for a machine's first job comes last, so that a square table pastes at the top."""
    count, setups = len(families_of(shop)), shop.constraints.setups
    stage, machine = stage_or_machine(shop, place)
    table = (
        setups.own_tables.get((stage, -1 if machine is None else machine), setups.tables[stage])
        if setups
        else None
    )
    values = np.zeros((count + 1, count))
    if table is not None:
        values[count + 1 - len(table) :] = table
    return np.roll(values, -1, axis=0)


def changeover_arguments(shop: Instance, places: Sequence[str], values: Floats) -> dict[str, Any]:
    """For stages or machines. A machine whose table is all blank has its stage's."""
    setups, tables = shop.constraints.setups, {}
    if setups:
        tables = setups.changeovers_for(list(setups.families), Edit.none(shop))
    for place in places:
        stage, machine = stage_or_machine(shop, place)
        key = place if machine is None else machine_key(shop, stage, machine)
        tables[key] = np.roll(values, 1, axis=0)
        if machine is not None and np.isnan(values).all():
            del tables[key]
    return {"changeovers": tables}


def family_arguments(shop: Instance, labels: list[Any]) -> dict[str, Any]:
    names = [
        job if is_blank(label) else str(label).strip()
        for job, label in zip(shop.jobs, labels, strict=True)
    ]
    setups = shop.constraints.setups
    return {
        "family": None if tuple(names) == shop.jobs else names,
        "changeovers": setups.changeovers_for(names, Edit.none(shop)) if setups else None,
    }


def machine_choices(shop: Instance, *, whole_stages: bool) -> dict[str, tuple[str, int | None]]:
    """Each machine's stage and number, by a name that no other has."""
    listed = [(s, m) for s, count in enumerate(shop.machines) for m in range(count)]
    names = [shop.machine_name(*machine) for machine in listed]
    if len(set(names)) < len(names):
        names = [f"{shop.stages[s]}: {name}" for (s, _), name in zip(listed, names, strict=True)]
    found: dict[str, tuple[str, int | None]] = {
        name: (shop.stages[s], m + 1) for name, (s, m) in zip(names, listed, strict=True)
    }
    if whole_stages:
        found |= {f"{stage} (all machines)": (stage, None) for stage in shop.stages}
    return found


def moment_text(value: Any) -> str:
    if isinstance(value, datetime):
        return f"{value:%Y-%m-%d %H:%M:%S}".removesuffix(":00")
    return "" if value is None else str(value)


def typed_moments(texts: Sequence[Any]) -> list[Any]:
    """Numbers, and dates as a spreadsheet writes them."""
    texts = ["" if is_blank(text) else str(text).strip() for text in texts]
    day_first, unclear = find_day_first(texts)
    if day_first is None:
        raise InputError(f"Is {quote(unclear)} day first or month first? Write it like 2027-03-01.")
    return [
        (read_date(text, day_first) or text) if looks_like_date(text) else text for text in texts
    ]


def row_table(rows: Any, choices: dict[str, Any], columns: Sequence[str]) -> pd.DataFrame:
    """The stage and the machine become the one column "Machine"."""
    name_of, at = {machine: name for name, machine in choices.items()}, columns.index("Machine")
    cells = [
        [*row[:at], name_of[row[at : at + 2]], *map(moment_text, row[at + 2 : len(columns) + 1])]
        for row in rows or ()
    ]
    return pd.DataFrame(cells, columns=list(columns), dtype="string")


def table_rows(table: pd.DataFrame, choices: dict[str, Any], moments: Sequence[str]) -> list[Any]:
    table = table.astype(object)
    table = table[~table.map(is_blank).all(axis=1).astype(bool)].copy()
    typed = iter(typed_moments([cell for column in moments for cell in table[column]]))
    for column in moments:
        table[column] = pd.Series([next(typed) for _ in table.index], table.index, object)
    at, rows = list(table).index("Machine"), []
    for number, row in enumerate(table.to_numpy().tolist(), 1):
        if row[at] not in choices:
            raise InputError(f"Row {number} needs a machine from the list.")
        rows.append([*row[:at], *choices[row[at]], *row[at + 1 :]])
    return rows
