"""The names by which other tables point at the shop's jobs, stages and machines."""

from typing import Any, NamedTuple

from fsmp.common.errors import quote
from fsmp.files.cells.names import Names
from fsmp.files.cells.vocabulary import split_words
from fsmp.files.plant.side import Side
from fsmp.files.tables.draft import Draft


class Place(NamedTuple):
    stage: int
    machine: int | None  # from 0; `None` for the whole stage


def stage_names(draft: Draft) -> Names:
    return Names(draft.stages, numbered=True)


def machines_by_stage(draft: Draft) -> list[list[str]]:
    if "machine_names" in draft.arguments:
        return list(draft.arguments["machine_names"])
    counts = draft.arguments.get("machines", [1] * len(draft.stages))
    return [
        [f"{stage} {m + 1}" for m in range(min(count, 1_000))]
        for stage, count in zip(draft.stages, counts, strict=True)
    ]


def machine_names(draft: Draft) -> tuple[Names, list[Place]]:
    rows = machines_by_stage(draft)
    places = [Place(stage, m) for stage, row in enumerate(rows) for m in range(len(row))]
    return Names([name for row in rows for name in row]), places


def job_labels(draft: Draft) -> dict[str, list[Any]]:
    """Every name of each job, with the broadest first."""
    known: dict[str, list[Any]] = {
        role: draft.labels[role] for role in ("family", "product") if role in draft.labels
    }
    return {**known, "job": draft.jobs, **draft.labels}


def offer_place(side: Side, draft: Draft) -> None:
    """The roles of the columns that name a stage and a machine."""
    side.offer("stage-name", side.naming(stage_names(draft), "stage", "step"))
    side.offer("machine-name", side.naming(machine_names(draft)[0], "machine"))
    if "stage-name" not in side.roles and "machine-name" not in side.roles:
        side.offer("stage-name", side.naming(stage_names(draft), "machine"))
    if "stage-name" in side.roles:
        side.offer("machine-name", side.hinted(["machine"]))


def places(side: Side, draft: Draft) -> list[Place | None]:
    """Each row's, or `None` with a doubt if the shop has no such place."""
    stages, machines = side.texts("stage-name", fill=True), side.texts("machine-name")
    everywhere, spots = machine_names(draft)
    by_stage = [
        Names([*row, *map(str, range(1, len(row) + 1))]) for row in machines_by_stage(draft)
    ]
    alone = ["" if stage else machine for stage, machine in zip(stages, machines, strict=True)]
    anywhere = side.match(Names([*everywhere.names, *draft.stages]), alone, "machine")
    spots += [Place(stage, None) for stage in range(len(by_stage))]
    found = [None if number is None else spots[number] for number in anywhere]
    for row, stage in enumerate(side.match(stage_names(draft), stages, "stage")):
        if stage is None:
            continue
        (number,) = side.match(
            by_stage[stage], [machines[row]], f"machine of {quote(draft.stages[stage])}"
        )
        if number is not None or not machines[row]:
            found[row] = Place(
                stage, None if number is None else number % (len(by_stage[stage].names) // 2)
            )
    if blank := [row for row in range(len(found)) if not (stages[row] or machines[row])]:
        side.table.remarks.doubt(
            "Rows that name no stage or machine, such as "
            f"{side.body.line(blank[0])}, were left out."
        )
    return found


def stage_in_title(titles: list[str], draft: Draft) -> int | None:
    """As in a sheet called "Set-ups Paint". The longest name that a title holds wins."""
    machines, spots = machine_names(draft)
    named = [
        *enumerate(draft.stages),
        *zip((spot.stage for spot in spots), machines.names, strict=True),
    ]
    for title in titles:
        words = f" {' '.join(split_words(title))} "
        held = [
            (len(name), stage)
            for stage, name in named
            if f" {' '.join(split_words(name))} " in words
        ]
        if held:
            return max(held)[1]
    return None
