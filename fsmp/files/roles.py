"""What each column of a table is for."""

from itertools import permutations

import numpy as np

from fsmp.arrays import Floats
from fsmp.errors import InputError, quote
from fsmp.files.grid import Kind
from fsmp.files.native import PER_JOB
from fsmp.files.table import STAGE_WORDS, Table, counts_up
from fsmp.files.words import meaning, names_process, series_meaning, stem

_NO_STAGE = {
    "total": "a total, and left out",
    "quantity": "a quantity, and left out: the times are not multiplied by it",
    "attribute": "a property of the job, and left out",
    "count": "a count, and left out",
    "speed": "a speed, and left out",
    "step": "a sequence number, and left out",
}
_AS = {"release": "release times", "due": "due times", "weight": "weights"}


class Proposal:
    """The roles of a table's columns, with what to tell the user about each."""

    def __init__(self, table: Table) -> None:
        self.table = table
        self.roles = [""] * table.body.width
        self.kinds = [table.kind(column) for column in range(table.body.width)]
        self.numbers = table.rough_numbers
        lettered = {"b", "c"} <= set(table.headings)  # among stages a, b, c, d is no due time
        self.meanings = ["" if lettered and len(h) == 1 else meaning(h) for h in table.headings]

    def open_columns(self, *kinds: Kind) -> list[int]:
        return [c for c, role in enumerate(self.roles) if not role and self.kinds[c] in kinds]

    def assign(self, column: int, role: str, reason: str = "", doubtful: bool = False) -> None:
        self.roles[column] = role
        if reason:
            remarks = self.table.doubts if doubtful else self.table.notes
            remarks.append(f"{self.table.title(column)} was read as {reason}.")

    def distinct(self, *columns: int) -> int:
        """How many different values, or pairs of values, the columns hold."""
        codes = self.table.body.codes
        return len(np.unique(codes[:, columns[0]].astype(np.int64) << 32 | codes[:, columns[-1]]))


def find_roles(table: Table) -> list[str]:
    proposal = Proposal(table)
    for key, role in table.options.roles.items():
        proposal.assign(_column_of(table, key), role)
    for column in proposal.open_columns(Kind.NUMBER, Kind.DATE):
        field = proposal.meanings[column]
        if field in PER_JOB and field not in proposal.roles:
            proposal.assign(column, field, _AS[field])
    if "stage" not in proposal.roles and ("time" in proposal.roles or _looks_long(proposal)):
        _finish_long(proposal)
    else:
        _finish_wide(proposal)
    return proposal.roles


def _column_of(table: Table, key: str | int) -> int:
    headings = [heading.casefold() for heading in table.headings]
    if isinstance(key, str) and key.casefold() in headings:
        return headings.index(key.casefold())
    if str(key).isdecimal() and 1 <= int(key) <= len(headings):
        return int(key) - 1
    known = ", ".join(map(quote, filter(None, table.headings[:12])))
    raise InputError(
        f"{table.body.source} has no column {quote(key)}. "
        f"Use a number from 1 to {len(headings)}{', or one of ' + known if known else ''}."
    )


def _is_label(proposal: Proposal, column: int) -> bool:
    """Whether a column could name the jobs or stages of a long table."""
    if proposal.kinds[column] == Kind.TEXT or proposal.meanings[column] in (
        "job",
        "id",
        *STAGE_WORDS[:3],
    ):
        return True
    return counts_up(np.unique(proposal.numbers[:, column]))


def _looks_long(proposal: Proposal) -> bool:
    """A row per operation: assigns the job and stage columns if so."""
    columns = proposal.open_columns(Kind.TEXT, Kind.NUMBER)
    if not 3 <= len(columns) <= 12 or series_meaning(proposal.table.headings[1:]) is not None:
        return False
    named = {proposal.meanings[column]: column for column in reversed(columns)}
    stage = next((named[word] for word in STAGE_WORDS[:3] if word in named), None)
    job = named.get("job", named.get("id"))
    rows = proposal.table.body.height
    if job is not None and stage is not None:
        repeats = proposal.distinct(job) < rows and proposal.distinct(
            job, stage
        ) > proposal.distinct(job)
        if repeats or ("time" in named and _times_left(proposal, job, stage) <= 1):
            proposal.roles[job], proposal.roles[stage] = "job", "stage-name"
            return True
    labels = [c for c in columns if _is_label(proposal, c) and 1 < proposal.distinct(c) < rows]
    pairs = sorted(permutations(labels, 2), key=lambda pair: -proposal.distinct(pair[0]))
    for job, stage in pairs:
        has_text = Kind.TEXT in (proposal.kinds[job], proposal.kinds[stage])
        full = proposal.distinct(job) * proposal.distinct(stage)
        if proposal.distinct(job, stage) < rows or rows < (
            0.6 * full if has_text else max(full, 6)
        ):
            continue
        if _times_left(proposal, job, stage) != 1:
            continue
        words = [
            series_meaning(proposal.table.body.take(slice(50)).column_texts(c))
            or proposal.meanings[c]
            for c in (job, stage)
        ]
        if words[0] in STAGE_WORDS or words[1] == "job":
            job, stage = stage, job
        sure = bool({"job", *STAGE_WORDS} & set(words))
        proposal.assign(job, "job", "the jobs of a table with a row per operation", not sure)
        proposal.assign(stage, "stage-name")
        return True
    return False


