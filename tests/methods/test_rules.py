import json
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

import fsmp
from fsmp.jit.decorators import kernel
from fsmp.methods.metaheuristics import annealing as random_moves
from fsmp.methods.metaheuristics.annealing import MOVES
from tests.oracles import decode

EXAMPLES = json.loads((Path(__file__).parents[1] / "data" / "worked_examples.json").read_text())


@pytest.mark.parametrize("example", EXAMPLES)
def test_worked_examples(example):
    shop = fsmp.Instance(example["times"], example["machines"])
    bound = fsmp.shd_bound(shop)
    assert bound.per_stage == pytest.approx(example["bounds"], abs=1e-3)
    assert bound.stage == example["bound_stage"]
    for method, expected in example["methods"].items():
        result = fsmp.solve(shop, method)
        assert {"order": list(result.order), "makespan": result.makespan} == expected, method


@pytest.mark.parametrize("seed", range(10))
def test_the_other_rules_by_their_formulas(seed):
    shop = fsmp.generate(12, 4, 2, seed=seed, high=6, due_tightness=0.4)
    p, due = shop.times.tolist(), shop.due

    def johnson(job):
        a, b = (
            sum(w * t for w, t in zip(ws, p[job], strict=True))
            for ws in ((4, 3, 2, 1), (1, 2, 3, 4))
        )
        return (0, a) if a < b else (1, -b)

    keys = {
        "spt-total": lambda j: sum(p[j]),
        "lpt-total": lambda j: -sum(p[j]),
        "gupta": lambda j: (
            -Fraction(1 if p[j][0] < p[j][3] else -1, min(p[j][s] + p[j][s + 1] for s in range(3)))
        ),
        "ra": johnson,
        "edd": lambda j: due[j],
        "slack": lambda j: due[j] - sum(p[j]),
    }
    for method, key in keys.items():
        assert list(fsmp.solve(shop, method).order) == sorted(range(12), key=key), method


@pytest.mark.parametrize("method", [m for m in fsmp.method_names() if "+" not in m or "cds+" in m])
@pytest.mark.parametrize(
    ("times", "machines", "makespan"),
    [
        ([[5]], 1, 5),
        ([[1, 2, 3]], 4, 6),
        ([[2], [3], [4]], 1, 9),
        ([[2, 2], [1, 4]], 10**6, 5),
        ([[0, 0], [0, 0]], 1, 0),
    ],
)
def test_degenerate_shops(method, times, machines, makespan):
    method = "cds" if method == "johnson" and len(times[0]) != 2 else method
    result = fsmp.solve(fsmp.Instance(times, machines, due=[3] * len(times)), method)
    assert (result.makespan, result.optimal) == (makespan, True)


def test_rules_explain_themselves():
    explanation = fsmp.solve(fsmp.Instance(EXAMPLES[2]["times"], 2), "lbh").explanation
    assert "stage 2" in explanation.text
    assert explanation.columns["Group"] == ["first"] * 2 + ["last"] * 5
    assert explanation.columns["Work before"][:2] == [7, 7]
    assert "our extension" in fsmp.solve(fsmp.generate(6, 4, 2), "cds-olb").explanation.text


def test_nothing_is_ignored_in_silence(small):
    with pytest.raises(fsmp.InputError, match="due times"):
        fsmp.solve(small, "edd")
    with pytest.raises(fsmp.InputError, match="needs due times"):
        fsmp.solve(small, objective="tardiness")
    unequal = small.replace(speeds=[[1], [1, 2], [1]], release=[0, 0, 3])
    with pytest.raises(fsmp.InputError, match="equal machines or their speeds"):
        fsmp.solve(fsmp.Instance(machines=[2], machine_times=[[1, 2]]), "lbh+sa")
    notes = " ".join(fsmp.solve(unequal, "cds").notes)
    assert "release times" in notes and "fastest machine" in notes


@pytest.mark.parametrize("move", MOVES)
def test_annealing_keeps_the_best_order_it_saw(move):
    shop, settings = fsmp.generate(30, 3, 2), fsmp.Annealing(move=move)
    result = fsmp.solve(shop, "lpt+sa", annealing=settings, seed=3)
    moves, current, best = zip(*result.trace, strict=True)
    assert moves[-1] == 150 and current[0] == fsmp.solve(shop, "lpt").makespan
    assert result.makespan == min(current) == best[-1] < current[0]
    assert result.order == fsmp.solve(shop, "lpt+sa", annealing=settings, seed=3).order
    assert result.order != fsmp.solve(shop, "lpt+sa", annealing=settings, seed=4).order


