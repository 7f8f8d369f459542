"""Made-up exports of several tables."""

import csv
import io

import openpyxl

import fsmp
from fsmp.files.reading import NO_MACHINE_COUNTS
from fsmp.files.sources.containers import File


def rows_of(table):
    if isinstance(table, str):
        return [line.strip().split(",") for line in table.strip().splitlines()]
    return table


def files(**tables):
    found = []
    for name, table in tables.items():
        text = io.StringIO()
        csv.writer(text).writerows(rows_of(table))
        found.append(File(f"{name}.csv", text.getvalue().encode()))
    return found


def workbook(**tables):
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, table in tables.items():
        sheet = book.create_sheet(name.replace("_", " "))
        for row in rows_of(table):
            sheet.append([int(c) if str(c).isdecimal() else c for c in row])
    book.save(buffer)
    return File("plant.xlsx", buffer.getvalue())


def look(options=None, **tables):
    return fsmp.inspect(files(**tables), **(options or {}))


def warnings_of(reading):
    return " ".join(doubt for doubt in reading.doubts if doubt != NO_MACHINE_COUNTS)
