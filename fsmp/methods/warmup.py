"""Compiling the kernels ahead of a run, so that compile time never eats into a time limit."""

import os
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from fsmp.bounds.best import lower_bound
from fsmp.common.arrays import Array
from fsmp.kernels.general.moves import try_moves
from fsmp.kernels.orders import insertion
from fsmp.kernels.support.jit import could_cache
from fsmp.methods.classic.beam_search import Guide, beam_starts
from fsmp.methods.classic.stage_annealing import StageAnnealing
from fsmp.methods.cp_sat import model as cp_sat
from fsmp.methods.cp_sat import scope
from fsmp.methods.decoding import Decoder
from fsmp.methods.engines import Engine, engines_for, has_lanes
from fsmp.methods.evaluation import evaluate
from fsmp.methods.general.walk import FIRST_COME, new_walk
from fsmp.methods.metaheuristics.paper_annealing import Annealing, anneal_orders
from fsmp.methods.registry import Method
from fsmp.methods.rules.batch import Batch
from fsmp.methods.rules.constructive import neh
from fsmp.methods.searches import SMALL_SHOP
from fsmp.model.features import TEXTBOOK, Features
from fsmp.model.generator import generate
from fsmp.model.instance import Instance

_JOBS = 64  # enough for the annealing to cut bands


def _tiny(plant: bool = False) -> Decoder:
    """Numba compiles the general kernels twice: for textbook shops, and for plants."""
    return Decoder.of(generate(_JOBS, 2, 2).replace(permutation=plant))


def _rng() -> Array:
    return np.ones(1, np.uint64)


def _decoders() -> None:
    _tiny().costs(np.tile(np.arange(_JOBS), (4, 1)))
    lower_bound(generate(2, 1, 1), "makespan")


def _general_engine(plant: bool) -> None:
    _tiny(plant).solution(np.arange(_JOBS))
    if plant:
        evaluate(generate(4, 2, 1).replace(buffers=1), range(4))


def _neh(plant: bool) -> None:
    decoder = _tiny(plant)
    insertion.neh_steps(*decoder.general, decoder.packed, np.arange(_JOBS), 1, 2)


def _paper_annealing() -> None:
    batch = Batch.of(generate(2, 1, 1), "makespan", lambda work: True)
    anneal_orders(batch, np.arange(2)[None], Annealing(), 0)


def _greedy(plant: bool) -> None:
    decoder, orders = _tiny(plant), np.tile(np.arange(_JOBS), (2, 1))
    arrays = (*decoder.general, decoder.packed, orders, np.zeros(2))
    insertion.greedy_rounds(*arrays, 0, 0, 1, 1.0, _rng())


def _stage_search() -> None:
    shop = _tiny().shop
    starts = beam_starts(shop, 1, Guide(), lambda work: True)
    assert starts is not None
    StageAnnealing(shop, starts, _rng()).advance(1.0)


def _general_search(plant: bool) -> None:
    engine = _tiny(plant).general
    try_moves(*engine, new_walk(engine, np.arange(_JOBS), FIRST_COME, _rng()), 1, 1.0)


Step = Callable[[], object]


class _Variant(NamedTuple):
    engine: Step
    neh: Step
    greedy: Step
    annealing: Step


_TEXTBOOK, _PLANT = (
    _Variant(*(partial(step, plant) for step in (_general_engine, _neh, _greedy, _general_search)))
    for plant in (False, True)
)
_RULE_STEPS: list[Step] = [_decoders, _TEXTBOOK.engine, _TEXTBOOK.neh, _paper_annealing]
_SEARCH_STEPS: list[Step] = [_stage_search, _TEXTBOOK.greedy, _TEXTBOOK.annealing]
_locks = {step: threading.Lock() for step in [*_RULE_STEPS, *_SEARCH_STEPS, cp_sat.load, *_PLANT]}
_done: set[Step] = set()


def _needs(method: Method, features: Features, objective: str) -> list[Step]:
    variant = _TEXTBOOK if features <= TEXTBOOK else _PLANT
    engines = engines_for(features, objective)
    classic, greedy = Engine.CLASSIC in engines, has_lanes(engines) or method.name == "ig"
    wanted = {
        variant.neh: method.rule is neh or (method.search and greedy),
        _paper_annealing: method.annealed,
        variant.greedy: method.search and (classic or greedy),
        _stage_search: method.search and classic,
        variant.annealing: method.search and not classic,
    }
    return [_decoders, variant.engine, *(step for step, needed in wanted.items() if needed)]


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
    steps = _needs(method, shop.features if shop else frozenset(), objective)
    if shop and method.search and (method.name == "exact" or scope.size(shop) <= SMALL_SHOP):
        steps.append(cp_sat.load)
    return _run(steps)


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
