"""A file's own cells, coloured by what was made of them."""

from html import escape

import numpy as np
import pandas as pd
from pandas.io.formats.style import Styler

from fsmp.files.cell_roles import OTHER, contents_of, covered, times_of
from fsmp.files.cells.grid import Grid
from fsmp.files.cells.ranges import column_letters
from fsmp.files.reading import Reading

LABELS = {
    "times": "Times",
    "jobs": "Job names",
    "stages": "Stage names",
    "machines": "Machine counts",
    "due": "Due times",
    "release": "Release times",
    "weight": "Weights",
    OTHER: "Also read",
}
# Okabe and Ito's, half clear so that they suit both themes.
_COLOURS = ("#0072b2", "#009e73", "#f0e442", "#cc79a7", "#e69f00", "#56b4e9", "#d55e00", "#999999")
_FILLS = {content: f"background-color: {c}55" for content, c in zip(LABELS, _COLOURS, strict=True)}
PREVIEW_ROWS, PREVIEW_COLUMNS, LONGEST_TEXT = 7, 7, 11


def styled(sheet: Grid, reading: Reading) -> Styler:
    texts = [sheet.row_texts(row) for row in range(sheet.height)]
    frame = pd.DataFrame(texts, sheet.rows, list(map(column_letters, sheet.columns)))
    fills = np.vectorize(lambda content: _FILLS.get(content, ""), [object])(
        contents_of(sheet, reading)
    )
    return frame.style.apply(lambda _: fills, axis=None)


def legend(contents: set[str]) -> str:
    keys = (
        f'<span style="{_FILLS[content]}">{label}</span>'
        for content, label in LABELS.items()
        if content in contents
    )
    return f'<div class="fsmp cell-legend">{"".join(keys)}</div>'


def preview(sheets: list[Grid], reading: Reading) -> str:
    """The corner where the times begin, with the first job's framed."""
    times = times_of(reading)
    sheet = times and next((each for each in sheets if covered(each, times).any()), None)
    if times is None or sheet is None:
        return ""
    top, left = np.argwhere(covered(sheet, times))[0]
    columns = np.arange(max(0, left - 2), sheet.width)
    if len(columns) > PREVIEW_COLUMNS:  # what is in question mostly stands at an edge
        columns = np.r_[columns[: PREVIEW_COLUMNS - 2], columns[-2:]]
    sheet = sheet.take(slice(max(0, top - 2), max(0, top - 2) + PREVIEW_ROWS), columns)
    sheet = sheet.take(sheet.filled.any(axis=1), sheet.filled.any(axis=0))
    contents, is_first = contents_of(sheet, reading), covered(sheet, times.take([0]))
    lines = ["<th></th>" + "".join(f"<th>{column_letters(c)}</th>" for c in sheet.columns)]
    for row in range(sheet.height):
        cells = (
            f'<td style="{_FILLS.get(content, "")}" class="{"first" * bool(first)}">'
            f"{escape(_short(text))}</td>"
            for text, content, first in zip(
                sheet.row_texts(row), contents[row], is_first[row], strict=True
            )
        )
        lines.append(f"<th>{sheet.rows[row]}</th>{''.join(cells)}")
    table = "".join(f"<tr>{line}</tr>" for line in lines)
    return (
        f'<div class="fsmp cell-preview"><table>{table}</table></div>{legend(set(contents.flat))}'
    )


def _short(text: str) -> str:
    return text if len(text) <= LONGEST_TEXT else text[: LONGEST_TEXT - 1] + "…"
