import numpy as np
import pytest

import fsmp
from fsmp.methods.decoding import Decoder
from fsmp.methods.metaheuristics.genetic import crossed
from fsmp.methods.metaheuristics.improvers import IMPROVERS
from fsmp.methods.metaheuristics.trials import moved
from tests.oracles import decode

SHOP = fsmp.generate(20, 5, 2, high=99, seed=3)


@pytest.mark.parametrize("improver", IMPROVERS)
def test_each_spends_its_budget_and_no_more_and_keeps_its_best(improver, monkeypatch):
    fsmp.solve(SHOP, f"lpt+{improver}", evaluations=1)  # or the warm-up's orders would count
    decoded, costs = [], Decoder.costs
    monkeypatch.setattr(
        Decoder, "costs", lambda self, orders: decoded.append(len(orders)) or costs(self, orders)
    )
    result = fsmp.solve(SHOP, f"lpt+{improver}", evaluations=1000, seed=1)
    assert 1000 - 20 < result.trace[-1][0] <= 1000 and sum(decoded) <= 1001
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


def test_moves_and_crossover():
    orders = np.tile(np.arange(5), (2, 1))
    assert moved(orders, np.array([1, 4]), np.array([3, 0])).tolist() == [
        [0, 2, 3, 1, 4],
        [4, 0, 1, 2, 3],
    ]
    assert crossed(np.arange(6), np.array([3, 5, 1, 4, 0, 2]), np.array([4, 1])).tolist() == [
        0,
        3,
        1,
        4,
        2,
        5,
    ]
