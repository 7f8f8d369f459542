"""Methods as values: their text, labels and steps, and users' functions."""

import pickle
import runpy
import time
from functools import partial

import numpy as np
import pytest

import fsmp
from fsmp import Method
from fsmp.methods.method import improvements, methods_of
from fsmp.report import document
from fsmp.study.script import script_of
from tests.oracles import decode

SHOP = fsmp.generate(12, 3, 2, seed=1, due_tightness=0.4)
RECIPES = [fsmp.Recipe(8, 3, 2)]
SLOPE = 2


def last_stage(shop):
    return shop.times[:, -1] * SLOPE


def by_last_stage(shop):
    """Longest at the last stage first."""
    return np.argsort(-last_stage(shop), kind="stable")


def shuffled(shop, seed, turns=1):
    return np.random.default_rng(seed + turns).permutation(len(shop.jobs))


def values(study, method):
    return study.to_frame().query("method == @method")["makespan"].tolist()


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("CDS+SA:Temperature=2", "cds+sa:temperature=2"),
        ("cds + sa:temperature=1e+3", "cds+sa:temperature=1e+3"),
        ("My rule = sort(a*p[1] + total):a=2+neh+tabu", "My rule"),
        ('"a=b, c"=johnson(p[1], p[2])+auto', "a=b, c"),
        ('order(C, "B, (the ""second"")", A+1)', 'order(C, "B, (the ""second"")", A+1)'),
        ("atc:k=3", "atc:k=3"),
    ],
)
def test_text_reads_back(text, name):
    method = Method(text)
    assert method.name == name
    assert Method(str(method)) == pickle.loads(pickle.dumps(method)) == method
    assert methods_of(f"{method},{method.first(0)}") == [method, method.first(0)]
    assert Method.recalled(method.name, method.definition) == method


def test_a_method_knows_what_it_is():
    mine = Method("sort(total)", label="mine")
    longer = mine.then("sa:temperature=2")
    assert (longer.name, longer.text) == ("mine+sa:temperature=2", "sort(total)+sa:temperature=2")
    assert Method(str(longer)) == longer
    assert (mine.seeded, longer.seeded, Method("random").seeded) == (False, True, True)
    assert Method("lbh2+sa-tuned").in_words == "Least idle time with tuned annealing"
    assert [Method(name).is_by_hand for name in ("mdd", "mdd+sa", "edd")] == [True, False, False]
    pairs = improvements(methods_of([mine, longer, "cds", "cds+sa+tabu", "neh+sa"]))
    assert {name: list(after) for name, after in pairs.items()} == {
        "mine": ["sa:temperature=2"],
        "cds": ["sa+tabu"],
        "neh+sa": [],
    }


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("palmr", "Did you mean palmer"),
        ("cds+tabo", "Did you mean tabu"),
        ("cds+auto+sa", "must be the last step"),
        ("cds+", "lacks the name"),
        ("cds(total)", "takes nothing in brackets"),
        ("order(J1,J1)", '"J1" 2 times'),
        ("order(J1,X)", 'no job "X"'),
        ("order(J1,J2)", 'leaves out "J3"'),
        ("johnson", "for two stages, and this shop has 3"),
        ("cds+sa:temperature=1|2", "stands for 2 methods"),
        ("cds+sa:temperature=1..2", "only tune"),
    ],
)
def test_a_wrong_method_is_explained(text, message):
    with pytest.raises(fsmp.InputError, match=message):
        fsmp.solve(SHOP, text)


def test_orders_by_name_from_the_file_and_by_johnson(small):
    shop = small.replace(jobs=["A", "B, 2", "C"])
    assert fsmp.solve(shop, 'order(C,"B, 2",A)').order == (2, 1, 0)
    assert fsmp.solve(shop, "given").order == (0, 1, 2)
    assert len({fsmp.solve(SHOP, "random", seed=seed).order for seed in range(5)}) == 5
    for seed in range(5):
        assert fsmp.solve(line := fsmp.generate(6, 2, 1, seed=seed), "johnson").makespan == (
            fsmp.solve(line, "exact").makespan
        )


def test_neh_as_a_step_inserts_in_the_order_so_far():
    times, order = SHOP.times.tolist(), []
    for job in fsmp.solve(SHOP, "cds").order:
        tries = [[*order[:place], job, *order[place:]] for place in range(len(order) + 1)]
        spans = [max(decode(times, SHOP.machines, each)) for each in tries]
        assert fsmp.makespans(SHOP, tries).tolist() == spans
        order = tries[spans.index(min(spans))]
    assert fsmp.solve(SHOP, "cds+neh").order == tuple(order)


