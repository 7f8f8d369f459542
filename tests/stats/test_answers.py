"""The headline, a control, and where a method wins."""

import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fsmp
from fsmp.stats.best_split import best_split
from tests.stats.test_comparison import study_of

BASE = np.arange(8.0)


def test_the_headline_says_what_to_use_what_that_gains_and_what_is_as_good():
    study = fsmp.run_study(
        [fsmp.Recipe(20, 3, 2)], "given,lpt,neh,twin=sort(-total)+neh", count=200
    )
    spans = study.to_frame().pivot(index="instance", columns="method", values="makespan")
    share = 100 * (1 - spans["neh"] / spans["given"]).mean()
    assert fsmp.compare(study).headline == (
        f"Use Nawaz–Enscore–Ham. It finishes about {share:.2g}% sooner than the order of the file. "
        "twin is as good."
    )


def test_on_one_shop_the_gain_is_in_its_own_units():
    calendar = fsmp.Calendar(start="2027-03-01T08:00", unit="minutes")
    shop = fsmp.Instance([[200, 20], [20, 200]], calendar=calendar, due=[999, 220])
    assert fsmp.compare(fsmp.run_study([shop], "lpt,spt")).headline == (
        "On this shop, use Shortest first. It finishes about 3 hours sooner than Longest first."
    )
    days = fsmp.simulate(shop, "given,edd", objective="tardy-jobs", variation=0.01, runs=50)
    assert "has 0.5 fewer late jobs" in re.sub(r"0\.\d+", "0.5", fsmp.compare(days).headline)


def test_a_control_that_beats_six_others_on_all_of_8_instances_gets_a_clear_result():
    study = study_of({"mine": BASE, **{f"m{k}": BASE * 1.1 + k for k in range(1, 7)}})
    assert not fsmp.compare(study).pairs["significant"].any()
    found = fsmp.compare(study, control="mine")
    assert found.pairs["holm_p"].tolist() == pytest.approx([6 * 2 / 2**8] * 6)
    assert set(found.pairs["first"]) == {"mine"} and set(found.pairs["outcome"]) == {"better"}
    assert found.headline.startswith(
        "Use mine. It beats all 6 other methods, and finishes about 1.3%"
    )


def test_the_words_are_about_a_control_that_loses():
    found = fsmp.compare(
        study_of({"a": BASE, "mine": BASE * 1.1 + 2, "c": BASE + 9}), control="mine"
    )
    assert found.pairs["outcome"].tolist() == ["worse", "better"]
    assert found.headline == "Use a. It finishes about 2.2% sooner than mine. mine does beat c."
    assert "2.35 points behind a" in found.verdict
    with pytest.raises(fsmp.InputError, match="control"):
        fsmp.compare(study_of({"a": BASE}), control="b")


@given(
    st.lists(st.sampled_from([0, 0.01, 0.3, 3]), min_size=1, max_size=7),
    st.sampled_from([1, 3, 12, 150]),
    st.sampled_from([1, 4, 30]),
    st.booleans(),
)
def test_any_headline_is_short_and_plain(shifts, count, words, has_control):
    rng = np.random.default_rng(count)
    scores = {
        f"{'long ' * words}{k}": 20 + shift + rng.normal(0, 0.2, count)
        for k, shift in enumerate(shifts)
    }
    headline = fsmp.compare(
        study_of(scores), control=next(iter(scores)) if has_control else None
    ).headline
    assert len(headline.split()) <= 35 and not re.search(r"p [<=]|interval|signific|α", headline)


def test_features_describe_each_shop():
    plain = fsmp.Instance([[1, 2, 9], [3, 4, 11]], [1, 1, 2], name="a")
    recipes = [fsmp.Recipe(30, 4, 2, correlation=kind) for kind in ("job", "stage")]
    table = fsmp.run_study([*recipes, plain], "spt", count=20).features().set_index("instance")
    row = table.loc["a"]
    assert (row["jobs_per_machine"], row["bottleneck_ratio"], row["bottleneck_position"]) == (
        1.5,
        2,
        1,
    )
    assert (row["job_correlation"], row["stage_correlation"]) == pytest.approx((1, 1))
    by_job, by_stage = table[:20].mean(numeric_only=True), table[20:40].mean(numeric_only=True)
    assert by_job["job_correlation"] > 0.8 > 0.1 > abs(by_stage["job_correlation"])
    assert by_stage["stage_correlation"] > 0.6 > 0.1 > abs(by_job["stage_correlation"])


def random_features(rng, count):
    table = pd.DataFrame(rng.random((count, 8)), columns=list("abcdefgh"))
    return table.assign(folder=rng.choice(["x", "y", "z"], count))


@pytest.mark.parametrize("count", [20, 60, 400])
def test_no_split_holds_in_noise(count):
    rng = np.random.default_rng(count)
    splits = [
        best_split(random_features(rng, count), 3 * rng.standard_t(3, count), 0.5)
        for _ in range(100)
    ]
    assert sum(split.holds for split in splits) <= 2


def test_a_planted_effect_is_found():
    rng = np.random.default_rng(0)
    features = random_features(rng, 120)
    split = best_split(features, np.where(features["d"] > 0.6, 1.5, -1) + rng.normal(size=120), 0.5)
    assert split.holds and split.feature == "d"
    assert (split.threshold, split.below, split.above) == pytest.approx((0.6, -1, 1.5), abs=0.25)
    split = best_split(
        features, 3.0 * (features["folder"] == "y").to_numpy() + rng.normal(size=120), 0.5
    )
    assert split.holds and (split.feature, split.level) == ("folder", "y")
