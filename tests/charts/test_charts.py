"""Each chart draws the numbers that it is given."""

import threading

import numpy as np
import pandas as pd
import pytest

import fsmp
from fsmp.charts import distributions, improvements, paper, statistics, study
from fsmp.charts import plan_figures as plan
from fsmp.charts.method_looks import Looks
from fsmp.paper import printed
from fsmp.planning.what_if import what_if
from fsmp.report import study_view

METHODS = ["lpt", "cds", "lpt+sa", "cds+sa"]
LOOKS = Looks.of_names(METHODS)


@pytest.fixture(scope="module")
def comparison():
    recipes = [fsmp.Recipe(jobs, 3, machines) for jobs in (8, 12) for machines in (1, 2)]
    return fsmp.compare(fsmp.run_study(recipes, METHODS, count=10))


def named(figure):
    return {trace.name: trace for trace in figure.data}


def test_distributions_are_sorted_and_each_dot_knows_its_run(comparison):
    values = comparison.scores.values
    *traces, means = distributions.distribution(comparison.scores, LOOKS, "box", None, "").data
    assert [box.name for box in traces[::2]] == comparison.order
    assert list(means.x) == pytest.approx(values.mean()[comparison.order])
    for box, dots in zip(traces[::2], traces[1::2], strict=True):
        assert (box.lowerfence[0], box.median[0], box.upperfence[0]) == pytest.approx(
            values[box.name].quantile([0, 0.5, 1])
        )
        assert [values.loc[tuple(run)] for run in dots.customdata] == list(dots.x)
    violin = named(distributions.distribution(comparison.scores, LOOKS, "violin", "jobs", ""))[
        "cds"
    ]
    assert sorted(violin.y[violin.x == 1]) == sorted(
        values["cds"][comparison.scores.factors["jobs"] == 12]
    )
    curve = named(distributions.distribution(comparison.scores, LOOKS, "ecdf", None, ""))["lpt"]
    assert list(curve.x[1:]) == sorted(values["lpt"]) and (curve.y[0], curve.y[-1]) == (0, 100)


def test_a_method_has_one_colour_everywhere(comparison):
    scores, table = comparison.scores, printed.are().values
    colours = {
        named(distributions.distribution(scores, LOOKS, "box", None, ""))["cds"].marker.color,
        named(statistics.interaction(scores, LOOKS, "method", "jobs", ""))["cds"].line.color,
        named(study.performance_profile(scores.values[["cds"]], LOOKS, ""))["cds"].line.color,
        study.means(comparison.summary, LOOKS, "")
        .data[0]
        .marker.color[comparison.order.index("cds")],
        paper.ours_against_printed(table, table).data[-1].marker.color,
    }
    assert len(colours) == 1


def test_methods_differ_in_label_colour_and_shape_also_two_settings_of_one_annealing():
    names = [f"lbh+sa-tuned:move=insert:temperature={t}:final=0.001" for t in (0.1, 0.2, 0.3)]
    looks = Looks.of_names([*names, "lbh", "cds", "sort(total)"])
    for look in (looks.label, looks.colour, lambda name: looks.marker(name)["symbol"]):
        assert len(set(map(look, looks.methods))) == 6
    assert len({looks.line(name)["dash"] for name in looks.methods}) == 6
    assert all(f"={t}" in looks.label(name) for t, name in zip((0.1, 0.2, 0.3), names, strict=True))
    assert [name for name in looks.methods if "★" in looks.label(name)] == ["sort(total)"]


def test_before_and_after():
    figure = improvements.before_and_after(
        {"lpt": 30, "cds": 8, "cds+sa": 7, "lpt+sa": 12, "neh": 1},
        Looks.of_names([*METHODS, "neh"]),
        "",
    )
    before, after = (trace for trace in figure.data if trace.text)
    assert (before.text, before.x) == (("neh", "cds", "lpt"), (1, 8, 30))
    assert (after.x, after.y) == ((7, 12), (1, 2))
    cells = improvements.by_start(
        pd.DataFrame({"sa": [2.0, 1], "ga": [1.0, 3]}, ["cds", "lpt"]), ""
    ).data[0]
    assert [list(row) for row in cells.text] == [["2.00", "★ 1.00"], ["★ 1.00", "3.00"]]


