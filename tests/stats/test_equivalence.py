"""The margin, the letters and the chances, against other libraries and by simulation."""

from itertools import combinations

import numpy as np
import pytest
from scipy import stats
from statsmodels.stats.multitest import multipletests
from statsmodels.stats.weightstats import ttost_paired

import fsmp
from fsmp.stats.equivalence import equivalence_p, largest_difference
from fsmp.stats.letters import letter_display
from fsmp.stats.paired import holm, win_chances
from fsmp.stats.sample_size import instances_to_settle
from tests.stats.test_comparison import study_of


def test_the_tests_agree_with_statsmodels_and_scipy():
    rng = np.random.default_rng(0)
    a = rng.gamma(9, 1, 40)
    b = a + rng.normal(0.2, 0.8, 40)
    (pair,) = fsmp.compare(study_of({"a": a, "b": b}), margin=0.6).pairs.itertuples()
    assert pair.equivalence_p > ttost_paired(a, b, -0.6, 0.6)[0]
    many = rng.normal(0.5, 3, 4000)  # then one more loss changes little
    assert equivalence_p(many, 0.6) == pytest.approx(
        ttost_paired(many, 0 * many, -0.6, 0.6)[0], abs=0.01
    )
    interval = stats.binomtest(pair.wins, 40).proportion_ci()
    assert (pair.win_low, pair.win_high) == pytest.approx(tuple(interval))
    p = rng.random(12) ** 4
    assert holm(p) == pytest.approx(multipletests(p, method="holm")[1])


def test_each_pair_gets_one_of_four_outcomes():
    rng = np.random.default_rng(1)
    base = rng.gamma(9, 1, 400) + 30
    shifts = {"a": (0, 0.1), "tiny": (0.1, 0.1), "far": (10, 0.1), "noisy": (0.3, 8)}
    noise = {name: stats.zscore(rng.normal(size=400)) for name in shifts}
    found = fsmp.compare(study_of({m: base + d + s * noise[m] for m, (d, s) in shifts.items()}))
    pairs = found.pairs.set_index(["first", "second"]).loc["a"]
    assert dict(pairs["outcome"]) == {"tiny": "equivalent", "noisy": "undecided", "far": "better"}
    assert pairs["significant"]["tiny"] and pairs["equivalent"].sum() == 1
    assert pairs["instances_needed"].isna().tolist() == [True, False, True]
    assert "instances would settle it" in found.verdict
    assert (
        "practically equivalent to tiny"
        in fsmp.compare(study_of({"a": base, "tiny": base + 0.1})).verdict
    )
    with pytest.raises(fsmp.InputError, match="margin"):
        fsmp.compare(study_of({"a": base}), margin=-1)


@pytest.mark.parametrize(
    ("share", "count"), [(0.1, 2), (0.1, 10), (0.05, 30), (0.05, 60), (0.05, 400)]
)
def test_a_rare_large_loss_is_seldom_called_equivalent(share, count):
    rng = np.random.default_rng(2)
    draws = 10 * (rng.random((600, count)) < share) + rng.normal(0, 0.05, (600, count))
    assert np.mean([equivalence_p(each, 0.5) < 0.05 for each in draws]) < 0.07


def test_equal_methods_are_shown_equivalent_and_otherwise_the_verdict_says_what_is_ruled_out():
    rng = np.random.default_rng(2)
    assert (
        np.mean([equivalence_p(each, 0.5) < 0.05 for each in rng.normal(0, 0.5, (100, 120))]) > 0.9
    )
    few = rng.normal(0, 0.1, 10)
    largest = largest_difference(few, 0.05)
    assert equivalence_p(few, largest) == pytest.approx(0.05)
    weights = rng.dirichlet(np.ones(11), 20_000)
    assert largest == pytest.approx(np.quantile(weights @ np.r_[few, 10], 0.95), rel=0.05)
    verdict = fsmp.compare(study_of({"a": 5 + few, "b": [5] * 10})).verdict
    assert "No difference was seen" in verdict and f"more than {largest:.2g} points" in verdict


