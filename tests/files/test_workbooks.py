import gzip
import io
import re
import zipfile
from datetime import date, time, timedelta

import openpyxl
import pandas as pd
import pytest
import xlsxwriter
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
    pd.DataFrame(ROWS).to_excel(tmp_path / "a.ods", header=False, index=False, engine="odf")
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
        fsmp.read(gzip.compress(b"1,2\n3,4", mtime=0))


def rewritten(data, change):
    buffer = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(buffer, "w") as new:
        for name in old.namelist():
            in_sheet = "worksheets/sheet" in name or name == "content.xml"
            new.writestr(name, change(old.read(name)) if in_sheet else old.read(name))
    return buffer.getvalue()


def with_prefix(xml):
    return re.sub(rb"<(/?)(?=[a-z])", rb"<\1x:", xml).replace(b"xmlns=", b"xmlns:x=")


def with_formulas(*values):
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["job", "Cut", "Weld"])
        for row, value in enumerate(values, 1):
            sheet.write_row(row, 0, [f"j{row}", 5])
            sheet.write_formula(row, 2, "=1+1", None, value)
    return buffer.getvalue()


def test_durations_keep_fractions_of_a_second():
    cells = [timedelta(seconds=s) for s in (1.5, 2.5, 0.4, 59.999, 10, 100_000.25)]
    data = workbook(s=[["job", "A"], *([f"j{i}", cell] for i, cell in enumerate(cells))])
    times = fsmp.inspect(data).require().times[:, 0].tolist()
    assert times == [cell.total_seconds() for cell in cells]


@pytest.mark.parametrize("change", [bytes, with_prefix, lambda xml: xml.replace(b'"', b"'")])
def test_errors_and_uncalculated_formulas_in_any_spelling_of_the_xml(change):
    for data, expected in (
        (workbook(s=[*ROWS, ["c", "#DIV/0!", 1]]), 'row 5, column "Cut": "#DIV/0!"'),
        (with_formulas(2, "#REF!"), 'row 3, column "Weld": "#REF!"'),
        (workbook(s=[*ROWS, ["c", "=1+1", 1]]), 'row 5, column "Cut": the formula has no'),
        (with_formulas(0, 0), 'row 2, column "Weld": the formula has no'),
    ):
        assert expected in fsmp.inspect(rewritten(data, change)).error


def test_a_zero_among_calculated_formulas_is_kept_but_questioned():
    reading = fsmp.inspect(with_formulas(2, 0), machines=1)
    assert reading.instance.times.tolist() == [[5, 2], [5, 0]]
    assert "1 formula saved as 0" in reading.doubts[0]


def test_errors_in_ods_and_xls(tmp_path):
    pd.DataFrame([*ROWS, ["c", 77, 1]]).to_excel(
        tmp_path / "a.ods", header=False, index=False, engine="odf"
    )
    error = (
        b'<table:table-cell office:value-type="float" office:value="0" '
        b'calcext:value-type="error"><text:p>#DIV/0!'
    )
    data = rewritten(
        (tmp_path / "a.ods").read_bytes(),
        lambda xml: re.sub(rb"<table:table-cell [^>]*><text:p>77", error, xml),
    )
    assert 'row 5, column "Cut": "#DIV/0!"' in fsmp.inspect(data).error

    old = xlwt.Workbook()
    sheet = old.add_sheet("s")
    for r, row in enumerate([*ROWS, ["c", 1]]):
        for c, cell in enumerate(row):
            sheet.write(r, c, cell)
    sheet.row(4).set_cell_error(2, "#DIV/0!")
    old.save(tmp_path / "a.xls")
    assert "row 5, column 3" in fsmp.inspect(tmp_path / "a.xls").doubts[0]
