import io
import time

import pandas as pd
import pytest

import fsmp
from fsmp.jit import stopwatch
from fsmp.model.objectives import OBJECTIVES
from fsmp.study import tasks
from fsmp.study.as_files import instances_zip
from fsmp.study.running import make_design

RECIPES = [fsmp.Recipe(8, 3, 2), fsmp.Recipe(12, 3, [2, 3, 2], low=0, high=9)]
METHODS = ["lbh", "cds", "cds-olb", "neh", "palmer+sa"]


def values(study):
    return study.to_frame().drop(columns="seconds")


def test_the_preset_is_the_papers():
    frame = fsmp.run_study(count=2).to_frame()
    assert len(frame) == 26 * 2 * 6
    assert ",".join(frame.columns).startswith(
        "instance,jobs,stages,machines,method,seed,makespan,shd_bound,relative_error,seconds"
    )


def test_batched_runs_equal_single_ones():
    study = fsmp.run_study(RECIPES, METHODS, count=5, seed=3, seeds=2)
    frame = study.to_frame()
    assert len(frame) == 10 * 6 and set(frame["machines"]) == {"2", "2-3-2"}
    for run in frame.itertuples():
        schedule = study.schedule(run.instance, run.method, run.seed)
        assert schedule.makespan == run.makespan
        assert fsmp.shd_bound(schedule.instance).value == run.shd_bound
        assert run.relative_error == pytest.approx(100 * (run.makespan / run.shd_bound - 1))


