import math
from itertools import permutations

import numpy as np
import pytest

import fsmp
from fsmp.bounds import assignment
from fsmp.bounds.best import lower_bound
from fsmp.model import objectives
from fsmp.model.shd import log10_schedules
from tests.oracles import optimum, random_shop
from tests.search.test_lines import random_line


def test_equation_1_as_printed():
    shop = fsmp.generate(5, 3, 2)
    assert fsmp.count_schedules(shop) == 13_824_000
    assert log10_schedules(shop) == pytest.approx(math.log10(13_824_000))


def test_skipping_jobs_do_not_count_at_a_stage():
    bound = fsmp.shd_bound(fsmp.Instance([[5, 9, 5], [5, 9, 5], [1, 0, 1]]))
    assert (bound.value, bound.stage, bound.per_stage) == (28, 2, (19, 12, 28, 12))


def test_subsets_beat_shd():
    shop = fsmp.Instance([[20, 10, 20], [20, 10, 20], [20, 10, 20], [1, 1, 1]], [4, 1, 4])
    assert fsmp.shd_bound(shop).value == 50
    assert lower_bound(shop, "makespan") == 70 == optimum(shop)


def test_a_narrow_stage_delays_the_first_jobs_of_a_wide_one():
    shop = fsmp.Instance([[5, 40]] * 4 + [[5, 4]], [1, 2])
    assert fsmp.shd_bound(shop).value == 87
    assert lower_bound(shop, "makespan") == 90


def test_unequal_machines_do_not_all_count_as_the_fastest():
    shop = fsmp.Instance([[6]] * 4, [2], speeds=[[1, 3]])
    assert lower_bound(shop, "makespan") == 6 == optimum(shop)


@pytest.mark.parametrize("unequal", [False, True])
@pytest.mark.parametrize("extras", [False, True])
def test_no_bound_exceeds_the_optimum(extras, unequal):
    tight = 0
    for seed in range(150):
        shop = random_shop(seed, 2 + seed % 3, 1 + seed % 4, extras=extras, unequal=unequal)
        for objective in objectives.applicable(shop) if extras else ["makespan"]:
            best = optimum(shop, objective)
            bound = objectives.value_of(shop, objective, lower_bound(shop, objective))
            assert bound <= best + 1e-9, (seed, objective)
            if objective == "makespan":
                assert fsmp.shd_bound(shop).value <= bound + 1e-9
                tight += bound == best
    assert tight > 50


def test_a_set_up_may_begin_before_a_stop_and_long_before_its_job_comes():
    shop = fsmp.Instance([[5, 1]], setup_times=[0, 2], downtime=[("Stage 2", 1, 2, 5)])
    assert lower_bound(shop, "makespan") == 6 == fsmp.evaluate(shop, [0]).makespan


def test_changeovers_and_downtime_raise_the_bound():
    shop = fsmp.Instance([[2]] * 4, family=list("abab"), changeovers=[[[0, 7], [9, 0]]])
    assert lower_bound(shop, "makespan") == 15
    assert (
        lower_bound(fsmp.Instance([[2]] * 4, 2, downtime=[("Stage 1", 1, 1, 5)]), "makespan") == 6
    )


@pytest.mark.parametrize("seed", range(24))
def test_the_assignment_bound_lies_close_below_the_best_order(seed):
    shop = random_line(seed | (2, 8)[seed % 2], jobs=7).replace(setup_ahead=seed < 16)
    if not assignment.applies(shop, "makespan"):
        shop = shop.replace(buffers=0)
    best = fsmp.makespans(shop, list(permutations(range(7)))).min()
    bound = assignment.assignment_bound(shop, lambda work: True)
    assert (0.85 if shop.setup_ahead else 0.7) * best < bound <= best


def test_changeovers_stops_and_speeds_add_up():
    shop = fsmp.Instance(
        [[4]] * 6,
        2,
        speeds=[[1, 2]],
        family=list("abcdef"),
        changeovers=[1 - np.eye(6)],
        downtime=[("Stage 1", 2, 2, 5)],
    )
    assert lower_bound(shop.replace(changeovers=None), "makespan") == 10
    assert 10 < lower_bound(shop, "makespan") <= fsmp.solve(shop).makespan


@pytest.mark.parametrize("objective", ["makespan", "flow-time", "tardiness", "max-tardiness"])
@pytest.mark.parametrize("seed", range(6))
def test_a_bound_is_rounded_up_to_the_step_of_its_costs(objective, seed):
    rng = np.random.default_rng(seed)
    shop = fsmp.Instance(10 * rng.integers(1, 9, (4, 2)), 2, due=5 + 10 * rng.integers(0, 9, 4))
    bound = lower_bound(shop, objective)
    assert bound <= optimum(shop, objective)
    assert bound % (5 if "tardiness" in objective else 10) == 0
