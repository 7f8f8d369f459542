import json
from datetime import datetime
from pathlib import Path

import numpy as np
import pytest

import fsmp
from fsmp.files.mapping import mapping_json
from fsmp.files.options import Options
from fsmp.files.sources.containers import File
from tests.files.exports import files, look, warnings_of, workbook

DATA = Path(__file__).parents[1] / "data"
PLANTS = DATA / "inputs" / "plants"
FIELDS = ("times", "machines", "machine_times", "setup_times", "due", "release", "weight")
CALENDAR = fsmp.Calendar("2027-03-01 08:00", shifts="Mon-Fri 08:00-16:00")

TIMES = "job,Cut,Weld,Paint\nA1,4,5,6\nA2,7,0,9\nA3,3,2,8"
ORDERS = "order,product,qty,due\nSO-1,Stool,2,90\nSO-2,Shelf,3,80\nSO-3,Stool,1,70"
ROUTING = """product,step,machine,minutes per piece
    Stool,10,Big saw,5\nStool,10,Old saw,7\nStool,20,Booth,4
    Shelf,10,Big saw,6\nShelf,20,Booth,2\nBench,10,Old saw,9\nBench,20,Booth,9"""
MACHINES = "machine,work centre\nBig saw,Sawing\nOld saw,Sawing\nBooth,Painting"
PRODUCTS = "product,description,family\nStool,Three legs,dark\nShelf,Long,light\nBench,Wide,dark"
CHANGEOVERS = "stage,from,to,minutes\nPainting,dark,light,30\nPainting,light,dark,10"
PLANT = {"a": ORDERS, "b": PRODUCTS, "c": CHANGEOVERS, "d": ROUTING, "e": MACHINES}


@pytest.mark.parametrize(
    ("name", "expected"), json.loads((PLANTS / "expected.json").read_text()).items()
)
def test_the_example_exports(name, expected):
    reading = fsmp.inspect(PLANTS / name)
    if expected.get("refuse"):
        assert "job shop" in reading.error or "quantities" in reading.error + warnings_of(reading)
        return
    for field in expected.keys() & FIELDS:
        assert np.array_equal(getattr(reading.require(), field), expected[field]), field
    assert warnings_of(reading) or not expected.get("warning")


@pytest.mark.parametrize("packed", [files, workbook])
def test_five_tables_make_one_shop(packed):
    reading = fsmp.inspect(packed(**PLANT))
    shop = reading.require()
    assert [t.kind for t in reading.tables] == [
        "orders",
        "orders",
        "changeovers",
        "times",
        "machines",
    ]
    assert (shop.jobs, shop.stages) == (("SO-1", "SO-2", "SO-3"), ("Sawing", "Painting"))
    assert shop.machine_times.tolist() == [[10, 14, 8], [18, 0, 6], [5, 7, 4]]
    assert (shop.due, shop.family) == ((90, 80, 70), ("dark", "light", "dark"))
    assert shop.changeovers[0] is None
    assert shop.changeovers[1].tolist() == [[0, 30], [10, 0]]
    assert reading.doubts == ()
    assert fsmp.read_all(packed(**PLANT)) == [shop]


def test_separate_instances_stay_a_set():
    with_due = "job,Cut,Weld,due\nA1,1,2,30\nA2,3,4,40\nA3,5,6,50"
    long = "job,stage,time\nA1,Cut,1\nA1,Weld,2\nA2,Cut,3\nA2,Weld,4"
    with pytest.warns(fsmp.ReadingWarning):
        shops = fsmp.read_all(files(a=TIMES, b=with_due, c=long))
    assert [(shop.times.sum(), shop.due) for shop in shops] == [
        (44, None),
        (21, (30, 40, 50)),
        (10, None),
    ]


def test_rows_without_a_partner_and_slips_are_reported():
    reading = look(**PLANT | {"a": ORDERS + "\nSO-4,Shlef,1,60\nSO-5,SHELF,1,60"})
    assert reading.instance.jobs == ("SO-1", "SO-2", "SO-3", "SO-5")
    assert 'Is "Shlef" meant to be "Shelf"?' in warnings_of(reading)
    assert '"SHELF" as "Shelf"' in warnings_of(reading)


