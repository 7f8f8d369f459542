"""What runs before the compiler is done, and the helpers that compile meanwhile."""

import os
import subprocess
import sys

import numpy as np
import pytest

import fsmp
from fsmp.generation.schedule_generator import ScheduleGenerator, decode
from fsmp.jit import compiling
from fsmp.jit.decorators import cache_root
from fsmp.methods import warmup
from fsmp.search.parameters import StageOrderParams
from fsmp.search.stage_orders import stage_annealing
from tests.oracles import random_shop
from tests.plant_checks import feasible_plant

NO_COMPILER = """
import fsmp, numba
from fsmp.model.samples import samples
def refuse(*arguments):
    raise AssertionError("This process compiled.")
numba.core.dispatcher._FunctionCompiler.compile = refuse
"""


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", range(30))
def test_the_interpreter_gives_what_the_compiled_kernels_do(seed, monkeypatch):
    shop = random_shop(seed, 7, 3, extras=seed % 2, unequal=seed % 4 == 0, most_machines=4)
    shop = fsmp.Instance(**feasible_plant(seed, 6, 3)) if seed >= 10 else shop

    def results():
        found = (fsmp.solve(shop.replace(), rule) for rule in ("cds", "neh", "lbh2", "ho-chang"))
        return [(each.schedule.columns(), each.lower_bound) for each in found]

    compiled = results()
    monkeypatch.setattr(compiling.KernelSet, "is_interpreted", lambda *_: True)
    monkeypatch.setattr(compiling.KernelSet, "compiled", None)
    assert results() == compiled


def run(script, folder):
    environment = {**os.environ, "NUMBA_CACHE_DIR": str(folder)}
    subprocess.run([sys.executable, "-c", NO_COMPILER + script], env=environment, check=True)


def test_the_samples_rules_need_no_compiler(tmp_path):
    run("for each in samples():\n    fsmp.solve(each.instance, 'cds').schedule.columns()", tmp_path)
    assert not list(tmp_path.rglob("*.nbi"))


def test_a_rule_on_a_small_shop_does_not_import_numba():
    script = "fsmp.solve(fsmp.generate(20, 4, 2), 'cds'); assert 'numba' not in sys.modules"
    subprocess.run([sys.executable, "-c", f"import sys, fsmp; {script}"], check=True)


def test_a_helper_compiles_and_this_process_only_loads(tmp_path):
    run("fsmp.makespans(fsmp.generate(5, 2, 2), [range(5)])", tmp_path)
    assert list(tmp_path.rglob("lanes.order_costs*.nbi"))


def test_every_kernel_comes_from_the_cache_once_it_is_marked_as_compiled():
    warmup.prepare_all()
    script = (
        "for each in fsmp.methods.warmup.every_set():\n    assert each.is_ready\n    each.load()"
    )
    run(script, cache_root())


def test_urgent_kernels_go_first_and_the_wait_counts_those_that_are_missing(monkeypatch):
    monkeypatch.setattr(compiling, "KERNEL_SETS", {})
    monkeypatch.setattr(compiling, "processors", lambda: 2)
    early, late, ready = (compiling.KernelSet(title, decode, np.ones, 6) for title in "abc")
    ready.is_loaded, queue = True, compiling._Queue()
    queue.add([early, ready, late], urgent=False, helpers=0)
    queue.add([late], urgent=True, helpers=0)
    assert queue.waiting == [late, early]
    assert compiling.seconds_until([early, late, ready]) == 6


@pytest.mark.parametrize("size", [(44, 3, 3), (45, 3, 3), (60, 2, 6), (70, 2, 6)])
def test_a_phase_names_the_kernels_for_windows_only_where_it_cuts_them(size, monkeypatch):
    shop, calls = fsmp.generate(*size, high=99), []
    monkeypatch.setattr(stage_annealing, "anneal_cuts", lambda *_: calls.append(1))
    generator = ScheduleGenerator.of(shop, "makespan")
    starts, rng = generator.shop.times, np.ones(1, np.uint64)
    stage_annealing.StageChain(generator, generator.shop, starts, rng, StageOrderParams()).advance(
        1, 0
    )
    assert (stage_annealing.reheat_stages.needs(shop) == [stage_annealing.window_kernels]) == bool(
        calls
    )