@pytest.mark.parametrize("mean", [0, 0.25, 0.9])
def test_the_instances_that_are_asked_for_settle_it(mean):
    rng = np.random.default_rng(3)
    seen = mean + 2 * stats.zscore(rng.normal(size=30), ddof=1)
    draws = rng.normal(mean, 2, (300, instances_to_settle(seen, 0.5, 0.05)))
    differ = (stats.wilcoxon(draws, axis=1).pvalue < 0.05) & (draws.mean(axis=1) >= 0.5)
    assert np.mean(differ | [equivalence_p(each, 0.5) < 0.05 for each in draws]) > 0.75


@pytest.mark.parametrize("count", [400, 4000])
def test_no_count_is_given_where_ranks_and_means_disagree(count):
    rng = np.random.default_rng(0)
    other = 10 + np.where(np.arange(count) % 10, rng.normal(-0.2, 0.05, count), 12)
    found = fsmp.compare(study_of({"a": [10] * count, "b": other}))
    assert found.pairs["outcome"][0] == "undecided" and "settle" not in found.verdict


def test_no_count_is_given_for_a_fixed_set_of_instances():
    recipe = fsmp.Recipe(10, 3, 2)
    drawn = fsmp.run_study([recipe], "spt,gupta", count=6)
    given = fsmp.run_study(list(map(drawn.design.instance, range(6))), "spt,gupta")
    assert ["settle" in fsmp.compare(study).verdict for study in (drawn, given)] == [True, False]


def test_the_interval_of_a_chance_covers_it():
    wins = np.random.default_rng(4).binomial(25, 0.8, 4000)
    chances = win_chances(wins, 25, 0.05)
    assert 0.95 <= ((chances["win_low"] <= 0.8) & (chances["win_high"] >= 0.8)).mean() < 0.995


def test_two_methods_share_a_letter_exactly_if_they_do_not_differ():
    assert letter_display("wxyz", ["wy", "wz", "xz"]) == ["a", "ab", "bc", "c"]
    rng, order = np.random.default_rng(5), "tuvwxyz"
    for _ in range(200):
        differing = [pair for pair in combinations(order, 2) if rng.random() < 0.4]
        letters = dict(zip(order, letter_display(order, differing), strict=True))
        apart = [(a, b) for a, b in combinations(order, 2) if not {*letters[a]} & {*letters[b]}]
        assert apart == differing and all(letters.values())


def test_verdicts_use_names_and_no_p_is_0():
    found = fsmp.compare(fsmp.run_study([fsmp.Recipe(20, 3, 2)], "cds,lpt,spt", count=4000))
    assert found.verdict.startswith("Campbell–Dudek–Smith is best") and "cds" not in found.verdict
    assert list(found.summary["letters"]) == ["a", "b", "c"]
    model = found.one_way
    tables = [
        found.pairs[["p", "holm_p", "equivalence_p"]],
        found.classic_pairs[["t_p", "mann_whitney_p"]],
        model.terms[["p"]],
        model.tukey(0.05)[["p"]],
    ]
    assert all((table > 0).all(axis=None) for table in tables) and found.friedman.p > 0


def test_a_column_per_method_and_blank_cells_are_read_and_the_verdict_says_what_is_missing():
    wide = "instance,Ours,greedy\n" + "".join(f"s{n},{100 + n},{110 + n}\n" for n in range(9))
    long = "instance,method,makespan\n" + "".join(
        f"s{n},Ours,{100 + n}\ns{n},greedy,{110 + n}\n" for n in range(9)
    )
    for text in (wide + "s9,5,\ns10,6,\n", long + "s9,Ours,5\ns9,greedy,\ns10,Ours,6\n"):
        found = fsmp.compare(fsmp.add_results(text.encode()))
        assert found.order == ["Ours", "greedy"] and len(found.scores.values) == 9
        assert found.verdict.endswith(
            "2 instances were left out, for want of a result from greedy on 2."
        )
    with pytest.raises(fsmp.InputError, match=r"row 11.*greedy.*soon"):
        fsmp.add_results((wide + "s9,5,soon\n").encode())
