"""The one loop of simulated annealing (Kirkpatrick, Gelatt and Vecchi, 1983).

A neighbourhood is a `Chain`, whose kernel makes the moves and Metropolis's test. This sets the
temperature by how much of the budget is gone, and hands on each new best schedule.
"""

import math
from collections.abc import Callable
from typing import Protocol

from fsmp.generation.solution import Solution
from fsmp.search.runtime import Worker

Cooling = Callable[[float], float]  # the temperature, as the progress goes from 0 to 1


def polynomial(hot: float, cold: float, power: float = 1) -> Cooling:
    return lambda progress: cold + (hot - cold) * (1 - progress) ** power


def geometric(hot: float, cold: float) -> Cooling:
    return lambda progress: hot * (cold / hot) ** progress if hot else 0.0


class Chain(Protocol):
    @property
    def best_cost(self) -> float:
        """In its own unit."""

    def best_solution(self) -> Solution: ...

    def advance(self, temperature: float, progress: float) -> int:
        """Make a slice of moves. Returns the work that it took."""


def anneal(worker: Worker, chain: Chain, cooling: Cooling, until: float = 1.0) -> Solution | None:
    """From now until this share of the phase. Returns the chain's best schedule."""
    began, offered, found, work = worker.fraction(), math.inf, None, 0
    while worker.keep_going(work) and (now := worker.fraction()) < until:
        progress = (now - began) / (until - began)
        work = chain.advance(cooling(progress), progress)
        if chain.best_cost < offered:
            offered, found = chain.best_cost, worker.offer(chain.best_solution())
            work += 3 * worker.decoder.generator.work
    return found
