"""Reading the cells that a user points at."""

import json

import openpyxl
import pytest

import fsmp
from fsmp.files.cell_roles import contents_of
from fsmp.files.mapping import mapping_of
from fsmp.files.options import Options
from fsmp.files.parts import find_parts
from fsmp.files.pointing import sheets_of
from fsmp.files.sources.containers import File

CLUTTER = "Week 9,,,,\n,Cut,kW,Weld,by\nA,3,70,4,20\nB,5,80,6,30\nC,7,90,8,40\n\nsum,15,,18,"


def look(text, cells, name="t.csv", **options):
    return fsmp.inspect(File(name, text.encode()), cells=cells, **options)


def test_a_block_on_a_sheet_with_the_names_beside_it(tmp_path):
    book = openpyxl.Workbook()
    book.active.append([1, 2, 3])
    sheet = book.create_sheet("Week's plan")
    for row in (["x"], [], [None, "Cut", "Weld"], ["A", 3, 4], ["B", 5, 6], ["C", 7, 8]):
        sheet.append(row)
    book.save(tmp_path / "a.xlsx")
    for cells in ("Week's plan!B4:C6", "'Week''s plan'!$b$4:$c$6", "week's plan!C6:B4"):
        shop = fsmp.read(tmp_path / "a.xlsx", cells=cells, machines=1)
        assert shop.times.tolist() == [[3, 4], [5, 6], [7, 8]]
        assert (shop.jobs, shop.stages) == (("A", "B", "C"), ("Cut", "Weld"))


def test_several_spans_and_the_due_times():
    reading = look(CLUTTER, {"times": "B3:B,D3:D", "due": "E3:E"})
    assert reading.sure and reading.instance.times.tolist() == [[3, 4], [5, 6], [7, 8]]
    assert (reading.instance.due, reading.instance.stages) == ((20, 30, 40), ("Cut", "Weld"))
    (sheet,) = sheets_of(find_parts([File("t.csv", CLUTTER.encode())]))
    assert contents_of(sheet, reading)[2].tolist() == ["jobs", "times", "", "times", "due"]


def test_names_that_run_across_make_the_columns_jobs():
    shop = look("p,q,r\n1,2,3\n4,5,6", {"times": "A2:C3", "jobs": "A1:C1"}).instance
    assert (shop.jobs, shop.times.tolist()) == (("p", "q", "r"), [[1, 4], [2, 5], [3, 6]])


def test_a_row_per_operation():
    text = "x,y,z\nA,3,Cut\nA,4,Weld\nB,5,Cut\nB,6,Weld"
    shop = look(text, {"times": "B2:B5", "jobs": "A2:A5", "stages": "C2:C5"}).instance
    assert (shop.stages, shop.times.tolist()) == (("Cut", "Weld"), [[3, 4], [5, 6]])


def test_json_and_refused_text_have_cells_too():
    data = json.dumps({"noise": [[9, 9], [9, 9]], "xs": [[1, 2], [3, 4], [5, 6]]})
    assert look(data, "B3:C5", "t.json").instance.times.tolist() == [[1, 2], [3, 4], [5, 6]]
    cut_short = "4 3\n1 2 3\n4 5 6"
    assert look(cut_short, None, "t.txt").error
    assert look(cut_short, "A2:C3", "t.txt").instance.times.tolist() == [[1, 2, 3], [4, 5, 6]]


@pytest.mark.parametrize(
    ("cells", "named"),
    [
        ("B3-D5", '"B3-D5" should read like'),
        ("Other!B3:D5", 'no sheet "Other"'),
        ("H30:K40", '"H30:K40" are empty'),
        ("A3:B5", 'row 3, column 1: "A" is not a number'),
        ({"times": "B3:D5", "due": "E3:E4"}, '"E3:E4" has 2 cells'),
    ],
)
def test_bad_cells_are_named(cells, named):
    assert named in look(CLUTTER, cells).error


def test_a_mapping_keeps_the_cells_and_notices_a_longer_export():
    cells = {"times": "B3:B5,D3:D5"}
    mapping = mapping_of(look(CLUTTER, cells), Options(cells=cells))
    assert mapping["version"] == 2
    again = look(CLUTTER.replace("7,90", "9,90"), None, mapping=mapping)
    assert again.sure and again.instance.times[2].tolist() == [9, 8]
    longer = look(CLUTTER.replace("\n\nsum,15,,18,", "\nD,1,1,1,1"), None, mapping=mapping)
    assert not longer.sure and "B3:B6,D3:D6" in longer.questions[0]