def test_batched_runs_are_called_optimal_as_single_ones_are():
    recipes = [fsmp.Recipe(5, 3, [1, 3, 2], low=0, high=6), fsmp.Recipe(6, 2, 2, low=2, high=4)]
    study = fsmp.run_study(recipes, "cds,neh,spt+sa", count=60)
    frame = study.to_frame()
    single = [
        fsmp.solve(study.design.instance(row // 3), method).optimal
        for row, method in enumerate(frame["method"])
    ]
    assert frame["optimal"].tolist() == single
    assert (frame["optimal"] & (frame["makespan"] >= frame["shd_bound"] + 1)).sum() > 10


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_given_shops_share_a_batch_and_give_what_solve_gives(objective):
    """Small times and loose due times, so that many runs meet their bound."""
    shops = [
        fsmp.generate(4, 2, [1, 2], seed=seed, low=seed % 2, high=6, due_tightness=0.3).replace(
            release=[0, seed % 5, 0, 1.5 * (seed % 3 == 0)], weight=[1, seed % 3, 2, 0.5]
        )
        for seed in range(40)
    ]
    methods = ["edd", "neh", "lbh2", "spt+sa"]
    assert len(tasks.plan(make_design(shops, methods))) == 4  # with skips and without, two each
    frame = fsmp.run_study(shops, methods, objective=objective, seeds=2).frame
    for run in frame.itertuples():
        alone = fsmp.solve(shops[run.number], run.method, objective=objective, seed=run.seed)
        assert (run.value, run.makespan, run.optimal) == (
            alone.value,
            alone.makespan,
            alone.optimal,
        )
        assert run.shd_bound == fsmp.shd_bound(shops[run.number]).value
    assert 0 < frame["optimal"].sum() < len(frame)


def test_a_value_beyond_a_floats_digits_is_that_of_the_schedule():
    shop = fsmp.generate(9, 2, 2, high=10**7).replace(weight=[10**9 + job for job in range(9)])
    study = fsmp.run_study([shop], "neh", objective="flow-time")
    assert study.frame["value"][0] == float(fsmp.solve(shop, "neh", objective="flow-time").value)


def test_results_depend_on_the_seed_alone(monkeypatch):
    options = {"methods": [*METHODS, "ig"], "count": 7, "iterations": 3}
    expected = values(fsmp.run_study(RECIPES, threads=1, **options))
    assert not values(fsmp.run_study(RECIPES, seed=1, **options))["makespan"].equals(
        expected["makespan"]
    )
    monkeypatch.setattr(tasks, "TASK_OPERATIONS", 100)
    assert values(fsmp.run_study(RECIPES, threads=3, **options)).equals(expected)
    alone = values(fsmp.run_study(RECIPES[1:], **options))
    assert alone["makespan"].tolist() == expected["makespan"].tolist()[len(alone) :]


def test_own_functions_and_best_known_values(small):
    def backwards(shop):
        return range(len(shop.jobs))[::-1]

    table = io.BytesIO(b"Instance;Best known\nother.txt;5\nruns/a.csv;20\n")
    study = fsmp.run_study([small.replace(name="a")], [backwards, "cds"], best_known=table)
    expected = fsmp.evaluate(small, [2, 1, 0])
    assert study.to_frame()["deviation"][0] == 100 * (expected.makespan - 20) / 20
    assert study.schedule("a", "backwards") == expected
    with pytest.raises(fsmp.InputError, match='"instance 1"'):
        fsmp.run_study([small], best_known={"a": 20})


def test_the_measure_is_defined_where_the_best_is_zero():
    shop = fsmp.Instance([[1], [5]], due=[6, 5], name="a")
    frame = fsmp.run_study(
        [shop, shop.replace(due=[9, 9])], "edd,spt", objective="tardiness"
    ).to_frame()
    assert frame["tardiness"].tolist() == [0, 1, 0, 0]
    assert frame["gap"].tolist() == [0, 100, 0, 0]


def test_a_method_that_cannot_apply_is_refused_before_the_run():
    with pytest.raises(fsmp.InputError, match="edd does not apply"):
        fsmp.run_study(RECIPES, "cds,edd")


def test_results_from_another_program():
    study = fsmp.run_study(RECIPES[:1], "cds", count=3)
    theirs = study.to_frame()[["instance", "makespan"]].assign(method="theirs")
    theirs["makespan"] += 1
    joined = fsmp.add_results(theirs, study)
    assert fsmp.compare(joined).pairs.loc[0, ["first", "wins"]].tolist() == ["cds", 3]
    assert fsmp.compare(fsmp.add_results(joined.to_frame())).verdict == fsmp.compare(joined).verdict
    with pytest.raises(fsmp.InputError, match="without schedules"):
        joined.schedule("8x3x2 #1", "theirs")
    bad = pd.DataFrame(
        {"instance": ["8x3x2 #1", "nope", "8x3x2 #2"], "method": "x", "makespan": [1, 500, "abc"]}
    )
    with pytest.raises(fsmp.InputError, match=r'(?s)row 2.*below the SHD bound.*"nope".*"abc"'):
        fsmp.add_results(bad, study)


def test_run_times_on_a_clock_that_ticks_rarely(monkeypatch):
    exact = time.thread_time
    monkeypatch.setattr(time, "thread_time", lambda: exact() // 0.0156 * 0.0156)
    monkeypatch.setattr(stopwatch, "_clock", stopwatch._clock.__wrapped__)
    assert (fsmp.run_study(count=3).to_frame()["seconds"] > 0).all()


def test_the_estimate_needs_no_plan():
    design = make_design([*RECIPES, fsmp.generate(9, 2, 2)], [*METHODS, "ig"], 40, seeds=3)
    planned = sum(task.estimate() for task in tasks.plan(design))
    assert tasks.processor_seconds(design) == pytest.approx(planned)


def test_the_zip_is_capped_by_size_and_stops():
    with pytest.raises(fsmp.InputError, match="operations are more than the limit"):
        instances_zip(make_design([fsmp.Recipe(5000, 20, 2)], "spt", 500), None)
    assert instances_zip(make_design(RECIPES, "spt"), lambda done: done < 0.5) is None


def test_a_recipe_with_constraints_keeps_its_times_and_leaves_the_fast_path():
    recipes = [fsmp.Recipe(8, 3, 2), fsmp.Recipe(8, 3, 2, permutation=True, max_wait=0)]
    study = fsmp.run_study(recipes, "spt", count=4)
    shops = [study.design.instance(number) for number in range(8)]
    assert shops[4] == shops[0].replace(permutation=True, max_wait=0)
    makespans = study.to_frame()["makespan"].tolist()
    assert makespans == [fsmp.solve(shop, "spt").makespan for shop in shops]
    assert sum(makespans[4:]) > sum(makespans[:4])


def test_compare_takes_its_methods_as_run_study_does():
    study = fsmp.run_study(RECIPES, "cds,lpt,spt", count=3)
    assert sorted(fsmp.compare(study, "cds, lpt").order) == ["cds", "lpt"]
