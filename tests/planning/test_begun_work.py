"""What has begun stays, whatever the shop, the moment and the export."""

import numpy as np
import pytest

import fsmp
from tests.plant_checks import feasible_plant

TIMES = ("times", "machine_times", "setup_times", "transport", "max_wait", "release", "due", "now")


def scaled(value, factor):
    if isinstance(value, list | tuple | np.ndarray):
        return [scaled(each, factor) for each in value]
    if isinstance(value, dict):
        return {key: scaled(each, factor) for key, each in value.items()}
    return value and value * factor


def plant_in_decimals(seed):
    plant, factor = feasible_plant(seed, 7, 3), (1, 0.125, 0.3, 1.0000001)[seed % 4]
    plant |= {
        name: scaled(plant[name], factor) for name in (*TIMES, "changeovers") if name in plant
    }
    plant["downtime"] = [(*row[:2], *scaled(row[2:], factor)) for row in plant.get("downtime", ())]
    plant["fixed"] = [(*row[:3], *scaled(row[3:], factor)) for row in plant.get("fixed", ())]
    return fsmp.Instance(**plant)


def assert_kept(first, again, now):
    old, new = first.schedule, again.schedule
    before, after = (each.start_ticks / each.instance.scale for each in (old, new))
    begun = old.operations.visits & (old.operations.setup_start / old.instance.scale < now - 1e-9)
    assert (before == after)[begun].all() and (old.machine == new.machine)[begun].all()
    assert again.value <= first.value + 1e-9
    assert not [
        note for note in again.notes if "anew" in note or "again" in note or "lifted" in note
    ]


@pytest.mark.parametrize("seed", range(40))
def test_without_news_a_replan_keeps_what_has_begun_and_is_no_worse(seed):
    shop, rng = plant_in_decimals(seed), np.random.default_rng(seed)
    objective = "makespan" if shop.due is None else "tardiness"
    first = fsmp.solve(shop, "anneal", objective=objective, iterations=5, threads=1)
    for steadiness, now in enumerate(rng.uniform(shop.now or 0, first.schedule.makespan, 2)):
        again = fsmp.replan(first, now=now, steadiness=steadiness, iterations=5, threads=1)
        assert_kept(first, again, now)


def test_the_earlier_plan_answers_a_crowded_plant():
    shop = fsmp.generate(
        100,
        10,
        3,
        seed=1,
        due_tightness=0.3,
        families=20,
        changeover_high=20,
        buffers=2,
        downtime_share=0.05,
    )
    first = fsmp.solve(shop, objective="tardiness", iterations=100, threads=1)
    assert_kept(first, fsmp.replan(first, now=169, iterations=20), 169)


@pytest.mark.parametrize("jobs", [2, 1500])
def test_finished_work_with_many_decimals_is_not_made_again(jobs):
    first = fsmp.solve(fsmp.Instance([[20 / 60, 1]] + [[1, 1]] * (jobs - 1)), "spt")
    again = fsmp.replan(first, now=jobs, iterations=5)
    assert again.value == first.value == pytest.approx(jobs + 1 / 3)


def test_a_set_up_that_runs_ahead_of_its_job_goes_on():
    first = fsmp.solve(fsmp.Instance([[5, 5]], release=[20], setup_times=[[0, 25]]), "spt")
    assert fsmp.replan(first, now=19, iterations=5).value == 30
    late = fsmp.replan(first, first.schedule.instance.replace(release=[40]), now=19, iterations=5)
    assert late.value == 50 and "made again" in late.notes[0]


@pytest.mark.parametrize("saved", [False, True])
@pytest.mark.parametrize("now", [10, 30])
def test_a_machine_is_cleaned_after_an_order_that_the_export_lacks(saved, now, tmp_path):
    shop = fsmp.Instance([[10], [10]], jobs=["Cola", "Water"], changeovers=[[0, 45], [5, 0]])
    earlier = fsmp.evaluate(shop, [0, 1])
    if saved:
        fsmp.write(earlier, tmp_path / "plan.csv")
        earlier = tmp_path / "plan.csv"
    again = fsmp.replan(earlier, fsmp.Instance([[10]], jobs=["Water"]), now=now, iterations=5)
    assert again.value == 65 and again.changes.removed == ("Cola",)


def test_a_job_is_still_on_its_way_after_an_operation_that_the_export_lacks():
    earlier = fsmp.evaluate(fsmp.Instance([[5, 5]], stages=["Cut", "Pack"], transport=20), [0])
    for fresh in (
        fsmp.Instance([[0, 5]], stages=["Cut", "Pack"], transport=20),
        fsmp.Instance([[5]], stages=["Pack"], transport=20),
    ):
        assert fsmp.replan(earlier, fresh, now=6, iterations=5).value == 30


