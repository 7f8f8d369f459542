"""Shared machines, crews, transfer lots and late starts, on shops to check on paper."""

import io

import numpy as np
import openpyxl
import pytest

import fsmp
from fsmp.charts.gantt.data import gantt_data
from fsmp.files import write
from fsmp.model.analysis import time_shares
from fsmp.model.samples import samples
from fsmp.model.waits import Wait, reasons
from fsmp.planning import what_if
from fsmp.report import plan_view
from fsmp.report.shop_floor import printable_html
from tests.plant_checks import feasible_plant
from tests.plant_oracle import Simulation

OVEN = fsmp.Instance([[3, 1, 3]] * 2, stages=["Oven", "Cool", "Again"])
SHARED = OVEN.replace(shared_machines={"Again": "Oven"})
SETTER = fsmp.Instance([[5]] * 2, 2, setup_times=3, crews=[("Setter", 1, ["Stage 1"], "setups")])


def test_a_shared_machine_does_one_thing_at_a_time_and_equal_names_share_nothing():
    named = OVEN.replace(machine_names=[["X"], ["Y"], ["X"]])
    assert [fsmp.solve(shop).makespan for shop in (OVEN, named, SHARED)] == [10, 10, 12]
    schedule = fsmp.solve(SHARED).schedule
    assert time_shares(schedule)["work"].round().tolist() == [100, 17, 100]
    assert [row["serves"] for row in gantt_data(schedule)["rows"]] == [{0: 0, 2: 0}, {1: 0}]


def test_a_setter_does_one_set_up_at_a_time_and_has_a_row_and_lists():
    schedule = fsmp.evaluate(SETTER, [0, 1])
    assert schedule.columns()["start"] == [3, 6] and reasons(schedule.operations)[1] == Wait.CREW
    data = gantt_data(schedule)
    assert data["rows"][-1]["name"] == "Setter" and data["duties"] == [[2, 0, True], [2, 1, True]]
    assert printable_html(schedule).count(b"Set up for") == 2
    book = openpyxl.load_workbook(io.BytesIO(write.schedule_xlsx(schedule)))
    assert [row[0] for row in book["Setter"].values] == ["job", "J1", "J2"]


@pytest.mark.parametrize(("times", "makespan"), [([9, 3], 10), ([3, 9], 10), ([10, 10], 14)])
def test_lots_overlap_and_no_error_is_negative(times, makespan):
    result = fsmp.solve(fsmp.Instance([times], transfer_lots=3), "cds")
    assert (result.makespan, result.relative_error, result.optimal) == (makespan, 0, True)


def test_a_study_with_all_three_has_no_negative_error_and_can_be_stored():
    recipe = fsmp.Recipe(
        6,
        3,
        2,
        transfer_lots=4,
        shared_machines={"Stage 3": "Stage 1"},
        crews=[("All", 3, None, "work")],
    )
    study = fsmp.run_study([recipe, fsmp.Recipe(6, 3, 2, transfer_lots=4)], "cds,neh", count=5)
    assert study.to_frame()["relative_error"].min() >= 0
    assert fsmp.Study.from_dict(study.to_dict()).design.recipes[0] == recipe


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"transfer_lots": 2, "buffers": 1}, "Transfer lots cannot go with a limited buffer"),
        ({"transfer_lots": 2, "max_wait": 1}, "Transfer lots cannot go with a waiting limit"),
        ({"shared_machines": {"Oven": "Again"}}, "must share with an earlier stage"),
        ({"shared_machines": {"Again": "Oven"}, "machines": [1, 1, 2]}, "the same count"),
        ({"crews": [("A", 0, None, "work")]}, 'The size of the crew "A"'),
        ({"setup_times": {"Oven/2": 1}}, 'The machine at stage "Oven"'),
    ],
)
def test_what_cannot_work_is_refused_by_name(arguments, words):
    with pytest.raises(fsmp.InputError, match=words):
        OVEN.replace(**arguments)


def test_what_if_tries_people_and_keeps_shared_stages_together():
    def changes(shop):
        return {(v[0], v[1], v[2]): v[3]() for v in what_if._variants(shop)}

    assert fsmp.solve(changes(SETTER)[0, 1, "crew"]).makespan == 8
    assert [shop.machines for shop in changes(SHARED).values()] == [(2, 1, 2), (1, 2, 1)]
    assert changes(samples()[6].instance)[0, 0, "changeovers"].changeovers[0].max() == 15


@pytest.mark.parametrize("seed", range(60))
def test_just_in_time_keeps_the_sequences_and_nothing_could_start_a_tick_later(seed):
    plant = feasible_plant(seed, 5, 3)
    simulation, early = Simulation(plant), fsmp.solve(fsmp.Instance(**plant), "spt").schedule
    late = early.just_in_time()
    plan, deadlines = simulation.check(late), np.maximum(early.completion_ticks, plant["due"])
    assert (late.completion_ticks <= deadlines).all() and (late.machine == early.machine).all()
    assert (late.operations.predecessor == early.operations.predecessor).all()
    if plant.keys() & {"crews", "buffers", "permutation"}:
        return  # people and places keep their turns too
    before = {operation: row["before"] for operation, row in simulation.timed(plan).items()}
    for (job, stage), (machine, start) in plan.items():
        later = plan | {(job, stage): (machine, start + 1)}
        rows = simulation.timed(later)
        is_reordered = before != {operation: row["before"] for operation, row in rows.items()}
        assert simulation.faults(later) or is_reordered or rows[job, stage]["end"] > deadlines[job]


@pytest.mark.parametrize("seed", range(12))
def test_auto_reaches_the_optimum_of_tiny_shops_with_each(seed):
    feature = ("shared_machines", "crews", "transfer_lots")[seed % 3]
    plant = feasible_plant(3 * seed + 1, 3, 2, features=(feature, "changeovers"))
    result = fsmp.solve(fsmp.Instance(**plant), iterations=500)
    assert result.makespan == Simulation(plant).optima()["makespan"]


def test_one_tester_for_two_benches_is_the_bottleneck_and_the_reason_for_each_wait():
    crews = [("Tester", 1, ["Test"], "work")]
    shop = fsmp.Instance([[6, 10]] * 4, [1, 2], stages=["Oven", "Test"], crews=crews)
    result = fsmp.solve(shop, "spt")
    assert reasons(result.schedule.operations)[1:, 1].tolist() == [Wait.CREW] * 3
    assert (
        'The bottleneck is the crew "Tester": at work 87%' in next(plan_view.remarks(result)).text
    )
