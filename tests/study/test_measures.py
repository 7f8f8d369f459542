"""The best bound as a measure, and the script that repeats a study."""

from concurrent.futures import ThreadPoolExecutor

import pandas as pd
import pytest

import fsmp
from fsmp.common import time_sharing
from fsmp.report.study_method import method_paragraph
from fsmp.study.script import script_of
from tests.oracles import optimum


def test_the_best_bound_lies_between_shd_and_the_optimum():
    recipe = fsmp.Recipe(4, 3, 2)
    study = fsmp.run_study([recipe], "lpt,cds+sa", count=25, bound="best")
    runs = study.to_frame().query("method == 'lpt'")
    optima = [optimum(study.design.instance(number)) for number in range(25)]
    assert (runs["shd_bound"] <= runs["best_bound"]).all() and (runs["best_bound"] <= optima).all()
    assert (runs["best_bound"] == optima).mean() > 0.7 > (runs["shd_bound"] == optima).mean()
    assert runs["bound_error"].tolist() == pytest.approx(
        100 * (runs["makespan"] / runs["best_bound"] - 1)
    )
    assert "best_bound" not in fsmp.run_study([recipe], "lpt", count=2).to_frame()


def test_a_search_adds_its_own_proof_to_the_bound():
    study = fsmp.run_study(
        [fsmp.Recipe(5, 3, 2, due_tightness=0.5)],
        "edd,exact",
        count=3,
        objective="tardiness",
        iterations=3000,
        bound="best",
    )
    assert study.to_frame().query("method == 'exact'")["bound_gap"].tolist() == [0, 0, 0]


@pytest.mark.parametrize("instances", ["paper", "mixed"])
def test_the_script_repeats_the_study(instances, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    options = {
        "count": 2,
        "seed": 5,
        "seeds": 2,
        "evaluations": 40,
        "annealing": fsmp.Annealing(move="insert"),
    }
    if instances == "mixed":
        instances = [
            fsmp.Recipe(6, 2, [1, 2], high=9, buffers=0),
            fsmp.generate(5, 2, 2).replace(name='it\'s "x"\nimport os'),
        ]
        options |= {"objective": "flow-time", "bound": "best"}
    study = fsmp.run_study(instances, "cds,spt+sa,spt+ga", **options)
    exec(script_of(study), names := {})
    pd.testing.assert_frame_equal(
        *(each.to_frame().drop(columns="seconds") for each in (study, names["study"]))
    )
    found = fsmp.compare(study)
    assert capsys.readouterr().out == f"{found.headline}\n{found.verdict}\n"
    paragraph = method_paragraph(study, fsmp.compare(study))
    assert all(
        part in paragraph
        for part in ("Campbell–Dudek–Smith (cds)", "up to 40 orders", "seed 5", "Friedman")
    )


def test_bounds_do_not_wait_for_a_processor_that_their_own_task_holds():
    def on_a_server():
        time_sharing.join(time_sharing.Pool(1), "visitor")
        return fsmp.run_study([fsmp.Recipe(5, 3, 2)], "cds", count=2, bound="best", threads=1)

    with ThreadPoolExecutor(1) as thread:
        assert thread.submit(on_a_server).result().complete
