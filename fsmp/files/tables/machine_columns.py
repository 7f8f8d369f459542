"""Whether a table with a row per job has a column per machine, and of which stage each is."""

import re
from collections.abc import Iterable
from itertools import accumulate, groupby

from fsmp.common.errors import InputError, plural
from fsmp.files.cells.vocabulary import meaning, stem
from fsmp.files.remarks import either
from fsmp.files.tables.orientation import STAGE_WORDS
from fsmp.files.tables.table import SourceTable

_STAGE_AND_MACHINE = re.compile(
    r"(.+?)\s*[/:]\s*(.+)|(.*?\d+)[\s_.-]*((?:m|mc|machine|maquina)[\s_]*\d+)", re.IGNORECASE
)
Pairs = list[tuple[str, str]]


def machine_columns(table: SourceTable, columns: list[int]) -> Pairs:
    """Each column's stage and machine; nothing if each is a stage."""
    wanted, headings = table.options.by_machine, [table.headings[column] for column in columns]
    if wanted is False or (wanted is None and "count" in table.special):
        return []
    spelled_out = _spelled_out(headings)
    counts = table.options.machines
    is_counted = (
        isinstance(counts, list | tuple) and len(counts) > 1 and sum(counts) == len(columns)
    )
    if (
        wanted
        and is_counted
        and not (spelled_out or table.groups)
        and len({stem(h) or h for h in headings}) != len(counts)
    ):
        stages = [f"Stage {number}" for number, count in enumerate(counts, 1) for _ in range(count)]
        return [(stage, headings[at] or f"M{at + 1}") for at, stage in enumerate(stages)]
    pairs = _under_titles(table, columns) or spelled_out or [(stem(h) or h, h) for h in headings]
    stages = [stage for stage, _ in groupby(stage for stage, _ in pairs)]
    is_in_runs = len(stages) == len(set(stages)) and all(stages)
    if wanted and not is_in_runs:
        raise InputError(f'{table.body.source}: name the columns like "Cut/Saw 1", stage by stage.')
    if wanted is None and not (is_in_runs and len(stages) < len(pairs)):
        return []
    return pairs if wanted or spelled_out or _are_machines(table, headings, stages) else []


def _spelled_out(headings: list[str]) -> Pairs:
    """As "Cut/Saw 1" and "S1 M2" are."""
    matches = [_STAGE_AND_MACHINE.fullmatch(heading[:200]) for heading in headings]
    return [(m[1] or m[3], m[2] or m[4]) for m in matches if m] if all(matches) else []


def _under_titles(table: SourceTable, columns: list[int]) -> Pairs:
    if not table.groups:
        return []
    written = [table.groups[column] for column in columns]
    titles: Iterable[str] = accumulate(written, _or_before)
    return [(title, table.headings[column]) for title, column in zip(titles, columns, strict=True)]


def _or_before(before: str, title: str) -> str:
    return title or before


def _are_machines(table: SourceTable, headings: list[str], stages: list[str]) -> bool:
    """Of headings such as Saw 1, Saw 2, Drill 1, which only a person can tell for sure."""
    if len(stages) < 2 or (not table.groups and set(map(meaning, stages)) & set(STAGE_WORDS)):
        return False
    taken = bool(table.groups) or all(map(stem, headings))
    doubt = (
        f"The {len(headings)} columns were read as the machines of {plural(len(stages), 'stage')}. "
        'If each is a stage of its own, switch "a column per machine" off.'
        if taken
        else "Numbered columns were read as stages, one after the other. "
        'If they are parallel machines, switch "a column per machine" on.'
    )
    answers = {True: "A machine, beside others of its stage", False: "A stage of its own"}
    table.remarks.add(either(doubt, "What is each column?", "by_machine", answers, taken))
    return taken
