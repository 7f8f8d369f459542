"""JSON, OPL's .dat, MiniZinc's .dzn and scheptk's tags, laid out as cells.

Each array gets its name in the first column, and beside that its values, in one row or several.
So they can be shown and pointed at like any sheet.
"""

import json
import re
from collections.abc import Iterator
from typing import Any

from fsmp.common.errors import InputError, quote
from fsmp.files import limits
from fsmp.files.cells.vocabulary import hint, series_meaning

_ASSIGNMENT = re.compile(r"([A-Za-z_]\w{0,60})\s*=\s*([^=;]*);")
_TAG = re.compile(r"\[\s*([A-Za-z_]\w{0,60})\s*=([^\[\]]*)\]")
_COMMENT = re.compile(r"/\*.*?(?:\*/|\Z)|(?://|%)[^\n]*", re.DOTALL)
DEEPEST = 8
UNNAMED = "array"
Row = list[Any]


def unwrapped(text: str) -> str:
    """Without a Markdown fence around it, or comment lines above. Rows keep their numbers."""
    above = re.match(r"(?:[ \t]*(?:```\w*|//.*|#.*)?\r?\n){0,100}", text)
    assert above is not None
    return "\n" * above[0].count("\n") + text[above.end() :].rstrip().removesuffix("```")


def holds_assignments(text: str) -> bool:
    start = _COMMENT.sub("", text[:5000]).lstrip()
    return bool(re.match(r"[A-Za-z_]\w*\s*=\s*[\[\d{]", start)) and "[" in start


def parse_assignments(text: str, file: str) -> dict[str, Any]:
    found = {}
    for name, value in _ASSIGNMENT.findall(_COMMENT.sub("", text) + ";"):
        value = re.sub(r"\[\|", "[[", re.sub(r"\|\]", "]]", value)).replace("|", "],[")
        tokens = " ".join(re.findall(r'"[^"]*"|[\[\]]|[^\s,\[\]]+', value))
        try:
            found[name] = json.loads(re.sub(r"(?<!\[) (?!\])", ",", tokens))
        except (ValueError, RecursionError):
            raise InputError(
                f"{file}: {quote(name)} is no number or array of numbers, and no other solver "
                "data is read. Save the times as a table."
            ) from None
    return found


def holds_tags(text: str) -> bool:
    return bool(re.match(r"\s*\[\s*[A-Za-z_]\w*\s*=", text))


def parse_tags(text: str) -> dict[str, Any]:
    """Such as [PT=1,2;3,4], which has a row per machine."""
    found: dict[str, Any] = {}
    for name, value in _TAG.findall(text):
        rows = [[cell.strip() for cell in row.split(",")] for row in value.split(";")]
        found[name.lower()] = rows[0] if len(rows) == 1 else rows
    return found


def _is_cell(value: Any) -> bool:
    return not isinstance(value, list | dict)


def _cell(value: Any) -> Any:
    if isinstance(value, int) and not isinstance(value, bool):
        return float(value) if abs(value) < 2**53 else "inf"
    return "" if value is None else value


def _flat(values: Any, depth: int = 0) -> Row:
    if _is_cell(values) or depth > DEEPEST:
        return [_cell(values) if _is_cell(values) else "…"]
    inner = values.values() if isinstance(values, dict) else values
    return [cell for value in inner for cell in _flat(value, depth + 1)]


def _is_a_list(data: dict[str, Any]) -> bool:
    """Whether its keys name jobs or stages, such as J1 and J2, and not fields."""
    kinds = {type(value) if not _is_cell(value) else None for value in data.values()}
    if len(data) < 2 or len(kinds) > 1:
        return False
    is_numbered = series_meaning(list(data)) is not None
    return is_numbered or (
        not any(map(hint, data)) and len({len(_flat(v)) for v in data.values()}) == 1
    )


def _listed(data: Any, depth: int) -> Any:
    """With every mapping that is a list as one."""
    if isinstance(data, dict) and _is_a_list(data) and depth < DEEPEST:
        data = list(data.values())
    if isinstance(data, list) and not all(map(_is_cell, data)) and depth < DEEPEST:
        return [_listed(each, depth + 1) for each in data]
    return data


def _field(data: Any, key: str) -> Any:
    """Of each record, however deep the lists that hold them."""
    if isinstance(data, list):
        return [_field(each, key) for each in data]
    return data.get(key) if isinstance(data, dict) else None


def _records(data: Any) -> Iterator[dict[str, Any]]:
    if isinstance(data, dict):
        yield data
    elif isinstance(data, list):
        for each in data:
            yield from _records(each)


def _rows(name: str, data: Any, depth: int) -> Iterator[Row]:
    if isinstance(data, dict) and _is_a_list(data):
        yield [f"{name} name".strip(), *data]
    data = _listed(data, depth)
    keys = dict.fromkeys(key for record in _records(data) for key in record)
    if keys and depth < DEEPEST:
        for key in keys:
            own = f"{name} {key}" if hint(key) in ("", "id") and hint(name) else key
            yield from _rows(own, _field(data, key), depth + 1)
    elif _is_cell(data) or all(map(_is_cell, data)):
        yield [name, *_flat(data)]
    else:
        yield from _table(name, data)


def _table(name: str, data: list[Any]) -> Iterator[Row]:
    """Times by job, stage and machine also tell how many machines there are."""
    for place, row in enumerate(data):
        yield ["" if place else name or UNNAMED, *_flat(row)]
    is_deep = all(isinstance(row, list) and row and not _is_cell(row[0]) for row in data)
    if is_deep and hint(name) != "setup":
        yield [f"machines in {name}", *(float(len(_flat(each))) for each in data[0])]


def rows_of(data: Any, file: str) -> list[Row]:
    rows: list[Row] = []
    cells = 0
    for row in _rows("", data, 0):
        rows.append(row)
        cells += len(row)
        limits.require(cells, limits.MOST_CELLS, file, "cells")
    return rows
