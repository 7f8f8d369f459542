import numpy as np
import pytest
from scipy import stats

import fsmp
from fsmp.charts.method_looks import Looks
from fsmp.charts.statistics import shifts
from fsmp.stats.signed_rank import SignedRanks
from tests.stats.test_comparison import study_of


def sample(seed, size):
    rng = np.random.default_rng(seed)
    return np.round(rng.normal(rng.choice([0, 0.6]), 2, size), rng.choice([0, 1, 6]))


@pytest.mark.parametrize("size", [3, 8, 16, 50, 60, 400])
@pytest.mark.parametrize("seed", range(8))
def test_against_scipy_and_all_walsh_averages(seed, size):
    differences = sample(seed, size)
    unequal, test = differences[differences != 0], SignedRanks(differences)
    if len(unequal) > 1:
        assert test.p == pytest.approx(stats.wilcoxon(unequal).pvalue)
    averages = np.sort(np.add.outer(unequal, unequal)[np.triu_indices(len(unequal))]) / 2
    assert test.estimate() == pytest.approx(np.median(averages), abs=1e-9)


def test_the_interval_of_a_textbook_size():
    """With 10 differences the 5% critical value is 8, so the ends are the 9th from each side."""
    differences = 1.7 ** np.arange(10) - 9
    averages = np.sort(np.add.outer(differences, differences)[np.triu_indices(10)]) / 2
    assert SignedRanks(differences).interval(0.05) == pytest.approx((averages[8], averages[-9]))


def test_few_tied_differences_are_not_enumerated(monkeypatch):
    monkeypatch.setattr(stats, "permutation_test", None)
    monkeypatch.setattr(stats, "wilcoxon", None)
    assert SignedRanks(np.ones(13)).p == 2 / 2**13


def assert_all_agree(comparison):
    pairs = comparison.pairs
    assert ((pairs["low"] > 0) | (pairs["high"] < 0)).equals(pairs["significant"])
    assert pairs["shift"].between(pairs["low"] - 1e-9, pairs["high"] + 1e-9).all()
    starred = pairs[pairs["significant"]]
    assert ((starred["high"] < 0) == (starred["rank_biserial"] > 0)).all()
    assert shifts(pairs, Looks.of(comparison)).data[0].y.tolist() == list(starred.index)


@pytest.mark.parametrize("seed", range(25))
def test_stars_and_intervals_agree(seed):
    size = (6, 12, 30, 90, 300)[seed % 5]
    scores = {name: 30 + sample(4 * seed + i, size) for i, name in enumerate("abcd")}
    assert_all_agree(fsmp.compare(study_of(scores), alpha=(0.05, 0.3)[seed % 2]))


def test_they_agree_on_the_papers_study():
    comparison = fsmp.compare(fsmp.run_study())
    assert_all_agree(comparison)
    close = comparison.pairs.query("first in ('lbh', 'palmer') and second in ('lbh', 'palmer')")
    assert close["significant"].item() and (close["difference"].abs() < close["half_width"]).item()