def _time_columns(proposal: Proposal, job: int, stage: int) -> list[int]:
    numeric = [
        column
        for column in proposal.open_columns(Kind.NUMBER)
        if column not in (job, stage) and proposal.meanings[column] in ("", "time")
    ]
    varying = [
        column
        for column in numeric
        if not counts_up(proposal.numbers[:, column])
        and proposal.distinct(job, column) > proposal.distinct(job)
        and proposal.distinct(stage, column) > proposal.distinct(stage)
    ]
    return [c for c in numeric if proposal.meanings[c] == "time"] or varying or numeric


def _times_left(proposal: Proposal, job: int, stage: int) -> int:
    return len(_time_columns(proposal, job, stage))


def _finish_long(proposal: Proposal) -> None:
    roles = proposal.roles
    for role, words in (("job", ("job", "id")), ("stage-name", STAGE_WORDS[:3])):
        unnamed = proposal.open_columns(Kind.TEXT, Kind.NUMBER)
        columns = [c for c in unnamed if proposal.meanings[c] in words] or unnamed
        if role not in roles and columns:
            roles[columns[0]] = role
    if not {"job", "stage-name"} <= set(roles):
        raise InputError(
            f"{proposal.table.body.source}: a long table needs a job and a stage-name column."
        )
    job, stage = roles.index("job"), roles.index("stage-name")
    if "time" not in roles and (times := _time_columns(proposal, job, stage)):
        proposal.assign(times[0], "time", "the times" * (len(times) > 1), doubtful=True)
    by_word = {"machine": "machine-name", "count": "machine-count", "step": "step", "stage": "step"}
    for column in proposal.open_columns(*Kind):
        role = by_word.get(proposal.meanings[column], "ignore")
        if role in roles or (
            role in ("step", "machine-count") and proposal.kinds[column] != Kind.NUMBER
        ):
            role = "ignore"
        proposal.assign(column, role, "no part of the shop, and left out" * (role == "ignore"))


def _finish_wide(proposal: Proposal) -> None:
    _find_job_names(proposal)
    for column in proposal.open_columns(Kind.NUMBER):
        word = proposal.meanings[column]
        reason = _NO_STAGE.get(word) or ("a second column of " + _AS[word] if word in _AS else "")
        if reason and len(proposal.open_columns(Kind.NUMBER)) > 1:
            proposal.assign(column, "ignore", reason, word == "quantity")
    _judge_edges_by_content(proposal)
    stages = proposal.open_columns(Kind.NUMBER)
    for column in proposal.open_columns(Kind.TEXT, Kind.DATE, Kind.BLANK):
        kind = proposal.kinds[column]
        amid = bool(stages) and column > stages[0] and not proposal.meanings[column]
        if kind == Kind.TEXT and amid and proposal.table.body.numeric[:, column].any():
            continue  # a stage with bad cells, which the errors will name
        what = {Kind.TEXT: "text", Kind.DATE: "dates", Kind.BLANK: "empty"}[kind]
        proposal.assign(column, "ignore", f"{what}, and left out", amid or kind == Kind.DATE)
    proposal.roles[:] = [role or "stage" for role in proposal.roles]


def _id_reason(proposal: Proposal, column: int, leading: bool) -> str:
    """Why a column of numbers identifies the jobs, if it does."""
    values, heading = proposal.numbers[:, column], proposal.table.headings[column]
    if proposal.meanings[column] in ("job", "id"):
        return "a row number" if counts_up(values) else "an order number"
    if not leading or _in_series(proposal, column):
        return ""
    named_stage = bool(heading) and Kind.TEXT in proposal.kinds[:column]
    if counts_up(values) and len(values) >= (
        4 if named_stage else 3 if heading or not proposal.table.has_header else 1
    ):
        return "a row number"
    others = np.delete(proposal.numbers, column, axis=1)
    if len(values) < 3 or np.isnan(others).all() or proposal.distinct(column) < len(values):
        return ""
    steps = np.diff(values)
    far_above = (
        values.min() >= max(1000, 10 * np.nanmedian(others)) and values.max() < 10 * values.min()
    )
    evenly_rising = len(values) >= 5 and steps[0] in (1, 10) and (steps == steps[0]).all()
    return "an order number" * bool((values % 1 == 0).all() and (far_above or evenly_rising))


