"""Layouts that become an ordinary table once they are turned or unfolded."""

import re
from dataclasses import replace

import numpy as np

from fsmp.files.cells.grid import Grid, Kind
from fsmp.files.cells.vocabulary import hint, meaning, series_meaning, stem
from fsmp.files.options import Options
from fsmp.files.remarks import Remarks, doubt, question
from fsmp.files.tables.table import SourceTable

_TIMES = re.compile(r"[\[(]?\s*[\d.]+(\s*(;|\||/|, )\s*[\d.]+)+\s*[\])]?")


def machines_down(grid: Grid, options: Options) -> SourceTable | None:
    """A row per machine under its stage, and a column per job."""
    if grid.height < 4 or grid.width < 4:
        return None
    top, body = grid.row_texts(0), grid.take(slice(1, None))
    labels = SourceTable(body, top, options)
    rows = labels.label_rows(0)
    jobs = [column for column in range(2, grid.width) if body.filled[:, column].any()]
    headings = [top[column] for column in jobs]
    if len(jobs) < 2 or (body.kinds[:, jobs] >= Kind.DATE).any() or any(map(meaning, headings)):
        return None
    pairs = set(zip(body.codes[rows, 0].tolist(), body.codes[:, 1].tolist(), strict=True))
    grouped = len(pairs) == body.height > len(set(body.codes[rows, 0].tolist())) > 1
    named = (hint(top[0]), hint(top[1])) in (("stage", "machine"), ("step", "machine"))
    if not (grouped and body.filled[:, 1].all() and (named or series_meaning(headings) == "job")):
        return None
    stages, machines = body.column_texts(0), body.column_texts(1)
    turned = grid.take(columns=jobs).flipped()
    table = SourceTable(
        turned, ["job", *machines], replace(options, by_machine=True), has_header=True
    )
    table.groups = ["", *(stages[row] for row in rows)]
    table.remarks.note("Rows were read as machines under their stages, and columns as jobs.")
    return table


def unfolded(grid: Grid, options: Options) -> SourceTable | None:
    """Columns that come in like groups, each with a machine and its time, as a row per operation.

    Either each group is a job, named above it, or each row is one and the groups are its steps.
    """
    for header in range(min(2, grid.height - 1)):
        top = grid.row_texts(header)
        stems = [stem(heading) or heading for heading in top]
        for lead, size in ((lead, size) for lead in range(min(5, grid.width)) for size in (2, 3)):
            group, rest = stems[lead : lead + size], stems[lead:]
            repeats = len(rest) >= 2 * size and rest == group * (len(rest) // size)
            if repeats and len(set(group)) == size and {"machine", "stage"} & set(map(hint, group)):
                titles = grid.row_texts(0)[lead::size] if header else []
                body = grid.take(slice(header + 1, None))
                if "machine" in map(hint, group) or (body.kinds[:, lead:] == Kind.TEXT).any():
                    return _unfold(body, top[:lead], group, titles, options)
    return None


def _unfold(
    body: Grid, lead: list[str], group: list[str], titles: list[str], options: Options
) -> SourceTable:
    count = (body.width - len(lead)) // len(group)
    jobs_across = bool(titles) and all(titles) and (not lead or series_meaning(titles) == "job")
    rows, groups = np.divmod(np.arange(body.height * count), count)
    columns = len(lead) + groups[:, None] * len(group) + np.arange(len(group))
    columns = np.column_stack([np.tile(np.arange(len(lead)), (len(rows), 1)), columns]).astype(int)
    steps = [float(step + 1) for step in range(max(count, body.height))]
    names = titles if jobs_across else []
    if not (jobs_across or lead):
        names = [f"J{row + 1}" for row in range(body.height)]
    added = {"step": len(body.values) + (rows if jobs_across else groups)}
    if names:
        added["job"] = len(body.values) + len(steps) + (groups if jobs_across else rows)
    kinds = [np.full(len(rows), Kind.NUMBER if name == "step" else Kind.TEXT) for name in added]
    grid = replace(
        body,
        values=[*body.values, *steps, *names],
        codes=np.column_stack([body.codes[rows[:, None], columns], *added.values()]),
        kinds=np.column_stack([body.kinds[rows[:, None], columns], *kinds]),
        rows=body.rows[rows],
        columns=np.r_[body.columns[: columns.shape[1]], np.zeros(len(added), np.int64)],
    )
    grid = grid.take(grid.filled[:, len(lead) : columns.shape[1]].any(axis=1))
    table = SourceTable(grid, [*lead, *group, *added], options, has_header=True)
    what = "a job, with a row per operation" if jobs_across else "one operation of the row's job"
    table.remarks.add(question(f"Each group of {len(group)} columns was read as {what}."))
    return table


def with_a_time_per_machine(table: SourceTable) -> SourceTable:
    """Where each cell of a stage lists a time for each of its machines, such as "4; 5"."""
    body, lists = table.body, {}
    for column in np.flatnonzero(
        (body.kinds == Kind.TEXT).all(axis=0) & (body.height > 1)
    ).tolist():
        if _TIMES.fullmatch(body.text(0, column)) and not meaning(table.headings[column]):
            texts = body.column_texts(column)
            rows = [re.findall(r"[\d.]+", text) for text in texts]
            if all(map(_TIMES.fullmatch, texts)) and len(set(map(len, rows))) == 1:
                lists[column] = list(zip(*rows, strict=True))
    if not lists or not table.has_header or table.special:
        return table
    columns, headings, numbers = [], [], []
    for column, heading in enumerate(table.headings):
        is_stage = column in lists or (
            table.kind(column) == Kind.NUMBER and column and not meaning(heading)
        )
        for machine, cells in enumerate(lists.get(column) or [tuple(body.column_texts(column))], 1):
            columns.append(cells)
            headings.append(f"{heading}/{machine}" if is_stage else heading)
            numbers.append(body.columns[column])
    wider = Grid.of(list(zip(*columns, strict=True)), body.file, separator=body.separator)
    wider = replace(
        body, values=wider.values, codes=wider.codes, kinds=wider.kinds, columns=np.array(numbers)
    )
    how = f"Each cell of {table.title(min(lists))} was read as a time for each of its machines."
    return SourceTable(
        wider,
        headings,
        table.options,
        remarks=Remarks([*table.remarks, doubt(how)]),
        has_header=True,
    )
