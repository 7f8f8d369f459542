"""Files that fail as public ones did, and what a reading says of its own certainty."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import fsmp
from fsmp.files.mapping import mapping_of
from fsmp.files.options import Options
from fsmp.files.sources.containers import File

INPUTS = Path(__file__).parents[1] / "data" / "inputs"
FIELDS = ("times", "machines", "machine_times", "due", "release", "weight")


def expected_in(folder):
    listed = json.loads((INPUTS / folder / "expected.json").read_text())
    return [pytest.param(INPUTS / folder / name, own, id=name) for name, own in listed.items()]


def is_right(shop, expected):
    if expected.get("shared_machines"):
        return bool(shop.shared_machines)
    wanted = {name: expected[name] for name in expected.keys() & FIELDS}
    wanted |= dict.fromkeys(expected.get("absent", ()))
    return all(np.array_equal(getattr(shop, name), value) for name, value in wanted.items())


@pytest.mark.parametrize(("path", "expected"), expected_in("field"))
def test_a_field_file_is_read_right_or_asked_about_or_refused_for_its_cause(path, expected):
    reading = fsmp.inspect(path)
    if expected.get("refuse"):
        assert ("job shop" if "job shop" in expected["why"] else "no times") in reading.error
    elif not is_right(reading.require(), expected):
        assert expected.get("or_ask") and not reading.sure
        (right,) = (each for each in reading.alternatives if is_right(each.instance, expected))
        assert fsmp.inspect(path, **right.options).instance == right.instance
        assert right.sure


@pytest.mark.parametrize(("path", "expected"), expected_in(""))
def test_an_ordinary_file_is_sure(path, expected):
    reading = fsmp.inspect(path)
    assert reading.sure == ("error" not in expected) and not reading.alternatives


def look(text, name="t.csv", **options):
    return fsmp.inspect(File(name, text.encode()), **options)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (
            "steel,first,last\n" + "".join(f"C{n},{n % 2},{n // 3 % 2}\n" for n in range(8)),
            "0 and 1",
        ),
        ("Name,Place\nMix,1\nCoat,2\nDry,3\nSlit,4", "count the rows"),
        ("lower_bound,upper_bound,a,b\n14,15,3,4\n19,21,5,6\n26,27,7,9", "lower_bound"),
        ("a,b,c\n80,0.00012345678,3\n90,0.00023456789,4\n70,0.00034567891,5", "differ in size"),
        ("day,stock,cost,price,demand\nx,5,6,7,8\ny,6,7,8,3\nz,3,4,5,9", "no times"),
    ],
)
def test_numbers_that_are_no_times_are_refused_for_that(text, cause):
    error = look(text).error
    assert "no times" in error and cause in error


def test_a_refusal_for_want_of_times_can_be_overruled():
    reading = look("job,a,b\n" + "".join(f"C{n},{n % 2},1\n" for n in range(8)))
    (anyway,) = reading.alternatives
    assert reading.error and anyway.instance.times.shape == (8, 2) and anyway.sure


@pytest.mark.parametrize(
    ("name", "text", "wanted"),
    [
        ("t.csv", "id,w_i,h_i,p_i\n1,33,65,120\n2,47,43,60\n3,95,47,80", [[120], [60], [80]]),
        ("t.txt", "3 2 0\n7 3 4 6 3 1", [[7, 3], [4, 6], [3, 1]]),
        ("t.txt", "2\n2\n4711\n0\n320\n10 7\n1\n300\n29 5", [[10, 7], [29, 5]]),
        (
            "t.dat",
            "nbMach=[0,2,1];\nOpDurations=[[6,8,9],[3,4,1],[5,7,2],[9,8,7]];",
            [[6, 9], [3, 1], [5, 2], [8, 7]],
        ),
    ],
)
def test_layouts_of_course_work(name, text, wanted):
    assert look(text, name).instance.times.tolist() == wanted


def test_routes_in_json_are_a_job_shop():
    steps = {"job1": "M1 M2 M3", "job2": "M2 M1 M3", "job3": "M3 M2 M1"}
    data = {
        job: [{"machineId": name, "time": 4 + n} for n, name in enumerate(route.split())]
        for job, route in steps.items()
    }
    assert "job shop" in look(json.dumps(data), "t.json").error


def test_a_workbook_of_nine_sheets_with_its_parameters_first(tmp_path):
    draw, jobs = np.random.default_rng(0), [f"J{n}" for n in range(1, 11)]
    times, per_machine = draw.integers(5, 10, (10, 3)), draw.integers(4, 12, (10, 9))
    machines, due = [f"M{n}" for n in range(1, 10)], draw.integers(20, 40, 10)
    sheets = {
        "Parameter": pd.DataFrame({"value": [10, 3, 0.2]}, ["Job", "Stage", "tao"]),
        "Process Time": pd.DataFrame(times, jobs, ["Stage1", "Stage2", "Stage3"]),
        "Pt_on_machine": pd.DataFrame(per_machine, jobs, machines),
        "Power": pd.DataFrame(draw.integers(2, 12, (9, 2)), machines, ["on", "idle"]),
        "Wear": pd.DataFrame(draw.random((9, 2)), machines, ["a", "b"]),
        "Duedate": pd.DataFrame({"Duedate": due}, jobs),
        "Q": pd.DataFrame(draw.random((5, 5)), columns=["N1", "N2", "N3", "N4", "N5"]),
        "Q_1": pd.DataFrame(draw.normal(size=(8, 8)), range(1, 9), range(1, 9)),
        "Q_2": pd.DataFrame(draw.random((3, 3)), ["x", "y", "z"], ["x", "y", "z"]),
    }
    with pd.ExcelWriter(tmp_path / "nine.xlsx") as book:
        for name, frame in sheets.items():
            frame.to_excel(book, sheet_name=name)
    reading = fsmp.inspect(tmp_path / "nine.xlsx")
    assert np.array_equal(reading.instance.times, times) and list(reading.instance.due) == list(due)
    assert not reading.sure and "Pt_on_machine" in " ".join(reading.doubts)


def test_a_job_without_any_time_gets_a_warning():
    with pytest.warns(fsmp.ReadingWarning, match='No time is given for "B"'):
        fsmp.read(b"job,Cut,Weld\nmachines,1,1\nA,3,4\nB,,\nC,5,6")


def test_the_warning_names_the_alternative_and_its_option():
    with pytest.warns(fsmp.ReadingWarning, match="Each column is a job.*orientation='columns'"):
        fsmp.read(INPUTS / "field" / "sizes_bare.txt")


@pytest.mark.parametrize(("path", "expected"), expected_in("field"))
def test_the_answer_that_was_taken_settles_its_question(path, expected):
    reading = fsmp.inspect(path)
    for question in (each for each in reading.questions if each.answers and not reading.error):
        again = fsmp.inspect(path, **question.answers[0].options)
        assert again.instance == reading.instance and question not in again.questions


def test_a_row_takes_a_role_by_its_label_and_a_mapping_keeps_it():
    text, roles = (
        "job,a,b\nKpl,2,30\nA,3,4\nB,5,6\nRest,9,9",
        {"Kpl": "machine-count", "Rest": "ignore"},
    )
    reading = look(text, roles=roles)
    assert (reading.instance.jobs, reading.instance.machines) == (("A", "B"), (2, 30))
    mapping = mapping_of(reading, Options(roles=roles))
    assert look(text + "\nC,1,1", mapping=mapping).instance.jobs == ("A", "B", "C")


@pytest.mark.parametrize("wrapping", ["```json\n{}\n```\n", "// from the old program\n{}"])
def test_json_is_read_out_of_a_fence_or_from_under_a_comment(wrapping):
    text = wrapping.format('{"n": 3, "times": [[1, 2], [3, 4], [5, 6]]}')
    assert look(text, "t.json").instance.times.tolist() == [[1, 2], [3, 4], [5, 6]]


def test_a_forgotten_machine_count_does_not_cost_its_stage():
    text = "job,Cut,Weld,Paint\nmachines,,3,1\n" + "".join(
        f"J{n},{9 - n},7,{n}\n" for n in range(6)
    )
    assert 'column "Cut": "" is no machine count' in look(text).error


@pytest.mark.parametrize(
    ("files", "cause"),
    [
        ({"t": "job,Mix,Oven,predecessors\nA,1,2,\nB,3,4,A\nC,4,4,A; B"}, "That is assembly"),
        (
            {"t": "job,Mix,Oven\nA,1,2\nB,3,4\nC,4,4", "m": "stage,batch capacity\nMix,1\nOven,6"},
            "That is a batch machine",
        ),
    ],
)
def test_batch_machines_and_assembly_are_refused_by_name(files, cause):
    reading = fsmp.inspect([File(f"{name}.csv", text.encode()) for name, text in files.items()])
    assert cause in reading.error
    without = next(each for each in reading.alternatives if "Plan without" in each.description)
    assert (without.instance.machines, len(without.instance.jobs)) == ((1, 1), 3)


def test_an_operation_may_name_its_predecessor():
    text = "job,operation,time,predecessor\nA,Cut,1,\nA,Weld,2,Cut\nB,Cut,3,\nB,Weld,4,Cut"
    assert look(text).instance.times.tolist() == [[1, 2], [3, 4]]
