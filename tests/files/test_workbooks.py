import gzip
import io
import zipfile
from datetime import date, time, timedelta

import openpyxl
import pandas as pd
import pytest
import xlwt

import fsmp
from fsmp.files import limits

ROWS = [["job", "Cut", "Weld"], ["machines", 2, 1], ["a", 1.5, 2], ["b", 3, 0.1 + 0.2]]
SHOP = fsmp.Instance([[1.5, 2], [3, 0.3]], [2, 1], jobs=["a", "b"], stages=["Cut", "Weld"])


def workbook(**sheets):
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(buffer)
    return buffer.getvalue()


def test_xlsx_xls_and_ods(tmp_path):
    old = xlwt.Workbook()
    sheet = old.add_sheet("s")
    for r, row in enumerate(ROWS):
        for c, cell in enumerate(row):
            sheet.write(r + 4, c + 2, cell)
    old.save(tmp_path / "a.xls")
    pd.DataFrame(ROWS).to_excel(tmp_path / "a.ods", header=False, index=False)
    assert (
        fsmp.read(workbook(s=ROWS))
        == fsmp.read(tmp_path / "a.xls")
        == fsmp.read(tmp_path / "a.ods")
        == SHOP
    )


def test_one_instance_per_sheet():
    data = workbook(Notes=[["Shift", 8]], Monday=ROWS, Tuesday=[*ROWS, ["c", 1, 1]])
    assert [len(shop.jobs) for shop in fsmp.read_all(data)] == [2, 3]
    assert len(fsmp.read(data, sheet="Tuesday").jobs) == 3
    assert '"Tuesday"' in fsmp.inspect(data).doubts[0]


def test_machine_counts_on_a_sheet_of_their_own():
    data = workbook(
        Times=[ROWS[0], *ROWS[2:], ["c", 1, 1]],
        Shop=[["Stage", "Machines"], ["Weld", 3], ["Cut", 2]],
    )
    assert fsmp.inspect(data).instance.machines == (2, 3)


def test_durations_and_dates():
    data = workbook(
        s=[
            ["job", "A", "due"],
            ["a", time(1, 30), date(2027, 1, 1)],
            ["b", timedelta(hours=25), None],
        ]
    )
    shop = fsmp.inspect(data, calendar=fsmp.Calendar("2027-01-01")).require()
    assert (shop.times.tolist(), shop.due) == ([[90], [1500]], (1440, None))


def test_a_formula_error_is_no_skipped_stage():
    error = fsmp.inspect(workbook(s=[[], *ROWS, ["c", "#DIV/0!", 1]])).error
    assert 'sheet "s", row 6, column "Cut": "#DIV/0!"' in error


def test_a_formula_without_a_saved_value_is_no_skipped_stage():
    assert "formula" in fsmp.inspect(workbook(s=[*ROWS, ["c", "=1+1", 1]])).error


def test_a_stray_cell_far_away_is_refused():
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    book.active["A1"] = book.active["XFD1048576"] = 1
    book.save(buffer)
    with pytest.raises(fsmp.InputError, match="too large"):
        fsmp.read(buffer.getvalue())


def test_limits(monkeypatch):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("a.csv", "1,2\n" * 1000)
    monkeypatch.setattr(limits, "MOST_UNPACKED_BYTES", 1000)
    for data, what in (
        (buffer.getvalue(), "unpacked bytes"),
        (b"1," * 20_000 + b"\n1" * 1000, "cells"),
    ):
        with pytest.raises(fsmp.InputError, match=f"{what} are more than the limit"):
            fsmp.read(data)
    with pytest.raises(fsmp.InputError, match="no table"):
        fsmp.read(gzip.compress(b"1,2\n3,4"))
