"""The margin, the letters and the chances, against other libraries and by simulation."""

from itertools import combinations

import numpy as np
import pytest
from scipy import stats
from statsmodels.stats.multitest import multipletests
from statsmodels.stats.power import TTestPower
from statsmodels.stats.weightstats import ttost_paired

import fsmp
from fsmp.stats.equivalence import equivalence_p, instances_to_settle
from fsmp.stats.letters import letter_display
from fsmp.stats.paired import holm, win_chances
from tests.stats.test_comparison import study_of


def test_the_tests_agree_with_statsmodels_and_scipy():
    rng = np.random.default_rng(0)
    a = rng.gamma(9, 1, 40)
    b = a + rng.normal(0.2, 0.8, 40)
    (pair,) = fsmp.compare(study_of({"a": a, "b": b}), margin=0.6).pairs.itertuples()
    assert pair.equivalence_p == pytest.approx(ttost_paired(a, b, -0.6, 0.6)[0])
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


@pytest.mark.parametrize("count", [8, 60])
def test_a_difference_at_the_margin_is_seldom_called_equivalent(count):
    draws = np.random.default_rng(2).normal(0.5, 0.4, (1500, count))
    assert 0.03 < np.mean([equivalence_p(each, 0.5) < 0.05 for each in draws]) < 0.07


@pytest.mark.parametrize("mean", [0, 0.25, 0.9])
def test_the_instances_that_are_asked_for_settle_it_four_times_in_five(mean):
    rng = np.random.default_rng(3)
    seen = mean + 2 * stats.zscore(rng.normal(size=10), ddof=1)
    needed = instances_to_settle(seen, 0.5, 0.05)
    draws = rng.normal(mean, 2, (600, needed))
    if mean > 0.5:
        assert needed == pytest.approx(TTestPower().solve_power(mean / 2, None, 0.05, 0.8), abs=2)
        settled = stats.wilcoxon(draws, axis=1).pvalue < 0.05
    else:
        settled = [equivalence_p(each, 0.5) < 0.05 for each in draws]
    assert 0.72 < np.mean(settled) < 0.86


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
