import json

import numpy as np
import pytest

import fsmp
from fsmp.cli import main
from fsmp.model.samples import samples
from fsmp.planning import events
from tests.plant_checks import feasible_plant
from tests.plant_oracle import Simulation

SHOP = fsmp.generate(30, 4, 2, high=99, seed=1, due_tightness=0.2)


@pytest.fixture(scope="module")
def first():
    return fsmp.solve(SHOP, objective="tardiness", iterations=200)


def assert_begun_work_stays(before, after, now):
    old, new = (each.to_frame().set_index(["job", "stage"]) for each in (before, after))
    begun = old[old.start < now]
    assert len(begun) and new.loc[begun.index, ["machine", "start"]].eq(
        begun[["machine", "start"]]
    ).all(axis=None)
    assert (new.drop(begun.index).start >= now).all()


def test_without_news_nothing_moves(first):
    again = fsmp.replan(first, now=300, iterations=100)
    assert not again.changes.moved.any() and again.value == first.value
    assert str(again.changes) == "No operation moved. No job became late."


def test_a_breakdown_moves_far_less_than_planning_freely_for_little_more_cost(first):
    shop = events.with_breakdown(SHOP, 1, 0, 310, 500)
    steady, free = (
        fsmp.replan(
            first.schedule, shop, now=300, objective="makespan", steadiness=s, iterations=500
        )
        for s in (1, 0)
    )
    for result in (steady, free):
        assert_begun_work_stays(first.schedule, result.schedule, 300)
    assert steady.changes.other_machine.sum() < 0.6 * free.changes.other_machine.sum()
    assert steady.value < 1.06 * free.value
    late = set(np.array(SHOP.jobs)[steady.schedule.late & ~first.schedule.late])
    assert set(steady.changes.became_late) == late and late
    assert len(steady.changes.to_frame()) == steady.changes.moved.sum() > 0


def test_a_rush_order_goes_early_and_a_longer_time_is_kept(first):
    shop = events.with_rush_order(SHOP, "Rush", 0, [10, 10, 10, 10], due=480, weight=50)
    job = int(
        np.flatnonzero(
            (first.schedule.start_ticks[:, 0] < 300) & (first.schedule.end_ticks[:, 0] > 300)
        )[0]
    )
    shop = events.with_time(shop, job, 0, SHOP.times[job, 0] + 25)
    result = fsmp.replan(first, shop, now=300, iterations=300)
    assert result.changes.added == ("Rush",) and not result.schedule.late[-1]
    assert result.schedule.end_ticks[job, 0] == first.schedule.end_ticks[job, 0] + 25
    assert_begun_work_stays(first.schedule, result.schedule, 300)


def test_work_that_cannot_have_begun_is_planned_anew_with_a_note(first):
    result = fsmp.replan(
        first, events.with_time(SHOP, first.order[0], 0, 280), now=300, iterations=20
    )
    assert "had begun in the earlier plan, but cannot have" in result.notes[0]


@pytest.mark.parametrize("back", [15, 40])
def test_a_new_stop_does_not_move_a_set_up_into_the_past(back):
    shop = fsmp.Instance([[18, 5]], setup_times=[[0, 6]])
    before = fsmp.evaluate(shop, [0])
    assert before.start_ticks.tolist() == [[0, 18]]
    result = fsmp.replan(before, events.with_breakdown(shop, 1, 0, 10, back), now=10, iterations=5)
    assert not result.notes and result.schedule.start_ticks.tolist() == [[0, back + 6]]


def test_a_set_up_that_was_under_way_in_a_saved_plan_goes_on(tmp_path):
    shop = fsmp.Instance([[5], [5]], setup_times=[[6], [6]], downtime=[("Stage 1", 1, 13, 20)])
    fsmp.write(fsmp.evaluate(shop, [0, 1]), tmp_path / "plan.csv")
    result = fsmp.replan(tmp_path / "plan.csv", shop, now=15, iterations=5)
    assert not result.notes and result.schedule.start_ticks.tolist() == [[6], [24]]


def test_a_stop_lifts_the_waiting_limit_of_a_job_under_way():
    shop = fsmp.Instance([[4, 4], [4, 4]], max_wait=0)
    result = fsmp.replan(
        fsmp.evaluate(shop, [0, 1]), events.with_breakdown(shop, 1, 0, 2, 9), now=2, iterations=20
    )
    assert result.schedule.start_ticks.tolist() == [[0, 9], [9, 13]] and '"J1"' in result.notes[0]


