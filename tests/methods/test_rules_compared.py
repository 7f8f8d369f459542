"""The comparison on one shop, the explorer, and shops that resemble one."""

import threading
from dataclasses import replace

import numpy as np
import pytest

import fsmp
from fsmp.common.time_sharing import until
from fsmp.methods import warmup
from fsmp.methods.rules.neh import neh_kernels
from fsmp.model.samples import samples
from fsmp.model.similar_shops import shops_like
from fsmp.ranking import rules_compared
from fsmp.ranking.exploration import Exploration, Explorer, temperatures_for
from fsmp.ranking.rules_compared import RankingSettings, compare_rules
from fsmp.report import compare_view, document
from fsmp.stats.equal_starts import p_of_equal_starts

SHOP = fsmp.generate(20, 4, 2, seed=3)


def compared(shop=SHOP, objective="makespan", **settings):
    settings.setdefault("anneals_longer", False)
    return list(compare_rules(shop, objective, RankingSettings(**settings), threading.Event()))[-1]


@pytest.mark.parametrize(
    ("shop", "objective"), [(SHOP, "makespan"), (samples()[2][1], "tardiness")]
)
def test_each_seed_gives_what_solve_gives(shop, objective):
    ranking = compared(shop, objective, rules=("cds", "spt"), seeds=3, seed=7)
    assert len(ranking.results) == 6 and len(ranking.seed_values) == 4
    for name, values in ranking.seed_values.items():
        alone = [fsmp.solve(shop, name, objective=objective, seed=seed) for seed in (7, 8, 9)]
        assert values == pytest.approx([result.value for result in alone])
        best = ranking.named(name)
        assert best.schedule == alone[best.seed - 7].schedule
        assert best.value == pytest.approx(min(values))


def test_a_rule_that_is_still_compiling_comes_last_and_changes_nothing(monkeypatch):
    settings = RankingSettings(rules=("neh", "cds"), improvers=("sa",), seeds=2)
    warm = list(compare_rules(SHOP, "makespan", settings, threading.Event()))[-1]
    monkeypatch.setattr(
        warmup, "missing", lambda method, shop: [neh_kernels] * (method.name == "neh")
    )
    _, second, *_, cold = compare_rules(SHOP, "makespan", settings, threading.Event())
    assert [result.method for result in second.results] == ["cds", "cds+sa"]
    assert [(r.method, r.value) for r in cold.results] == [
        (r.method, r.value) for r in warm.results
    ]


def test_the_sentence_gives_the_rule_the_gains_and_the_distances():
    ranking = compared(rules=("lpt", "cds"))
    search = fsmp.solve(SHOP, "ig", iterations=30, threads=1)
    ranking = replace(ranking, results=(*ranking.results, search))
    cds, lpt = (ranking.named(name).value for name in ("cds", "lpt"))
    assert compare_view.headline(ranking).startswith(
        f"Use Campbell–Dudek–Smith, which is the best rule here. It finishes {lpt - cds} time units"
    )
    text, tuned = (
        compare_view.what_effort_adds(ranking),
        np.mean(ranking.seed_values["cds+sa-tuned"]),
    )
    assert f"Tuned annealing brings that down to {round(tuned, 1):g} on average" in text
    assert f"The best search reaches {search.value}" in text
    assert "That is optimal" in compare_view.what_effort_adds(compared(fsmp.Instance([[3, 4]], 1)))


def test_tuned_annealing_also_runs_for_as_many_moves_as_fit_and_says_how_many(monkeypatch):
    monkeypatch.setattr(rules_compared, "LONG_ANNEALING_SECONDS", 1e6)
    ranking = compared(rules=("lpt",), seeds=2, anneals_longer=True)
    longer = ranking.results[-1]
    assert longer.method == "lpt+sa-tuned:evaluations=40000"  # 2,000 per job are the most
    assert longer.schedule == fsmp.solve(SHOP, longer.method, seed=longer.seed).schedule
    assert "Tuned annealing (40,000 moves) brings" in compare_view.what_effort_adds(ranking)
    monkeypatch.setattr(rules_compared, "LONG_ANNEALING_SECONDS", 0)
    assert len(compared(rules=("lpt",), seeds=2, anneals_longer=True).results) == 3


def test_a_large_shop_says_that_its_annealing_is_shorter(monkeypatch):
    monkeypatch.setattr(rules_compared, "MOST_WORK", 1)
    ranking = compared(rules=("lpt",), improvers=("sa",), seeds=1)
    assert "+sa tries 20 orders, not 100" in ranking.remarks[0]
    assert ranking.named("lpt+sa").value == fsmp.solve(SHOP, "lpt+sa", evaluations=20).value


@pytest.mark.parametrize("starts", [2, 6])
def test_equal_starts_are_seldom_told_apart_and_unequal_ones_are(starts):
    runs = np.random.default_rng(0).poisson(6, (600, 30, starts)).astype(float)
    assert 0.02 < np.mean([p_of_equal_starts(each) < 0.05 for each in runs]) < 0.075
    assert 0 < p_of_equal_starts(runs[0] + 9 * np.arange(starts)) < 1e-5
    assert p_of_equal_starts(np.ones((30, starts))) == 1


def test_the_explorer_shows_the_runs_of_the_named_method_and_is_stored():
    ranking, own = compared(rules=("lpt",), seeds=2), fsmp.Annealing(temperature=1, move="insert")
    explorer = Explorer(ranking.named("lpt"), until(threading.Event()))
    course, grid = explorer.course(own), explorer.grid(own, [1.0, 1000.0])
    name = "lpt+sa:temperature=1:move=insert"
    values = [fsmp.solve(SHOP, name, seed=seed).value for seed in range(30)]
    assert course.best[-1] == values[0] and course.temperatures[::95] == pytest.approx([1, 0.9**19])
    cell = grid.values[grid.coolings.index(0.9)][0]
    assert course.mean_result == pytest.approx(cell) == np.mean(values)
    assert min(explorer.course(replace(own, temperature=1e9)).accepted) == 1 > max(course.accepted)

    ranking = replace(ranking, exploration=Exploration("lpt", own, course, grid))
    stored = document.to_bytes(document.Report("compare", ranking, "Mine"))
    again = document.from_bytes(stored, thorough=True)
    assert again.content.exploration == ranking.exploration
    assert again.content.seed_values == ranking.seed_values
    assert name in again.sections()[-1].blocks()[0].text


@pytest.mark.parametrize("value", [0, 0.5, 300, 4e7])
def test_the_temperatures_reach_from_cold_to_hot_and_hold_the_papers(value):
    steps = temperatures_for(value)
    assert 1000 in steps and steps[0] <= (value or 1) / 1000 and steps[-1] >= value / 4


@pytest.mark.parametrize("sample", samples(), ids=lambda sample: sample.instance.name)
def test_similar_shops_keep_the_plant_and_vary_the_times(sample):
    shop = sample.instance
    shops = shops_like(shop, 40)
    assert shops == shops_like(shop, 40) and len(set(shops)) == 40
    assert all(s.machines == shop.machines and s.features <= shop.features for s in shops)
    assert np.mean([s.times for s in shops], axis=(0, 1)) == pytest.approx(
        np.mean(shop.times, axis=0), rel=0.12
    )
