"""From a table and its columns' roles to the arguments of an instance, or to a list of errors."""

import re
import unicodedata
from collections import Counter, defaultdict
from itertools import groupby
from typing import Any

import numpy as np

from fsmp.arrays import Array, Floats
from fsmp.errors import SHOWN_PROBLEMS, InputError, plural, quote, raise_problems
from fsmp.files.dates import find_day_first, read_date
from fsmp.files.grid import Grid, Kind
from fsmp.files.native import PER_JOB
from fsmp.files.numbers import NumberReader
from fsmp.files.routes import machine_arguments, stage_order
from fsmp.files.table import STAGE_WORDS, Table, read_cells
from fsmp.files.words import meaning, natural_key, series_meaning, stem
from fsmp.model.fields import check_size

_STAGE_AND_MACHINE = re.compile(
    r"(.+?)\s*[/:]\s*(.+)|(.*?\d+)[\s_.-]*((?:m|mc|machine|maquina)[\s_]*\d+)", re.IGNORECASE
)


class Builder:
    """Collects problems as it goes, so that one error can list several."""

    def __init__(self, table: Table, roles: list[str]) -> None:
        self.table, self.roles, self.body = table, roles, table.body
        self._problems: list[tuple[int, str]] = []
        self._total = 0

    def columns(self, role: str) -> list[int]:
        return [column for column, own in enumerate(self.roles) if own == role]

    def problem(self, grid: Grid, row: int, column: int, what: str) -> None:
        self._total += 1
        if len(self._problems) < 10 * SHOWN_PROBLEMS:
            place = grid.place(row, column, self.table.headings[column])
            self._problems.append((int(grid.rows[row]), f"{place}: {what}"))

    def finish(self) -> None:
        raise_problems(
            [text for _, text in sorted(self._problems, key=lambda p: p[0])], self._total
        )

    def numbers(self, columns: list[int], reader: NumberReader, *, signed: bool = False) -> Floats:
        """The columns' numbers, NaN where blank."""
        part = self.body.take(columns=columns)
        values = read_cells(part, reader)
        bad = (part.kinds > Kind.SKIP) & (~np.isfinite(values) | ((values < 0) & (not signed)))
        self._report(bad, columns, values)
        return values

    def _report(self, bad: Array, columns: list[int], values: Floats) -> None:
        spots = np.argwhere(bad)
        self._total += max(0, len(spots) - SHOWN_PROBLEMS)
        for row, index in spots[:SHOWN_PROBLEMS]:
            text = self.body.text(row, columns[index])
            what = "is negative" if values[row, index] < 0 else "is not a number"
            self.problem(self.body, row, columns[index], f"{quote(text)} {what}.")

    def times(self, columns: list[int]) -> tuple[Floats, NumberReader]:
        reader = self.table.reader(columns)
        self.table.notes += reader.notes
        self.table.doubts += reader.doubts
        return np.nan_to_num(self.numbers(columns, reader)), reader

    def whole(self, grid: Grid, row: int, column: int) -> int:
        text = grid.text(row, column)
        count = NumberReader([text], "", None, None).read(text)
        if count >= 1 and count.is_integer():
            return int(count)
        self.problem(grid, row, column, f"{quote(text)} is no machine count of 1 or more.")
        return 1

    def per_job(self, unit: str) -> dict[str, list[Any]]:
        """Release, due and weight, for each row."""
        found = {}
        for field in PER_JOB:
            for column in self.columns(field)[:1]:
                if field != "weight" and (self.body.kinds[:, column] == Kind.DATE).any():
                    found[field] = self._dates(column)
                    continue
                reader = self.table.reader([column, *self.columns("stage"), *self.columns("time")])
                reader.unit = unit
                values = self.numbers([column], reader, signed=field == "due")[:, 0]
                found[field] = [None if np.isnan(value) else value for value in values.tolist()]
        return {field: values for field, values in found.items() if values}

    def _dates(self, column: int) -> list[Any]:
        options, title = self.table.options, self.table.title(column)
        dated = self.columns("release") + self.columns("due")
        day_first, unclear = find_day_first(t for c in dated for t in self.body.column_texts(c))
        day_first = day_first if options.day_first is None else options.day_first
        question = f"is {quote(unclear)} day first or month first? Say which with the date order."
        if options.calendar is None:
            self.table.notes[:] = [n for n in self.table.notes if not n.startswith(f"{title} was")]
            self.table.doubts.append(
                f"{title} holds dates, which are left out until you give a calendar: "
                "the start and the unit of the times." + f" Also, {question}" * (day_first is None)
            )
            return []
        if day_first is None:
            raise InputError(f"{self.body.source}, column {title}: {question}")
        texts = self.body.column_texts(column)
        dates = [read_date(text, day_first) for text in texts]
        for row in np.flatnonzero(self.body.kinds[:, column] > Kind.SKIP).tolist():
            if dates[row] is None:
                self.problem(self.body, row, column, f"{quote(texts[row])} is not a date.")
        return dates

    def labels(self, column: int, noun: str) -> list[str]:
        texts = self.body.column_texts(column)
        for row, text in enumerate(texts):
            if not text:
                self.problem(self.body, row, column, f"the {noun} has no name.")
        return texts

    def refuse_repeats(self, keys: list[Any], column: int, describe: Any) -> None:
        first_rows: dict[Any, int] = {}
        for row, key in enumerate(keys):
            if key and first_rows.setdefault(key, row) != row:
                where = self.body.line(first_rows[key])
                self.problem(self.body, row, column, f"{describe(key)} is already in {where}.")

    def refuse_ragged_rows(self) -> None:
        body = self.body
        used = [c for c, role in enumerate(self.roles) if role in ("stage", "time")]
        short = body.kinds[:, used[-1]] == Kind.MISSING
        unnamed = [c for c in used if self.table.has_header and not self.table.headings[c]]
        sparse = [c for c in used[-1:] if (body.kinds[:, c] == Kind.MISSING).mean() > 0.5]
        stray = sorted(
            {*unnamed, *sparse} if len(used) > 1 and (unnamed or not self.table.has_header) else ()
        )
        stray = [
            c
            for c in stray
            if c > used[0] and (c in sparse or c > max(set(used) - set(unnamed), default=c))
        ]
        for column in stray:
            for row in np.flatnonzero(body.filled[:, column]).tolist():
                text = quote(body.text(row, column))
                self.problem(body, row, column, f"{text} lies beyond the table's last column.")
        for row in np.flatnonzero(short).tolist() if not stray else []:
            column = int((body.kinds[row] == Kind.MISSING).argmax())
            what = f"the row ends after {plural(column, 'cell')}. Write 0 for a skipped stage."
            self.problem(body, row, column, what)