def test_a_partial_order_is_checked():
    plant = SHOP.replace(transport=2)
    assert fsmp.makespans(plant, [[3]]).tolist() == [SHOP.times[3].sum() + 4]
    for shop in (SHOP, plant):
        with pytest.raises(fsmp.InputError, match=r"Order 1.*job 2 twice"):
            fsmp.makespans(shop, [[0, 1], [2, 2]])


@pytest.mark.parametrize("start", ["lpt", "random", "mdd"])
def test_each_step_goes_on_from_the_one_before(start):
    chain = [start, f"{start}+sa", f"{start}+sa+tabu", f"{start}+sa+tabu+auto"]
    options = {"objective": "tardiness", "seed": 3}
    found = [fsmp.solve(SHOP, name, **options).value for name in chain[:3]]
    found.append(fsmp.solve(SHOP, chain[3], iterations=20, **options).value)
    assert found == sorted(found, reverse=True) and found[-1] < found[0]
    study = fsmp.run_study([SHOP, SHOP.replace(transport=0)], chain[:3], seeds=2, **options)
    runs = study.to_frame().query("seed == 3")
    assert runs["tardiness"].tolist() == 2 * found[:3]
    assert runs["makespan"].tolist()[:3] == [
        study.schedule(SHOP.name, m).makespan for m in chain[:3]
    ]


def test_labels_choices_and_an_earlier_label_as_a_start():
    study = fsmp.run_study(
        RECIPES, {"mine": "sort(a*p[1]):a=1|-1", "last": by_last_stage, "more": "last+sa"}, count=4
    )
    assert study.methods == ["mine:a=1", "mine:a=-1", "last", "more"]
    same = fsmp.run_study(RECIPES, "spt,lpt,x=sort(-p[m]),x+sa", count=4)
    assert [values(study, name) for name in study.methods] == [
        values(same, name) for name in same.methods
    ]


def test_a_function_with_a_seed_runs_for_each_and_a_note_names_any_other():
    seen = []

    def watched(shop, seed):
        seen.append((shop.name, seed, shop.times.tolist()))
        return shuffled(shop, seed)

    study = fsmp.run_study(RECIPES, [watched, by_last_stage], count=2, seeds=3, seed=5)
    shops = [study.design.instance(number) for number in range(2)]
    assert sorted(seen) == [(s.name, seed, s.times.tolist()) for s in shops for seed in (5, 6, 7)]
    assert len(values(study, "by_last_stage")) == 2
    (note,) = study.notes
    assert '"by_last_stage" has no seed parameter, so it ran once' in note


def test_only_a_functions_own_time_counts():
    def busy(shop):
        end = time.thread_time() + 0.02
        while time.thread_time() < end:
            pass
        return range(len(shop.jobs))

    runs = fsmp.run_study(
        RECIPES, {"busy": busy, "idle": lambda shop: range(8)}, count=3
    ).to_frame()
    seconds = runs.groupby("method")["seconds"].mean()
    assert seconds["busy"] >= 0.02 > 20 * seconds["idle"]


def test_a_report_keeps_formulas_and_a_functions_schedules():
    methods = {
        "cds": by_last_stage,
        "mine": "sort(-p[m])",
        "f+sa": Method(by_last_stage).then("sa"),
    }
    study = fsmp.run_study(RECIPES, methods, count=2)
    data = document.to_bytes(document.Report("study", study, "t"))
    again, name = document.from_bytes(data, thorough=True).content, "8x3x2 #2"
    assert again.catalogue["mine"] == study.catalogue["mine"] and again.titles == {}
    assert again.schedule(name, "cds") == again.schedule(name, "mine")
    assert again.schedule(name, "f+sa") == study.schedule(name, "f+sa")
    assert "# The code of 'cds' is not at hand" in script_of(again)


def test_the_script_repeats_a_study_with_functions(tmp_path, monkeypatch):
    stage = 1
    methods = {
        "plain": by_last_stage,
        "annealed": Method(by_last_stage).then("sa"),
        "bound": partial(shuffled, turns=4),
        "one": lambda shop: np.argsort(shop.times[:, stage]),
        "two": lambda shop: range(8),
        "formula": "sort(a*total):a=-1",
    }
    study = fsmp.run_study(RECIPES, methods, count=3, seeds=2)
    monkeypatch.chdir(tmp_path)
    (tmp_path / "study.py").write_text(script_of(study))
    again = runpy.run_path("study.py")["study"]
    assert again.to_frame().drop(columns="seconds").equals(study.to_frame().drop(columns="seconds"))


def test_a_function_that_fails_is_named_with_the_instance():
    with pytest.raises(fsmp.InputError, match=r'"mine" failed on "8x3x2 #1".*lacks job 1'):
        fsmp.run_study(RECIPES, {"mine": lambda shop: [0] * 8})
