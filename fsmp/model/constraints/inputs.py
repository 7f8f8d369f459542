"""The shapes in which constraints are given: values per stage or operation, and rows of names."""

import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import datetime
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from fsmp.common.arrays import Floats, frozen
from fsmp.common.errors import InputError, quote, whole_number
from fsmp.model import fields
from fsmp.model.frames import is_frame, labels
from fsmp.model.outline import Outline
from fsmp.model.ticks import MOST_TICKS, Number

if TYPE_CHECKING:
    from fsmp.model.instance import Instance

Shop: TypeAlias = "Outline | Instance"  # while it is being built, or afterwards


def is_blank(value: Any) -> bool:
    """`None`, or what a spreadsheet or pandas has in its place."""
    if value is None or isinstance(value, str):
        return not (value or "").strip()
    if isinstance(value, float | np.floating):
        return bool(np.isnan(value))
    return type(value).__name__ in ("NAType", "NaTType")


def per_stage(shop: Shop, given: Any, what: str) -> list[Any]:
    """From one value, a list, or a mapping by the stages' names."""
    if isinstance(given, Mapping):
        by_number = {stage_number(shop, name): value for name, value in given.items()}
        return [by_number.get(stage) for stage in range(len(shop.stages))]
    if fields.is_list(given):
        return fields.one_each(given, shop.stages, what, "stage")
    return [given] * len(shop.stages)


def per_operation(shop: Shop, given: Any, what: str, blank: float) -> Floats:
    """Jobs × stages, from one value, one per stage, or a table. Read-only."""
    shape = (len(shop.jobs), len(shop.stages))
    if is_frame(given):
        given = _in_the_shops_order(shop, given)
    if isinstance(given, Mapping) and any(map(fields.is_list, given.values())):
        named = zip(per_stage(shop, given, what), shop.stages, strict=True)
        columns = [per_job(shop, own, f"{what}, stage {quote(name)}", blank) for own, name in named]
        return frozen(np.column_stack(columns))
    if fields.is_list(given) and len(given) and fields.is_list(next(iter(given))):
        cells = fields.table(fields.one_each(given, shop.jobs, what, "job"), what)
        fields.listed(cells[0], shape[1], f"{what}, row 1", "stage")
    else:
        cells = np.fromiter(per_stage(shop, given, what), object, shape[1])[None]

    def place(job: int, stage: int) -> str:
        where = f"job {quote(shop.jobs[job])}, " if len(cells) > 1 else ""
        return f"{what}, {where}stage {quote(shop.stages[stage])}"

    return np.broadcast_to(numbers(cells, place, blank), shape)


def numbers(cells: Any, place: Any, blank: float) -> Floats:
    """Blanks become `blank`. If that is infinite, infinity is taken too."""

    def empty(cell: Any) -> bool:
        return is_blank(cell) or (isinstance(cell, float) and cell == blank == np.inf)

    cells = np.where(np.frompyfunc(empty, 1, 1)(cells).astype(bool), np.array(None), cells)
    return fields.numbers(cells, place, blank=blank)


def _in_the_shops_order(shop: Shop, frame: Any) -> Any:
    cells = frame.to_numpy()
    for axis, (index, names) in enumerate(((frame.index, shop.jobs), (frame.columns, shop.stages))):
        place = {label: number for number, label in enumerate(map(str, index))}
        if missing := [name for name in names if name not in place]:
            if labels(index) and len(missing) < len(names):
                raise InputError(f"The table has no {('row', 'column')[axis]} {quote(missing[0])}.")
        else:
            cells = cells.take([place[name] for name in names], axis)
    return cells


def compact(values: Floats) -> Any:
    """The shortest form that `per_operation` turns into these values; `None` for infinity."""

    def row(numbers: Floats) -> tuple[Number | None, ...]:
        return tuple(None if value == np.inf else plain(value) for value in numbers.tolist())

    if (values == values[0]).all():
        return one_or_each(row(values[0]))
    return whole_if_possible(values) if np.isfinite(values).all() else tuple(map(row, values))


def one_or_each(values: Sequence[Any]) -> Any:
    return values[0] if len(set(values)) == 1 else tuple(values)


def plain(value: float) -> Number:
    return int(value) if value.is_integer() else value


def whole_if_possible(values: Floats) -> Any:
    whole = (values % 1 == 0).all() and values.max(initial=0) < 2**53
    return frozen(values.astype(np.int64) if whole else values)