def test_means_and_the_heat_map(comparison):
    scores = comparison.scores
    bars = study.means(comparison.summary, LOOKS, "").data[0]
    assert list(bars.x) == pytest.approx(sorted(scores.values.mean()))
    assert (study.heat_map(scores.values, LOOKS, "").data[0].z == scores.values.to_numpy()).all()
    point = study.quality_and_time(
        pd.DataFrame({"score": [4.0], "seconds": [0.1]}, ["cds"]), LOOKS, ""
    ).data[0]
    assert (point.x, point.y) == ((0.1,), (4.0,))


def test_anytime_curves_fall_to_the_studys_means():
    found = fsmp.run_study(
        [fsmp.Recipe(30, 8, 3, high=99)], "cds,ig,anneal", count=2, iterations=20
    )
    chart, *_ = study_view.anytime_blocks(found, Looks(found.catalogue.values()))
    means = found.to_frame().groupby("method")["relative_error"].mean()
    assert [trace.y[-1] for trace in chart.figure.data] == pytest.approx(means[["ig", "anneal"]])
    assert all(
        trace.y[0] > trace.y[-1] and (np.diff(trace.y) <= 0).all() for trace in chart.figure.data
    )


def test_the_charts_of_the_tests(comparison):
    pairs, model = comparison.pairs, comparison.linear_model
    significant = named(statistics.shifts(pairs, LOOKS))["Significant"]
    assert list(significant.x) == list(pairs["shift"][pairs["significant"]])
    ranks = [trace.x[0] for trace in statistics.critical_difference(comparison, LOOKS).data[:4]]
    assert ranks == pytest.approx(sorted(comparison.scores.values.rank(axis=1).mean()))
    assert list(statistics.probability_plot(model).data[1].x) == sorted(model.residuals)
    assert sorted(statistics.residual_plot(model).data[0].y) == sorted(model.residuals)
    line = named(statistics.interaction(comparison.scores, LOOKS, "method", "jobs", ""))["lpt"]
    assert list(line.y) == pytest.approx(
        comparison.scores.values["lpt"].to_numpy().reshape(2, -1).mean(axis=1)
    )


def test_the_charts_of_the_paper():
    table = printed.are().values
    points = paper.ours_against_printed(table + 1, table).data[1]
    assert (list(points.x), list(points.y)) == (list(table["lbh"]), list(table["lbh"] + 1))
    curve = pd.DataFrame(
        {"before": [1.0], "after": [2.0], "instances": [5], "distance": [0.3], "p": [0.1]}
    )
    assert [
        list(axis)
        for axis in (paper.after_by_before({"cds": curve}).data[0][name] for name in "xy")
    ] == [[1], [2]]
    assert list(paper.normality({"a": curve}).data[0].y) == [0.3]


def test_the_charts_beside_the_gantt_chart(small):
    result = fsmp.solve(small, "lpt+sa")
    assert plan.stage_bounds(small).data[0].x == (*fsmp.shd_bound(small).per_stage[1:], 15)
    assert plan.stage_utilisation(result.schedule).data[0].x[0] == pytest.approx(
        1200 / result.makespan
    )
    stacked = plan.stage_utilisation(fsmp.solve(small.replace(setup_times=1), "spt").schedule)
    assert np.sum([bar.x for bar in stacked.data], axis=0) == pytest.approx(100)
    assert named(plan.annealing_trace(result, ""))["Best so far"].y[-1] == result.makespan
    searched = fsmp.solve(fsmp.generate(20, 4, 2), objective="flow-time", iterations=300)
    curves = named(plan.search_progress(searched.history, ""))
    assert (curves["Best so far"].y[-1], curves["Lower bound"].y[-1]) == (
        searched.value,
        searched.lower_bound,
    )
    assert curves["Lower bound"].y[0] < searched.lower_bound
    found = what_if(small, "makespan", 5, threading.Event())
    more = named(plan.what_if(small, found, ""))["One machine more"]
    assert more.x[0] == fsmp.solve(small.replace(machines=[2, 2, 1])).makespan - found.value
