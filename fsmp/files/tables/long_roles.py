"""The roles of the columns of a table with a row per operation."""

from collections import defaultdict
from functools import partial

from fsmp.common.errors import InputError
from fsmp.files.cells.grid import Kind
from fsmp.files.cells.units import unit_named
from fsmp.files.options import FIELD_NAMES, Role, role_named
from fsmp.files.tables.long_keys import (
    STAGE_HINTS,
    Keys,
    counts_steps,
    is_label,
    time_columns,
    word,
)
from fsmp.files.tables.machine_stages import Known, are_generic, groups_by_stem
from fsmp.files.tables.proposal import Proposal

_BY_HINT: dict[str, Role] = {
    **{role: role for role in FIELD_NAMES},
    "quantity": "quantity",
    "setup": "setup",
    "transport": "transport",
    "buffer": "buffer",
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
        fits = proposal.kinds[column] == Kind.NUMBER or role in FIELD_NAMES
        if role and fits and role not in roles:
            proposal.assign(column, role, FIELD_NAMES.get(role, ""))
    if not {"time", "rate"} & set(roles):
        _find_times(proposal, time_columns(proposal, jobs, keys.stage))
    _stages_and_machines(proposal, jobs, keys.stage, known)
    _the_rest(proposal, jobs)


def _find_times(proposal: Proposal, columns: list[int]) -> None:
    for column in columns[:1]:
        own = proposal.hints[column]
        is_a_guess = own not in ("time", "rate") and len(proposal.open_columns(Kind.NUMBER)) > 2
        guess = "the times" if is_a_guess or len(columns) > 1 else ""
        proposal.offer("rate" if own == "rate" else "time", columns, guess)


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
    names = _take_steps(proposal, jobs, first)
    machines = [column for column in names if _names_machines(proposal, column, known)]
    stages = sorted(set(names) - set(machines), key=partial(_rank_as_stages, proposal, known))
    if stages and proposal.offer("stage-name", stages):
        stages.pop(0)
    if "stage-name" in proposal.roles and not machines:
        machines = [
            c for c in stages if _subdivides(proposal, c, proposal.roles.index("stage-name"))
        ]
    if machines:
        proposal.offer(
            "machine-name", machines, "" if word(proposal, machines[0]) else "the machines"
        )
    proposal.offer("step", [column for column in stages if proposal.kinds[column] == Kind.NUMBER])
    _check_machines(proposal, jobs, known)


def _take_steps(proposal: Proposal, jobs: list[int], first: int) -> list[int]:
    """Of the columns that tell a job's operations apart. Returns those that name them."""
    columns = proposal.open_columns(Kind.TEXT, Kind.NUMBER)
    labels = [c for c in columns if c == first or _names_operations(proposal, c, jobs, first)]
    steps = [column for column in labels if _is_a_step(proposal, column, first)]
    names = [column for column in labels if column not in steps]
    if not names and not {"stage-name", "machine-name"} & set(proposal.roles):
        names, steps = [first], [column for column in steps if column != first]
    is_a_guess = steps and _overturns_the_rows(proposal, steps[0], jobs)
    proposal.offer(
        "step", steps, "the order of the stages, against that of the rows" if is_a_guess else ""
    )
    return names


def _overturns_the_rows(proposal: Proposal, column: int, jobs: list[int]) -> bool:
    """With no heading to say so, and alike for every job: machine counts of 3, 2, 1 look so too."""
    if proposal.hints[column]:
        return False
    routes: dict[int, list[float]] = defaultdict(list)
    for job, step in zip(
        proposal.keys(*jobs).tolist(), proposal.numbers[:, column].tolist(), strict=True
    ):
        routes[job].append(step)
    first, *others = routes.values()
    return first != sorted(first) and all(route == first for route in others)


def _is_a_step(proposal: Proposal, column: int, first: int) -> bool:
    own = proposal.hints[column]
    return proposal.kinds[column] == Kind.NUMBER and (own == "step" or not (own or column == first))


def _names_machines(proposal: Proposal, column: int, known: Known) -> bool:
    is_listed = proposal.kinds[column] == Kind.TEXT and known.stages_of(proposal.texts(column))
    return word(proposal, column) == "machine" or bool(is_listed)


def _rank_as_stages(proposal: Proposal, known: Known, column: int) -> tuple[int, ...]:
    """First the names that another table knows, then words, then the fewest."""
    return (
        not known.lists(proposal.texts(column)),
        word(proposal, column) != "stage",
        proposal.kinds[column] != Kind.TEXT,
        proposal.count(column),
        column,
    )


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
        is_unnamed = stage not in proposal.given and not word(proposal, stage)
        if is_unnamed and groups_by_stem(proposal.texts(stage, 1000)):
            roles[stage] = "machine-name"
        return
    machine = roles.index("machine-name")
    if "stage-name" in roles and _settles_stages(proposal, jobs, machine, known):
        return
    if machine not in proposal.given and not _has_parallel_machines(proposal, jobs, machine, known):
        roles[machine] = "stage-name"


def _settles_stages(proposal: Proposal, jobs: list[int], machine: int, known: Known) -> bool:
    """Whether the stages are known, beside the machines. If not, their column gets another role."""
    roles, stage, rows = proposal.roles, proposal.roles.index("stage-name"), len(proposal.numbers)
    is_counted = proposal.kinds[stage] == Kind.NUMBER
    is_listed = known.stages_of(proposal.texts(machine)) and not known.lists(proposal.texts(stage))
    if is_listed and is_counted and stage not in proposal.given:
        roles[stage] = "ignore" if "step" in roles else "step"
        return True
    if stage in proposal.given or proposal.follows_from(stage, machine):
        return True
    revisits = proposal.count(*jobs, machine) < rows
    if _numbers_within_stages(proposal, machine) and (revisits or not is_counted):
        if is_counted and proposal.count(*jobs, stage) == rows:
            proposal.table.remarks.doubt(
                f"{proposal.table.title(machine)} was read as numbering the machines within each "
                "stage. If a number means the same machine at every step, this is no flow shop."
            )
        return True
    if is_counted and "step" not in roles:
        reason = "counting each job's operations, as a machine has several numbers"
        proposal.assign(stage, "step", reason)
    else:
        reason = "describing the work, as a machine does several kinds"
        proposal.assign(stage, "ignore", reason, doubtful=True)
    return False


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
            proposal.assign(column, role_named(own))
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