@pytest.mark.parametrize("move", MOVES)
def test_moves_do_what_they_say(move):
    orders, make = np.tile(np.arange(4), (500, 1)), kernel(random_moves._make_move.function)
    for number, order in enumerate(orders):
        make(order, np.uint64(1), number, MOVES.index(move))
    adjacent = {"1023", "0213", "0132"}
    expected = {
        "adjacent": adjacent,
        "swap": adjacent | {"2103", "3120", "0321"},
        "insert": adjacent | {"1203", "1230", "0231", "2013", "3012", "0312"},
    }
    assert {"".join(map(str, order)) for order in orders} == expected[move]


def test_a_function_is_a_method(small):
    assert fsmp.solve(small, lambda shop: [2, 0, 1]).makespan == 23
    with pytest.raises(fsmp.InputError, match="lacks job 1"):
        fsmp.solve(small, lambda shop: [2, 0, 0])


def test_a_plug_in_is_found(tmp_path, monkeypatch, small):
    from fsmp.methods import registry

    (tmp_path / "mine.py").write_text(
        "def backwards(shop):\n    return range(len(shop.jobs))[::-1]\n"
    )
    info = tmp_path / "mine-1.dist-info"
    info.mkdir()
    (info / "METADATA").write_text("Name: mine\nVersion: 1\n")
    (info / "entry_points.txt").write_text("[fsmp.methods]\nbackwards = mine:backwards\n")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(registry, "plug_ins", registry.plug_ins.__wrapped__)
    assert fsmp.solve(small, "backwards").order == (2, 1, 0)
    assert fsmp.Method("backwards+ga").seeded and "backwards" in fsmp.method_names()


def test_ho_and_chang_on_the_worked_example():
    shop = fsmp.Instance([[9, 1, 9], [5, 4, 7], [6, 3, 3], [7, 6, 5], [4, 7, 4]])
    result = fsmp.solve(shop, "ho-chang")
    assert (result.order, result.makespan) == ((1, 4, 3, 0, 2), 39)
    assert "reconstruction" in result.explanation.text and "1 swap" in result.explanation.text


@pytest.mark.parametrize("seed", range(12))
def test_ho_and_chang_by_its_steps(seed):
    shop = fsmp.generate(11, 2 + seed % 4, 1 + seed % 3, seed=seed)
    p, m = shop.times.tolist(), len(shop.stages)

    def gap(i, j):
        gaps = {k: p[i][k] - p[j][k - 1] for k in range(1, m)}
        factors = {
            k: Fraction(1, 10) + Fraction(9 * (m - k - 1), 10 * (m - 2)) if m > 2 else 1
            for k in gaps
        }
        return sum(value * (factors[k] if value < 0 else 1) for k, value in gaps.items())

    order, a, b = list(fsmp.solve(shop, "cds").order), 0, 10
    while b > a + 2:
        u = max(range(a + 1, b), key=lambda at: gap(order[a], order[at]))
        v = min(range(a + 1, b), key=lambda at: gap(order[at], order[b]))
        x, y = gap(order[a], order[u]), gap(order[v], order[b])
        at_front = abs(x) <= abs(y) if x < 0 < y else abs(x) > abs(y)
        a, b = (a + 1, b) if at_front else (a, b - 1)
        one, other, trial = *((a, u) if at_front else (b, v)), order.copy()
        trial[one], trial[other] = order[other], order[one]
        order = min(order, trial, key=lambda each: max(decode(p, shop.machines, each)))
    assert list(fsmp.solve(shop, "ho-chang").order) == order


@pytest.mark.parametrize("method", ["lbh", "cds-olb"])
def test_equal_speeds_change_nothing_and_a_slow_stage_takes_the_bound(method):
    for seed in range(10):
        shop = fsmp.generate(9, 3, 2, seed=seed)
        assert (
            fsmp.solve(shop.replace(speeds=[[1, 1]] * 3), method).order
            == fsmp.solve(shop, method).order
        )
    # At its fastest machine's speed the first stage has room, but its second machine hardly counts.
    shop = fsmp.Instance([[8, 1, 10]] * 6, 2, speeds=[[1, 0.1], [1, 1], [1, 1]])
    assert fsmp.shd_bound(shop).stage == 3
    assert "occurs at stage 1" in fsmp.solve(shop, "lbh").explanation.text


def test_lbh2_beats_cds_and_neh_on_the_papers_configurations_and_explains_itself():
    study = fsmp.run_study("paper", "lbh2,cds,neh", count=40, seed=11)
    means = study.to_frame().groupby("method")["relative_error"].mean()
    assert means["lbh2"] < means[["cds", "neh"]].min() - 0.2
    run = study.to_frame().query("method == 'lbh2'").iloc[300]
    result = fsmp.solve(study.schedule(run["instance"], "lbh2").instance, "lbh2")
    assert result.makespan == run["makespan"]
    assert sorted(result.explanation.columns["Placed as number"]) == list(range(1, run["jobs"] + 1))
