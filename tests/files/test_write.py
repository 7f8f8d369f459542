import openpyxl
import pytest

import fsmp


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
