"""Days on which times vary, against plain Python on the same days."""

import threading
import tracemalloc

import numpy as np
import pytest
from scipy import stats

import fsmp
from fsmp.planning.simulation import FINEST_GRAIN, Days
from fsmp.report import document
from fsmp.study.script import script_of
from tests.dispatch_oracle import PlainDispatcher
from tests.oracles import decode
from tests.plant_checks import check_following, feasible_plant
from tests.plant_oracle import random_plant

SHOP = fsmp.generate(12, 3, 2, seed=2, due_tightness=0.4)


def daily(study, method, column="makespan"):
    return study.to_frame().query("method == @method")[column].to_numpy()


def true_times(shop, days, variation=0.2):
    factors = Days(shop, "makespan", variation).factors(range(days)).swapaxes(1, 2)
    return np.floor(shop.times * FINEST_GRAIN * factors + 0.5) / FINEST_GRAIN


def test_the_factors_are_lognormal_with_mean_1_and_the_variation_asked_for():
    factors = Days(SHOP, "makespan", 0.3).factors(range(3000))
    assert (factors.mean(), factors.std()) == pytest.approx((1, 0.3), abs=0.003)
    logs = stats.zscore(np.log(factors).reshape(3000, -1))
    assert stats.kstest(logs.ravel(), "norm").pvalue > 0.01
    assert np.abs(np.corrcoef(logs.T) - np.eye(36)).max() < 0.08


def test_an_order_works_as_in_the_paper_on_each_day():
    order = fsmp.solve(SHOP, "cds").order
    expected = [max(decode(times.tolist(), SHOP.machines, order)) for times in true_times(SHOP, 30)]
    assert daily(fsmp.simulate(SHOP, ["spt", "cds"], runs=30), "cds") == pytest.approx(expected)


def test_a_plan_followed_to_the_letter_keeps_machines_and_turns():
    plan, expected = fsmp.solve(SHOP, iterations=20).schedule, []
    for times in true_times(SHOP, 30):
        free, done = {}, [0] * 12
        for job, stage in sorted(np.ndindex(12, 3), key=plan.start_ticks.__getitem__):
            machine = stage, plan.machine[job, stage]
            done[job] = free[machine] = max(done[job], free.get(machine, 0)) + times[job, stage]
        expected.append(max(done))
    study = fsmp.simulate(SHOP, {"ours": plan}, runs=30, follow="plan")
    assert daily(study, "ours") == pytest.approx(expected)
    assert study.simulation.planned == {"ours": plan.makespan}


@pytest.mark.parametrize("seed", range(40))
def test_rules_and_priorities_decide_by_stated_times_and_work_by_true_ones(seed, monkeypatch):
    monkeypatch.setattr("fsmp.planning.simulation.FINEST_GRAIN", 1)  # the oracle goes tick by tick
    plant = random_plant(seed, 6, 3, high=12)
    plant = {
        k: v for k, v in plant.items() if k not in ("permutation", "max_wait", "shared_machines")
    }
    shop = fsmp.Instance(**plant)
    plan = fsmp.solve(shop, "random").schedule
    study = fsmp.simulate(shop, {"mdd": "mdd", "plan": plan}, runs=3, variation=0.4)
    keys = {
        "mdd": lambda job, stage, now, left, **others: max(plant["due"][job], now + left),
        "plan": lambda job, stage, **others: plan.start_ticks[job, stage],
    }
    for day, factors in enumerate(Days(shop, "makespan", 0.4).factors(range(3))):
        for name, key in keys.items():
            by_hand = PlainDispatcher(plant, key, factors.T)
            by_hand.run()
            assert daily(study, name)[day] == max(*by_hand.ends.values(), *shop.release_ticks)


def test_with_no_variation_a_plan_of_any_plant_gives_its_planned_times_or_sooner():
    exact = [check_following(feasible_plant(seed, 6, 3), seed) for seed in range(300)]
    assert np.mean(exact) > 0.9


def test_a_crew_that_is_never_short_does_not_stand_in_for_one_that_is():
    crews = [("Setters", 5, ["Stage 1"], "setups"), ("Operator", 1, ["Stage 1"], "work")]
    shop = fsmp.Instance([[4], [4]], 2, setup_times=1, crews=crews)
    days = fsmp.simulate(shop, ["cds"], variation=0, runs=1, follow="plan")
    assert daily(days, "cds").tolist() == [9]  # one set-up, then one operation after the other


@pytest.mark.parametrize("objective", ["makespan", "flow-time", "tardiness", "tardy-jobs"])
@pytest.mark.parametrize("follow", ["plan", "priorities"])
def test_with_no_variation_rules_give_their_planned_values(objective, follow):
    shop = SHOP.replace(times=SHOP.times / 4, due=[d / 4 for d in SHOP.due], release=range(12))
    methods = ["cds", "atc", "edd+sa", "atc+sa"]
    study = fsmp.simulate(shop, methods, variation=0, runs=2, objective=objective, follow=follow)
    for name in methods:
        planned = fsmp.solve(shop, name, objective=objective).value
        assert [*daily(study, name, objective), study.simulation.planned[name]] == [planned] * 3


def test_what_cannot_be_promised_is_counted():
    (note,) = fsmp.simulate(SHOP.replace(max_wait=0), ["fifo"], runs=20).notes
    assert note == "Under fifo, a job waited longer than its limit on 20 of 20 days."
    stuck = fsmp.generate(6, 3, 1, buffers=0, shared_machines={"Stage 3": "Stage 1"})
    assert "deadlocked" in fsmp.simulate(stuck, ["fifo"], runs=5).notes[0]
    assert not fsmp.simulate(stuck, ["cds"], runs=5, follow="plan").notes


def test_the_statistics_the_report_and_the_script_serve_it(tmp_path, monkeypatch):
    study = fsmp.simulate(SHOP, "cds,lpt,mine=dispatch(left)", runs=40, seed=3)
    assert fsmp.compare(study).order[0] == "cds"
    data = document.to_bytes(document.Report("study", study, "Days"))
    again = document.from_bytes(data, thorough=True).content
    assert again.to_frame().equals(study.to_frame()) and again.simulation == study.simulation
    monkeypatch.chdir(tmp_path)
    exec(script_of(again), scope := {})
    assert daily(scope["study"], "mine").tolist() == daily(study, "mine").tolist()


def test_memory_does_not_grow_with_days_times_operations():
    shop, peaks = fsmp.generate(100, 5, 3), []
    for runs in (1, 2000, 6000):
        tracemalloc.start()
        fsmp.simulate(shop, ["cds"], runs=runs)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] - peaks[1] < 4000 * 400  # a day's times alone would take 4,000 bytes


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"variation": 20}, "0.2 for 20%"),
        ({"follow": "rules"}, "priorities, plan"),
        ({"runs": 0}, "number of runs"),
        ({"methods": {"old": fsmp.evaluate(fsmp.generate(2, 2, 1), [0, 1])}}, "another shop"),
    ],
)
def test_a_bad_option_is_named(options, message):
    with pytest.raises(fsmp.InputError, match=message):
        fsmp.simulate(SHOP, **{"methods": ["cds"], **options})


def test_a_stop_gives_the_days_so_far():
    (stop := threading.Event()).set()
    assert not fsmp.simulate(SHOP, ["cds"], stop=stop).complete
