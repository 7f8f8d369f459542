"""A script that prints the cells of the workbook on standard input as JSON.

It runs in a process of its own with limited memory, because a small file can claim a vast sheet,
and the Rust reader then aborts the whole process. It imports nothing from fsmp, to start quickly.
"""

import datetime
import io
import json
import sys
from typing import Any

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum


def plain(cell: Any) -> Any:
    if isinstance(cell, datetime.time):
        cell = datetime.datetime.combine(datetime.date.min, cell) - datetime.datetime.min
    if isinstance(cell, datetime.timedelta):
        sign = "-" if cell < datetime.timedelta() else ""
        minutes, milliseconds = divmod(round(abs(cell).total_seconds() * 1000), 60_000)
        seconds = f"{milliseconds / 1000:06.3f}".rstrip("0").rstrip(".")
        return f"{sign}{minutes // 60}:{minutes % 60:02}:{seconds}"
    return str(cell)


def main(most_memory: int, most_cells: int) -> None:
    if sys.platform == "linux":
        import resource

        resource.setrlimit(resource.RLIMIT_AS, (most_memory, most_memory))
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    book = CalamineWorkbook.from_filelike(io.BytesIO(sys.stdin.buffer.read()))
    sheets = []
    for about in book.sheets_metadata:
        if about.typ != SheetTypeEnum.WorkSheet:
            continue
        sheet = book.get_sheet_by_name(about.name)
        most_cells -= sheet.height * sheet.width
        if most_cells < 0:
            raise MemoryError
        hidden = about.visible != SheetVisibleEnum.Visible
        sheets.append([hidden, about.name, sheet.start or (0, 0), sheet.to_python()])
    sys.stdout.write(json.dumps(sheets, default=plain))


if __name__ == "__main__":
    main(int(sys.argv[1]), int(sys.argv[2]))
