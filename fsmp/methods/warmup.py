"""Compiling the kernels ahead of a run, so that compile time never eats into a time limit."""

import os
import subprocess
import sys
import threading
import time
from collections.abc import Callable

import numpy as np

from fsmp.bounds.best import lower_bound
from fsmp.common.arrays import Array
from fsmp.kernels.general import engine, moves
from fsmp.kernels.orders import insertion
from fsmp.kernels.support.jit import could_cache
from fsmp.methods.classic.beam_search import Taste, beam_starts
from fsmp.methods.classic.stage_annealing import StageAnnealing
from fsmp.methods.cp_sat import solver as cp_sat
from fsmp.methods.decoding import Decoder, kernel_shop
from fsmp.methods.general.annealing import new_walk
from fsmp.methods.metaheuristics.paper_annealing import Annealing, anneal
from fsmp.methods.registry import Method
from fsmp.methods.rules.batch import Batch
from fsmp.methods.rules.constructive import neh
from fsmp.methods.searches import SMALL_SHOP
from fsmp.model.generator import generate
from fsmp.model.instance import Instance

_JOBS = 64  # enough for the annealing to cut bands


def _tiny() -> Decoder:
    return Decoder(kernel_shop(generate(_JOBS, 2, 2)))


def _rng() -> Array:
    return np.ones(1, np.uint64)


def _decoders() -> None:
    _tiny().costs(np.tile(np.arange(_JOBS), (4, 1)))
    _tiny().run_order(np.arange(_JOBS))
    lower_bound(generate(2, 1, 1), "makespan")


def _neh() -> None:
    decoder = _tiny()
    insertion.neh_steps(decoder.shop, decoder.packed, decoder.plan, np.arange(_JOBS), 1, 2)


def _paper_annealing() -> None:
    batch = Batch.of(generate(2, 1, 1), "makespan", lambda work: True)
    anneal(batch, np.arange(2)[None], Annealing(), 0)


def _greedy() -> None:
    decoder, orders = _tiny(), np.tile(np.arange(_JOBS), (2, 1))
    arrays = (decoder.shop, decoder.packed, decoder.plan, orders, np.zeros(2))
    insertion.greedy_rounds(*arrays, 0, 0, 1, 1.0, _rng())


def _stage_search() -> None:
    decoder = _tiny()
    starts = beam_starts(decoder.shop, 1, Taste(), lambda work: True)
    assert starts is not None
    decoder.run_starts(starts)
    StageAnnealing(decoder.shop, starts, _rng()).advance(1.0)


def _general_search() -> None:
    shop = _tiny().shop
    walk = new_walk(shop, np.arange(_JOBS), _rng())
    moves.anneal(shop, engine.new_plan(shop), walk, 1, 1.0)


Step = Callable[[], object]
_RULE_STEPS: list[Step] = [_decoders, _neh, _paper_annealing]
_SEARCH_STEPS: list[Step] = [_stage_search, _greedy, _general_search]
_locks = {step: threading.Lock() for step in [*_RULE_STEPS, *_SEARCH_STEPS, cp_sat.load]}
_done: set[Step] = set()


def _needs(method: Method, shop: Instance | None, objective: str) -> list[Step]:
    if method.search is None:
        return [_decoders, *[_neh] * (method.rule is neh), *[_paper_annealing] * method.annealed]
    assert shop is not None
    classic = objective == "makespan" and shop.machine_ticks is None
    steps: list[Step] = [_decoders, _neh, _greedy]
    steps.append(_stage_search if classic else _general_search)
    if method.name == "exact" or cp_sat.intervals(shop) <= SMALL_SHOP:
        steps.append(cp_sat.load)
    return steps


def _run(steps: list[Step]) -> float:
    began = time.perf_counter()
    for step in steps:
        with _locks[step]:
            if step not in _done:
                step()
                _done.add(step)
    return time.perf_counter() - began


def prepare(method: Method, shop: Instance | None = None, objective: str = "makespan") -> float:
    """Compile, or load from the cache, what the method needs. Returns the seconds it took."""
    return _run(_needs(method, shop, objective))


def prepare_rules() -> None:
    """With a cold cache, a second process fills it with the searches' kernels meanwhile."""
    if not could_cache("stage_moves"):
        _run(_RULE_STEPS)
        return
    package = os.pathsep.join(sys.path)
    command = [
        sys.executable,
        "-P",
        "-c",
        f"import {__name__} as warmup; warmup.prepare_searches()",
    ]
    with (
        _locks[_stage_search],
        subprocess.Popen(command, env={**os.environ, "PYTHONPATH": package}),
    ):
        _run(_RULE_STEPS)


def prepare_searches() -> None:
    _run(_SEARCH_STEPS)


def prepare_all() -> None:
    _run(list(_locks))


def is_ready() -> bool:
    return len(_done) == len(_locks)