def build(table: Table, roles: list[str]) -> dict[str, Any]:
    source = table.body.source
    if not table.body.height:
        raise InputError(f"{source} has headings but no job rows.")
    if not {"stage", "time"} & set(roles):
        raise InputError(f"{source} has no column of times for its jobs.")
    builder = Builder(table, roles)
    builder.refuse_ragged_rows()
    arguments = _long(builder) if "time" in roles else _wide(builder)
    builder.finish()
    if "times" in arguments and (skips := int((arguments["times"] == 0).sum())):
        table.notes.append(f"{plural(skips, 'time')} blank or 0: the job skips that stage.")
    return arguments


def _wide(builder: Builder) -> dict[str, Any]:
    table, columns = builder.table, builder.columns("stage")
    check_size(table.body.height, len(columns))
    times, reader = builder.times(columns)
    arguments: dict[str, Any] = builder.per_job(reader.unit)
    for column in builder.columns("job")[:1]:
        arguments["jobs"] = builder.labels(column, "job")
        builder.refuse_repeats(arguments["jobs"], column, lambda name: f"the job {quote(name)}")
    speeds = [_speeds(builder, column, reader) for column in columns if "speed" in table.special]
    if pairs := _machine_columns(table, columns):
        stages = [
            (stage, [name for _, name in group]) for stage, group in groupby(pairs, lambda p: p[0])
        ]
        table.notes.append(
            "Each column was read as one machine; a blank means it cannot do the job."
        )
        times = times / [row[0] for row in speeds] if speeds else times
        machines = machine_arguments(times, [names for _, names in stages])
        return {**arguments, **machines, "stages": [stage for stage, _ in stages]}
    if table.has_header:
        arguments["stages"] = [table.headings[c] or f"Stage {i + 1}" for i, c in enumerate(columns)]
    if speeds:
        arguments |= {"speeds": speeds, "machines": [len(row) for row in speeds]}
    if "count" in table.special and table.options.machines is None:
        arguments["machines"] = [builder.whole(table.special["count"], 0, c) for c in columns]
    return {**arguments, "times": times}


