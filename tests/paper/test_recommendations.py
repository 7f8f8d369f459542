from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import fsmp
from fsmp.paper import findings
from fsmp.paper.experiments import USUAL_COUNTS, design_of
from fsmp.paper.rerun import ANNEALED, Rerun
from fsmp.report import document
from fsmp.report.blocks import Beside, Chart, Text
from fsmp.report.recommendations_view import RECOMMENDATIONS
from fsmp.stats.scores import Scores
from fsmp.study.design import PAPER_METHODS, PAPER_RULES
from fsmp.study.running import StudyRun


@pytest.fixture(scope="module")
def rerun():
    counts = dict.fromkeys(USUAL_COUNTS, 1) | {"larger": 80, "beyond": 4}
    designs = {name: design_of(name, 0, count) for name, count in counts.items()}
    slowest = designs["improvers"]
    designs["improvers"] = replace(slowest, recipes=slowest.recipes[::4], evaluations=60)
    further = {name: StudyRun(design).run() for name, design in designs.items()}
    return Rerun(fsmp.run_study("paper", PAPER_METHODS + ANNEALED, count=20), further)


@pytest.mark.parametrize("recommendation", RECOMMENDATIONS, ids=lambda each: each.answer.__name__)
def test_each_has_a_sentence_and_a_picture(rerun, recommendation):
    sentence, picture, *_ = recommendation.answer(rerun)
    assert isinstance(sentence, Text) and "nan" not in sentence.text
    assert any(map(str.isdigit, sentence.text)) or "gains no more" in sentence.text
    assert isinstance(picture, Chart | Beside)
    assert recommendation.lacks(Rerun(rerun.main)) == list(recommendation.studies)


def test_the_error_divides_into_the_bounds_and_the_rules(rerun):
    table = findings.error_shares(rerun.further["bounds"])
    assert len(table) == 26 and table["bound"].mean() > 0.5
    assert (table["bound"] <= table["schedule"]).all() and (table["schedule"] <= table["cds"]).all()
    _, (chart, _) = (
        getattr(block, "charts", block) for block in list(RECOMMENDATIONS[5].answer(rerun))[:2]
    )
    assert np.sum([bar.x for bar in chart.figure.data[:3]], axis=0) == pytest.approx(table["lbh"])


def test_the_seed_effect_is_measured_between_equal_starts():
    before = pd.DataFrame(dict.fromkeys(PAPER_RULES, np.arange(10.0, 30))).assign(lpt=99.0)
    after = (before - 2).assign(lbh=before["lbh"] - 3, lpt=0.0).add_suffix("+sa")
    assert findings.seed_effect(Scores(before.join(after), before, "instances")) == (1, 0, 20)


def test_a_report_keeps_the_experiments(rerun):
    again = document.from_bytes(document.to_bytes(document.Report("paper", rerun, "t"))).content
    assert again.further.keys() == rerun.further.keys()
    assert findings.error_shares(again.further["bounds"]).equals(
        findings.error_shares(rerun.further["bounds"])
    )
