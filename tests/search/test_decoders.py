import os
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fsmp
from fsmp.methods.execution import execute
from fsmp.methods.metaheuristics.improvers import Effort
from fsmp.methods.rules.batch import Batch
from fsmp.model.objectives import OBJECTIVES
from fsmp.model.stack import ShopStack
from fsmp.search import lanes
from fsmp.search.decoding import Decoder
from tests.oracles import decode, objective_value


@given(
    seed=st.integers(0, 10**6),
    jobs=st.sampled_from([1, 2, 5, 31, 32, 33, 70, 150]),
    stages=st.integers(1, 4),
    low=st.integers(0, 1),
    high=st.sampled_from([2, 99, 10**6, 10**11]),
    machines=st.sampled_from([1, 3, 9, 200]),
)
def test_all_paths_equal_plain_python(seed, jobs, stages, low, high, machines):
    rng = np.random.default_rng(seed)
    times = rng.integers(low, high + 1, (jobs, stages))
    shop = fsmp.Instance(times, rng.integers(1, machines + 1, stages))
    orders = rng.random((35, jobs)).argsort()
    expected = [max(decode(times.tolist(), shop.machines, order)) for order in orders.tolist()]
    assert fsmp.makespans(shop, orders).tolist() == expected
    assert [fsmp.evaluate(shop, order).makespan for order in orders[:3]] == expected[:3]


@given(
    seed=st.integers(0, 10**6),
    objective=st.sampled_from(list(OBJECTIVES)),
    jobs=st.sampled_from([2, 5, 33]),
    shops=st.sampled_from([1, 3, 35]),
    low=st.integers(0, 1),
    high=st.sampled_from([3, 99, 2**24]),  # the last overflows some lanes
    machines=st.sampled_from([[1, 1], [2, 1, 4]]),
)
def test_a_stack_of_shops_is_scored_as_in_plain_python(
    seed, objective, jobs, shops, low, high, machines
):
    rng = np.random.default_rng(seed)
    stack = [
        fsmp.Instance(
            rng.integers(low, high + 1, (jobs, len(machines))),
            machines,
            release=rng.integers(0, high, jobs) * (seed % 2),
            due=[None, *rng.integers(-2, high * jobs // 2, jobs - 1).tolist()],
            weight=rng.integers(0, 4, jobs),
        )
        for _ in range(shops)
    ]
    for method in map(fsmp.Method, ("neh", "lpt+sa", "lpt+ig", "lpt+ga")):
        batch = Batch(ShopStack.of(stack), objective, lambda work: True)
        runs = execute(method, batch, range(2), Effort(evaluations=2 * jobs))
        for index in {0, shops // 2, shops - 1}:
            shop, order = stack[index], runs.orders[index, -1].tolist()
            done = decode(shop.times.tolist(), machines, order, shop.release)
            assert runs.costs[index, -1] == objective_value(shop, objective, done)


@pytest.mark.parametrize("excess", [-1, 0, 1, 2**28])
def test_paths_at_the_overflow_boundary(excess):
    """Four jobs take two bits, so makespans below 2**29 fit a key."""
    times = [[2**27], [2**27], [2**27], [2**27 + excess]]
    shop, orders = fsmp.Instance(times), np.array([[0, 1, 2, 3], [3, 2, 1, 0]])
    found = np.zeros(2, np.int64)
    lanes.order_costs(Decoder.of(shop).packed, orders, found)
    assert found.tolist() == [2**29 + excess if excess < 0 else lanes.OVERFLOW] * 2
    assert fsmp.makespans(shop, orders).tolist() == [2**29 + excess] * 2


@pytest.mark.parametrize(("low", "high"), [(1, 3), (1, 99), (0, 5), (10**6, 6 * 10**6)])
def test_neh_on_all_paths(low, high):
    shop = fsmp.generate(40, 3, [2, 1, 3], low=low, high=high)
    times, order = shop.times.tolist(), []
    for job in sorted(range(40), key=lambda job: -sum(times[job])):
        trials = [[*order[:place], job, *order[place:]] for place in range(len(order) + 1)]
        order = min(trials, key=lambda trial: max(decode(times, shop.machines, trial)))
    assert list(fsmp.solve(shop, "neh").order) == order


def test_on_a_processor_without_vector_extensions():
    command = [sys.executable, "-m", "pytest", "-q", __file__, "-k", "paths"]
    done = subprocess.run(
        command, env={**os.environ, "NUMBA_CPU_NAME": "generic"}, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout


def test_release_times():
    times, release = [[3, 2], [1, 4], [2, 2]], [4, 0, 9]
    shop = fsmp.Instance(times, release=release)
    assert fsmp.makespans(shop, [[2, 0, 1]]).tolist() == [
        max(decode(times, [1, 1], [2, 0, 1], release))
    ]


@pytest.mark.parametrize("skip", [0, 1])
@pytest.mark.parametrize(
    "order", [[0, 0, 1], [0, 1, 3], [-1, 0, 1], [0, 1], [0.0, 1.5, 2.0], [0, 1, 2**40], "abc"]
)
def test_bad_orders_are_refused(order, skip):
    shop = fsmp.Instance([[1, 2], [3, skip], [5, 6]])
    with pytest.raises(fsmp.InputError):
        fsmp.makespans(shop, [[0, 1, 2]] * 40 + [order])
    with pytest.raises(fsmp.InputError):
        fsmp.evaluate(shop, order)
