"""Reading the cells that a user points at."""

import json
from pathlib import Path

import openpyxl
import pytest

import fsmp
from fsmp.files.cell_roles import contents_of
from fsmp.files.parts import find_parts
from fsmp.files.pointing import sheets_of
from fsmp.files.sources.containers import File, load
from fsmp.work.shop import ShopWork
from fsmp.work.source import Source

FOLDER = Path(__file__).parents[1] / "data" / "inputs" / "pointing"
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


@pytest.mark.parametrize("name", ["per_machine.csv", "per_piece.csv", "units.csv"])
def test_pointing_at_the_names_changes_nothing_else(name):
    source = Source(tuple(load(FOLDER / name)))
    before, cells = source.reading.require(), "F2:F4" if name == "per_machine.csv" else "E2:E4"
    expected = before.replace(jobs=["Acme", "Beta", "Ceta"])
    assert source.pointed_at("jobs", cells).reading.require() == expected
    assert fsmp.inspect(FOLDER / name, cells={"jobs": cells}).instance == expected
    both = {"times": source.ranges["times"], "jobs": cells}
    assert fsmp.inspect(FOLDER / name, cells=both).instance == expected


def test_new_names_keep_the_counts_and_constraints_that_were_entered():
    text = "job,a1,b1\nA,3,4\nB,5,6\nC,7,8\n\n\nCut,Weld"
    work = ShopWork.of((source := Source((File("t.csv", text.encode()),))).shop(None), source)
    work = work.with_machines([2, 3]).with_constraints(setup_times={"b1": 4})
    shop = work.read_again(work.step.source.pointed_at("stages", "A7:B7")).shop
    assert (shop.stages, shop.machines, shop.jobs) == (("Cut", "Weld"), (2, 3), ("A", "B", "C"))
    assert shop == work.shop.replace(stages=shop.stages, setup_times={"Weld": 4})


def test_pointing_at_a_stage_as_due_times_takes_it_from_the_stages():
    shop = look("job,Cut,Weld,Pack\nA,3,4,9\nB,5,6,8", {"due": "D2:D3"}).instance
    assert (shop.stages, shop.due) == (("Cut", "Weld"), (9, 8))
