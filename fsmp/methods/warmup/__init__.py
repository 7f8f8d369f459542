"""Compiling the kernels ahead of a run, so that compile time never eats into a time limit."""

import threading
import time

from fsmp.methods.registry import Method
from fsmp.methods.warmup.steps import STEPS, needed
from fsmp.methods.warmup.two_processes import Team, run_step
from fsmp.model.instance import Instance

_locks = {name: threading.Lock() for name in STEPS}
_done: set[str] = set()


def _take(name: str) -> None:
    with _locks[name]:
        if name not in _done:
            run_step(name)
            _done.add(name)


def _run(names: list[str]) -> float:
    began, names = time.perf_counter(), [name for name in names if name not in _done]
    with Team(names) as team:
        for name in filter(team.claim, names):
            _take(name)
    for name in names:  # the helper's now come from the cache
        _take(name)
    return time.perf_counter() - began


def prepare(method: Method, shop: Instance | None = None, objective: str = "makespan") -> float:
    """Compile, or load from the cache, what the method needs. Returns the seconds it took."""
    return _run(needed(method, shop, objective))


def prepare_replanning() -> float:
    return _run(["decoders", "engine", "annealing", "plant-engine", "plant-annealing"])


def prepare_prices() -> None:
    _run(["prices"])


def prepare_all() -> None:
    _run(list(STEPS))


def is_ready(*names: str) -> bool:
    """These steps, or else all."""
    return _done.issuperset(names or STEPS)
