"""What `auto` promises on each kind of shop, under counted budgets."""

import numpy as np
import pytest

import fsmp
from fsmp.methods import strategies
from fsmp.search import budget, parameters, runtime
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
    "maximum tardiness": (HYBRID, "max-tardiness", 0.24),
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


ROWS = {
    "makespan_on_a_no_wait_line": (LINE.replace(max_wait=0), "makespan"),
    "makespan_on_a_long_blocking_line": (LINE.replace(buffers=0), "makespan"),
    "makespan_on_a_very_long_line": (fsmp.generate(120, 10, 1, high=99), "makespan"),
    "makespan_on_a_long_line": (LINE, "makespan"),
    "makespan_on_identical_machines": (HYBRID, "makespan"),
    "makespan_on_a_line": KINDS["line, set-ups"][:2],
    "flow_time_on_a_long_line": (LINE, "flow-time"),
    "makespan_in_a_large_plant": (HYBRID.replace(buffers=0), "makespan"),
    "a_maximum_of_job_costs": (HYBRID, "max-tardiness"),
    "no_shared_machines_or_crews": (HYBRID, "tardiness"),
    "fits_in_32_bits": (HYBRID.replace(shared_machines={"Stage 4": "Stage 2"}), "makespan"),
    "any_shop": (HYBRID.replace(release=[0] * 79 + [10**9]), "flow-time"),
}


def search_on(shop, objective):
    clock = budget.Clock(budget.Budget(None, 100, 1), shop.ticks.size, None)
    return runtime.Search(shop, objective, clock, 0)


@pytest.mark.parametrize("applies", strategies.STRATEGIES, ids=lambda applies: applies.__name__)
def test_each_row_of_the_table_is_the_first_for_some_shop(applies):
    search = search_on(*ROWS[applies.__name__])
    assert next(each for each in strategies.STRATEGIES if each(search)) is applies
    assert sum(strategies.STRATEGIES[applies].values()) == 100


def phases(shop, **shares):
    with parameters.using(parameters.Parameters(shares=shares)):
        return set(fsmp.solve(shop, iterations=60).phases.phase)


def test_a_line_with_one_order_does_without_stage_orders():
    shop = fsmp.generate(60, 20, 1, high=99)
    assert phases(shop) - phases(shop.replace(permutation=True)) == {"reheating the stage orders"}


def test_without_its_phases_a_row_gives_way_to_the_next():
    shop = fsmp.generate(60, 10, 3, high=99)
    row = {"beam search, then annealing": 0, "reheating the stage orders": 0}
    assert phases(shop) ^ phases(shop, **row) == {*row, "rolling horizon"}


def test_with_release_times_the_best_schedule_is_annealed_on():
    release = np.random.default_rng(1).integers(0, 12_000, 300)
    shop = fsmp.generate(300, 5, 1, seed=11, high=99).replace(release=release)
    result = fsmp.solve(shop, iterations=300)
    assert result.value < 1.02 * result.lower_bound, result.value / result.lower_bound


def test_a_line_too_long_for_any_beam_is_still_improved():
    shop = fsmp.generate(3000, 20, 1, high=99)
    result = fsmp.solve(shop, objective="flow-time", iterations=100)
    assert result.value < 0.99 * fsmp.solve(shop, "spt-total", objective="flow-time").value


@pytest.mark.parametrize("objective", ["makespan", "flow-time"])
def test_a_long_blocking_line_gets_the_lines_beam(objective):
    search = search_on(LINE.replace(buffers=0), objective)
    assert next(iter(strategies.phases_of_auto(search))).name == "beam search on the line"