def _speeds(builder: Builder, column: int, reader: NumberReader) -> list[float]:
    row = builder.table.special["speed"]
    speeds = [reader.read(part) for part in re.split(r"[\s/|;]+", row.text(0, column) or "1")]
    if all(0 < speed < np.inf for speed in speeds):
        return speeds
    builder.problem(row, 0, column, f"{quote(row.text(0, column))} should list speeds, like 1/1.5.")
    return [1.0]


def _machine_columns(table: Table, columns: list[int]) -> list[tuple[str, str]]:
    """Each column's stage and machine, if the table has a column per machine."""
    wanted, headings = table.options.by_machine, [table.headings[column] for column in columns]
    if wanted is False or (wanted is None and "count" in table.special):
        return []
    matches = [_STAGE_AND_MACHINE.fullmatch(heading[:200]) for heading in headings]
    stems = [stem(heading) or heading for heading in headings]
    if table.groups:
        sure = True
        stages: list[str] = []
        for column in columns:
            stages.append(table.groups[column] or (stages[-1] if stages else ""))
        pairs = list(zip(stages, headings, strict=True))
    elif all(matches):
        pairs, sure = [(m[1] or m[3], m[2] or m[4]) for m in matches if m], True
    else:
        pairs = list(zip(stems, headings, strict=True))
        sure = all(map(stem, headings)) and not any(meaning(s) in STAGE_WORDS for s in stems)
    runs = [stage for stage, _ in groupby(stage for stage, _ in pairs)]
    grouped = len(runs) == len(set(runs)) < len(pairs) and all(runs)
    if wanted and not (len(runs) == len(set(runs)) and all(runs)):
        raise InputError(f'{table.body.source}: name the columns like "Cut/Saw 1", stage by stage.')
    if wanted or (grouped and sure and (len(runs) > 1 or all(matches))):
        if wanted is None and not all(matches):
            table.doubts.append(
                f"The {len(pairs)} columns were read as the machines of {plural(len(runs), 'stage')}. "
                'If each is a stage of its own, switch "a column per machine" off.'
            )
        return pairs
    if grouped and len(runs) > 1 and not any(meaning(run) in STAGE_WORDS for run in runs):
        table.doubts.append(
            "Numbered columns were read as stages, one after the other. "
            'If they are parallel machines, switch "a column per machine" on.'
        )
    return []