@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
def test_a_fresh_export_with_a_later_calendar_is_matched_by_name(tmp_path, suffix):
    shop = samples()[2].instance
    before = fsmp.solve(shop, objective="tardiness", iterations=100).schedule
    fsmp.write(before, tmp_path / f"plan{suffix}")
    gone, calendar = before.order[-1], shop.calendar
    kept = [job for job in reversed(range(18)) if job != gone]
    fresh = shop.replace(
        jobs=[shop.jobs[job] for job in kept],
        times=shop.times[kept],
        weight=np.array(shop.weight)[kept],
        due=calendar.to_clock(np.array(shop.due)[kept], ending=True).tolist(),
        calendar=fsmp.Calendar("2027-03-01 14:00", shifts=calendar.shifts),
    )
    result = fsmp.replan(tmp_path / f"plan{suffix}", fresh, iterations=100)
    assert result.changes.removed == (shop.jobs[gone],) and not result.notes
    assert_begun_work_stays(before, result.schedule, 330)


@pytest.mark.parametrize("block", range(3))
def test_random_plants_are_replanned_within_their_constraints(block):
    for seed in range(8 * block, 8 * block + 8):
        plant = feasible_plant(seed, 8, 3)
        before = fsmp.solve(fsmp.Instance(**plant), iterations=5).schedule
        now = max(plant.get("now") or 0, before.makespan // 2)
        result = fsmp.replan(before, now=now, objective="makespan", iterations=10)
        assert not result.notes and result.makespan <= before.makespan, seed
        Simulation(plant).check(result.schedule)


def test_the_command_line_replans_and_says_what_moved(first, tmp_path, capsys):
    fsmp.write(SHOP, tmp_path / "shop.json")
    fsmp.write(first.schedule, tmp_path / "plan.csv")
    command = (
        f"solve {tmp_path}/shop.json --replan {tmp_path}/plan.csv --now 300 --steadiness 2 "
        "--iterations 50 --json"
    )
    assert main([*command.split(), "--downtime", "Stage 2,1,310,500"]) == 0
    printed = json.loads(capsys.readouterr().out)
    assert printed["objective"] == "tardiness" and printed["moved"] and "became_late" in printed


@pytest.mark.parametrize(
    ("encoding", "name"),
    [("gbk", "订单"), ("cp932", "注文"), ("cp1254", "Sipariş"), ("cp1253", "Ω")],
)
def test_a_plan_that_a_spreadsheet_saved_again_keeps_its_jobs(tmp_path, encoding, name):
    shop, path = SHOP.replace(jobs=[f"{name} {job}" for job in range(30)]), tmp_path / "plan.csv"
    before = fsmp.solve(shop, "cds").schedule
    fsmp.write(before, path)
    path.write_text(path.read_text("utf-8-sig") + "Total,,,900,1800\n", encoding)
    result = fsmp.replan(path, shop, now=300, iterations=10)
    assert not result.changes.removed and not result.changes.added
    assert_begun_work_stays(before, result.schedule, 300)


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("job,A\nx,1", 'no column "stage"'),
        ("job,stage,machine,start,end\nJ1,Stage 1,1,soon,4", 'row 2: The start.*"soon"'),
        ("job,stage,machine,start,end\nx,y,1,0,4", 'No operation.*job "x" at stage "y"'),
        ("job,stage,machine,start,end", "holds no operations"),
    ],
)
def test_a_file_that_is_no_plan_of_this_shop_is_refused(tmp_path, text, reason):
    (tmp_path / "plan.csv").write_text(text)
    with pytest.raises(fsmp.InputError, match=reason):
        fsmp.replan(tmp_path / "plan.csv", SHOP)


@pytest.mark.parametrize("tie", [{"buffers": 1}, {"buffers": 0}, {"max_wait": 30}])
def test_the_line_goes_on_round_a_job_that_a_breakdown_holds_up(tie):
    shop = fsmp.Instance([[10, 10]] * 12, [2, 1], **tie)
    plan = fsmp.solve(shop, iterations=20)
    today = shop.replace(downtime=[("Stage 1", 1, 5, 200)])
    shop_at_five = today.replace(now=5, fixed=[("J1", "Stage 1", 1, 0), ("J2", "Stage 1", 2, 0)])
    # The held job ends its first stage at 205, and all others can be done by then.
    assert fsmp.solve(shop_at_five, "anneal", iterations=50).makespan == 215
    assert fsmp.replan(plan, today, now=5, iterations=200).makespan == 215


def test_a_rush_order_goes_first_where_the_others_must_move_anyway():
    shop = fsmp.Instance([[40, 60]] * 4, [1, 2], due=[100, 140, 180, 220])
    today = events.with_rush_order(
        shop.replace(downtime=[("Stage 1", 1, 50, 150)]), "R", 0, [40, 60], 50, 10
    )
    found = fsmp.replan(fsmp.evaluate(shop, [0, 1, 3, 2]), today, now=50, iterations=30)
    assert found.schedule.start_ticks[-1, 0] == 180 and found.value == found.unrestrained_value