def rows(given: Any, columns: Sequence[str], what: str, optional: int = 0) -> list[list[Any]]:
    """From tuples, which may have `optional` entries more; or from mappings or a data frame, whose
    other columns are left aside.
    """
    if is_frame(given):
        named = set(columns) <= set(given.columns)
        given = given.to_dict("records") if named else given.to_numpy().tolist()
    if isinstance(given, Iterator):
        given = list(given)
    form = f"({', '.join(columns)})"
    if not fields.is_list(given):
        raise InputError(f"{what} must be rows of {form}, not {quote(given)}.")
    found = []
    for number, row in enumerate(given, 1):
        if isinstance(row, Mapping) and set(columns) <= set(row):
            row = [row[column] for column in columns]
        if not fields.is_list(row) or not 0 <= len(row) - len(columns) <= optional:
            raise InputError(f"{what}, row {number}: {quote(row)} should be {form}.")
        found.append(list(row))
    return found


@contextmanager
def at(place: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def stage_number(shop: Shop, name: Any) -> int:
    if str(name) not in shop.stages:
        raise InputError(f"There is no stage {quote(name)}. The stages are {_some(shop.stages)}.")
    return shop.stages.index(str(name))


def machine_number(shop: Shop, stage: int, given: Any) -> int:
    """From 0. A text is first taken as a name, and a number always counts from 1."""
    count = shop.machines[stage]
    if isinstance(given, str):
        names = [shop.machine_name(stage, machine) for machine in range(count)]
        if given in names:
            return names.index(given)
        if not given.strip().isdecimal():
            raise InputError(
                f"Stage {quote(shop.stages[stage])} has no machine {quote(given)}. "
                f"It has {_some(names)}."
            )
        given = int(given.strip()[:20])
    return whole_number(given, f"The machine at stage {quote(shop.stages[stage])}", 1, count) - 1


def stage_or_machine(shop: Shop, key: Any) -> tuple[int, int | None]:
    """From a stage's name, or from "Stage/Machine". Either name may hold a slash itself."""
    text = str(key)
    if text not in shop.stages:
        for stage in sorted(shop.stages, key=len, reverse=True):
            if text.startswith(f"{stage}/"):
                number = shop.stages.index(stage)
                return number, machine_number(shop, number, text[len(stage) + 1 :])
    return stage_number(shop, key), None


def machine_key(shop: Shop, stage: int, machine: int) -> str:
    """By its number, which outlives a renaming, unless that is another machine's name."""
    number, names = str(machine + 1), shop.machine_names[stage] if shop.machine_names else ()
    return f"{shop.stages[stage]}/{names[machine] if number in names else number}"


def split_by_machine(shop: Shop, given: Any) -> tuple[Any, dict[tuple[int, int], Any]]:
    """What is given for stages, and what a mapping gives for single machines."""
    if not isinstance(given, Mapping):
        return given, {}
    places = {stage_or_machine(shop, key): value for key, value in given.items()}
    of_stages = {shop.stages[s]: value for (s, machine), value in places.items() if machine is None}
    own = {(s, machine): value for (s, machine), value in places.items() if machine is not None}
    return of_stages, dict(sorted(own.items()))


def per_job(shop: Shop, given: Any, what: str, blank: float) -> Floats:
    """From one value, or one for each job."""
    jobs = shop.jobs
    cells = fields.one_each(given, jobs, what, "job") if fields.is_list(given) else [given]
    values = numbers(
        np.fromiter(cells, object), lambda job: f"{what}, job {quote(jobs[job])}", blank
    )
    return np.broadcast_to(values, len(jobs))


def machines_meant(shop: Shop, stage: int, given: Any) -> tuple[int | None, Sequence[int]]:
    """The stored form, and the machines from 0. A blank means all those of the stage."""
    if is_blank(given):
        return None, range(shop.machines[stage])
    machine = machine_number(shop, stage, given)
    return machine + 1, [machine]


def moments(shop: Shop, given: list[Any], *, end_of_day: bool) -> list[Any]:
    """On the shop's clock. While the shop is being built, a first zone becomes its calendar's."""
    values = fields.moments(given, end_of_day=end_of_day)
    if shop.calendar is None:
        return values
    calendar, warning = shop.calendar.with_zone_for(values)
    if isinstance(shop, Outline):
        shop.calendar = calendar
    if warning:
        warnings.warn(warning, stacklevel=2)
    return [calendar.local(value) if isinstance(value, datetime) else value for value in values]


def moment(shop: Shop, given: Any, *, end_of_day: bool = False) -> datetime | Number:
    if type(given) in (int, float) and 0 <= given < MOST_TICKS:  # a replan fixes many thousands
        return plain(float(given))
    if is_blank(given):
        raise InputError("A time or a date is missing.")
    (value,) = moments(shop, [given], end_of_day=end_of_day)
    if isinstance(value, datetime):
        return value
    return plain(float(fields.numbers([value], lambda _: "The time")[0]))


def working_times(shop: Shop, moments: Sequence[Any], earliest: float = 0) -> Floats:
    return np.array(fields.in_working_time(list(moments), shop.calendar, earliest), float)


def _some(names: Sequence[str]) -> str:
    return ", ".join(map(quote, names[:12])) + (", …" if len(names) > 12 else "")
