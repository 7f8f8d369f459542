"""Tables with a row per stage or machine: counts, names, speeds, buffers and their order."""

from itertools import chain, repeat
from typing import Any

import numpy as np

from fsmp.common.errors import quote
from fsmp.files.cells.grid import Kind
from fsmp.files.cells.names import Names, listing, slips
from fsmp.files.options import AROUND_OPERATIONS, Role
from fsmp.files.plant.hours import add_shifts
from fsmp.files.plant.machine_roles import find_machine_roles
from fsmp.files.plant.references import machines_by_stage, places, stage_names
from fsmp.files.plant.side import Side
from fsmp.files.tables.draft import Draft
from fsmp.files.tables.values import Builder
from fsmp.model.fields import MOST_MACHINES


def join_machines(side: Side, draft: Draft) -> None:
    find_machine_roles(side, draft)
    builder = side.builder(draft)
    if "stage-name" in side.roles:
        stages = side.match(
            stage_names(draft), side.texts("stage-name", fill=True), "stage with times"
        )
    else:
        stages = [None if place is None else place.stage for place in places(side, draft)]
    rows: list[list[int]] = [[] for _ in draft.stages]
    for row, stage in enumerate(stages):
        if stage is not None:
            rows[stage].append(row)
    if missing := [name for name, own in zip(draft.stages, rows, strict=True) if not own]:
        side.table.remarks.doubt(
            f"It has no row for {listing(missing)}.{slips(missing, side.texts('stage-name'))}"
        )
    if "machine_names" in draft.arguments and not _are_kinds(side, draft):
        _describe_machines(side, builder, draft, rows)
    elif {"machine-count", "machine-name", "speed"} & set(side.roles) or max(map(len, rows)) > 1:
        _list_machines(side, builder, draft, rows)
    _take_stage_values(side, builder, draft, rows)
    builder.finish()
    if "shifts" in side.roles:
        add_shifts(side, draft, side.texts("shifts"))
    _order_stages(side, draft, rows)


def _are_kinds(side: Side, draft: Draft) -> bool:
    """Whether the times name one machine for each stage, of which this table has several."""
    return (
        "times" in draft.arguments
        and set(draft.arguments["machines"]) == {1}
        and "machine-count" in side.roles
    )


def _speeds(side: Side, builder: Builder) -> list[float]:
    column = side.column("speed")
    if column is None:
        return [1.0] * side.body.height
    speeds = np.nan_to_num(builder.amounts(column), nan=1)
    for row in np.flatnonzero(speeds == 0).tolist():
        builder.problem(side.body, row, column, "a speed must be above 0.")
    if "%" in side.headings[column] or np.median(speeds) > 10:
        base = 100 if "%" in side.headings[column] else speeds.max()
        side.table.remarks.doubt(
            f"The times were taken to hold where {side.table.title(column)} is {base:g}."
        )
        speeds = speeds / base
    return list(speeds.tolist())


def _list_machines(side: Side, builder: Builder, draft: Draft, rows: list[list[int]]) -> None:
    earlier, speeds = draft.arguments.get("machines"), _speeds(side, builder)
    names, stage_speeds = [], []
    for stage, own, known in zip(draft.stages, rows, earlier or repeat(1), strict=False):
        machines = _machines_in(side, builder, own, known)
        names.append([name or f"{stage} {m}" for m, (name, _) in enumerate(machines, 1)])
        stage_speeds.append([1.0 if row is None else speeds[row] for _, row in machines])
    counts = list(map(len, names))
    if earlier and list(earlier) != counts and "machine_names" not in draft.arguments:
        side.table.remarks.doubt(
            "Its machines differ from the counts in another table, and were left out."
        )
        return
    draft.arguments["machines"] = counts
    draft.arguments.pop("machine_names", None)
    if any(side.texts("machine-name")):
        draft.arguments["machine_names"] = names
    if any(side.texts("speed")):
        draft.arguments["speeds"] = stage_speeds
    side.table.remarks.note("The machine counts come from it.")


def _machines_in(
    side: Side, builder: Builder, rows: list[int], known: int
) -> list[tuple[str, int | None]]:
    """One stage's, each with its name and row. A row is one machine, or as many as it counts."""
    column, names = side.column("machine-count"), side.column("machine-name")
    if not rows or (column is None and names is None and len(rows) == 1):
        return [("", next(iter(rows), None))] * known
    machines: list[tuple[str, int | None]] = []
    for row in rows:
        name, count = "" if names is None else side.body.text(row, names), 1
        if column is not None and side.body.filled[row, column]:
            count = min(builder.whole(side.body, row, column), MOST_MACHINES + 1)
        machines += [(f"{name} {m + 1}" if name and count > 1 else name, row) for m in range(count)]
    return machines


