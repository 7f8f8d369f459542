import sys
import threading
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import pytest

import fsmp
from fsmp.jit.decorators import Jitted
from fsmp.methods import warmup
from fsmp.model import objectives
from fsmp.planning import what_if
from tests.oracles import assert_feasible, optimum, random_shop

SEARCHES = ["auto", "ig", "anneal", "exact"]
HARD = fsmp.generate(60, 10, 3, high=99, seed=5)


@pytest.mark.parametrize("method", ["auto", "exact"])
@pytest.mark.parametrize("unequal", [False, True])
def test_tiny_shops_are_solved_and_proved(method, unequal):
    for seed in range(25):
        shop = random_shop(seed, 3 + seed % 2, 2 + seed % 2, extras=seed % 3 > 0, unequal=unequal)
        for objective in objectives.applicable(shop):
            result = fsmp.solve(shop, method, objective=objective, time_limit=60)
            assert result.optimal, (seed, objective)
            assert result.value == result.lower_bound == float(optimum(shop, objective)), (
                seed,
                objective,
            )


@pytest.mark.parametrize("method", SEARCHES)
@pytest.mark.parametrize("seed", range(6))
def test_schedules_are_feasible_on_all_kinds_of_shop(method, seed):
    shop = random_shop(
        seed, (9, 70, 130)[seed % 3], 4, extras=seed > 1, unequal=seed > 3, most_machines=5
    )
    objective = objectives.applicable(shop)[0 if seed < 3 else seed - 2]
    result = fsmp.solve(shop, method, objective=objective, iterations=30)
    assert_feasible(shop, result.schedule.to_frame().to_dict("records"))
    assert result.value <= fsmp.evaluate(shop, range(len(shop.jobs))).value(objective)


@pytest.mark.parametrize("method", SEARCHES)
def test_one_seed_gives_one_result_whatever_the_threads_and_the_unit(method):
    shop = HARD if method != "exact" else fsmp.generate(12, 4, 2, high=99)
    first = fsmp.solve(shop, method, iterations=60, seed=1, threads=1)
    assert fsmp.solve(shop, method, iterations=60, seed=1, threads=3).schedule == first.schedule
    scaled = fsmp.solve(shop.replace(times=shop.times * 1000), method, iterations=60, seed=1)
    assert scaled.makespan == 1000 * first.makespan


@pytest.mark.parametrize(("method", "gain"), [("auto", 0.04), ("anneal", 0.03), ("ig", 0.015)])
def test_searches_beat_neh_clearly(method, gain):
    assert (
        fsmp.solve(HARD, method, iterations=500).makespan
        < (1 - gain) * fsmp.solve(HARD, "neh").makespan
    )


def test_times_with_many_digits_lose_no_quality():
    noisy = HARD.replace(times=HARD.times + 1e-7 * (HARD.times % 7))
    assert (
        fsmp.solve(noisy, iterations=300).makespan
        < 1.02 * fsmp.solve(HARD, iterations=300).makespan
    )


def test_a_search_ends_at_the_bound():
    result = fsmp.solve(fsmp.generate(100, 3, 2, bottleneck=2), time_limit=1e6)
    assert result.optimal


@pytest.mark.parametrize("method", SEARCHES)
def test_a_start_is_never_worsened(method):
    start = fsmp.solve(HARD, iterations=200).schedule
    assert fsmp.solve(HARD, method, iterations=2, start=start).makespan <= start.makespan


@pytest.mark.parametrize("method", SEARCHES)
def test_stop_returns_the_best_so_far(method):
    stop, seen = threading.Event(), []

    def watch(point):
        seen.append(point)
        if len(seen) > 5:
            stop.set()

    result = fsmp.solve(HARD, method, time_limit=1e6, progress=watch, stop=stop)
    assert result.stopped
    assert result.makespan <= seen[-1].value <= seen[0].value
    assert [point.value for point in result.history] == sorted(
        (p.value for p in result.history), reverse=True
    )


def test_ctrl_c_returns_the_best_so_far():
    def press(point):
        raise KeyboardInterrupt

    result = fsmp.solve(HARD, time_limit=1e6, progress=press)
    assert result.stopped and result.makespan == result.history[-1].value


def test_neh_says_when_its_budget_ran_out():
    result = fsmp.solve(fsmp.generate(2000, 10, 3), "neh", iterations=20)
    assert "ran out of budget" in result.notes[0] and sorted(result.order) == list(range(2000))


def test_exact_says_when_a_shop_is_too_large():
    assert "CP-SAT cannot" in fsmp.solve(fsmp.generate(2100, 10, 3), "exact", iterations=5).notes[0]


