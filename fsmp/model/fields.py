"""Checks that turn an instance's arguments into arrays and names, or say what is wrong."""

from collections import Counter
from collections.abc import Callable, Sequence
from datetime import date, datetime, time, timedelta
from typing import Any

import numpy as np

from fsmp.common.arrays import Floats
from fsmp.common.errors import (
    SHOWN_PROBLEMS,
    InputError,
    plural,
    quote,
    raise_problems,
    whole_number,
)
from fsmp.model.calendar import Calendar, as_datetime
from fsmp.model.frames import by_label

MOST_JOBS = 100_000
MOST_STAGES = 1_000
MOST_OPERATIONS = 5_000_000
MOST_MACHINES = 1_000_000


def is_list(value: object) -> bool:
    if isinstance(value, str | bytes | dict) or getattr(value, "ndim", 1) == 0:
        return False
    return hasattr(value, "__len__")


def listed(values: Any, count: int, what: str, noun: str) -> list[Any]:
    """`values` as a list, if it has one entry for each of `count` things."""
    if not is_list(values):
        raise InputError(f"{what} must be a list with one entry per {noun}, not {quote(values)}.")
    if len(values) != count:
        raise InputError(f"{what}: {len(values):,} given for {plural(count, noun)}.")
    return list(values)


def one_each(values: Any, names: Sequence[str], what: str, noun: str) -> list[Any]:
    """An entry for each of the named things: by label from a series, and else by place."""
    return listed(by_label(values, names, what), len(names), what, noun)


def check_size(jobs: int, stages: int) -> None:
    for count, most, noun in (
        (jobs, MOST_JOBS, "job"),
        (stages, MOST_STAGES, "stage"),
        (jobs * stages, MOST_OPERATIONS, "operation"),
    ):
        if count == 0:
            raise InputError(f"An instance needs at least one {noun}.")
        if count > most:
            raise InputError(f"{plural(count, noun)} are more than the limit of {most:,}.")


def table(rows: Any, what: str) -> Any:
    """A two-dimensional array with a row per job; its cells are not yet checked."""
    if hasattr(rows, "to_numpy"):
        rows = rows.to_numpy()
    if not is_list(rows) or not all(is_list(row) for row in rows):
        raise InputError(f"{what} must be a table with a row per job, not {quote(rows)}.")
    width = len(rows[0]) if len(rows) else 0
    check_size(len(rows), width)
    raise_problems(
        [
            f"{what}, row {index + 1}: {plural(len(row), 'value')}, but the first row has {width}."
            for index, row in enumerate(rows)
            if len(row) != width
        ]
    )
    if isinstance(rows, np.ndarray) and rows.ndim == 2:
        return rows
    cells = np.empty((len(rows), width), object)
    for index, row in enumerate(rows):
        cells[index] = np.fromiter(row, object, width)
    return cells


def numbers(
    cells: Any, place: Callable[..., str], *, blank: float | None = None, signed: bool = False
) -> Floats:
    """An array of finite numbers. `None` stands for `blank`, where blanks are allowed."""
    cells = cells if isinstance(cells, np.ndarray) else np.fromiter(cells, object, len(cells))
    try:
        values = cells.astype(float)
    except (TypeError, ValueError, OverflowError):
        values = np.array([_number_or_nan(cell) for cell in cells.flat]).reshape(cells.shape)
    bad = ~np.isfinite(values) | ((values < 0) & (not signed))
    if blank is not None:
        empty = np.equal(cells, np.array(None)) if cells.dtype == object else np.isnan(values)
        values[empty] = blank
        bad &= ~empty
    spots = [tuple(spot) for spot in np.argwhere(bad)[:SHOWN_PROBLEMS]]
    raise_problems(
        [
            f"{place(*spot)}: {quote(cells[spot])} "
            + ("is negative." if values[spot] < 0 else "is not a finite number.")
            for spot in spots
        ],
        int(bad.sum()),
    )
    return values


def _number_or_nan(cell: Any) -> float:
    try:
        return float(cell)
    except (TypeError, ValueError, OverflowError):
        return np.nan


def names(given: Any, count: int, noun: str, prefix: str) -> tuple[str, ...]:
    if given is None:
        return tuple(f"{prefix}{index + 1}" for index in range(count))
    texts = tuple(
        "" if name is None else str(name).encode(errors="replace").decode()
        for name in listed(given, count, f"The {noun} names", noun)
    )
    unnamed = [index + 1 for index, text in enumerate(texts) if not text.strip()]
    repeated = [(name, uses) for name, uses in Counter(texts).items() if uses > 1 and name.strip()]
    raise_problems(
        [f"{noun.capitalize()} {number} has no name." for number in unnamed]
        + [f"The {noun} name {quote(name)} is used {uses} times." for name, uses in repeated]
    )
    return texts


def machine_counts(machines: Any, stages: Sequence[str]) -> tuple[int, ...]:
    counts = machines if is_list(machines) else [machines] * len(stages)
    return tuple(
        whole_number(count, f"The machine count of stage {quote(stage)}", 1, MOST_MACHINES)
        for stage, count in zip(
            stages, one_each(counts, stages, "Machine counts", "stage"), strict=True
        )
    )


def moments(values: list[Any], *, end_of_day: bool) -> list[Any]:
    """Dates become moments, and the rest stays. A job that is due on a day has all that day."""

    def moment(value: Any) -> Any:
        if isinstance(value, np.datetime64):
            value = value.astype("datetime64[s]").item()
        if isinstance(value, date | float) and value != value:  # NaN or NaT
            return None
        if isinstance(value, str) and "-" in value[1:] and "e-" not in value:
            parsed = as_datetime(value, "The date")
            value = parsed if ":" in value else parsed.date()
        if isinstance(value, datetime):
            return as_datetime(value, "The date")
        if isinstance(value, date) and value < date.max:
            return datetime.combine(value, time()) + timedelta(days=1 if end_of_day else 0)
        return value

    return [moment(value) for value in values]


def in_working_time(values: list[Any], calendar: Calendar | None, earliest: float) -> list[Any]:
    dates = [value for value in values if isinstance(value, datetime)]
    if not dates:
        return values
    if calendar is None:
        raise InputError(f"The date {quote(dates[0])} needs a calendar with a start and a unit.")
    converted = iter(calendar.to_working_time(dates).clip(min=earliest).tolist())
    return [next(converted) if isinstance(value, datetime) else value for value in values]


def per_job(jobs: tuple[str, ...], field: str, values: Any, blank: float) -> Floats:
    return numbers(
        one_each(values, jobs, field.capitalize(), "job"),
        lambda job: f"Job {quote(jobs[job])}, {field}",
        blank=blank,
        signed=field == "due",
    )
