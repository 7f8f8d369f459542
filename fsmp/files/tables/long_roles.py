"""The roles of the columns of a table with a row per operation."""

from fsmp.common.errors import InputError
from fsmp.files.cells.grid import Kind
from fsmp.files.cells.units import unit_named
from fsmp.files.tables.long_keys import (
    STAGE_HINTS,
    Keys,
    counts_steps,
    is_label,
    time_columns,
    word,
)
from fsmp.files.tables.machine_stages import Known, are_generic, groups_by_stem
from fsmp.files.tables.proposal import FIELD_NAMES, Proposal

_BY_HINT = {
    **{name: name for name in ("quantity", "setup", "transport", "buffer", *FIELD_NAMES)},
    "wait": "max-wait",
    "count": "machine-count",
}


def finish_long(proposal: Proposal, keys: Keys | None, known: Known) -> None:
    roles, source = proposal.roles, proposal.table.body.source
    if keys is None:
        raise InputError(
            f'{source}: a table with a row per operation needs columns with the roles "job" and '
            '"stage-name". For a row per job, give the times the role "stage".'
        )
    proposal.is_long = True
    sure = {word(proposal, keys.job), word(proposal, keys.stage)} & {"job", "product", *STAGE_HINTS}
    if "job" not in roles:
        named = proposal.hints[keys.job] in ("job", "product", "id")
        reason = "" if named and sure else "the jobs of a table with a row per operation"
        proposal.assign(keys.job, "job", reason, doubtful=not sure)
        _add_second_job_column(proposal, keys)
    jobs = [column for column, role in enumerate(roles) if role == "job"]
    for column in proposal.open_columns(Kind.NUMBER, Kind.DATE):
        role = _BY_HINT.get(proposal.hints[column])
        if (
            role
            and role not in roles
            and (proposal.kinds[column] == Kind.NUMBER or role in FIELD_NAMES)
        ):
            proposal.assign(column, role, FIELD_NAMES.get(role, ""))
    if not {"time", "rate"} & set(roles) and (times := time_columns(proposal, jobs, keys.stage)):
        unsure = len(times) > 1 or (
            proposal.hints[times[0]] not in ("time", "rate")
            and len(proposal.open_columns(Kind.NUMBER)) > 2
        )
        role = "rate" if proposal.hints[times[0]] == "rate" else "time"
        proposal.assign(times[0], role, "the times" if unsure else "", doubtful=True)
    _stages_and_machines(proposal, jobs, keys.stage, known)
    _the_rest(proposal, jobs)


def _add_second_job_column(proposal: Proposal, keys: Keys) -> None:
    """As an order's number and its line do, where the first alone has a stage twice."""
    rows = len(proposal.numbers)
    if proposal.count(keys.job, keys.stage) == rows:
        return
    for column in proposal.open_columns(Kind.TEXT, Kind.NUMBER):
        own = word(proposal, column)
        if column == keys.stage or own in STAGE_HINTS or not is_label(proposal, column):
            continue
        names_machines = not own and proposal.follows_from(keys.stage, column)
        if (
            proposal.count(keys.job, column, keys.stage) == rows > proposal.count(keys.job, column)
            and not names_machines
        ):
            proposal.assign(
                column, "job", "a part of the job's name", doubtful=own not in ("job", "product")
            )
            return


def _stages_and_machines(proposal: Proposal, jobs: list[int], first: int, known: Known) -> None:
    roles = proposal.roles
    labels = [
        c
        for c in proposal.open_columns(Kind.TEXT, Kind.NUMBER)
        if c == first or _names_operations(proposal, c, jobs, first)
    ]
    steps = [
        c
        for c in labels
        if proposal.kinds[c] == Kind.NUMBER
        and (proposal.hints[c] == "step" or (not proposal.hints[c] and c != first))
    ]
    names = [column for column in labels if column not in steps]
    if not names and not {"stage-name", "machine-name"} & set(roles):
        names, steps = [first], [column for column in steps if column != first]
    if steps and "step" not in roles:
        roles[steps[0]] = "step"
    machines = [
        c
        for c in names
        if word(proposal, c) == "machine"
        or (proposal.kinds[c] == Kind.TEXT and known.stages_of(proposal.texts(c)))
    ]
    # Of several names for the stages: those that another table knows, then words, then the fewest.
    stages = sorted(
        (c for c in names if c not in machines),
        key=lambda c: (
            not known.lists(proposal.texts(c)),
            word(proposal, c) != "stage",
            proposal.kinds[c] != Kind.TEXT,
            proposal.count(c),
        ),
    )
    if stages and "stage-name" not in roles:
        roles[stages.pop(0)] = "stage-name"
    if "stage-name" in roles and not machines:
        machines = [c for c in stages if _subdivides(proposal, c, roles.index("stage-name"))]
    if machines and "machine-name" not in roles:
        proposal.assign(
            machines[0],
            "machine-name",
            "" if word(proposal, machines[0]) else "the machines",
            doubtful=True,
        )
    for column in stages:
        if not roles[column] and "step" not in roles and proposal.kinds[column] == Kind.NUMBER:
            roles[column] = "step"
    _check_machines(proposal, jobs, known)


