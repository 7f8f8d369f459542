"""Bytes to text, and text to rows of cells."""

import csv
import io
import re
from collections import Counter
from itertools import islice

import chardet

from fsmp.common.errors import InputError, quote
from fsmp.files import limits
from fsmp.files.cells.names import listing
from fsmp.files.remarks import Remark, doubt
from fsmp.model.fields import MOST_JOBS, MOST_STAGES

SEPARATORS = "\t;|,"
SAMPLE_LINES = 200
# Those that the pages offer. `encoding` takes any that Python knows.
ENCODINGS = (
    *("utf-8", "utf-16", "cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp850", "mac_roman"),
    *("gb18030", "cp932", "big5", "cp949"),
)
_NO_TABLE = "is no table. Use CSV, text, xlsx, xls, ods, JSON or zip."
_ACCENTED_NAME = re.compile(r"\w*[^\x00-\x7f][\w\x80-\U0010ffff]*")
_NUMBER = re.compile(r"[-+]?(\d{1,3}([ .,'\xa0\u202f]\d{3})+|\d*)([.,]?\d+)?(:\d\d)*")
_TWO_NUMBERS = re.compile(r"(^|[\s;|,])[\d.]+[\s;|,]+[\d.]+($|[\s;|,])")
_LABEL = re.compile(r"\s*([^\W\d][^:,;\t|]{0,80}):\s+(?=[-\d])")
_WORD = re.compile(r'"([^"]*)"|(\S+)')


def decode(data: bytes, name: str, encoding: str | None) -> tuple[str, list[Remark]]:
    """The text, and a doubt that shows its names if the code page had to be guessed."""
    used = (
        encoding
        or chardet.detect(
            data,
            encoding_era=chardet.EncodingEra.ALL & ~chardet.EncodingEra.MAINFRAME,
            max_bytes=max(1, len(data)),
            prefer_superset=True,
            compat_names=False,
        )["encoding"]
    )
    if used is None:
        raise InputError(f"{name} {_NO_TABLE}")
    try:
        text = data.decode(used).lstrip("\ufeff").rstrip("\x1a\x00")
    except (LookupError, ValueError):
        cause = f"is no text in the encoding {quote(used)}." if encoding else _NO_TABLE
        raise InputError(f"{name} {cause}") from None
    if encoding or used.startswith("utf") or text.isascii():
        return text, []
    words = (word for word in text.split() if not word.isascii())
    names = listing(_ACCENTED_NAME.findall(" ".join(word[:500] for word in islice(words, 50))))
    return text, [
        doubt(
            f"The file is not UTF-8, so its encoding was guessed to be {used}, which gives "
            f"{names}. If that looks wrong, set the encoding."
        )
    ]


def split(text: str, name: str) -> tuple[list[list[str]], str]:
    """A row of cells for each line, and the separator; " " stands for any white space."""
    if "\x00" in text or len(re.findall(r"[\x01-\x08\x0e-\x19]", text[:2000])) > 4:
        raise InputError(f"{name} {_NO_TABLE}")
    lines = max(text.count("\n"), text.count("\r"))
    limits.require(lines, limits.MOST_ROWS, name, "rows")
    declared = re.match(r'"?sep=(.)"?[^\w\r\n]*(?=[\r\n])', text, re.IGNORECASE)
    if declared and declared[1] not in '"\r':
        separator, text = declared[1], text[declared.end() :]
    else:
        separator = _separator(text)
    cells = text.count(separator)
    if separator == " " and cells > limits.MOST_CELLS:
        cells = sum(1 for _ in islice(re.finditer(r"\S+", text), limits.MOST_CELLS + 1))
    limits.require(cells, limits.MOST_CELLS, name, "cells")
    if lines > 2 * MOST_JOBS and _has_a_row_per_job(text, separator):
        raise InputError(
            f"{name}: its {lines:,} rows would be a job each, and the limit is {MOST_JOBS:,} jobs."
        )
    if separator == " ":
        return _split_on_spaces(list(io.StringIO(text, newline=None))), separator
    return _split_on(separator, text, name), separator


def _has_a_row_per_job(text: str, separator: str) -> bool:
    """Judged by its first rows, as reading millions takes many seconds.

    Only a table with a row per operation may have more rows than there can be jobs. Its rows
    differ, and have a job, a stage and a time. The jobs' names are many, and come more than once.
    """
    lines = list(islice(io.StringIO(text[:10_000_000], newline=None), SAMPLE_LINES, 2 * MOST_JOBS))[
        :-1
    ]
    rows = [line.split(None if separator == " " else separator) for line in lines]
    if len(rows) <= MOST_JOBS or len(set(map(len, rows))) > 1:
        return False
    if separator == " " and len(rows[0]) < 3 and re.match(r"\s*\d", text):
        return False  # a research file begins with its sizes, and its numbers may run on
    counts = [len(set(column)) for column in zip(*rows, strict=True)]
    has_job_column = any(len(rows) / MOST_STAGES <= count <= MOST_JOBS for count in counts)
    is_named = max(counts) == len(rows) and not has_job_column
    return len(counts) < 3 or len(set(lines)) < len(lines) / 2 or is_named


def _separator(text: str) -> str:
    """The one that gives the most numbers, unless it leaves many numbers stuck together."""
    lines = [line[:5000] for line in text[:500_000].splitlines() if line.strip()][:SAMPLE_LINES]
    quoted = {cell for line in lines for cell in re.findall(r'"([^"]*)"', line)}
    best, highest = " ", 0
    for separator in SEPARATORS:
        rows = [row for row in csv.reader(lines, delimiter=separator) if row]
        cells = [cell.strip() for row in rows if len(row) > 1 for cell in row]
        numbers = sum(bool(cell and _NUMBER.fullmatch(cell)) for cell in cells)
        stuck = sum(
            bool(_TWO_NUMBERS.search(cell) and not _NUMBER.fullmatch(cell.strip()))
            for row in rows
            for cell in row
            if len(row) == 1 or cell not in quoted
        )
        score = numbers - 2 * stuck
        if len(cells) > len(rows) and not stuck:  # so that a table without numbers splits too
            score += 1
        if score > highest:
            best, highest = separator, score
    return best


def _split_on(separator: str, text: str, name: str) -> list[list[str]]:
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True)
    rows = []
    try:
        for row in reader:
            label = _LABEL.match(row[0]) if row and ":" in row[0] else None
            if label and _NUMBER.fullmatch(row[0][label.end() :]):
                row[:1] = [label[1], row[0][label.end() :]]
            rows.append(row)
    except csv.Error:
        raise InputError(
            f"{name}, row {len(rows) + 1}: a cell is far too long. Is a closing quote missing?"
        ) from None
    return rows


def _split_on_spaces(lines: list[str]) -> list[list[str]]:
    rows = [_words(line) for line in lines]
    if _ragged(rows):  # aligned columns keep names with single spaces together
        aligned = [re.split(r"\s{2,}|\t", line.strip()) for line in lines]
        if not _ragged(aligned) and not any(_TWO_NUMBERS.search(c) for row in aligned for c in row):
            return aligned
    return rows


def _ragged(rows: list[list[str]]) -> bool:
    return len(Counter(len(row) for row in rows if len(row) > 1)) != 1


def _words(line: str) -> list[str]:
    if line.lstrip().startswith(("# ", "//", "%")):
        return [line.strip()]
    if label := _LABEL.match(line):
        return [label[1], *line[label.end() :].split()]
    return [quoted or bare for quoted, bare in _WORD.findall(line)] if '"' in line else line.split()