def _find_job_names(proposal: Proposal) -> None:
    ids: list[int] = []
    numeric = proposal.open_columns(Kind.NUMBER)
    for column in numeric[:-1] + [c for c in numeric[-1:] if proposal.meanings[c] in ("job", "id")]:
        if reason := _id_reason(proposal, column, leading=len(ids) == numeric.index(column)):
            ids.append(column)
            proposal.assign(column, "ignore", reason, not proposal.meanings[column])
    if "job" in proposal.roles:
        return
    rows = proposal.table.body.height
    texts = [c for c in proposal.open_columns(Kind.TEXT) if proposal.meanings[c] != "attribute"]
    stages = proposal.open_columns(Kind.NUMBER) or [len(proposal.roles)]
    texts = [c for c in texts if c < stages[0] or proposal.meanings[c] in ("job", "id")] or [
        c
        for c in texts
        if proposal.distinct(c) == rows
        and proposal.table.body.filled[:, c].all()
        and not proposal.table.body.numeric[:, c].any()
    ]
    candidates = sorted(
        texts + ids,
        key=lambda c: (proposal.distinct(c) < rows, proposal.meanings[c] != "job", c in ids),
    )
    if candidates:
        proposal.roles[candidates[0]] = "job"


def _in_series(proposal: Proposal, column: int) -> bool:
    """Whether its heading is one of a numbered run, such as M1, M2, M3."""
    stems = [stem(heading) for heading in proposal.table.headings[max(column - 1, 0) : column + 2]]
    own = stem(proposal.table.headings[column])
    return own is not None and (stems.count(own) > 1 or meaning(own) in STAGE_WORDS)


def _judge_edges_by_content(proposal: Proposal) -> None:
    """Columns that are no stage stand before or after the stages, and their numbers differ."""
    kept: set[int] = set()
    while len(stages := proposal.open_columns(Kind.NUMBER)) > 2 and len(proposal.numbers) > 2:
        edges = [c for c in (stages[-1], stages[0]) if c not in kept]
        if not edges:
            return
        column = edges[0]
        values = np.nan_to_num(proposal.numbers[:, column])
        others = np.nan_to_num(proposal.numbers[:, [c for c in stages if c != column]])
        named = _in_series(proposal, column) or names_process(proposal.table.headings[column])
        role, reason = ("", "") if named or not others.any() else _by_content(values, others)
        if (role and role not in proposal.roles) or role == "ignore":
            proposal.assign(column, role, reason, doubtful=True)
            continue
        kept.add(column)
        beside_series = series_meaning([proposal.table.headings[c] for c in stages]) is not None
        if not named and (reason or beside_series):
            proposal.table.doubts.append(
                f"{proposal.table.title(column)} was read as a stage, although it differs from the "
                "others. If it is none, change its role."
            )


def _by_content(values: Floats, others: Floats) -> tuple[str, str]:
    """A role and the reason; a reason alone marks a column that is merely odd."""
    work, typical = others.sum(axis=1), np.median(others[others > 0])
    if np.allclose(values, work):
        return "ignore", "the total of the stages"
    if len(values) < 5:
        return "", "large" * bool((values > work).all())
    if counts_up(values):
        return "ignore", "a row number"
    if (values >= work).mean() >= 0.8:
        spread_out = np.ptp(values) > work.mean() / 2 and values.mean() > 1.2 * work.mean()
        return "due" * bool(spread_out), "due times, as its values exceed the jobs' total work"
    whole_and_few = (values % 1 == 0).all() and len(np.unique(values)) <= max(3, len(values) ** 0.5)
    if whole_and_few and set(values) == {0, 1} and typical >= 5:
        return "ignore", "a family or flag, as it holds only 0 and 1"
    small = whole_and_few and values.max() <= min(10, typical / 3) and np.ptp(values) > 0
    rising = values[0] == 0 and (np.diff(values) >= 0).all() and values[-1] > 0
    return "", "odd" * bool(small or rising or values.mean() > 5 * others.mean(axis=0).max())