@pytest.mark.parametrize(
    "options",
    [
        {"time_limit": 0},
        {"time_limit": float("nan")},
        {"threads": 0},
        {"seed": "x"},
        {"method": "nope"},
        {"objective": "x"},
    ],
)
def test_bad_options(small, options):
    with pytest.raises(fsmp.InputError):
        fsmp.solve(small, **options)


def kernel_signatures():
    modules = [m for name, m in sys.modules.items() if name.startswith("fsmp.")]
    kernels = [k for m in modules for k in vars(m).values() if isinstance(k, Jitted)]
    return {
        (k.function.__qualname__, str(each)) for k in kernels for each in k.dispatcher.signatures
    }


def signatures_before_and_after_searches():
    warmup.prepare_all()
    before = kernel_signatures()
    for shop in (
        fsmp.generate(1, 1, 1),
        fsmp.generate(700, 1, 3),
        fsmp.generate(700, 6, 3),
        fsmp.generate(60, 6, 1),
        random_shop(1, 30, 3, extras=True, unequal=True),
        fsmp.generate(9, 3, 1, permutation=True),
        fsmp.generate(9, 3, 2, changeover_high=5, buffers=1, downtime_share=0.1).replace(
            fixed=[("J2", "Stage 2", 1, 90)], now=3, transport=1, max_wait=50
        ),
    ):
        for method in (*SEARCHES, "neh+sa", "cds"):
            fsmp.solve(shop, method, iterations=100)
    return before, kernel_signatures()


def test_nothing_compiles_after_the_warm_up():
    """Otherwise it would eat into a time limit. In this process, other tests may have done it."""
    with ProcessPoolExecutor(1, get_context("spawn")) as fresh:
        before, after = fresh.submit(signatures_before_and_after_searches).result()
    assert before
    assert after == before


def test_what_if_matches_brute_force():
    shop = fsmp.Instance([[2, 9, 1], [3, 8, 2], [1, 7, 2], [2, 9, 3]], [1, 2, 1])
    found = what_if.what_if(shop, "makespan", 30, threading.Event())
    assert (found.value, found.noise, found.optimal) == (optimum(shop), 0, True)
    expected = {(0, 1): [2, 2, 1], (1, 1): [1, 3, 1], (1, -1): [1, 1, 1], (2, 1): [1, 2, 2]}
    values = {(change.stage, change.machines): change.value for change in found.changes}
    assert values == {
        key: optimum(shop.replace(machines=counts)) for key, counts in expected.items()
    }


def test_what_if_keeps_a_machine_that_a_job_needs():
    shop = fsmp.Instance(machines=[2], machine_times=[[2, 9], [None, 9]])
    assert what_if.with_machines(shop, 0, -1).machine_times.tolist() == [[9], [9]]
    assert what_if.with_machines(shop, 0, 1).machine_times.tolist() == [[2, 9, 2], [0, 9, 0]]


def test_a_speed_that_makes_ticks_fine_does_not_stall_the_proof():
    times = [[75, 94, 89], [56, 94, 97], [97, 17, 50], [64, 35, 43], [66, 82, 62]]
    shop = fsmp.Instance(times, [1, 2, 1], speeds=[[1], [1, 1.3], [1]])
    assert fsmp.solve(shop, objective="flow-time", iterations=3000).optimal


def test_what_if_tries_buffers_and_changeovers_and_keeps_rows_with_their_machines():
    shop = fsmp.Instance([[1, 6], [1, 6], [9, 1]], buffers=0, release=[0, 0, 3], setup_times=[0, 2])
    changes = what_if.what_if(shop, "makespan", 30, threading.Event()).changes
    assert {change.kind: change.value for change in changes if not change.machines} == {
        "buffer": fsmp.solve(shop.replace(buffers=1)).makespan,
        "changeovers": fsmp.solve(shop.replace(setup_times=[0, 1])).makespan,
    }
    shop = fsmp.Instance([[1]], 3, fixed=[("J1", "Stage 1", 3, 0)], downtime=[("Stage 1", 2, 0, 5)])
    fewer = what_if.with_machines(shop, 0, -1)
    assert (fewer.fixed, fewer.downtime) == ((("J1", "Stage 1", 2, 0),), None)


def test_a_start_keeps_its_machines_and_times():
    shop = fsmp.Instance([[4], [4]], 3)
    start = fsmp.Schedule(shop, [[2], [1]], [[0], [0]], [[4], [4]])
    assert fsmp.solve(shop, start=start).schedule == start
