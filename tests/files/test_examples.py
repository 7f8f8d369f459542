import io
import json
import zipfile
from pathlib import Path

import pytest

import fsmp
from fsmp.files.sources.containers import File

INPUTS = Path(__file__).parents[1] / "data" / "inputs"
EXPECTED = json.loads((INPUTS / "expected.json").read_text())


def look(text, name="t.csv", **options):
    return fsmp.inspect(File(name, text if isinstance(text, bytes) else text.encode()), **options)


@pytest.mark.parametrize(("name", "expected"), EXPECTED.items())
def test_the_example_files(name, expected):
    reading = fsmp.inspect(INPUTS / name)
    if "error" in expected:
        assert all(part in reading.error for part in [name, *expected["error"]])
        return
    assert reading.instance.times.tolist() == expected["times"]
    assert list(reading.instance.machines) == expected["machines"]
    assert reading.notes or not expected.get("note")


TIMES = [[17, 39, 36], [10, 25, 40], [32, 39, 6], [40, 2, 32], [18, 37, 16], [14, 32, 36]]


def table(header, *extra_columns, before=0):
    rows = [[f"A{number}", *row] for number, row in enumerate(TIMES)]
    for column in extra_columns:
        rows = [
            [*row[: before or 99], value, *row[before or 99 :]]
            for row, value in zip(rows, column, strict=True)
        ]
    return "\n".join([header, *(",".join(map(str, row)) for row in rows)])


@pytest.mark.parametrize(
    ("heading", "values", "role"),
    [
        ("Due Date", [9, 9, 9, 9, 9, 9], "due"),
        ("deadline (min)", [60, 70, 80, 90, 99, 120], "due"),
        ("Termin", [60, 70, 80, 90, 99, 120], "due"),
        ("交货期", [60, 70, 80, 90, 99, 120], "due"),
        ("Határidő", [200, 150, 400, 330, 120, 260], "due"),
        ("release_time", [0, 5, 3, 8, 1, 2], "release"),
        ("Peso", [1, 2, 3, 1, 2, 5], "weight"),
        ("Qty", [10, 20, 5, 7, 9, 30], "ignore"),
        ("Összeg", [92, 75, 77, 74, 71, 82], "ignore"),
        ("Order No.", [4711, 4790, 4002, 4100, 4555, 4800], "ignore"),
        ("Család", [0, 1, 0, 1, 1, 0], "ignore"),
        ("Priority", [3, 1, 2, 2, 3, 1], "ignore"),
        ("Remark", ["rush", "", "", "ok", "", ""], "ignore"),
        ("Order picking", [11, 5, 19, 22, 8, 30], "stage"),
        ("Finish", [11, 5, 19, 22, 8, 30], "stage"),
        ("Delivery", [11, 5, 19, 22, 8, 30], "stage"),
        ("Delivery", [110, 90, 190, 220, 80, 300], "due"),
        ("Final check", [5, 5, 5, 5, 5, 5], "stage"),
        ("Curing", [200, 150, 400, 330, 120, 260], "stage"),
    ],
)
def test_what_an_extra_column_is(heading, values, role):
    reading = look(table(f"job,Cut,Weld,Paint,{heading}", values))
    assert reading.roles == ("job", "stage", "stage", "stage", role)
    assert role == "stage" or any(heading in note for note in reading.notes)


def test_an_odd_column_is_never_a_stage_in_silence():
    reading = look(table("job,M1,M2,M3,Xyz", [3, 1, 2, 2, 3, 1]))
    assert any('"Xyz"' in doubt for doubt in reading.doubts)