@pytest.mark.parametrize(
    ("name", "table", "field", "expected"),
    [
        ("x", "stage,machines\nPaint,3\nCut,2\nWeld,1", "machines", (2, 1, 3)),
        ("x", "stage,Cut,Weld,Paint\nmachines,2,1,3", "machines", (2, 1, 3)),
        ("x", "aşama,makine sayısı\nCut,2\nWeld,1\nPaint,3", "machines", (2, 1, 3)),
        ("x", "설비,공정\nK1,Cut\nK2,Cut\nW,Weld\nP,Paint", "machines", (2, 1, 1)),
        (
            "x",
            "machine,stage,speed\nK1,Cut,1\nK2,Cut,2\nW,Weld,1\nP,Paint,1",
            "speeds",
            ((1, 2), (1,), (1,)),
        ),
        ("x", "stage,machines,buffer\nCut,1,\nWeld,1,0\nPaint,1,2", "buffers", (None, 0, 2)),
        ("x", "訂單,交貨期\nA3,30\nA1,10\nA2,20", "due", (10, 20, 30)),
        (
            "x",
            "from,to,time\nCut,Weld,2\nWeld,Paint,3\nCut,Paint,4",
            "transport",
            [[0, 2, 3], [0, 0, 4], [0, 2, 3]],
        ),
        (
            "x",
            ",Cut,Weld,Paint\nCut,0,2,4\nWeld,2,0,3\nPaint,4,3,0",
            "transport",
            [[0, 2, 3], [0, 0, 4], [0, 2, 3]],
        ),
        (
            "setups",
            "job,Cut,Paint\nA2,1,2\nA1,3,4\nA3,5,6",
            "setup_times",
            [[3, 0, 4], [1, 0, 2], [5, 0, 6]],
        ),
        (
            "x",
            "job,stage,setup\nA1,Cut,1\nA2,Paint,2\nA3,Cut,3\nA3,Weld,4",
            "setup_times",
            [[1, 0, 0], [0, 0, 2], [3, 4, 0]],
        ),
        ("x", "machine,start,end\nWeld,10,25", "downtime", (("Weld", 1, 10, 25),)),
        (
            "maintenance",
            "stage,start,duration\nCut,10,5\nCut,40,5",
            "downtime",
            (("Cut", None, 10, 15), ("Cut", None, 40, 45)),
        ),
        ("fixed", "job,stage,start\nA2,Cut,3", "fixed", (("A2", "Cut", 1, 3),)),
    ],
)
def test_a_table_beside_the_times(name, table, field, expected):
    reading = look(times=TIMES, **{name: table})
    found = getattr(reading.require(), field)
    if field == "downtime":  # a stage's only machine is the whole stage
        found, expected = ([(row[0], *row[2:]) for row in rows] for rows in (found, expected))
    assert (found.tolist() if isinstance(found, np.ndarray) else found) == expected
    assert warnings_of(reading) == ""


def test_changeover_matrices_take_their_stage_from_the_sheet_or_the_title():
    matrix = ",A1,A2,A3\nA1,0,1,2\nA2,3,0,4\nA3,5,6,0"
    shuffled = "from/to,A3,A1,A2\nA2,9,8,0\nA1,7,0,6\nA3,0,5,4"
    for book in (
        workbook(Times=TIMES, Setup_Cut=matrix, Setup_Paint=shuffled),
        workbook(Times=TIMES, Other=f"Cut\n{matrix}\n\nPaint line\n{shuffled}"),
    ):
        cut, weld, paint = fsmp.inspect(book).require().changeovers
        assert cut.tolist() == [[0, 1, 2], [3, 0, 4], [5, 6, 0]]
        assert weld is None
        assert paint.tolist() == [[0, 6, 7], [8, 0, 9], [5, 4, 0]]


def test_dates_and_hours_wait_for_a_calendar():
    tables = {
        "times": TIMES,
        "stops": "machine,from,to\nWeld,2027-03-01 09:00,2027-03-01 10:30",
        "hours": "machine,days,start,end\nPaint,Mon-Wed,08:00,12:00",
    }
    assert warnings_of(look(**tables)).count("calendar") >= 2
    shop = look({"calendar": CALENDAR}, **tables).require()
    assert shop.downtime[0][2:] == (datetime(2027, 3, 1, 9), datetime(2027, 3, 1, 10, 30))
    assert [row[::2] for row in shop.machine_shifts] == [("Paint", "Mon-Wed 08:00-12:00")]


@pytest.mark.parametrize(
    "table",
    [
        "operator,skill level\nAnn,3\nBo,2\nCy,1",
        "job,tooling\nA1,3\nA2,5\nA3,1",
        "job,priority\nA1,3\nA2,5\nA3,1",
    ],
)
def test_data_that_is_left_out_is_a_warning(table):
    reading = look(times=TIMES, x=table)
    assert reading.instance.times.sum() == 44
    assert "left out" in warnings_of(reading)


def test_quantities_multiply_only_where_the_headings_or_the_user_say_so():
    table = "job,qty,Cut,Weld\nA,2,3,4\nB,10,5,6"
    assert look(t=table).instance.times.tolist() == [[3, 4], [5, 6]]
    assert "per_piece" in warnings_of(look(t=table))
    assert look({"per_piece": True}, t=table).instance.times.tolist() == [[6, 8], [50, 60]]
    assert warnings_of(look({"per_piece": False}, t=table)) == ""
    said = "job,qty,Cut (s per piece),Weld (pcs/h),Dry (h)\nA,2,30,4,1\nB,10,6,20,0.5"
    shop = look({"calendar": CALENDAR}, t=said).instance
    assert shop.times.tolist() == [[1, 30, 60], [1, 30, 30]]
    assert "quantity" in look({"per_piece": True}, t=TIMES).error


