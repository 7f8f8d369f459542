"""A mapping: the kinds of an export's tables and the roles of their columns, kept for the next."""

import json
from collections.abc import Mapping
from dataclasses import asdict, replace
from typing import Any

from fsmp.files.cells.names import listing
from fsmp.files.options import LAYOUT_OPTIONS, Options
from fsmp.files.reading import Reading
from fsmp.files.remarks import Remarks
from fsmp.files.sources import containers
from fsmp.files.tables.detect import Part

FORMAT = "fsmp-mapping"
ENOUGH = 0.5  # for a table to match: this share of its headings, its label, or being the only one
# The calendar is not among them, as its start is another each week.
KEPT_OPTIONS = ("machines", *LAYOUT_OPTIONS, "shared", "cells")


def mapping_of(reading: Reading, options: Options) -> dict[str, Any]:
    tables = []
    for table in reading.tables["times" in options.ranges :]:  # cells stand in for the first
        columns = [
            [heading or number, role]
            for number, (heading, role) in enumerate(
                zip(table.headings, table.roles, strict=True), 1
            )
        ]
        if len(set(table.headings)) < len(table.headings):
            columns = [[number, role] for number, role in enumerate(table.roles, 1)]
        if table.kind in ("changeovers", "transport") and "to" not in table.roles:
            columns = [column for column in columns if column[1] != "time"]  # families come and go
        if table._table:
            columns += map(list, table._table.given_rows.items())
        tables.append(
            {
                "label": table.label,
                "kind": table.kind,
                "headings": list(table.headings),
                "columns": columns,
            }
        )
    kept = {name: value for name in KEPT_OPTIONS if (value := getattr(options, name)) is not None}
    if reading.orientation == "columns":
        kept["orientation"] = "columns"
    kept.pop("cells", None)
    mapping: dict[str, Any] = {"format": FORMAT, "version": 2 if "shared" in kept else 1}
    if reading._cells:
        kept["cells"], mapping["version"] = reading._cells, 3
    if reading._landmarks:
        mapping["landmarks"] = asdict(reading._landmarks)
    return {**mapping, "options": kept, "tables": tables}


def mapping_json(reading: Reading, options: Options) -> bytes:
    return json.dumps(
        mapping_of(reading, options), ensure_ascii=False, indent=1, default=list
    ).encode()


def load_mapping(source: Any) -> dict[str, Any]:
    from fsmp.files.stored_mapping import checked_mapping  # pydantic is slow to load

    if isinstance(source, Mapping):
        found = checked_mapping(source, "The mapping")
    else:
        file = containers.load(source)[0]
        found = checked_mapping(file.data, file.name)
    return found | {"options": {k: v for k, v in found["options"].items() if k in KEPT_OPTIONS}}


def with_kept_options(options: Options) -> Options:
    """What the user says now wins over the mapping."""
    if options.mapping is None:
        return options
    mapping = load_mapping(options.mapping)
    kept = {
        name: value for name, value in mapping["options"].items() if getattr(options, name) is None
    }
    if options.sheet is not None:
        kept.pop("cells", None)
    return replace(options, mapping=mapping, **kept)


def _names_in(part: Part) -> set[str]:
    """Headings stand in the first rows, or in the first column of a turned table."""
    assert part.grid is not None
    rows = [part.grid.row_texts(row) for row in range(min(4, part.grid.height))]
    return {
        text.casefold()
        for texts in (*rows, part.grid.take(slice(200)).column_texts(0))
        for text in texts
    }


def matched_tables(mapping: dict[str, Any], parts: list[Part], remarks: Remarks) -> dict[str, Any]:
    """The saved table for each label. Names change from week to week, so headings decide."""
    free = {part.label: _names_in(part) for part in parts if part.grid}
    if not free:  # a format with a parser of its own
        return {}
    scores = []
    for number, table in enumerate(mapping["tables"]):
        headings = {heading.casefold() for heading in table["headings"] if heading}
        for label, names in free.items():
            score = len(headings & names) / len(headings) if headings else 0
            if label == table["label"]:
                score += ENOUGH
            if len(free) == 1 == len(mapping["tables"]):
                score += ENOUGH
            if score >= ENOUGH:
                scores.append((-score, number, label))
    found: dict[str, Any] = {}
    left = dict(enumerate(mapping["tables"]))
    for _, number, label in sorted(scores):
        if number in left and label not in found:
            found[label] = left.pop(number)
    if lost := [
        table["label"] or table["kind"] for table in left.values() if table["kind"] != "none"
    ]:
        remarks.doubt(f"The mapping knows {listing(lost)}, but this file has no such table.")
    return found