@pytest.mark.parametrize(
    ("text", "times"),
    [
        ("sep=|\njob|A|B\nx|1|2\ny|3|4", [[1, 2], [3, 4]]),
        ("job;A;B\nx;1.234,5;2\ny;3,25;4.000", [[1234.5, 2], [3.25, 4000]]),
        ('job,A,B\nx,"1,234",2\ny,3,"12,000.5"', [[1234, 2], [3, 12000.5]]),
        ("job;A;B\nx;1 234;2\ny;3;1'000", [[1234, 2], [3, 1000]]),
        ("4,25 9,75\n1,5 2,5\n3,5 1,0", [[4.25, 9.75], [1.5, 2.5], [3.5, 1]]),
        ("job,A,B\nx,1:30,0:05\ny,10:00,0:45", [[90, 5], [600, 45]]),
        ("job,A,B\nx,0:01:30,0:00:05\ny,1:00:00,0:00:45", [[90, 5], [3600, 45]]),
        ("job,A,B\nx,17 min,1 h\ny,1h 30min,5 min", [[17, 60], [90, 5]]),
        ("\n\n,job,,A,B\n,,,,\n,x,,1,2\n\n,y,,3,4\nPrinted on Monday", [[1, 2], [3, 4]]),
        ("Week,7\nPlanner,East\n\njob,A,B\nx,1,2\ny,3,4\n\nShift length,8", [[1, 2], [3, 4]]),
        ("job,A,B\n,min,min\nx,5,2\ny,3,4", [[5, 2], [3, 4]]),
        ("| job | A | B |\n|---|---|---|\n| x | 1 | 2 |\n| y | 3 | 4 |", [[1, 2], [3, 4]]),
        ("job       Cut  Weld\nOrder 1    17    39\nOrder 2    10    25", [[17, 39], [10, 25]]),
        (",0,1,2\n0,17,39,36\n1,10,25,40\n2,32,39,6", TIMES[:3]),
        ("job,1,2,3\na,17,39,36\nb,10,25,40", TIMES[:2]),
        ("stage,machines,a,b\nCut,2,1,3\nWeld,1,2,4", [[1, 2], [3, 4]]),
        ("job,1,2,3\nM1,17,10,32\nM2,39,25,39", [[17, 39], [10, 25], [32, 39]]),
        ("time,step,job,operation\n5,2,a,Weld\n7,1,b,Cut\n6,1,a,Cut\n8,2,b,Weld", [[6, 5], [7, 8]]),
        ("a,Weld,5\nb,Cut,7\nb,Weld,8\nc,Cut,1\nc,Weld,2", [[0, 5], [7, 8], [1, 2]]),
        ("1,1,17\n1,2,39\n2,1,10\n2,2,25\n3,1,32\n3,2,39", [[17, 39], [10, 25], [32, 39]]),
        ("job,A,B,C,J,N\nx,9,8,7,6,5\ny,1,2,3,4,6", [[9, 8, 7, 6, 5], [1, 2, 3, 4, 6]]),
        ("Cut\n5\n3", [[5], [3]]),
        ("A,B,C,job\n2E+00,２,1,machines\n1,2,3,x\n4,5,6,y", [[1, 2, 3], [4, 5, 6]]),
        ("job,stage,time\na,CUT,1\na,Weld,2\nb,Cut.,3\nb,Weld,4", [[1, 2], [3, 4]]),
        ("job,A,B\n,(min),[h]\nx,5,2\ny,3,4", [[5, 2], [3, 4]]),
        ("job,Cut\nx,5", [[5]]),
        ("2 2\n1 2\n5 6\n7 8", [[5, 7], [6, 8]]),
        ("2\n2\n1 2\n5 6\n7 8", [[5, 6], [7, 8]]),
        ("[[1, 2], [3, 4]]", [[1, 2], [3, 4]]),
    ],
)
def test_ways_to_write_a_table(text, times):
    reading = look(text)
    assert reading.require().times.tolist() == times


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("Séchage", "cp1252"),
        ("Ładowanie", "cp1250"),
        ("Сварка и покраска деталей", "cp1251"),
        ("Řezání a svařování", "cp1250"),
        ("Cięcie i montaż", "cp1250"),
        ("Taşlama ve dağıtım", "cp1254"),
        ("Συγκόλληση", "cp1253"),
        ("焊接", "utf-16"),
        ("焊接", "utf-16-le"),
        ("Größe", "utf-32"),
    ],
)
def test_encodings(name, encoding):
    assert look(f"job,Cut,{name}\r\nx,1,2\r\ny,3,4".encode(encoding)).require().stages == (
        "Cut",
        name,
    )


