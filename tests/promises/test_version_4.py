"""Reports with methods of one's own, simulated days and stated deviations."""

import gzip
import json

import pytest

import fsmp
from fsmp.report import document, html
from fsmp.report.blocks import Text


def opened(samples, name):
    data = (samples / "v4" / f"{name}.fsmp.json.gz").read_bytes()
    assert json.loads(gzip.decompress(data))["version"] == 4
    return document.from_bytes(data, thorough=True)


def test_a_study_keeps_its_formula_and_its_control(samples):
    report = opened(samples, "study")
    assert str(report.content.catalogue["mine"]) == "mine=sort(-total)+neh"
    assert report.views.statistics.control == "mine"
    run = report.content.to_frame().iloc[0]
    assert report.content.schedule(run["instance"], run["method"]).makespan == run["makespan"]


def test_a_comparison_keeps_its_answers_for_a_manager(samples):
    compared = opened(samples, "compare").content
    assert compared.varying.variation == 0.2 and len(compared.buying.purchases) == 3
    assert compared.named("mine").order == (3, 2, 1, 0)


def test_days_and_deviations_keep_their_measures(samples):
    assert opened(samples, "days").content.simulation.days == 5
    means = fsmp.compare(opened(samples, "deviations").content).summary["mean"]
    assert means.to_dict() == {"A RPD": 1.5, "B RPD": 3.5}


@pytest.mark.parametrize("name", ["study", "compare", "days", "deviations"])
def test_each_can_be_drawn(samples, name):
    sections = opened(samples, name).sections()
    assert 'class="fsmp lead"' in "".join(
        html.fragment(block) for block in sections[0].blocks() if isinstance(block, Text)
    )
