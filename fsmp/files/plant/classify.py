"""The kind of a table beside the times: by the names that it shares, then by its words."""

from itertools import combinations

from fsmp.files.cells.grid import Kind
from fsmp.files.cells.names import Names
from fsmp.files.cells.vocabulary import WORDS, hint, split_words
from fsmp.files.options import TableKind
from fsmp.files.plant.references import job_labels, machine_names, stage_names
from fsmp.files.plant.side import HALF, MOST_COLUMNS, Side
from fsmp.files.tables.draft import Draft


def matrix_rows(side: Side) -> int | None:
    """The column whose names are also the headings, in a table from each to each."""
    for column in range(min(3, side.body.width - 2)):
        across = [heading for heading in side.headings[column + 1 :] if heading]
        down = side.proposal.texts(column, 5_000)
        numbered = (
            all(heading.isdecimal() for heading in across)
            and side.hints[column] in ("job", "id", "product")
            and "setup" not in side.called
        )
        is_square = len(across) > 1 and 0 < len(down) <= len(across) + 2
        if is_square and not numbered and Names(down).share_of(across) > 0.7:
            return column
    return None


def from_and_to(side: Side) -> tuple[int, int] | None:
    """Two columns that draw on one list of names, in a list from each to each."""
    texts = side.open(Kind.TEXT)[:MOST_COLUMNS]
    named = side.open(Kind.TEXT, Kind.NUMBER) if side.called & {"setup", "transport"} else texts
    before, after = ([c for c in named if _says(side, c, word)] for word in ("from", "to"))
    pairs = [(before[0], after[0])] if before and after and before[0] != after[0] else []
    for first, second in pairs or combinations(texts, 2):
        ours, theirs = (set(side.proposal.texts(column, 500)) for column in (first, second))
        crossed = side.proposal.count(first, second) > len(ours) or side.body.height <= 2
        shared = (
            len(ours) > 1 and crossed and len(ours & theirs) >= HALF * max(len(ours), len(theirs))
        )
        of_jobs = set(side.hinted(["job", "product"])) - {first, second}
        if (pairs or shared) and not of_jobs:
            return (second, first) if second in before or first in after else (first, second)
    return None


def direction_is_named(side: Side, pair: tuple[int, int]) -> bool:
    return _says(side, pair[0], "from") or _says(side, pair[1], "to")


def _says(side: Side, column: int, word: str) -> bool:
    return not WORDS[word].isdisjoint(split_words(side.headings[column]))


def classify(side: Side, draft: Draft) -> TableKind:
    if not side.body.height:
        return "none"
    labels = [Names(list(map(str, own))) for own in job_labels(draft).values()]
    if kind := _from_each_to_each(side, draft, labels):
        return kind
    has_job = any(side.naming(own, "job", "product", "id", "family") for own in labels)
    by_stage = bool(side.headed_by(stage_names(draft)))
    if _names_places(side, draft):
        return _about_operations(side, draft) if has_job else _about_machines(side)
    if has_job and by_stage and _is_of_setups(side):
        return "setups"
    if _is_a_week(side, has_job):
        return "shifts"
    if by_stage:
        return "machines" if not has_job and _is_a_row_of_counts(side) else "none"
    return "orders" if has_job or joined_key(side, draft) else "none"


def _from_each_to_each(side: Side, draft: Draft, labels: list[Names]) -> TableKind | None:
    if (rows := matrix_rows(side)) is not None:
        across = side.headings[rows + 1 :]
        if _between_stages(side, draft, across):
            return "transport"
        return "changeovers" if "setup" in side.called or _names_jobs(across, draft) else "none"
    if (pair := from_and_to(side)) and not side.hours_columns():
        names = side.proposal.texts(pair[1])
        if _between_stages(side, draft, names):
            return "transport"
        if "setup" in side.called or any(own.share_of(names) >= HALF for own in labels):
            return "changeovers"
    return None


def _names_places(side: Side, draft: Draft) -> bool:
    stages = side.naming(stage_names(draft), "stage", "machine", "step")
    return bool(stages or side.naming(machine_names(draft)[0], "machine"))


def _about_operations(side: Side, draft: Draft) -> TableKind:
    """It names both jobs and places, though the jobs may be a coincidence."""
    if _is_of_setups(side):
        return "setups"
    if "from" in side.hints and "fixed" in side.called:
        return "fixed"
    if not _lists_jobs(side, draft):
        return _about_machines(side)
    if _is_a_week(side, has_job=True):
        return "shifts"
    return (
        "orders" if not side.headed_by(stage_names(draft)) and joined_key(side, draft) else "none"
    )


def _is_of_setups(side: Side) -> bool:
    return "setup" in side.called or ("setup" in side.hints and "time" not in side.hints)


def _is_a_week(side: Side, has_job: bool) -> bool:
    is_weekly = "shifts" in side.called or (side.weekday_columns() and not has_job)
    return bool(is_weekly and (side.hours_columns() or {"from", "to"} <= set(side.hints)))


def _is_a_row_of_counts(side: Side) -> bool:
    return side.body.height <= 6 and "count" in map(hint, side.body.column_texts(0))


def _names_jobs(names: list[str], draft: Draft) -> bool:
    """Any square of numbers has numbered rows, so those must leave no job out."""
    least = 1 if all(map(str.isdecimal, names)) else HALF
    labels = (list(dict.fromkeys(map(str, own))) for own in job_labels(draft).values())
    return any(Names(names).share_of(own) >= least for own in labels)


def _lists_jobs(side: Side, draft: Draft) -> bool:
    words = ("job", "product")
    return bool(side.naming(Names(draft.jobs), *words) and side.hinted(words))


def _between_stages(side: Side, draft: Draft, names: list[str]) -> bool:
    """Bare numbers could as well be families."""
    stages = Names(draft.stages, numbered="transport" in side.called)
    return "setup" not in side.called and stages.share_of(names) >= HALF


def _about_machines(side: Side) -> TableKind:
    describes = bool({"count", "speed", "buffer"} & set(side.hints))
    weekly = side.hours_columns() or side.weekday_columns() or "days" in side.hints
    clocks = [
        c
        for c in side.hinted(["from"], Kind.NUMBER)
        if ":" in side.body.text(0, c) and not side.open(Kind.DATE)
    ]
    if "shifts" in side.called or ((weekly or clocks) and "downtime" not in side.called):
        lists_them = {"stage", "machine"} <= set(side.hints) and side.called & {"count", "machine"}
        return "machines" if describes or lists_them else "shifts"
    dated = side.open(Kind.DATE)
    spans = "from" in side.hints and bool({"to", "time", "downtime"} & set(side.hints))
    if not describes and ("downtime" in side.called or spans or len(dated) > 1):
        return "downtime"
    return "machines"


def joined_key(side: Side, draft: Draft) -> list[int]:
    """Two columns that name the jobs together, as an order and its line do."""
    if " " not in draft.jobs[0]:
        return []
    jobs = Names(draft.jobs)
    for first, second in combinations(side.open(Kind.TEXT, Kind.NUMBER)[:6], 2):
        rows = range(min(side.body.height, 200))
        joined = [f"{side.body.text(row, first)} {side.body.text(row, second)}" for row in rows]
        if jobs.share_of(joined) >= HALF:
            return [first, second]
    return []