def _names_operations(proposal: Proposal, column: int, jobs: list[int], first: int) -> bool:
    if own := word(proposal, column):
        return own in STAGE_HINTS
    if proposal.kinds[column] == Kind.NUMBER:
        return counts_steps(proposal, column, jobs)
    return (
        1 < proposal.count(column) <= len(proposal.numbers) / 2
        and (proposal.follows_from(first, column) or proposal.follows_from(column, first))
        and not proposal.follows_from(column, *jobs)
        and proposal.count(*jobs, column) >= proposal.count(*jobs, first)
    )


def _subdivides(proposal: Proposal, column: int, stage: int) -> bool:
    finer = proposal.count(column) > proposal.count(stage) and proposal.follows_from(stage, column)
    return finer and word(proposal, column) == "" and proposal.kinds[column] == Kind.TEXT


def _check_machines(proposal: Proposal, jobs: list[int], known: Known) -> None:
    """A machine belongs to one stage. Where it does not, the machines are the stages."""
    roles = proposal.roles
    if "machine-name" not in roles:
        stage = roles.index("stage-name")
        if (
            stage not in proposal.given
            and not word(proposal, stage)
            and groups_by_stem(proposal.texts(stage, 1000))
        ):
            roles[stage] = "machine-name"
        return
    machine = roles.index("machine-name")
    if "stage-name" in roles:
        stage = roles.index("stage-name")
        listed = known.stages_of(proposal.texts(machine)) and not known.lists(proposal.texts(stage))
        if listed and stage not in proposal.given and proposal.kinds[stage] == Kind.NUMBER:
            roles[stage] = "ignore" if "step" in roles else "step"
            return
        if stage in proposal.given or proposal.follows_from(stage, machine):
            return
        counted = proposal.kinds[stage] == Kind.NUMBER
        alternatives = proposal.count(*jobs, stage) < len(proposal.numbers)
        revisits = proposal.count(*jobs, machine) < len(proposal.numbers)
        if _numbers_within_stages(proposal, machine) and (revisits or not counted):
            if counted and not alternatives:
                proposal.table.doubts.append(
                    f"{proposal.table.title(machine)} was read as numbering the machines "
                    "within each stage. "
                    "If a number means the same machine at every step, this is no flow shop."
                )
            return
        if counted and "step" not in roles:
            proposal.assign(
                stage, "step", "counting each job's operations, as a machine has several numbers"
            )
        else:
            proposal.assign(
                stage,
                "ignore",
                "describing the work, as a machine does several kinds",
                doubtful=True,
            )
    if machine not in proposal.given and not _has_parallel_machines(proposal, jobs, machine, known):
        roles[machine] = "stage-name"


def _numbers_within_stages(proposal: Proposal, machine: int) -> bool:
    return proposal.kinds[machine] == Kind.NUMBER or are_generic(proposal.texts(machine))


def _has_parallel_machines(proposal: Proposal, jobs: list[int], machine: int, known: Known) -> bool:
    texts = proposal.texts(machine, 1000)
    if known.stages_of(texts):
        return True
    if known.lists(texts):
        return False
    step = proposal.roles.index("step") if "step" in proposal.roles else None
    return groups_by_stem(texts) or (
        step is not None and proposal.count(*jobs, step) < len(proposal.numbers)
    )


def _the_rest(proposal: Proposal, jobs: list[int]) -> None:
    for column in proposal.open_columns(*Kind):
        own, texts = proposal.hints[column], proposal.texts(column)
        of_jobs = bool(texts) and proposal.follows_from(column, *jobs)
        if (
            texts
            and proposal.kinds[column] == Kind.TEXT
            and all(map(unit_named, texts))
            and (own == "unit" or max(map(len, texts)) > 1)
        ):
            proposal.assign(column, "unit")
        elif own in ("product", "family") and of_jobs and own not in proposal.roles:
            proposal.assign(column, own)
        elif (
            not own and "machine-count" not in proposal.roles and _counts_machines(proposal, column)
        ):
            proposal.assign(column, "machine-count", "machine counts, one per stage", doubtful=True)
        else:
            proposal.leave_out(column)


def _counts_machines(proposal: Proposal, column: int) -> bool:
    values, roles = proposal.numbers[:, column], proposal.roles
    if "stage-name" not in roles or "machine-name" in roles or not proposal.is_whole(column):
        return False
    return 1 <= values.min() <= values.max() <= 20 and proposal.follows_from(
        column, roles.index("stage-name")
    )