def test_the_finished_jobs_of_a_machine_that_has_gone_are_not_made_again():
    earlier = fsmp.evaluate(fsmp.Instance([[5, 1], [5, 1], [5, 1]], [2, 1]), [0, 1, 2])
    again = fsmp.replan(earlier, earlier.instance.replace(machines=1), now=5, iterations=5)
    assert again.value == 11


def test_a_job_under_way_to_a_stopped_stage_gets_a_plan_and_a_note():
    shop = fsmp.Instance([[5, 5], [5, 5]], transport=3, buffers=0)
    stopped = shop.replace(downtime=[("Stage 2", 1, 6, 20)])
    again = fsmp.replan(fsmp.evaluate(shop, [0, 1]), stopped, now=6, iterations=5)
    assert again.value == 30 and again.schedule.instance.buffers == 0
    assert 'no place for "J1"' in again.notes[0]


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
def test_names_with_spaces_are_matched_in_a_saved_plan(suffix, tmp_path):
    shop = fsmp.Instance([[2], [3]], jobs=["A ", "A"], stages=[" Cut"])
    fsmp.write(fsmp.evaluate(shop, [0, 1]), tmp_path / f"plan.{suffix}")
    again = fsmp.replan(tmp_path / f"plan.{suffix}", shop, now=4, iterations=5)
    assert again.value == 5 and not again.changes.added


@pytest.mark.parametrize("now", [14, 22])
def test_a_set_up_that_a_breakdown_interrupts_keeps_its_beginning(now):
    """It runs from 10 to 14 and from 19 to 25."""
    shop = fsmp.Instance([[5]], stages=["S"], setup_times=10, release=[20])
    stopped = shop.replace(downtime=[("S", 1, 14, 19)])
    again = fsmp.replan(fsmp.evaluate(shop, [0]), stopped, now=now, iterations=5)
    row = again.schedule.to_frame().iloc[0]
    assert (row["setup_start"], row["start"], row["end"]) == (10, 25, 30)
    assert again.changes.moved.all()


@pytest.mark.parametrize(
    ("news", "end"), [({"downtime": [("A", 1, 10, 40)]}, 55), ({"times": [[21, 20]]}, 30)]
)
def test_an_operation_that_runs_out_of_transfer_lots_pauses(news, end):
    """B began at 5, and its last lot takes 5 after A has ended.

    With the longer time, the first lot would only have come at 6, so B is planned anew.
    """
    shop = fsmp.Instance([[20, 20]], stages=["A", "B"], transfer_lots=4)
    again = fsmp.replan(fsmp.evaluate(shop, [0]), shop.replace(**news), now=10, iterations=5)
    assert again.value == end and again.notes
    if "downtime" in news:
        assert again.schedule.start_ticks.tolist() == [[0, 5]] and "must pause" in again.notes[0]


def test_only_the_pins_that_a_breakdown_rules_out_are_set_free():
    pins = [("J1", "Stage 1", 1, 10), ("J2", "Stage 1", 1, 30)]
    shop = fsmp.Instance([[5], [5]], fixed=pins)
    stopped = shop.replace(downtime=[("Stage 1", 1, 8, 20)])
    again = fsmp.replan(fsmp.evaluate(shop, [0, 1]), stopped, now=8, iterations=5)
    assert again.schedule.instance.fixed == (pins[1],) and '"J1" at "Stage 1"' in again.notes[0]
    with pytest.raises(fsmp.InputError, match="fixed operations"):  # this one is new
        fsmp.replan(again, stopped.replace(fixed=[("J1", "Stage 1", 1, 9)]), now=8, iterations=5)


def test_a_breakdown_never_moves_a_pins_set_up_into_the_past():
    shop = fsmp.Instance([[5]], stages=["S"], setup_times=4, fixed=[("J1", "S", 1, 30)])
    plan = fsmp.evaluate(shop, [0])
    again = fsmp.replan(plan, shop.replace(downtime=[("S", 1, 10, 29)]), now=10, iterations=5)
    (row,) = again.schedule.to_frame().to_dict("records")
    assert (row["setup_start"], row["start"]) == (29, 33) and "taken out" in again.notes[0]
    early = fsmp.replan(plan, shop.replace(downtime=[("S", 1, 20, 29)]), now=10, iterations=5)
    assert early.schedule.instance.fixed == shop.fixed  # its set-up can begin at 17
