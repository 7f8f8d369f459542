"""Taillard's benchmark, and equal budgets of time."""

import pytest

import fsmp
from fsmp.report import document
from fsmp.study.script import script_of


def test_neh_is_as_far_above_the_best_known_as_published():
    study = fsmp.run_study("taillard", "neh")
    first = study.design.instance(0)
    assert first.times[:5, 0].tolist() == [54, 83, 15, 71, 77] and first.permutation
    comparison = fsmp.compare(study)
    assert comparison.mean_name == "ARPD" and round(comparison.summary["mean"]["neh"], 2) == 3.38
    data = document.to_bytes(document.Report("study", study, "t"))
    assert len(data) < 10_000  # the preset's name stands for its instances
    assert document.from_bytes(data).content.schedule("ta001", "neh").makespan == 1286
    assert '"taillard"' in script_of(study) and "best_known" not in script_of(study)


def test_every_iterative_method_gets_its_time_and_its_schedule_is_kept():
    methods = ["cds", "cds+sa", "cds+ga", "fifo+tabu+ig", "cds+anneal"]
    recipes = [fsmp.Recipe(jobs, 10, 3, high=99) for jobs in (20, 40)]
    study = fsmp.run_study(recipes, methods, count=1, time_per_operation=5e-4, threads=1)
    runs = study.to_frame()
    share = (runs["seconds"] / (5e-4 * runs["jobs"] * 10)).groupby(runs["method"]).mean()
    assert share["cds"] < 0.5 and (share[methods[1:]] > 0.8).all()
    for run in runs.itertuples():
        assert study.schedule(run.instance, run.method).makespan == run.makespan
    with pytest.raises(fsmp.InputError, match="not both"):
        fsmp.run_study(recipes, methods, time_per_operation=1, time_limit=1)
