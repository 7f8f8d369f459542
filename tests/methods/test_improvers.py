import tracemalloc

import numpy as np
import pytest

import fsmp
from fsmp.jit.decorators import kernel
from fsmp.methods.execution import execute
from fsmp.methods.metaheuristics import trials
from fsmp.methods.metaheuristics.genetic import cross
from fsmp.methods.metaheuristics.improvers import IMPROVERS, Effort
from fsmp.methods.rules.batch import Batch
from tests.oracles import decode

SHOP = fsmp.generate(20, 5, 2, high=99, seed=3)


@pytest.mark.parametrize("improver", IMPROVERS)
def test_each_spends_its_budget_and_no_more_and_keeps_its_best(improver):
    result = fsmp.solve(SHOP, f"lpt+{improver}", evaluations=1000, seed=1)
    assert 1000 - 20 < result.trace[-1][0] <= 1000
    assert (
        result.makespan
        == max(decode(SHOP.times, SHOP.machines, result.order))
        == result.trace[-1][2]
    )
    assert result.order == fsmp.solve(SHOP, f"lpt+{improver}", evaluations=1000, seed=1).order
    assert result.order != fsmp.solve(SHOP, f"lpt+{improver}", evaluations=1000, seed=2).order
    start = fsmp.solve(SHOP, "neh").makespan
    assert fsmp.solve(SHOP, f"neh+{improver}", evaluations=7).makespan <= start


def test_each_beats_as_many_random_orders_and_gives_the_same_in_a_study_as_alone():
    methods = [f"lpt+{improver}" for improver in IMPROVERS]
    study = fsmp.run_study([fsmp.Recipe(20, 5, 2, high=99)], methods, count=12, evaluations=2000)
    runs, orders = study.to_frame(), np.random.default_rng(0).random((2000, 20)).argsort()
    shops = [study.design.instance(number) for number in range(12)]
    by_chance = np.mean([fsmp.makespans(shop, orders).min() for shop in shops])
    means = runs.groupby("method")["makespan"].mean()
    # The paper's temperatures are so high for these times that its annealing hardly settles.
    assert means.drop("lpt+sa").max() < 0.97 * by_chance and means["lpt+sa"] < by_chance
    for run in runs.tail(len(methods)).itertuples():
        assert fsmp.solve(shops[-1], run.method, evaluations=2000).makespan == run.makespan


@pytest.mark.parametrize("improver", IMPROVERS)
def test_each_takes_constraints_and_other_objectives(improver):
    shop = fsmp.generate(10, 3, 2, due_tightness=0.5, changeover_high=9, buffers=1)
    before, after = (
        fsmp.solve(shop, name, objective="tardiness").value for name in ("lpt", f"lpt+{improver}")
    )
    assert after < before


def test_a_crossover_takes_the_jobs_between_its_cuts_in_the_fathers_order():
    mother, father, child = np.arange(6), np.array([3, 5, 1, 4, 0, 2]), np.zeros(6, np.int64)
    kernel(cross.function)(mother, father, 1, 4, child, np.zeros((2, 7), np.int64))
    assert child.tolist() == [0, 3, 1, 4, 2, 5]


def runs_of(method, seeds, keep_going=lambda work: True):
    batch = Batch.of(SHOP, "flow-time", keep_going)
    return execute(fsmp.Method(method), batch, seeds, Effort(evaluations=700))


@pytest.mark.parametrize("improver", IMPROVERS)
def test_a_run_is_the_same_alone_among_others_and_in_any_slices(improver, monkeypatch):
    """35 seeds fill one vector, and leave three runs that try their next moves ahead."""
    together = runs_of(f"lpt+{improver}", range(35)).orders[0]
    monkeypatch.setattr(trials, "SLICE", 1)
    for seed in (0, 31, 34):
        alone = runs_of(f"lpt+{improver}", range(seed, seed + 1)).orders[0, 0]
        assert alone.tolist() == together[seed].tolist()


@pytest.mark.parametrize("step", ["tabu:candidates", "ga:population", "aco:ants", "pso:particles"])
def test_a_stop_is_heard_within_a_large_generation(step, monkeypatch):
    monkeypatch.setattr(trials, "SLICE", 1)
    charges = []
    runs = runs_of(f"lpt+{step}=600", range(1), charges.append)
    assert charges == [0] and [point[0] for point in runs.trace] == [0]


