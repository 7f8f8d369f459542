"""What the columns of a table of stages or machines are for."""

import numpy as np

from fsmp.files.cells.grid import Kind
from fsmp.files.cells.names import Names
from fsmp.files.options import role_named
from fsmp.files.plant.references import offer_place
from fsmp.files.plant.side import Side
from fsmp.files.tables.draft import Draft
from fsmp.files.tables.machine_stages import Known

LIKELY_MACHINES = 50  # an unnamed column with larger numbers is no count of them


def known_from(sides: list[Side]) -> Known:
    """What the times need before they are read: which names are stages, and whose machines."""
    known = Known()
    for side in sides:
        if side.kind not in (None, "machines") or not 0 < side.body.height <= 5_000:
            continue
        machine, stage = _likely_places(side)
        if stage is not None:
            names = side.body.column_texts(stage)
            stages = [names[row] for row in side.table.label_rows(stage)]
            known.stages.append(Names(stages))
            if machine is not None:
                known.machines.append((Names(side.body.column_texts(machine)), stages))
        elif machine is not None:
            known.stages.append(Names(side.body.column_texts(machine)))
    return known


def _likely_places(side: Side) -> tuple[int | None, int | None]:
    """The column of machines, which has each once, and that of their stages."""
    labels = side.open(Kind.TEXT) + side.hinted(["stage", "machine"], Kind.NUMBER)
    labels = [column for column in labels if column not in side.hours_columns()]
    once = [column for column in labels if side.proposal.count(column) == side.body.height]
    machines = side.proposal.columns("machine-name")
    machines += [c for word in ("machine", "id", "") for c in once if side.hints[c] == word]
    stages = side.proposal.columns("stage-name")
    stages += [c for c in labels if c not in machines[:1] and side.hints[c] in ("stage", "step")]
    if "count" not in side.hints:
        stages += [c for c in labels if c not in once and _may_group_machines(side, c)]
    return next(iter(machines), None), next(iter(stages), None)


def _may_group_machines(side: Side, column: int) -> bool:
    return side.proposal.count(column) > 1 and side.hints[column] in ("", "family")


def _find_place_columns(side: Side, draft: Draft) -> None:
    offer_place(side, draft)
    side.require("stage-name", "machine-name")
    stage = side.column("stage-name")
    if stage is not None and side.proposal.count(stage) < side.body.height:
        side.offer(
            "machine-name",
            [c for c in side.open(Kind.TEXT) if side.proposal.count(stage, c) == side.body.height],
        )
        if (
            side.hints[stage] not in ("stage", "step")
            and stage not in side.proposal.given
            and "machine_names" in draft.arguments
        ):
            side.table.remarks.doubt(f"{side.table.title(stage)} was read as the machines' stages.")
    machine = side.column("machine-name")
    if machine is not None and stage is not None and machine not in side.proposal.given:
        one_row_each = side.proposal.count(stage) == side.body.height
        if (
            one_row_each
            and side.proposal.kinds[machine] == Kind.NUMBER
            and not side.proposal.is_code(machine)
            and not side.hinted(["count", "quantity"])
        ):
            side.roles[machine] = "machine-count"


def find_machine_roles(side: Side, draft: Draft) -> None:
    _find_place_columns(side, draft)
    side.offer(
        "machine-count",
        side.hinted(["count"], Kind.NUMBER) + side.hinted(["quantity"], Kind.NUMBER),
    )
    for word in ("speed", "buffer", "step", "wait", "setup", "transport"):
        side.offer(role_named(word) or "max-wait", side.hinted([word], Kind.NUMBER))
    side.offer("shifts", side.hours_columns())
    if "machine-name" not in side.roles:
        _guess_counts(side)


def _guess_counts(side: Side) -> None:
    """Small whole numbers, unless they only number the rows."""
    numbers = side.proposal.numbers
    small = [
        c
        for c in side.hinted(["", "id"], Kind.NUMBER)
        if side.proposal.is_whole(c)
        and np.nanmin(numbers[:, c], initial=1) >= 1
        and np.nanmax(numbers[:, c], initial=0) <= LIKELY_MACHINES
    ]
    counting = [c for c in small if len(numbers) > 2 and (np.diff(numbers[:, c]) == 1).all()]
    side.offer(
        "machine-count",
        [c for c in small if c not in counting or len(small) == 1],
        "the machine counts",
    )
