"""Tuning and discovery report only what unseen shops show."""

import threading

import pytest

import fsmp
from fsmp.tuning.shops import ShopSupply
from fsmp.work import stored_design
from fsmp.work.design import DesignWork, Shops, supply_of

RECIPES = [fsmp.Recipe(12, 3, 2)]
SLOPE = "sort(sum((s-a)*p)*sign):a=0..4:sign=1|-1"


def shops_of(design):
    return {design.instance(number).ticks.tobytes() for number in range(design.size)}


def test_it_finds_palmers_rule_among_the_slopes_and_repeats_with_its_seed():
    found, again = (fsmp.tune(SLOPE, RECIPES, iterations=60, seed=3) for _ in range(2))
    settings = dict(found.method.parts[0].settings)
    assert settings["sign"] == "-1" and 1.5 < float(settings["a"]) < 2.5  # Palmer's is 2
    assert found.is_better and "is better than the method before tuning" in found.headline
    assert (again.method, again.tried) == (found.method, found.tried)
    assert again.test.to_frame()["makespan"].equals(found.test.to_frame()["makespan"])


def test_annealing_is_tuned_to_a_colder_start_than_the_papers():
    found = fsmp.tune("lbh+sa:temperature=0.1..1000:move=swap|insert", RECIPES, iterations=25)
    assert found.is_better and [rival.name for rival in found.rivals] == ["lbh+sa"]
    assert float(dict(found.method.parts[1].settings)["temperature"]) < 100


@pytest.mark.parametrize("seed", range(3))
def test_a_parameter_without_an_effect_is_no_improvement(seed):
    found = fsmp.tune("sort(total+0*a):a=0..4", RECIPES, iterations=15, seed=seed)
    assert not found.is_better
    assert "no better" in found.headline or "nothing better" in found.headline


@pytest.mark.parametrize(
    "instances", [RECIPES, [fsmp.generate(6, 2, 1, seed=n) for n in range(21)]]
)
def test_no_shop_of_the_search_is_in_the_test(instances):
    supply, methods = ShopSupply.of(instances, "makespan"), [fsmp.Method("cds")]
    learnt, tested = (
        shops_of(own(methods, 200, 9)) for own in (supply.to_learn_from, supply.to_test_on)
    )
    assert len(learnt) >= 10 <= len(tested) and not learnt & tested


def test_too_few_files_are_said_to_be_too_few():
    files = [fsmp.generate(6, 2, 1, seed=seed) for seed in range(6)]
    with pytest.raises(fsmp.InputError, match="With 3 instances there are too few"):
        fsmp.tune(SLOPE, files[:3])
    assert "6 instances are too few" in " ".join(fsmp.tune(SLOPE, files, iterations=5).test.notes)


@pytest.mark.parametrize(
    ("method", "message"),
    [
        ("sort(a*total):a=4..0", 'range of a, "4..0"'),
        ("lbh+sa:cooling=0.5..7", "cooling"),
        ("lbh+sa:move=swap|jump", "jump"),
        ("cds", "no setting to tune"),
    ],
)
def test_a_bad_range_names_its_setting(method, message):
    with pytest.raises(fsmp.InputError, match=message):
        fsmp.tune(method, RECIPES, iterations=3)


@pytest.mark.parametrize("search", [lambda **own: fsmp.tune(SLOPE, **own), fsmp.discover])
def test_a_stop_keeps_the_best_so_far(search):
    stop, seen = threading.Event(), []

    def progress(so_far):
        seen.append(so_far.tried)
        if so_far.tried >= 8:
            stop.set()

    found = search(instances=RECIPES, time_limit=300, stop=stop, progress=progress)
    assert 8 <= found.tried < 20 and seen == sorted(seen)
    assert "was stopped" in " ".join(found.test.notes) and found.test.complete


@pytest.mark.parametrize(("kind", "objective"), [("sort", "makespan"), ("dispatch", "tardiness")])
def test_discovery_repeats_and_its_formulas_read_back(kind, objective):
    recipes = [fsmp.Recipe(10, 3, 2, due_tightness=0.5)]
    options = {
        "kind": kind,
        "objective": objective,
        "iterations": 150,
        "time_limit": 300,
        "seed": 1,
    }
    found, again = (fsmp.discover(recipes, **options) for _ in range(2))
    assert found.by_length == again.by_length and found.method == found.by_length[-1]
    runs, shop = found.test.to_frame(), found.test.design.instance(0)
    for method in found.by_length:
        value = fsmp.solve(shop, str(method), objective=objective).value
        assert value == runs[runs["method"] == method.name][objective].iloc[0]


def test_a_design_is_stored_with_its_attempts_and_its_tuning():
    work = DesignWork().with_shops(Shops("like", (fsmp.generate(6, 3, 2),))).with_text(SLOPE)
    work = work.with_value("a", "1").with_attempt(3.5, 2.5)
    supply = supply_of(work.shops, work.objective)
    work = work.with_tuning(work, fsmp.tune(work.open_method, supply.instances, iterations=8))
    parts = {name: part.to_bytes() for name, part in stored_design.parts_of(work).items()}
    again = stored_design.load(parts.get)
    assert (again.shops, again.method, again.attempts) == (work.shops, work.method, work.attempts)
    assert again.tuning.headline == work.tuning.headline
    assert again.with_tuned_settings().method.text == work.tuning.method.text