@pytest.mark.parametrize(
    ("method", "told"),
    [
        ("spt+ga:population=1000", "population can be at most 500, not 1,000"),
        ("spt+pso:particles=501", "particles can be at most 500, not 501"),
        ("spt+aco", "up to 5,000 jobs, not 20,000"),
    ],
)
def test_a_setting_that_would_fill_the_memory_is_refused_at_once(method, told):
    shop = fsmp.Instance(np.ones((20_000, 1), int))
    with pytest.raises(fsmp.InputError, match=told):
        fsmp.solve(shop, method)
    with pytest.raises(fsmp.InputError, match=told):
        fsmp.run_study([SHOP, shop], [method])


def test_tabu_search_keeps_no_more_orders_than_there_are_lanes():
    shop = fsmp.Instance(np.arange(1, 20_001)[:, None])
    fsmp.solve(SHOP, "spt+tabu")
    tracemalloc.start()
    fsmp.solve(shop, "spt+tabu:candidates=1000", evaluations=1000)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 20_000 * 1000 * 8 / 4


def test_settings_in_a_name_are_those_of_an_annealing_object():
    own = fsmp.Annealing(temperature=2, move="insert")
    named = fsmp.solve(SHOP, "CDS+sa:temperature=2:move=insert", seed=4)
    assert named.order == fsmp.solve(SHOP, "cds+sa", annealing=own, seed=4).order
    assert named.order != fsmp.solve(SHOP, "cds+sa", seed=4).order
    variants = ["lpt+ga", "lpt+ga:population=4", "lpt+ga:evaluations=9"]
    runs = fsmp.run_study([SHOP], variants).to_frame()
    assert list(runs["method"]) == variants and runs["makespan"].nunique() == 3


@pytest.mark.parametrize(
    ("name", "told"),
    [
        ("cds+sa:heat=2", '"heat"'),
        ("cds+sa:cooling=2", 'cooling of .sa must be a number from .* to 1, not "2"'),
        ("cds+ga:population=2.5", "2.5"),
        ("cds+sa:move", "should read like"),
        ("cds+sa:cooling=1:cooling=1", "twice"),
        ("cds:temperature=2", "no settings"),
    ],
)
def test_a_bad_setting_is_named(name, told):
    with pytest.raises(fsmp.InputError, match=told):
        fsmp.solve(SHOP, name)


@pytest.mark.parametrize("factor", [0.01, 60, 3600])
@pytest.mark.parametrize("objective", ["makespan", "flow-time"])
def test_tuned_annealing_is_the_same_in_any_unit(factor, objective):
    scaled = SHOP.replace(times=SHOP.times * factor)
    first, second = (fsmp.solve(s, "lpt+sa-tuned", objective=objective) for s in (SHOP, scaled))
    assert first.order == second.order


def test_tuned_annealing_leaves_a_third_less_error_than_the_papers():
    grid = [fsmp.Recipe(jobs, stages, 2) for jobs in (10, 30, 50) for stages in (3, 5)]
    methods = [f"{rule}+{code}" for rule in ("lbh", "cds") for code in ("sa", "sa-tuned")]
    study = fsmp.run_study(grid, methods, count=200, evaluations=150, seed=5)
    are = fsmp.compare(study).summary["mean"]
    assert are["lbh+sa-tuned"] <= 0.65 * are["lbh+sa"]
    assert are["cds+sa-tuned"] <= 0.72 * are["cds+sa"]


def test_the_annealings_settings_may_come_as_a_mapping():
    given = fsmp.solve(SHOP, "cds+sa", annealing={"temperature": 2})
    assert given.order == fsmp.solve(SHOP, "cds+sa:temperature=2").order
    for wrong, told in (
        ({"heat": 2}, '"heat" is no known setting'),
        (2, "must be an fsmp.Annealing"),
    ):
        with pytest.raises(fsmp.InputError, match=told):
            fsmp.run_study([SHOP], "cds+sa", annealing=wrong)
