"""A saved mapping finds its table in next week's file, or says what no longer fits."""

import json
from pathlib import Path

import pytest

import fsmp
from fsmp.files.mapping import mapping_json
from fsmp.files.options import Options
from fsmp.files.sources.containers import File

FOLDER = Path(__file__).parents[1] / "data" / "inputs" / "pointing"
RELEASED = json.loads((FOLDER / "wk1_mapping.json").read_text())
DUE = (81, 61, 96, 71, 121, 130, 140)
# The jobs, the last job's times, and the machines.
NEXT_WEEK = {
    "wk2_long.xlsx": (7, [27, 2, 19], (2, 3, 1)),
    "wk2_long_skip.xlsx": (7, [27, 2, 19], (2, 3, 1)),
    "wk2_sheet.xlsx": (5, [22, 20, 5], (2, 3, 1)),
    "wk2_short.xlsx": (3, [18, 9, 12], (2, 3, 1)),
    "wk2_wide.xlsx": (5, [22, 20, 5, 9], (2, 3, 1, 2)),
}
WEEK = "Week 9\n,Cut,kW,Weld,by\nA,3,70,4,20\nB,5,80,6,30\nC,7,90,8,40"
CELLS = {"times": "B3:B5,D3:D5", "due": "E3:E5"}


def mapping_for(source, cells):
    return mapping_json(fsmp.inspect(source, cells=cells), Options(cells=cells))


def next_week(text, cells=CELLS, first=WEEK):
    mapping = mapping_for(File("1.csv", first.encode()), cells)
    return fsmp.inspect(File("2.csv", text.encode()), mapping=mapping, machines=1)


@pytest.mark.parametrize("name", NEXT_WEEK)
@pytest.mark.parametrize("is_released", [False, True])
def test_next_weeks_file_is_read_whole(name, is_released):
    mapping = (
        RELEASED if is_released else mapping_for(FOLDER / "wk1.xlsx", RELEASED["options"]["cells"])
    )
    reading = fsmp.inspect(FOLDER / name, mapping=mapping)
    shop, (jobs, last, machines) = reading.require(), NEXT_WEEK[name]
    assert (shop.times[-1].tolist(), shop.machines, shop.due) == (last, machines, DUE[:jobs])
    assert shop.jobs[-1] == f"Q-{jobs}"
    assert bool(reading.doubts) == (is_released or name == "wk2_wide.xlsx")


def test_a_released_mapping_reads_its_own_file_without_a_doubt_and_offers_its_cells_later():
    assert not fsmp.inspect(FOLDER / "wk1.xlsx", mapping=RELEASED).doubts
    (shorter,) = fsmp.inspect(FOLDER / "wk2_long.xlsx", mapping=RELEASED).alternatives
    assert len(shorter.instance.jobs) == 5


def test_a_released_mapping_without_machine_counts_warns_of_a_new_stage():
    cells = {"times": "Plan!D5:F9", "due": "Plan!G5:G9"}
    mapping = {**RELEASED, "options": {"cells": cells, "machines": 1}}
    assert not fsmp.inspect(FOLDER / "wk1.xlsx", mapping=mapping).doubts
    assert "looks like a stage" in fsmp.inspect(FOLDER / "wk2_wide.xlsx", mapping=mapping).doubts[0]


def test_the_stored_sample_of_version_3_still_follows_its_table(samples):
    mapping = samples / "v4" / "mapping-3.json"
    assert json.loads(mapping.read_text())["version"] == 3
    assert len(fsmp.read(FOLDER / "wk2_long.xlsx", mapping=mapping).jobs) == 7


@pytest.mark.parametrize(
    "text",
    [
        "Printed today\n\n" + WEEK,
        "\n".join(f"x,{line}" for line in WEEK.splitlines()),
        "Week 9\n,Cut,Weld,by,kW\nA,3,4,20,70\nB,5,6,30,80\nC,7,8,40,90",
        WEEK + "\nTotal,15,,18,",
        WEEK + "\n,15,240,18,",
    ],
)
def test_a_table_that_has_only_moved_gives_the_same_shop_without_a_doubt(text):
    reading = next_week(text)
    assert reading.instance == next_week(WEEK).instance and not reading.doubts


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (WEEK.replace("Weld", "Glue"), '"Glue" was taken for the mapping\'s "Weld"'),
        ("Week 9\n,Cut,kW,Weld\nA,3,70,4\nB,5,80,6", '"by" is missing'),
        (WEEK + "\n\nD,1,1,1,1", "row 7 has numbers again"),
        (WEEK.replace("Cut,kW,Weld", "a,b,c"), "headings"),
    ],
)
def test_what_no_longer_fits_is_named(text, said):
    assert said in " ".join(next_week(text).doubts)


def test_a_bad_cell_in_a_new_row_is_refused_and_does_not_end_the_table():
    assert '"soon" is not a number' in next_week(WEEK + "\nD,soon,1,1,1").error


def test_a_mapping_of_some_rows_keeps_to_them_and_asks_when_the_table_grows():
    cells = {"times": "B3:B4,D3:D4"}
    assert next_week(WEEK, cells).sure and len(next_week(WEEK, cells).instance.jobs) == 2
    assert not next_week(WEEK + "\nD,1,1,1,1", cells).sure


def test_jobs_that_run_across_and_lists_of_operations_are_followed_too():
    across = ",A,B\nCut,1,2\nWeld,3,4\nPack,5,6"
    longer = ",A,B,C\nCut,1,2,7\nWeld,3,4,8\nPack,5,6,9"
    shop = next_week(longer, {"times": "B2:C4", "jobs": "B1:C1"}, across).instance
    assert (shop.jobs, shop.times[2].tolist()) == (("A", "B", "C"), [7, 8, 9])
    listed = "x,y,z\nA,3,Cut\nA,4,Weld\nB,5,Cut\nB,6,Weld"
    cells = {"times": "B2:B5", "jobs": "A2:A5", "stages": "C2:C5"}
    shop = next_week(listed + "\nC,1,Cut\nC,2,Weld", cells, listed).instance
    assert shop.times.tolist() == [[3, 4], [5, 6], [1, 2]]
