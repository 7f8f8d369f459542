import re

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from scipy import stats
from statsmodels.stats.anova import anova_lm

import fsmp
from fsmp.paper.rerun import printed_analyses
from fsmp.report import html
from fsmp.report.blocks import Folded, Table, Text
from fsmp.report.document import Report, Views
from fsmp.report.statistics_view import StatisticsView
from fsmp.stats import linear


def study_of(scores, **factors):
    """Each method's relative errors, a list per method."""
    rows = [
        {
            "instance": f"i{i}",
            "method": method,
            "makespan": 100 + score,
            "shd_bound": 100,
            **{f: v[i] for f, v in factors.items()},
        }
        for method, column in scores.items()
        for i, score in enumerate(column)
        if score is not None
    ]
    return fsmp.add_results(pd.DataFrame(rows))


def test_the_papers_linear_model():
    model = printed_analyses()[0].linear_model
    assert model.error_df == 43
    assert model.terms["F"]["method"] == pytest.approx(228.75, abs=0.005)
    terms = ["method × stages", "method × machines", "stages × machines", "machines"]
    assert model.terms["p"][terms].round(3).tolist() == [0.577, 0.146, 0.246, 0.022]
    tukey = model.tukey(0.05)
    (close,) = tukey[tukey["p"] >= 0.001].itertuples()
    assert ({close.first, close.second}, round(close.p, 3)) == ({"lbh", "palmer"}, 0.874)
    assert round(model.normality()[1], 2) == 0.47


def test_the_papers_one_way_anova():
    model = printed_analyses()[1].one_way
    assert model.terms.loc["method", ["F", "p"]].round(3).tolist() == [2.699, 0.042]
    tukey = model.tukey(0.05)
    (apart,) = tukey[tukey["p"] < 0.05].itertuples()
    assert (apart.first, apart.second, round(apart.p, 3)) == ("cds", "lpt", 0.045)
    assert round(model.normality()[1], 3) == 0.031


def test_an_unbalanced_model_equals_ordinary_least_squares():
    rng = np.random.default_rng(0)
    jobs, stages = rng.choice([5, 9, 20], 60), rng.choice([2, 3], 60)
    study = study_of(
        {m: rng.gamma(2, 2, 60) + jobs / (i + 2) for i, m in enumerate("abc")},
        jobs=jobs,
        stages=stages,
    )
    fit = smf.ols("relative_error ~ (C(method) + C(jobs) + C(stages)) ** 2", study.to_frame()).fit()
    model = fsmp.compare(study).linear_model
    assert model.terms["F"].tolist() == pytest.approx(anova_lm(fit, typ=2)["F"].tolist()[:-1])
    assert "machines has only one level" in model.notes[0]


def test_rank_tests_and_the_verdict():
    a = np.arange(12.0)
    comparison = fsmp.compare(
        study_of({"b": a + np.linspace(1, 2.1, 12), "a": a, "c": a + 5 + a / 10})
    )
    assert comparison.order == ["a", "b", "c"]
    assert comparison.friedman.statistic == pytest.approx(
        24
    ) and comparison.friedman.kendall_w == pytest.approx(1)
    assert comparison.friedman.critical_difference == pytest.approx(
        2.343 * (12 / 72) ** 0.5, abs=1e-3
    )
    assert comparison.pairs["holm_p"].tolist() == pytest.approx([3 * 2 / 2**12] * 3)
    assert comparison.pairs["rank_biserial"].tolist() == [1, 1, 1]
    assert comparison.verdict.startswith(
        "a is best, with ARE 5.50% over 12 instances: 1.55 points ahead of b"
    )
    expected = stats.ttest_rel(a, a + np.linspace(1, 2.1, 12))
    assert comparison.classic_pairs.loc[0, "t"] == pytest.approx(expected.statistic)
    assert comparison.pairs.loc[0, "half_width"] == pytest.approx(
        np.ptp(expected.confidence_interval()) / 2
    )


def test_the_verdict_does_not_crown_a_method_that_loses_by_ranks():
    verdict = fsmp.compare(study_of({"a": [1] * 40, "b": [0] * 39 + [90]})).verdict
    assert "no clear winner" in verdict and "by ranks b is significantly better" in verdict


def test_a_result_too_large_to_compute_with_is_named():
    with pytest.raises(fsmp.InputError, match=r'"i1" has a result that lies 1e\+300%'):
        fsmp.compare(study_of({"a": [1, 1e300], "b": [2, 3]}))


def test_seeds_are_not_observations():
    study = fsmp.run_study([fsmp.Recipe(10, 3, 2)], "spt+sa,lpt+sa", count=3, seeds=30)
    comparison = fsmp.compare(study)
    assert len(comparison.scores.values) == 3 and comparison.pairs.loc[0, "p"] >= 0.25


def test_filters_and_cell_means():
    study = fsmp.run_study(count=3)
    cells = fsmp.compare(
        study, ["lbh", "cds"], unit="cells", where={"machines": [2, 4], "stages": [3]}
    )
    frame = study.to_frame().query("method == 'cds' and stages == 3 and machines in ('2', '4')")
    assert cells.scores.values.shape == (8, 2)
    assert cells.summary["mean"]["cds"] == pytest.approx(frame["relative_error"].mean())


@pytest.mark.parametrize("unit", ["instances", "cells"])
@pytest.mark.parametrize("kind", ["study", "statistics"])
@pytest.mark.parametrize(
    ("scores", "expected"),
    [
        ({"a": [1, 2, 3], "b": [1, 2, 3], "c": [1, 2, 3]}, "identical"),
        ({"a": [0, 0, 0, 0], "b": [0, 0, 0, 0]}, "identical"),
        ({"a": [1, 1, 1], "b": [2, 2, 2], "c": [2, 2, 2]}, "even a clean sweep"),
        ({"a": [1], "b": [2], "c": [4]}, "cannot show"),
        ({"a": [1, 2]}, "second method"),
        ({"a": [1, None], "b": [None, 2]}, "nothing to compare"),
        ({"a": [1, None, 3, 9, 4], "b": [2, 2, 5, 7, 1]}, "no clear winner"),
    ],
)
@pytest.mark.filterwarnings("error")
def test_degenerate_data_is_explained(scores, expected, kind, unit):
    study = study_of(scores, jobs=[5, 6, 7, 5, 8], stages=[2, 2, 3, 3, 3])
    report = Report(kind, study, "t", views=Views(statistics=StatisticsView(unit=unit)))
    blocks = [block for section in report.sections() for block in section.all_blocks()]
    text = " ".join(
        html.fragment(block) for block in blocks if isinstance(block, Text | Table | Folded)
    )
    assert expected in text
    assert not re.search(r"\b(nan|inf|None)\b", text)


def test_tukeys_interpolated_tails_are_scipys():
    ranges = np.random.default_rng(0).uniform(0, 9, 100)
    found = linear._range_tails(ranges, 18, 400)[::10]
    assert found == pytest.approx(stats.studentized_range.sf(ranges[::10], 18, 400), rel=2e-3)
