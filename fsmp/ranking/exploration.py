"""What the settings of the paper's annealing do on one shop."""

import math
from dataclasses import dataclass, replace

import numpy as np

from fsmp.common.errors import InputError
from fsmp.common.time_sharing import KeepGoing
from fsmp.methods.execution import Runs, execute
from fsmp.methods.metaheuristics.annealing import Annealing, Chains, anneal
from fsmp.methods.metaheuristics.improvers import Effort
from fsmp.methods.metaheuristics.trials import Trials, advance, run_streams
from fsmp.methods.method import Method
from fsmp.methods.result import Result
from fsmp.methods.rules.batch import Batch
from fsmp.model.objectives import cost_scale

SEEDS, FEWEST_SEEDS = 30, 2
COOLINGS = (0.5, 0.7, 0.8, 0.9, 0.95, 0.98, 1.0)
MOST_TEMPERATURES = 11
MOST_POINTS = 500
MOST_WORK = 3 * 10**8  # nanoseconds; a large shop gets fewer seeds


@dataclass(frozen=True)
class Course:
    """One run, after so many `moves`. `accepted` is the share among the runs of all seeds."""

    moves: list[int]
    current: list[float]
    best: list[float]
    temperatures: list[float]
    accepted: list[float]
    mean_result: float
    seeds: int

    def __post_init__(self) -> None:
        series = (self.current, self.best, self.temperatures, self.accepted)
        if any(len(each) != len(self.moves) for each in series):
            raise InputError("The series of an annealing's course differ in length.")


@dataclass(frozen=True)
class SettingsGrid:
    """The mean result, with a row for each cooling and a column for each first temperature."""

    temperatures: list[float]
    coolings: list[float]
    values: list[list[float]]
    seeds: int

    def __post_init__(self) -> None:
        lengths = [len(row) for row in self.values]
        if not all([*lengths, lengths]) or lengths != [len(self.temperatures)] * len(self.coolings):
            raise InputError("The grid of settings lacks a value for some of them.")


@dataclass(frozen=True)
class Exploration:
    start: str
    annealing: Annealing
    course: Course
    grid: SettingsGrid


class Explorer:
    """Runs of the paper's annealing from one rule's result."""

    def __init__(self, start: Result, keep_going: KeepGoing) -> None:
        self._batch = Batch.of(start.schedule.instance, start.objective, keep_going)
        # The result's order stands in for that of `given`.
        self._start, self._method = Runs.of(start, self._batch), Method("given+sa")
        self._scale = cost_scale(start.schedule.instance, start.objective)

    def _seeds(self, annealing: Annealing, settings: int) -> int:
        """How many there is time for, with so many settings."""
        scorer = self._batch.scorer
        affordable = MOST_WORK // (scorer.work * annealing.moves(self._batch.jobs) * settings)
        return min(SEEDS, max(FEWEST_SEEDS, affordable))

    def course(self, annealing: Annealing) -> Course:
        batch, own, seeds = self._batch, annealing, self._seeds(annealing, 1)
        moves, shop = own.moves(batch.jobs) * (batch.jobs > 1), np.zeros(seeds, np.int64)
        streams = run_streams(batch, np.arange(seeds), in_any_unit=False)
        start = self._start.orders[shop, 0], self._start.costs[shop, 0]
        trials = Trials.starting(shop, streams, *start, moves)
        parts = max(1, min(moves // own.moves_per_level, MOST_POINTS))
        chains = Chains.of(
            batch, trials, own.temperature, own.cooling, own.levels or batch.jobs, own.move
        )
        chains = chains._replace(accepted=np.zeros(parts, np.int64))
        advance(batch, trials, anneal, chains)
        trace = trials.traced(batch.cut_short)
        trace = trace[trace[:, 0] > 0]
        made = trace[:, 0].astype(np.int64)
        tried = seeds * np.diff(-(-np.arange(parts + 1) * moves // parts))
        accepted = (chains.accepted / tried.clip(min=1))[(made - 1) * parts // max(moves, 1)]
        current, best, temperatures = (trace[:, 1:] / self._scale).T.tolist()
        mean = float(trials.best_costs.mean() / self._scale)
        return Course(made.tolist(), current, best, temperatures, accepted.tolist(), mean, seeds)

    def grid(self, annealing: Annealing, temperatures: list[float]) -> SettingsGrid:
        """Of the `annealing`, only the moves count."""
        seeds = self._seeds(annealing, len(temperatures) * len(COOLINGS))

        def mean_result(temperature: float, cooling: float) -> float:
            effort = Effort(replace(annealing, temperature=temperature, cooling=cooling))
            runs = execute(self._method, self._batch, range(seeds), effort, self._start)
            return float(runs.costs.mean() / self._scale)

        means = [[mean_result(first, cooling) for first in temperatures] for cooling in COOLINGS]
        return SettingsGrid(temperatures, list(COOLINGS), means, seeds)


def temperatures_for(value: float) -> list[float]:
    """From a descent to a random walk, for results of about this value. The paper's is one."""
    paper = round(math.log10(Annealing().temperature))
    size = round(math.log10(value or 1))
    lowest, highest = min(size - 4, paper - 1), max(size, paper + 1)
    halves = (1, 3) if 2 * (highest - lowest) < MOST_TEMPERATURES else (1,)
    steps = [float(f"{half}e{power}") for power in range(lowest, highest) for half in halves]
    return [*steps, 10.0**highest]
