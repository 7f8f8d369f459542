import numpy as np
import pytest
from scipy import stats

import fsmp

GOLD = [[19, 10, 11], [24, 6, 15]]


def test_a_seed_keeps_its_meaning():
    """Reports store seeds in place of instances, so these numbers must never change."""
    assert fsmp.generate(2, 3, 1, seed=1).times.tolist() == GOLD
    assert fsmp.generate(2, 3, 1, seed=2).times.tolist() != GOLD


def test_times_are_uniform_from_1_to_25():
    counts = np.bincount(fsmp.generate(5000, 10, 2).times.ravel())
    assert len(counts) == 26 and counts[0] == 0
    assert stats.chisquare(counts[1:]).pvalue > 0.001


@pytest.mark.parametrize("stage", [1, 2, 3])
def test_the_chosen_bottleneck_sets_the_bound(stage):
    assert fsmp.shd_bound(fsmp.generate(60, 3, [1, 4, 2], bottleneck=stage)).stage == stage


def test_correlations():
    by_job = fsmp.generate(300, 2, 1, high=99, correlation="job").times
    by_stage = fsmp.generate(2, 300, 1, high=99, correlation="stage").times
    assert np.corrcoef(by_job.T)[0, 1] > 0.8 and np.corrcoef(by_stage)[0, 1] > 0.8


@pytest.mark.parametrize(
    "options", [{"low": 9, "high": 3}, {"bottleneck": 4}, {"seed": -1}, {"correlation": "x"}]
)
def test_bad_options(options):
    with pytest.raises(fsmp.InputError):
        fsmp.generate(5, 3, 2, **options)