def test_a_guessed_code_page_is_a_warning_that_shows_the_names():
    data = "job,Řezání,Svařování\nmachines,1,1\nx,1,2\ny,3,4".encode("cp1250")
    with pytest.warns(fsmp.ReadingWarning, match='cp1250, which gives "Řezání", "Svařování"'):
        fsmp.read(data)
    told = fsmp.inspect(data, encoding="cp1252")
    assert told.instance.stages[0] == "Øezání" and not told.doubts


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (
            "job,A,B\nx,1,abc\ny,-2,NaN\nz,inf,1\nx,1,1",
            [
                'row 2, column "B": "abc"',
                '"-2" is negative',
                '"NaN"',
                '"inf"',
                '"x" is already in row 2',
            ],
        ),
        ("job,A,B\nx,1,2\ny,3\nz,4,5", ["row 3", "ends after 2 cells"]),
        ("job,A,B\nx,1,2\ny,3,4,9\nz,4,5", ["row 3", '"9" lies beyond']),
        ("1,2\n3,4,9\n4,5\n6,7", ["row 2", '"9" lies beyond']),
        ("job,A,B\nx,1,2\n,3,4\nz,5,1", ["row 3", "no name"]),
        (",J1,J2\nM1,1,2\nM2,3,x1", ['row 3 ("M2"), column 3']),
        ("job,stage,time\na,Cut,about 1\na,Weld,2\nb,Cut,3\nb,Weld,4", ["row 2", '"about 1"']),
        ("job,A,A\nx,1,2", ['"A" is used 2 times']),
        ("job,stage,time\na,Cut,1\na,Weld,2\nb,Weld,3\nb,Cut,4", ["job shop"]),
        ("job,stage,time\na,Cut,1\na,Weld,2\na,Cut,4", ["row 4", "already in row 2"]),
        ("2 2\n0 5 1 6\n1 7 0 8", ["job shop"]),
        ("4 3\n1 2 3\n4 5 6", ["4 jobs and 3 stages"]),
        ("", ["is empty"]),
        ("Dear all,\nplease find attached.", ["t.csv"]),
        (b"\x89PNG\r\n\x1a\n\x00\x00\x00\rIHDR\x01\x02\xff", ["no table"]),
        (b"PK\x03\x04 broken", ["damaged"]),
        ('{"format": "fsmp-instance", "version": 99, "times": [[1]]}', ["version"]),
    ],
)
def test_errors_name_the_place_and_the_value(text, expected):
    with pytest.raises(fsmp.InputError) as error:
        look(text).require()
    assert all(part in str(error.value) for part in ["t.csv", *expected]), error.value


def test_overrides():
    text = table("job,Cut,Weld,Paint")
    assert look(text, roles={"paint": "due", 2: "ignore"}).instance.due == (36, 40, 6, 32, 16, 36)
    assert look(text, orientation="columns").instance.jobs == ("Cut", "Weld", "Paint")
    assert look(text, machines=[3, 2, 1]).notes == ()
    assert look("a;b\n1.250;2", decimal=",").instance.times.tolist() == [[1250, 2]]
    assert "no column" in look(text, roles={"nope": "due"}).error


def test_assumptions_warn():
    with pytest.warns(fsmp.ReadingWarning, match="no machine counts"):
        fsmp.read(INPUTS / "bare_matrix.csv")