def _describe_machines(side: Side, builder: Builder, draft: Draft, rows: list[list[int]]) -> None:
    """The times have named the machines already."""
    texts, speeds, found = side.texts("machine-name"), _speeds(side, builder), []
    for names, own in zip(machines_by_stage(draft), rows, strict=True):
        row_of = {Names(names).find(texts[row]): row for row in own}
        whole_stage = own[0] if len(own) == 1 and not texts[own[0]] else None
        described = (row_of.get(machine, whole_stage) for machine in range(len(names)))
        found.append([1.0 if row is None else speeds[row] for row in described])
    _compare_machines(side, draft, rows)
    if set(chain.from_iterable(found)) == {1}:
        return
    if "times" in draft.arguments:
        draft.arguments["speeds"] = found
    else:
        side.table.remarks.doubt("Its speeds were left out, as each machine has times of its own.")


def _compare_machines(side: Side, draft: Draft, rows: list[list[int]]) -> None:
    texts, counts, idle = side.texts("machine-name"), side.texts("machine-count"), []
    for names, own in zip(machines_by_stage(draft), rows, strict=True):
        idle += [texts[row] for row in own if texts[row] and Names(names).find(texts[row]) is None]
        counted = sum(int(counts[row][:9]) if counts[row].isdecimal() else 1 for row in own)
        if any(counts[row] for row in own) and counted != len(names):
            side.table.remarks.doubt(
                f"It counts {counted} machines where the times name "
                f"{listing(names)}, which were kept."
            )
    if idle:
        known = list(chain.from_iterable(machines_by_stage(draft)))
        side.table.remarks.doubt(
            f"No job has a time on {listing(idle)}, so that was left out.{slips(idle, known)}"
        )


def _take_stage_values(side: Side, builder: Builder, draft: Draft, rows: list[list[int]]) -> None:
    for role in ("buffer", *AROUND_OPERATIONS):
        for column in builder.columns(role)[:1]:
            given = side.body.kinds[:, column] > Kind.SKIP
            if role == "buffer":
                values: Any = [
                    builder.whole(side.body, row, column, 0) if given[row] else None
                    for row in range(len(given))
                ]
            else:
                values = builder.durations([column])[:, 0]
            own = [{values[row] for row in stage if given[row]} for stage in rows]
            if max(map(len, own)) > 1:
                side.table.remarks.doubt(
                    f"{side.table.title(column)} differs between a stage's machines; "
                    "the largest was taken."
                )
            _keep(side, draft, role, column, [max(each, default=None) for each in own])


def _keep(side: Side, draft: Draft, role: Role, column: int, values: list[Any]) -> None:
    title = side.table.title(column)
    if role in ("buffer", "transport") and values[0] and values[-1] is None:
        values = [None, *values[:-1]]
        side.table.remarks.doubt(
            f"{title} was read as coming after each stage, as the last has none."
        )
    if role == "buffer":
        if any(value is not None for value in values):
            draft.arguments["buffers"] = values
        return
    name = AROUND_OPERATIONS[role]
    table = np.tile(np.array(values, float), (len(draft.times), 1))
    earlier = np.asarray(draft.arguments.get(name, table), float)
    if (np.abs(earlier - table) > 0).any():
        side.table.remarks.doubt(f"{title} was used only where the times' table gives none.")
    draft.arguments[name] = np.where(np.isnan(earlier), table, earlier)


def _order_stages(side: Side, draft: Draft, rows: list[list[int]]) -> None:
    step = side.column("step")
    if not all(rows) or (step is None and not draft.stages_in_doubt):
        return
    position = [own[0] if step is None else side.proposal.numbers[own[0], step] for own in rows]
    order = np.argsort(position, kind="stable").tolist()
    if step is not None and order == sorted(order):
        draft.stages_in_doubt = None
    if order != sorted(order):
        draft.take_stages(order)
        draft.stages_in_doubt = None
        side.table.remarks.doubt(
            "The stages were put in its order, not in that of the times: "
            f"{' → '.join(map(quote, draft.stages[:12]))}."
        )
