"""On a clock that only moves when a test says so."""

import pytest

import fsmp
from fsmp.jit import compiling, stopwatch
from fsmp.jit.stopwatch import Stopwatch, shared_work, warming_up


@pytest.fixture
def now(monkeypatch):
    now = [0.0]
    monkeypatch.setattr(stopwatch, "_clock", lambda: lambda: now[0])
    monkeypatch.setattr(stopwatch, "_thread", stopwatch._Thread())
    return now


def test_warming_up_is_left_out_once_however_it_is_nested(now):
    with Stopwatch() as watch:
        now[0] += 1
        with warming_up(), warming_up():
            now[0] += 10
        now[0] += 2
    assert watch.seconds == 3


def test_work_that_is_done_once_counts_for_all_who_use_it(now):
    class Shop:
        @shared_work
        def bound(self):
            now[0] += 5
            return 7

    shop = Shop()
    for _ in range(2):
        with Stopwatch() as watch:
            assert shop.bound == 7
        assert watch.seconds == now[0] == 5


def test_a_rules_time_leaves_out_the_interpreters_work(now, monkeypatch):
    def slow_form(kernel):
        def run(*arguments):
            now[0] += 100
            return kernel(*arguments)

        return run

    monkeypatch.setattr(compiling.KernelSet, "is_interpreted", lambda *_: True)
    monkeypatch.setattr(compiling, "python_form", slow_form)
    assert fsmp.solve(fsmp.generate(8, 3, 2), "cds").seconds == 0 < now[0]
