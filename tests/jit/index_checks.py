"""Runs every kernel with each index checked: unchecked, a slip reads another array in silence.

It compiles them all anew, which is too slow for `make test`. Run it with `make index-checks`.
"""

import sys
from contextlib import suppress

import numba
import numpy as np
import pytest

import fsmp
from fsmp.jit.decorators import Jitted, cache_root, routine
from fsmp.jit.vector import LANES, lane_zero, load
from fsmp.methods import warmup
from fsmp.model.objectives import OBJECTIVES

IMPROVED = [f"cds+{code}:evaluations=600" for code in ("sa", "ig", "tabu", "ga", "aco", "pso")]


def runs():
    """Sizes on both sides of a vector's 32 lanes, on each path that `auto` can take."""
    for jobs in (3, 33, 130):
        hybrid = fsmp.generate(jobs, 4, [2, 3, 1, 2], high=99, due_tightness=0.5)
        line = fsmp.generate(jobs, 5, 1, high=99, due_tightness=0.5)
        times = np.random.default_rng(jobs).integers(1, 99, (jobs, 6))
        unequal = fsmp.Instance(machines=[3, 3], machine_times=times, release=range(jobs))
        plant = fsmp.generate(
            jobs, 4, 2, families=2, changeover_high=20, buffers=1, transport=2, downtime_share=0.1
        )
        for objective in OBJECTIVES:
            yield hybrid, objective
            yield line, objective
        pins = [("J2", "Stage 1", 2, 40), ("J3", "Stage 3", 1, 900)]
        yield hybrid.replace(fixed=pins), "tardiness"
        for shop in (
            fsmp.generate(jobs, 6, 3, high=99),
            fsmp.generate(jobs, 3, 20, low=0),
            fsmp.generate(jobs, 4, 2, changeover_high=30),
            fsmp.generate(jobs, 4, 1, changeover_high=30, permutation=True),
            line.replace(buffers=0),
            line.replace(max_wait=0),
            hybrid.replace(max_wait=9),
            unequal,
            plant,
            plant.replace(shared_machines={"Stage 3": "Stage 1"}, crews=[("All", 2, None, "both")]),
            hybrid.replace(transfer_lots=3),
        ):
            yield shop, "makespan"


def kernels():
    for found in [each for name, each in sys.modules.items() if name.startswith("fsmp.")]:
        for name, item in vars(found).items():
            if isinstance(item, Jitted):
                yield f"{found.__name__}.{name}", item.dispatcher


def run_them_all():
    # A kernel that comes from the cache, as a helper's do, hides those that it calls.
    assert not cache_root().exists() or not any(cache_root().rglob("*.nbi"))
    for each in warmup.every_set():
        each.load()

    second_vector = routine(lambda array: lane_zero(load(array, LANES)))
    with pytest.raises(IndexError):
        numba.njit(lambda array: second_vector(array))(np.zeros(2 * LANES - 1, np.int32))

    for shop, objective in runs():
        for method in ("neh", "lbh2", "ho-chang", *IMPROVED, "ig", "anneal", "auto"):
            budget = {"iterations": 150} if method in ("ig", "anneal", "auto") else {}
            fsmp.solve(shop, method, objective=objective, **budget)
        if not fsmp.Method("fifo").refusal(shop):
            with suppress(fsmp.InputError):  # a deadlock
                fsmp.solve(shop, "dispatch(rank(left) + sum(p*now))", objective=objective)
        for follow in ("plan", "priorities"):
            fsmp.simulate(shop, ["cds"], runs=400, follow=follow, objective=objective)
        fsmp.makespans(shop, [range(len(shop.jobs))] * 33)
    fsmp.run_study([fsmp.Recipe(7, 3, 2)], ["lbh", "neh", "ho-chang", *IMPROVED], count=33)
    never_run = [name for name, item in kernels() if not item.signatures]
    assert not never_run, never_run


if __name__ == "__main__":
    run_them_all()
    print("No kernel left its arrays.")
