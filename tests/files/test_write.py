import shutil
import subprocess
from datetime import datetime

import openpyxl
import pytest

import fsmp
from fsmp.files.latex import columns_latex
from fsmp.report.shop_floor import printable_html


@pytest.mark.parametrize(
    "names",
    [
        ["Oven", "Oven (3)", "Oven", "oven", "Oven (2)"],
        ["x" * 30 + "🔥" + "y" * 9, "🔥" * 40, "🔥" * 41, "'", "Schedule", "History"],
    ],
)
def test_every_machine_gets_a_sheet_with_a_title_that_excel_allows(names, tmp_path):
    shop = fsmp.Instance([[1] * len(names)], machine_names=[[name] for name in names])
    fsmp.write(fsmp.evaluate(shop, [0]), tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    assert [sheet["F2"].value for sheet in book.worksheets[1:]] == names
    assert all(len(title.encode("utf-16-le")) <= 62 for title in book.sheetnames)


def test_a_table_for_latex_compiles_and_keeps_its_text(tmp_path):
    names = ["first", "*starred", "[a] 50% & _b_", "Müller Ω 東"]
    table = columns_latex({"Partial η², χ²": names, "p": ["< 0.001", "−1", "1–2", "±"]})
    assert table.isascii() and b"{*}starred" in table and rb"$\eta$$^2$" in table
    if not (shutil.which("pdflatex") and shutil.which("pdftotext")):
        pytest.skip("pdflatex and pdftotext are not installed, so the table was not compiled")
    (tmp_path / "t.tex").write_bytes(
        rb"\documentclass{article}\begin{document}" + table + rb"\end{document}"
    )
    subprocess.run(["pdflatex", "-halt-on-error", "t.tex"], cwd=tmp_path, check=True)
    printed = subprocess.check_output(["pdftotext", "t.pdf", "-"], cwd=tmp_path, text=True)
    assert "*starred" in printed and "[a] 50%" in printed


def test_a_plan_gives_each_jobs_due_time_and_delay():
    calendar = fsmp.Calendar("2027-03-01 08:00")
    shop = fsmp.Instance([[30], [30], [30]], due=["2027-03-01 08:20", 90, None], calendar=calendar)
    schedule = fsmp.evaluate(shop, [0, 1, 2])
    columns = schedule.columns()
    assert (columns["due"], columns["delay"]) == ([20, 90, None], [10, 0, 0])
    assert columns["due_at"] == [datetime(2027, 3, 1, 8, 20), datetime(2027, 3, 1, 9, 30), None]
    assert b"late by 10 minutes" in printable_html(schedule)


def test_due_times_and_dates_in_one_column_read_back_as_they_were(tmp_path):
    shop = fsmp.Instance([[1], [2]], due=[17, "2027-03-04"], calendar=fsmp.Calendar("2027-03-01"))
    fsmp.write(shop, tmp_path / "shop.csv")
    assert fsmp.read(tmp_path / "shop.csv").arguments()["due"] == (17, datetime(2027, 3, 5))


def test_a_workbook_whose_orders_lack_their_jobs_says_so(tmp_path):
    fsmp.write(fsmp.Instance([[1, 2], [2, 3]], due=[5, 9]), tmp_path / "shop.xlsx")
    book = openpyxl.load_workbook(tmp_path / "shop.xlsx")
    book["Orders"].delete_cols(1)
    book["Orders"]["A2"], book["Orders"]["A3"] = "J1", "J2"
    book.save(tmp_path / "products.xlsx")
    assert fsmp.inspect(tmp_path / "products.xlsx").instance.due == (5, 9)
    book["Orders"].delete_cols(1)
    book.save(tmp_path / "neither.xlsx")
    reading = fsmp.inspect(tmp_path / "neither.xlsx")
    assert "Orders" in (reading.error or " ".join(reading.doubts))