def test_kinds_and_roles_correct_a_reading_and_a_mapping_keeps_them():
    def export(week, **more):
        return {
            f"w{week}": TIMES,
            f"list{week}": more.get("table", "ref,zz,yy\nA1,5,1\nA2,6,2\nA3,7,3"),
        }

    options = {
        "kinds": {"list1": "orders", "w1": "times"},
        "roles": {"list1:zz": "due", "list1:yy": "weight", "Weld": "ignore"},
    }
    reading = look(options, **export(1))
    assert (reading.instance.due, reading.instance.stages) == ((5, 6, 7), ("Cut", "Paint"))
    saved = File("m.json", mapping_json(reading, Options(**options)))
    assert json.loads(saved.data) == json.loads((DATA / "v2" / "mapping.json").read_text())
    later = look({"mapping": saved}, **export(2, table="yy,ref,zz\n4,A1,9\n5,A2,8\n6,A3,7"))
    assert (later.instance.due, later.instance.weight, later.instance.stages) == (
        (9, 8, 7),
        (4, 5, 6),
        ("Cut", "Paint"),
    )
    assert warnings_of(later) == ""
    changed = look({"mapping": saved}, **export(3, table="ref,yy,new\nA1,4,9\nA2,5,8\nA3,6,7"))
    assert '"zz" (due) is missing' in warnings_of(changed)


@pytest.mark.parametrize(
    "data",
    [
        b"[]",
        b'{"format": "fsmp-mapping", "version": 9}',
        b'{"format": "fsmp-mapping", "version": 1, "tables": [3]}',
    ],
)
def test_a_bad_mapping_is_refused(data):
    with pytest.raises(fsmp.InputError, match=r"m\.json"):
        look({"mapping": File("m.json", data)}, t=TIMES)


def test_a_chosen_kind_names_the_role_that_it_lacks():
    reading = look({"kinds": {"x": "downtime"}}, times=TIMES, x="what,why\nrain,cloud")
    assert '"stage-name"' in reading.error
    assert look({"kinds": {"x": "none"}}, times=TIMES, x="what,why\nrain,cloud").instance


def test_lekins_setups_follow_the_operations_statuses():
    jobs = (
        "Shop: Flow\nJob: J1\n Oper: W1;6;A\n Oper: W2;4;A\nJob: J2\n Oper: W1;3;B\n Oper: W2;2;A"
    )
    machines = (
        "Workcenter: W1\n Setup: A;B;5 B;A;7\nMachine: W1.1\n Status: B\nWorkcenter: "
        "W2\nMachine: W2.1\n Release: 9"
    )
    shop = fsmp.read([File("a.job", jobs.encode()), File("a.mch", machines.encode())])
    assert shop.changeovers[0].tolist() == [[7, 0], [0, 5], [7, 0]]
    assert shop.downtime == (("W2", 1, 0, 9),)


def test_research_layouts_with_due_times_and_setups():
    def read(text):
        return fsmp.inspect(text.encode()).require()

    assert read("3\n2\n70 80 90\n1 2\n3 4\n5 6").due == (70, 80, 90)
    shop = read("3\n2\n1 2\n3 4\n5 6\n0 1 2\n3 0 4\n5 6 0\n0 7 7\n8 0 8\n9 9 0")
    assert shop.times.tolist() == [[1, 2], [3, 4], [5, 6]]
    assert shop.changeovers[1].tolist() == [[0, 7, 7], [8, 0, 8], [9, 9, 0]]
    shop = read(
        '{"jobs": 2, "machines": [2], "processing_times": [[4], [5]], "setup_times": '
        "[[[1, 2], [3, 4]]]}"
    )
    assert shop.changeovers[0].tolist() == [[1, 4], [0, 2], [3, 0]]
    assert (shop.machines, shop.setup_ahead) == ((2,), False)


def test_tables_that_are_keyed_by_bare_numbers():
    shop = look(
        jobs="job_id,product_id,qty\n1,1,10\n2,2,5\n3,1,2",
        m="machine_id,stage_id\n1,1\n2,1\n3,2",
        ops="product_id,stage_id,unit_time\n1,1,2\n1,2,3\n2,1,4\n2,2,5",
    ).require()
    assert (shop.times.tolist(), shop.machines) == ([[20, 30], [20, 25], [4, 6]], (2, 1))
    shop = look(
        t="job,family,M1,M2\nJ1,1,3,4\nJ2,2,5,6\nJ3,1,7,8", setup="family,1,2\n1,0,9\n2,8,0"
    ).require()
    assert (shop.transport, shop.changeovers[0].tolist()) == (None, [[0, 9], [8, 0]])