def _long(builder: Builder) -> dict[str, Any]:
    table, body = builder.table, builder.body
    (job_column, *_), (stage_column, *_) = builder.columns("job"), builder.columns("stage-name")
    jobs, stages = builder.labels(job_column, "job"), builder.labels(stage_column, "stage")
    stages = _one_spelling(table, stages, jobs)
    jobs = _one_spelling(table, jobs, stages)
    machines = stages
    for column in builder.columns("machine-name")[:1]:
        machines = builder.labels(column, "machine")
    keys = list(zip(jobs, stages, machines, strict=True))
    builder.refuse_repeats(
        keys, stage_column, lambda key: f"{quote(key[1])} of job {quote(key[0])}"
    )
    times, reader = builder.times(builder.columns("time")[:1])
    fields = builder.per_job(reader.unit)
    builder.finish()

    order = _long_stage_order(builder, jobs, stages)
    names: dict[str, dict[str, None]] = {stage: {} for stage in order}
    for stage, machine in zip(stages, machines, strict=True):
        names[stage][machine] = None
    rows = {job: index for index, job in enumerate(dict.fromkeys(jobs))}
    slots = {pair: i for i, pair in enumerate((s, m) for s in order for m in names[s])}
    check_size(len(rows), len(slots))
    matrix = np.zeros((len(rows), len(slots)))
    matrix[[rows[job] for job in jobs], [slots[key[1:]] for key in keys]] = times[:, 0]
    table.notes.append("Read as a long table, with a row per operation.")
    arguments: dict[str, Any] = {"jobs": list(rows), "stages": order, "times": matrix}
    if machines is not stages:
        del arguments["times"]
        arguments |= machine_arguments(matrix, [list(names[stage]) for stage in order])
    for field, values in fields.items():
        arguments[field] = list(
            _one_each(builder, jobs, values, builder.columns(field)[0]).values()
        )
    for column in builder.columns("machine-count")[:1]:
        counts = [
            builder.whole(body, r, column) if body.filled[r, column] else None
            for r in range(body.height)
        ]
        by_stage = _one_each(builder, stages, counts, column)
        arguments.setdefault("machines", [by_stage[stage] for stage in order])
    return arguments


def _one_spelling(table: Table, names: list[str], partners: list[str]) -> list[str]:
    """ "Cut", "CUT" and "Cut." are one name, unless both stand beside the same job or stage."""
    spelling: dict[str, str] = {}
    usual = {
        name: spelling.setdefault(unicodedata.normalize("NFKC", name).casefold().rstrip(". "), name)
        for name, _ in Counter(names).most_common()
    }
    changed = [name for name in usual if usual[name] != name]
    if not changed:
        return names
    merged = [usual[name] for name in names]
    if len(set(zip(merged, partners, strict=True))) < len(set(zip(names, partners, strict=True))):
        return names
    table.doubts += [f"{quote(name)} was read as {quote(usual[name])}." for name in changed[:5]]
    return merged


def _one_each(builder: Builder, keys: list[str], values: list[Any], column: int) -> dict[str, Any]:
    """The value that all rows of each job, or stage, agree on."""
    agreed: dict[str, Any] = dict.fromkeys(keys)
    for row, (key, value) in enumerate(zip(keys, values, strict=True)):
        if agreed[key] is None:
            agreed[key] = value
        elif value is not None and value != agreed[key]:
            text = quote(builder.body.text(row, column))
            builder.problem(
                builder.body, row, column, f"{text} differs from an earlier row of {quote(key)}."
            )
    return agreed


def _long_stage_order(builder: Builder, jobs: list[str], stages: list[str]) -> list[str]:
    distinct = list(dict.fromkeys(stages))
    steps = builder.columns("step")[:1]
    if not steps and all(stage.isdecimal() for stage in distinct):
        return sorted(distinct, key=natural_key)
    position = builder.table.rough_numbers[:, steps[0]] if steps else np.arange(len(jobs))
    routes: dict[str, dict[str, None]] = defaultdict(dict)
    for row in np.argsort(position, kind="stable").tolist():
        routes[jobs[row]][stages[row]] = None
    try:
        order = stage_order(map(list, routes.values()), builder.body.source)
    except InputError as error:
        if steps or series_meaning(distinct) is None:
            raise InputError(
                f"{error}" + " If the rows are only unsorted, add a step column." * (not steps)
            ) from None
        builder.table.doubts.append(
            "The jobs list their stages in different orders. The stages were put in the order of "
            "their numbers, which is wrong if this is a job shop."
        )
        return sorted(distinct, key=natural_key)
    if not steps and len(order) > 2 and order == sorted(order) and series_meaning(order) is None:
        builder.table.doubts.append(
            "The stages follow the rows, which are in alphabetical order. "
            "If that is not their real order, add a step column."
        )
    return order
