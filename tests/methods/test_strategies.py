"""What `auto` promises on each kind of shop, under counted budgets."""

import numpy as np
import pytest

import fsmp
from fsmp.search import budget, runtime
from fsmp.search.cp_sat import scope

HYBRID = fsmp.generate(80, 5, 3, high=99, seed=2, due_tightness=0.45)
LINE = fsmp.generate(60, 10, 1, high=99, seed=2, due_tightness=0.45)
UNEQUAL = fsmp.Instance(
    machines=[3] * 4, machine_times=np.random.default_rng(2).integers(1, 100, (80, 12))
)
# With the least share by which each must beat the best rule: about two thirds of what it does.
KINDS = {
    "tardiness": (HYBRID, "tardiness", 0.15),
    "tardy jobs": (HYBRID, "tardy-jobs", 0.1),
    "flow time": (HYBRID, "flow-time", 0.02),
    "unequal machines": (UNEQUAL, "makespan", 0.04),
    "changeovers": (
        fsmp.generate(80, 4, 2, high=99, families=8, changeover_high=60),
        "makespan",
        0.02,
    ),
    "line": (LINE, "makespan", 0.02),
    "line, flow time": (LINE, "flow-time", 0.03),
    "line, tardiness": (LINE, "tardiness", 0.1),
    "line, set-ups": (
        fsmp.generate(40, 5, 1, high=99, changeover_high=50, permutation=True),
        "makespan",
        0.03,
    ),
    "line, blocking": (LINE.replace(buffers=0), "makespan", 0.03),
    "line, no-wait": (LINE.replace(max_wait=0), "makespan", 0.03),
}


@pytest.mark.parametrize("kind", KINDS)
def test_auto_clearly_beats_the_rules_within_its_counted_budget_and_repeats(kind, monkeypatch):
    shop, objective, gain = KINDS[kind]
    rules = min(
        fsmp.solve(shop, rule, objective=objective).value for rule in ("neh", "cds", "spt-total")
    )
    counted, keep_going = [], runtime.Worker.keep_going

    def counting(worker, work=0):
        counted.append(work)
        return keep_going(worker, work)

    monkeypatch.setattr(runtime.Worker, "keep_going", counting)
    result = fsmp.solve(shop, objective=objective, iterations=250, threads=1)
    assert result.value < (1 - gain) * rules, 1 - result.value / rules
    assert sum(counted) < 1.2 * 250 * budget.ITERATION * budget.WORKERS_UNDER_ITERATIONS
    assert (
        fsmp.solve(shop, objective=objective, iterations=250, threads=2).schedule == result.schedule
    )


@pytest.mark.parametrize("method", ["auto", "ig"])
def test_a_search_does_not_lose_to_neh_on_a_long_line(method):
    shop = fsmp.generate(500, 50, 1, high=99)
    assert fsmp.solve(shop, method, iterations=300).makespan <= fsmp.solve(shop, "neh").makespan


@pytest.mark.parametrize("objective", ["tardiness", "tardy-jobs"])
def test_of_plans_without_a_late_job_the_one_that_ends_first(objective):
    shop = HYBRID.replace(due=[10**5] * 80)
    result = fsmp.solve(shop, objective=objective, iterations=400)
    assert result.value == 0 and result.optimal
    assert result.makespan < 1.015 * fsmp.solve(shop, iterations=400).makespan


def test_of_plans_with_equally_few_late_jobs_the_one_that_ends_first():
    shop = fsmp.Instance([[9, 1], [1, 9], [5, 5]], due=[1, 99, 99])
    result = fsmp.solve(shop, objective="tardy-jobs", iterations=50)
    assert (result.value, result.makespan) == (1, 16)


def test_auto_keeps_up_with_annealing_where_stages_are_as_many_as_jobs():
    shop = fsmp.generate(50, 45, 2, high=99, seed=5)
    auto, anneal = (fsmp.solve(shop, name, iterations=600).makespan for name in ("auto", "anneal"))
    assert auto < 1.01 * anneal


def test_a_crew_puts_a_proof_out_of_reach_sooner():
    shop = fsmp.generate(20, 4, 2, high=99)
    assert scope.size(shop) == 80
    assert scope.size(shop.replace(crews=[("Operators", 5, None, "work")])) == 160