@pytest.mark.filterwarnings("ignore::fsmp.ReadingWarning")
def test_sets_of_instances():
    block = (
        "number of jobs, number of machines, initial seed, upper bound and lower bound :\n 2 2 "
        "873654221 12 11\nprocessing times :\n 5 6\n 7 8\n"
    )
    library = "About 2 instances, from 1990.\n" + "".join(
        f" +++\n instance {name}\n +++\n A 2x2 one\n 2 2\n 0 1 1 2\n 0 3 1 4\n" for name in "ab"
    )
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        archive.writestr("set/tai.txt", block * 3)
        archive.writestr("set/lib.txt", library)
        archive.writestr("__MACOSX/._tai.txt", b"\0")
    shops = fsmp.read_all([buffer.getvalue(), INPUTS / "times_on_second_sheet.xlsx"])
    assert [shop.name for shop in shops] == [
        "lib a",
        "lib b",
        *(f"tai instance {n}" for n in (1, 2, 3)),
        "times_on_second_sheet Times",
    ]
    assert shops[1].times.tolist() == [[1, 2], [3, 4]] and shops[4].times.tolist() == [
        [5, 7],
        [6, 8],
    ]
    assert look(library, sheet="b").sheet == look(library, sheet=2).sheet == "b"


@pytest.mark.parametrize(
    "text",
    [
        "job,Cut/Saw,Cut/Laser,Weld/Robot\na,9,8,5\nb,,6,7",
        "job,S1M1,S1M2,S2M1\na,9,8,5\nb,-,6,7",
        ",Cut,,Weld\njob,Saw,Laser,Robot\na,9,8,5\nb,,6,7",
        "job,Cut 1,Cut 2,Weld 1\na,9,8,5\nb,,6,7",
        "job,stage,machine,time\na,Cut,Saw,9\na,Cut,Laser,8\na,Weld,Robot,5\nb,Cut,Laser,6\nb,Weld,Robot,7",
        "2 3 1.5\n2  2 1 9 2 8  1 3 5\n2  1 2 6  1 3 7",
    ],
)
def test_a_time_per_machine(text):
    shop = look(text).require()
    assert (shop.machines, shop.machine_times.tolist()) == ((2, 1), [[9, 8, 5], [0, 6, 7]])


def test_speeds_and_job_shops():
    assert look("job,A,B\nspeeds,1/2,1\nx,4,3").instance.machine_times.tolist() == [[4, 2, 3]]
    assert "job shop" in look("2 2\n2 1 1 5 1 2 6\n2 1 2 5 1 1 6", "x.fjs").error


def test_a_lekin_pair(tmp_path):
    jobs = "Shop: Flow\n" + "".join(
        f"Job: J0{n}\n  RGB: 1;2;3\n  Release: {n}\n  Due: 30\n  Weight: 2\n  Oper: W01;6;A\n  "
        f"Oper: W02;{n};A\n"
        for n in (1, 2)
    )
    (tmp_path / "a.job").write_text(jobs)
    assert "without its .mch" in fsmp.inspect(tmp_path / "a.job").doubts[0]
    (tmp_path / "a.mch").write_text(
        "Flexible:\nWorkcenter: W01\n  Release: 0\nMachine: W01.01\nMachine: "
        "W01.02\nWorkcenter: W02\n"
    )
    shop = fsmp.read(tmp_path / "a.job")
    assert (shop.times.tolist(), shop.machines, shop.release, shop.due, shop.weight) == (
        [[6, 1], [6, 2]],
        (2, 1),
        (1, 2),
        (30, 30),
        (2, 2),
    )


def test_the_order_of_day_and_month_is_never_guessed():
    text, calendar = (
        "job,A,due\nx,1,03/04/2027\ny,2,05/04/2027 12:00",
        fsmp.Calendar("2027-03-01", unit="days"),
    )
    assert "day first or month first" in look(text, calendar=calendar).error
    assert look(text, calendar=calendar, day_first=True).instance.due == (34, 35.5)
    assert look(text, calendar=calendar, day_first=False).instance.due == (4, 64.5)
    assert look(text.replace("05/", "25/"), calendar=calendar).instance.due == (34, 55.5)
    without = look(text)
    assert without.instance.due is None and "calendar" in without.doubts[0]


def test_counts_under_an_unknown_label_are_questioned():
    text = table("job,Cut,Weld,Paint\n,-,-,-\nGépek,2,3,1")
    assert '"Gépek") was read as the machine counts' in look(text).doubts[0]
